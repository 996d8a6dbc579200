/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Writes a file so that readers, and a machine that loses power, see the old one or the whole of
 * the new one. A symbolic link is followed. The mode of a file that is replaced is kept, and so are
 * its owner and group as far as the caller may give them. A device or a pipe is simply written to.
 */
#pragma once

#include <stdint.h>
#include <stdio.h>

#include "core/error.h"

struct atomic_file;

/* Errors name the file. */
int atomic_file_open(const char *path, struct atomic_file **file, struct error *error);
/*
 * Writes need no checks: atomic_file_commit() reports any that failed. The stream of a regular file
 * cannot seek, and has no fileno().
 */
FILE *atomic_file_stream(const struct atomic_file *file);
/* After the last write: sets the time of the file's last change, where the file system allows. */
void atomic_file_set_time(struct atomic_file *file, int64_t time_ns);
/* Puts what is written on disk, but not in place: for files that must appear together. */
int atomic_file_prepare(struct atomic_file *file, struct error *error);
/* Removes the file that a commit would replace, if there is one. */
void atomic_file_remove_old(const struct atomic_file *file);
/* On success the file is in place and on disk. */
int atomic_file_commit(struct atomic_file *file, struct error *error);
/* For a signal handler that is about to end the process: leaves nothing behind. */
void atomic_file_abandon(const struct atomic_file *file);
/* Without a commit, nothing is left behind. */
void atomic_file_free(struct atomic_file *file);
DEFINE_CLEANUP(struct atomic_file *, atomic_file_free)
