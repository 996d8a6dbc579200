/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sends again the events that the centre has acknowledged and then lost. */
#pragma once

#include "fleet/envelope.h"
#include "uplink.h"

/* Answers the request "resend", having sent about @room bytes at most. */
int resend_events(struct job *job, json_object *request, size_t room, json_object **answer,
		  struct error *error);
