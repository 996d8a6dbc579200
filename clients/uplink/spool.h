/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A folder that others drop files into, and what is known of each. Only regular files count, no
 * symbolic link in it is followed, and a file that changes in any way is a new one.
 */
#pragma once

#include <sys/stat.h>

#include "fleet/manifest.h"

#define SPOOL_FILES_MAX 100000

struct spool_file {
	char *path; /* below the folder */
	struct stat status;
	int64_t due_ns; /* monotonic: when it has settled, or its grace is over, or to try again */
	bool complained;

	/* For the courier. All start zeroed. */
	char sha256[SHA256_TEXT_SIZE];
	int64_t parts_done; /* sent; or once it is delivered, read back */
	unsigned int link; /* the spell of the link for which the rest was found to hold */
	bool delivered;
	bool mended; /* reading back found a part missing */
};

/* Starts with the first three members set. */
struct spool {
	const char *folder;
	enum record_origin origin;
	int64_t settle_ns;

	struct spool_file *files; /* by path */
	size_t count;
	struct error trouble; /* of the last scan */
} _designated_;

/* Brings the files up to date, and moves them in memory. It logs what is wrong, once. */
void spool_scan(struct spool *spool, int64_t now_ns);
void spool_done(struct spool *spool);
/* Logs once for each file. */
void spool_complain(const struct spool *spool, struct spool_file *file, const char *words);

/* All three give -ESTALE if the file is no longer the one that was scanned. */
int spool_open(const struct spool *spool, const struct spool_file *file);
/* A file that is open can be read to its end, even if another takes its name. */
int spool_read(const struct spool_file *file, int fd, void *bytes, size_t size, int64_t offset);
int spool_drop(const struct spool *spool, const struct spool_file *file);
