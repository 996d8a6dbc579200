/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Looking after a store: finding damage, getting out of its way, and making backups.
 *
 * Whatever reads a store here does so in a child process, which it waits for, so no damage can
 * crash or hang the caller. All but setting aside may be done while another process records.
 * Failures are those of store.h, and -ENOENT for a folder without a store.
 */
#pragma once

#include <limits.h>

#include "store/store.h"

/* Checks what a writer is about to touch, in a time that does not grow with the events. */
int store_check(const char *directory, struct error *error);
/* Checks every record and both indexes. @info, which may be NULL, says what was checked. */
int store_verify(const char *directory, struct store_info *info, struct error *error);

/*
 * The check for a writer that is restarted whenever it dies, to be called once. Damage that
 * store_check() does not reach could crash it again and again. So from now on a crash of this
 * process leaves a note in the folder; after one, this verifies the whole store, and after two in a
 * row inside a commit, it takes the store for damaged.
 */
int store_check_at_start(const char *directory, struct error *error);

/*
 * Copies the store as it is at one instant to the new folder @target, which appears whole and
 * verified or not at all; -EEXIST if the name is taken. @info, which may be NULL, is of the copy.
 */
int store_backup(const char *directory, const char *target, struct store_info *info,
		 struct error *error);

/* Moves a store that has no writer into a new subfolder, whose path is put in @aside. */
int store_set_aside(const char *directory, char aside[PATH_MAX], struct error *error);
/*
 * Does the same to the store of a writer, which goes on under a new store id, with ids from 1. It
 * keeps its pending events, its boot and its points, and has no state until the next commit.
 */
int store_start_afresh(struct store *store, char aside[PATH_MAX], struct error *error);
/* Gives the path of the store that was last set aside, if there is one. */
bool store_find_aside(const char *directory, char aside[PATH_MAX]);
