/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The files of a store, and who may use them when.
 *
 * The writer holds an exclusive flock on the folder. Whoever has the data file open holds a shared
 * one on that, so that it is not replaced under them.
 */
#pragma once

#include <limits.h>

#include "store/table.h"

#define DATA_FILE "data.mdb"
#define LOCK_FILE "lock.mdb"

struct folder {
	char *path;
	int fd;
	int data_fd; /* while the database is open */
	bool write;
	bool sync;
	bool read_only; /* the file system was so when a writer last opened the database */
	bool unsettled; /* the data file may have been replaced, with its name not yet on disk */
};

#define FOLDER_INIT ((struct folder){ .fd = -1, .data_fd = -1 })

void close_fd(int *fd);

/* For a writer, makes the folder if need be, and takes its lock. */
int folder_open(struct folder *folder, const char *path, enum store_flags flags);
void folder_close(struct folder *folder);
int folder_sync(const struct folder *folder);
/* Makes the folder's own name durable. */
int folder_sync_parent(const struct folder *folder);
/* Replaces any file of that name with an empty one, and returns its descriptor. */
int folder_make_file(const struct folder *folder, const char *name);
uint64_t folder_data_bytes(const struct folder *folder);

/* Makes an empty store, which appears whole or not at all. */
int folder_create(struct folder *folder, struct database *db, const struct header *header);
/* Opens the database with a map of @spare_bytes more than its file. -ENOENT if there is none. */
int folder_attach(struct folder *folder, struct database *db, size_t spare_bytes);
void folder_detach(struct folder *folder, struct database *db);

/* Gives @target a data file that has the contents of @db, and no free pages. */
int folder_copy_in(const struct folder *target, struct database *db);
/*
 * The three steps that rewrite the data file likewise. The first gives -EAGAIN while there are
 * readers, and the second may run in a thread. The last takes their result, and detaches @db.
 */
int folder_exclude_readers(const struct folder *folder);
int folder_write_copy(const struct folder *target, struct database *db);
int folder_adopt_copy(struct folder *folder, struct database *db, int r);
/* Removes what a copy or a creation left when it was cut short. Returns whether there was any. */
bool folder_tidy(const struct folder *folder);
int folder_set_aside(const struct folder *folder, char aside[PATH_MAX]);
bool folder_find_aside(const struct folder *folder, char aside[PATH_MAX]);

/*
 * The home is how a writer knows a store from a copy of it: a number in the header that stands for
 * one incarnation of a small file in the folder. No tool can copy that, and the writer makes a new
 * one when it starts and stops, so even an old copy that is written over the same files shows.
 * The steps are home_prepare(), a commit of the header, and home_settle().
 */
int home_prepare(const struct folder *folder, uint64_t *home);
int home_settle(const struct folder *folder);
/*
 * Notes how much is on disk, which shows up an older copy even from within one run. It is not
 * synced: a mark that lags does no harm.
 */
void home_mark(const struct folder *folder, uint64_t mark);
/* Completes a move that a crash cut short. */
bool home_is_here(const struct folder *folder, uint64_t home, uint64_t mark);

static inline uint64_t header_mark(const struct header *header)
{
	return header->last_id + header->last_seq;
}
