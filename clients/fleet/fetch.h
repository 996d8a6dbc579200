/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A record, from the centre to a file. All that a station says of it is doubted. */
#pragma once

#include "fleet/manifest.h"
#include "fleet/streams.h"

#define FETCHED_PATH_SIZE (FLEET_TOKEN_SIZE + RECORD_NAME_SIZE + RECORD_ID_SIZE + 8)

struct held_record {
	char token[FLEET_TOKEN_SIZE];
	char id[RECORD_ID_SIZE];
	struct manifest manifest;
};

enum fetch_result {
	FETCH_WRITTEN,
	FETCH_PRESENT, /* the same file was there already */
	FETCH_RENAMED, /* another has its name, so the id was added to that */
};

/*
 * Puts the record at STATION/NAME below the open @folder, whole and checked or not at all, and
 * gives that @path. It replaces nothing and follows no symbolic link. Returns an enum fetch_result.
 */
int fetch_record(natsConnection *connection, const struct held_record *record, int folder,
		 char path[static FETCHED_PATH_SIZE], struct error *error);
