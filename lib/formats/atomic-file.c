// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/atomic-file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdbool.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/stamp.h"
#include "formats/descriptor.h"

#define PACE_BYTES (1 << 20)

struct atomic_file {
	char *path; /* as the caller knows it */
	FILE *stream;

	/* Of a regular file only. */
	char *target; /* cut at its last slash */
	const char *name;
	int directory, fd;
	size_t unpaced_bytes;
	char draft[32];
	bool draft_exists;
	char buffer[64 * 1024]; /* with stdio's own, a long report would be written a page a call */
};

static int open_directory(struct atomic_file *file, bool exists)
{
	const char *directory = ".";
	char *slash;

	file->target = exists ? realpath(file->path, NULL) : strdup(file->path);
	if (!file->target)
		return -errno;
	slash = strrchr(file->target, '/');
	file->name = slash ? slash + 1 : file->target;
	if (slash) {
		*slash = '\0';
		directory = *file->target ? file->target : "/";
	}
	file->directory = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	return file->directory < 0 ? -errno : 0;
}

/*
 * The disk is given a long file piece by piece. Left to the final fsync(), all of it would be
 * queued at once, and the recorder's commits would wait behind that.
 */
static ssize_t write_draft(void *cookie, const char *data, size_t size)
{
	struct atomic_file *file = cookie;

	if (descriptor_write_all(file->fd, data, size) < 0)
		return 0;
	file->unpaced_bytes += size;
	if (file->unpaced_bytes < PACE_BYTES)
		return (ssize_t)size;
	file->unpaced_bytes = 0;
	/* A failure that this has seen, fsync() would not report again. */
	if (sync_file_range(file->fd, 0, 0, SYNC_FILE_RANGE_WAIT_BEFORE | SYNC_FILE_RANGE_WRITE) <
		    0 &&
	    errno != ENOSYS)
		return 0;
	return (ssize_t)size;
}

/* Where it can, the draft has no name until it is whole, so even a killed writer leaves none. */
static int open_draft(struct atomic_file *file, mode_t mode)
{
	uint64_t random = 0;

	if (getrandom(&random, sizeof(random), 0) < 0)
		return -errno;
	snprintf(file->draft, sizeof(file->draft), ".soe-%016" PRIx64, random);

	if (access("/proc/self/fd", F_OK) == 0)
		file->fd = openat(file->directory, ".", O_TMPFILE | O_WRONLY | O_CLOEXEC, mode);
	if (file->fd < 0) {
		file->fd = openat(file->directory, file->draft,
				  O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, mode);
		file->draft_exists = file->fd >= 0;
	}
	if (file->fd < 0)
		return -errno;

	file->stream = fopencookie(file, "w", (cookie_io_functions_t){ .write = write_draft });
	if (!file->stream)
		return -ENOMEM;
	setvbuf(file->stream, file->buffer, _IOFBF, sizeof(file->buffer));
	return 0;
}

static int inherit(int fd, const struct stat *old)
{
	/* Only root may give a file away, but a member of its group can keep that. */
	if (fchown(fd, old->st_uid, old->st_gid) < 0 && fchown(fd, (uid_t)-1, old->st_gid) < 0 &&
	    errno != EPERM && errno != EINVAL)
		return -errno;
	/* Some file systems, FAT for one, have no modes to set. */
	return fchmod(fd, old->st_mode & ACCESSPERMS) < 0 && errno != EPERM ? -errno : 0;
}

static int start_writing(struct atomic_file *file)
{
	struct stat old;
	bool exists = stat(file->path, &old) == 0;
	int r;

	if (!exists && errno != ENOENT)
		return -errno;
	if (exists && !S_ISREG(old.st_mode)) {
		file->stream = fopen(file->path, "we");
		return file->stream ? 0 : -errno;
	}

	r = open_directory(file, exists) ?: open_draft(file, exists ? 0600 : 0666);
	return r == 0 && exists ? inherit(file->fd, &old) : r;
}

static int cannot_write(const char *path, int code, struct error *error)
{
	return error_set(error, code, "%s: cannot be written: %s", path, strerror(-code));
}

int atomic_file_open(const char *path, struct atomic_file **ret, struct error *error)
{
	_cleanup_(atomic_file_freep) struct atomic_file *file = calloc(1, sizeof(*file));
	int r;

	if (!file)
		return cannot_write(path, -ENOMEM, error);
	file->path = strdup(path);
	file->directory = file->fd = -1;
	r = file->path ? start_writing(file) : -ENOMEM;
	if (r < 0)
		return cannot_write(path, r, error);

	*ret = TAKE_PTR(file);
	return 0;
}

FILE *atomic_file_stream(const struct atomic_file *file)
{
	return file->stream;
}

void atomic_file_set_time(struct atomic_file *file, int64_t time_ns)
{
	const struct timespec times[2] = { { .tv_nsec = UTIME_OMIT },
					   { time_ns / NS_PER_S, time_ns % NS_PER_S } };

	if (file->target && fflush(file->stream) == 0)
		futimens(file->fd, times);
}

static int put_in_place(struct atomic_file *file)
{
	char unnamed[32];

	snprintf(unnamed, sizeof(unnamed), "/proc/self/fd/%d", file->fd);
	if (!file->draft_exists &&
	    linkat(AT_FDCWD, unnamed, file->directory, file->draft, AT_SYMLINK_FOLLOW) < 0)
		return -errno;
	file->draft_exists =
		renameat(file->directory, file->draft, file->directory, file->name) < 0;
	return file->draft_exists || fsync(file->directory) < 0 ? -errno : 0;
}

int atomic_file_prepare(struct atomic_file *file, struct error *error)
{
	if (fflush(file->stream) != 0)
		return cannot_write(file->path, -errno, error);
	if (ferror(file->stream))
		return cannot_write(file->path, -EIO, error);
	if (file->target && fsync(file->fd) < 0)
		return cannot_write(file->path, -errno, error);
	return 0;
}

void atomic_file_remove_old(const struct atomic_file *file)
{
	if (file->target)
		unlinkat(file->directory, file->name, 0);
}

int atomic_file_commit(struct atomic_file *file, struct error *error)
{
	int r = atomic_file_prepare(file, error);

	if (r < 0 || !file->target)
		return r;
	r = put_in_place(file);
	return r < 0 ? cannot_write(file->path, r, error) : 0;
}

void atomic_file_abandon(const struct atomic_file *file)
{
	if (file->draft_exists)
		unlinkat(file->directory, file->draft, 0);
}

void atomic_file_free(struct atomic_file *file)
{
	if (!file)
		return;
	if (file->stream)
		fclose(file->stream);
	atomic_file_abandon(file);
	if (file->fd >= 0)
		close(file->fd);
	if (file->directory >= 0)
		close(file->directory);
	free(file->target);
	free(file->path);
	free(file);
}
