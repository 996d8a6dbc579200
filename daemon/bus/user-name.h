/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A user's name as the log shows it: printable, and "uid N" for one who has none. */
#pragma once

#include <systemd/sd-event.h>

#define USER_SIZE 128

/* Waits for the name service, so it is for users that the machine itself knows. */
void user_name_find(uid_t uid, char name[static USER_SIZE]);

/*
 * For the others, whose names may come from a directory server that takes its time. @ready is
 * called when user_name_collect() has the answer. Dropping @source abandons the question.
 */
int user_name_ask(sd_event *loop, uid_t uid, sd_event_io_handler_t ready, void *context,
		  sd_event_source **source);
void user_name_collect(int fd, uid_t uid, char name[static USER_SIZE]);
