/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The subjects of a fleet. Each is soe.TOKEN.LEAF, where the token stands for one station.
 *
 * A token is the station's name with every byte but A-Z, a-z, 0-9, '-' and '_' written as %XX.
 */
#pragma once

#include "core/text.h"

#define FLEET_NAME_SIZE 129
#define FLEET_TOKEN_SIZE (3 * (FLEET_NAME_SIZE - 1) + 1)
#define FLEET_SUBJECT_SIZE 768

#define LEAF_EVENTS "events"
#define LEAF_PERIODS "periods"
#define LEAF_HEARTBEAT "heartbeat"
#define LEAF_ALARMS "alarms"
#define LEAF_POINTS "points"
#define LEAF_RECORDS "records" /* and below */
#define LEAF_NOTES "notes"
#define LEAF_REQUEST "request" /* and below; in no stream */
#define LEAF_INBOX "inbox" /* the answers to what the station asks; in no stream */

/* Both return their buffer. @token may be "*". */
char *fleet_token(const char *name, char token[static FLEET_TOKEN_SIZE]);
char *fleet_subject(char subject[static FLEET_SUBJECT_SIZE], const char *token, const char *leaf,
		    ...) _printf_(3, 4);

/* Gives the token of @subject and returns its leaf, or NULL if it is no station's. */
const char *fleet_subject_split(const char *subject, char token[static FLEET_TOKEN_SIZE]);
/*
 * The printable name that @token stands for. A token that fleet_token() would not have made is
 * given as it is, after a '?'. Returns @name.
 */
char *fleet_name(const char *token, char name[static FLEET_NAME_SIZE]);
