// SPDX-License-Identifier: GPL-2.0-or-later
#include "spool.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "core/stamp.h"
#include "system/log.h"

#define OPEN_FOLDER (O_RDONLY | O_DIRECTORY | O_CLOEXEC)

DEFINE_CLEANUP(DIR *, closedir)

struct scan {
	struct pack files; /* struct spool_file */
	char path[(RECORD_DEPTH_MAX + 1) * (NAME_MAX + 1)];
	struct error trouble; /* the first */
};

static bool same_time(struct timespec a, struct timespec b)
{
	return a.tv_sec == b.tv_sec && a.tv_nsec == b.tv_nsec;
}

/* What a change of name leaves as it was. */
static bool same_contents(const struct stat *a, const struct stat *b)
{
	return a->st_dev == b->st_dev && a->st_ino == b->st_ino && a->st_size == b->st_size &&
	       same_time(a->st_mtim, b->st_mtim);
}

/* A writer may set the time of modification back, but not that of the change. */
static bool same_file(const struct stat *a, const struct stat *b)
{
	return same_contents(a, b) && same_time(a->st_ctim, b->st_ctim);
}

static void note_trouble(struct scan *scan, const char *words)
{
	if (!*scan->trouble.text)
		error_set(&scan->trouble, 0, "%.800s: %s", scan->path, words);
}

static void add_file(struct scan *scan, const struct stat *status)
{
	struct spool_file file = { .status = *status };

	if (scan->files.size / sizeof(file) == SPOOL_FILES_MAX) {
		*scan->path = '\0';
		note_trouble(scan,
			     "it holds too many files, so some wait until others are dropped");
		return;
	}
	if (pack_reserve(&scan->files, sizeof(file)))
		file.path = strdup(scan->path);
	if (file.path)
		pack_bytes(&scan->files, &file, sizeof(file));
	else
		note_trouble(scan, "out of memory");
}

/* Takes @fd, which may be the failure of an open. */
/* NOLINTNEXTLINE(misc-no-recursion): RECORD_DEPTH_MAX bounds it */
static void scan_folder(struct scan *scan, int fd, size_t length, unsigned int depth)
{
	_cleanup_(closedirp) DIR *folder = fd < 0 ? NULL : fdopendir(fd);
	const struct dirent *entry;
	struct stat status;

	if (!folder) {
		note_trouble(scan, strerror(errno));
		if (fd >= 0)
			close(fd);
		return;
	}
	while ((entry = readdir(folder))) {
		const char *name = entry->d_name;
		char *end;

		/* Under a hidden name, rsync and its like keep what is not yet whole. */
		if (*name == '.' || strlen(name) > NAME_MAX || streq(name, "lost+found"))
			continue;
		end = stpcpy(scan->path + length, name);
		if (fstatat(fd, name, &status, AT_SYMLINK_NOFOLLOW) < 0) {
			if (errno != ENOENT)
				note_trouble(scan, strerror(errno));
		} else if (!S_ISDIR(status.st_mode)) {
			add_file(scan, &status);
		} else if (depth == RECORD_DEPTH_MAX) {
			note_trouble(scan, "it lies too deep, and is passed over");
		} else {
			end = stpcpy(end, "/");
			scan_folder(scan, openat(fd, name, OPEN_FOLDER | O_NOFOLLOW),
				    end - scan->path, depth + 1);
		}
	}
}

static int by_path(const void *a, const void *b)
{
	return strcmp(((const struct spool_file *)a)->path, ((const struct spool_file *)b)->path);
}

static void recall(const struct spool *spool, struct spool_file *file, int64_t now_ns)
{
	const struct spool_file *known =
		spool->count ? bsearch(file, spool->files, spool->count, sizeof(*file), by_path) :
			       NULL;
	char *path = file->path;

	if (known && same_file(&known->status, &file->status)) {
		*file = *known;
		file->path = path;
		return;
	}
	file->due_ns = now_ns + spool->settle_ns;
	if (S_ISREG(file->status.st_mode) && file->status.st_size <= RECORD_BYTES_MAX)
		return;
	file->due_ns = NS_NEVER;
	file->complained = known && known->due_ns == NS_NEVER;
	spool_complain(spool, file,
		       S_ISREG(file->status.st_mode) ? "it is larger than 1 GiB, and is not sent" :
						       "it is no regular file, and is not sent");
}

void spool_scan(struct spool *spool, int64_t now_ns)
{
	struct scan scan = {};
	struct spool_file *files;
	size_t count;

	scan_folder(&scan, open(spool->folder, OPEN_FOLDER), 0, 0);
	text_make_printable(scan.trouble.text);
	if (*scan.trouble.text && !streq(scan.trouble.text, spool->trouble.text))
		log_warning(MESSAGE_RECORD_LEFT, "%s/%s", spool->folder, scan.trouble.text);
	spool->trouble = scan.trouble;

	files = (struct spool_file *)scan.files.data;
	count = scan.files.size / sizeof(*files);
	if (count)
		qsort(files, count, sizeof(*files), by_path);
	for (size_t i = 0; i < count; i++)
		recall(spool, &files[i], now_ns);
	spool_done(spool);
	spool->files = files;
	spool->count = count;
}

void spool_done(struct spool *spool)
{
	for (size_t i = 0; i < spool->count; i++)
		free(spool->files[i].path);
	free(spool->files);
}

void spool_complain(const struct spool *spool, struct spool_file *file, const char *words)
{
	struct error line;

	if (file->complained)
		return;
	file->complained = true;
	error_set(&line, 0, "%s/%.600s: %s", spool->folder, file->path, words);
	text_make_printable(line.text);
	log_warning(MESSAGE_RECORD_LEFT, "%s", line.text);
}

static int failure(void)
{
	return errno == ENOENT || errno == ELOOP || errno == ENOTDIR ? -ESTALE : -errno;
}

/* Step by step, as any folder on the way may have become a link since the scan. */
static int open_parent(const struct spool *spool, const char **path)
{
	int fd = open(spool->folder, OPEN_FOLDER), r = fd < 0 ? failure() : fd;

	for (const char *slash; r >= 0 && (slash = strchr(*path, '/')); *path = slash + 1) {
		char name[NAME_MAX + 1];
		int parent = r;

		snprintf(name, sizeof(name), "%.*s", (int)(slash - *path), *path);
		fd = openat(parent, name, OPEN_FOLDER | O_NOFOLLOW);
		r = fd < 0 ? failure() : fd;
		close(parent);
	}
	return r;
}

int spool_open(const struct spool *spool, const struct spool_file *file)
{
	const char *name = file->path;
	int parent = open_parent(spool, &name), fd, r;
	struct stat status;

	if (parent < 0)
		return parent;
	fd = openat(parent, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
	r = fd < 0 ? failure() : fd;
	close(parent);
	if (r < 0 || (fstat(fd, &status) == 0 && same_file(&status, &file->status)))
		return r;
	close(fd);
	return -ESTALE;
}

int spool_read(const struct spool_file *file, int fd, void *bytes, size_t size, int64_t offset)
{
	ssize_t got = pread(fd, bytes, size, offset);
	struct stat status;

	if (got < 0 || fstat(fd, &status) < 0)
		return -errno;
	if ((size_t)got < size ||
	    !(status.st_nlink ? same_file : same_contents)(&status, &file->status))
		return -ESTALE;
	return 0;
}

/*
 * Between a look and an unlink, a new file might take the name. So the file is first moved aside,
 * and looked at there. That name is not hidden: whatever a kill leaves under it is sent.
 */
static int drop_from(int parent, const char *name, const struct stat *sent)
{
	struct stat status;
	char aside[64];

	if (fstatat(parent, name, &status, AT_SYMLINK_NOFOLLOW) < 0)
		return failure();
	if (!same_file(&status, sent))
		return -ESTALE;
	snprintf(aside, sizeof(aside), "soe-dropping-%jx-%jx.%lx", (uintmax_t)sent->st_ino,
		 (uintmax_t)sent->st_ctim.tv_sec, (unsigned long)sent->st_ctim.tv_nsec);
	/* On a full disk there may be no room for the name, and then dropping matters most. */
	if (renameat(parent, name, parent, aside) < 0)
		return (errno == ENOSPC || errno == EDQUOT) && unlinkat(parent, name, 0) == 0 ?
			       0 :
			       failure();
	if (fstatat(parent, aside, &status, AT_SYMLINK_NOFOLLOW) == 0 &&
	    same_contents(&status, sent))
		return unlinkat(parent, aside, 0) < 0 ? failure() : 0;
	renameat2(parent, aside, parent, name, RENAME_NOREPLACE);
	return -ESTALE;
}

int spool_drop(const struct spool *spool, const struct spool_file *file)
{
	const char *name = file->path;
	int parent = open_parent(spool, &name), r;

	if (parent < 0)
		return parent;
	r = drop_from(parent, name, &file->status);
	close(parent);
	return r;
}
