// SPDX-License-Identifier: GPL-2.0-or-later
#include "fetch.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/stamp.h"
#include "fleet/part.h"
#include "formats/descriptor.h"

#define SUFFIX_BYTES_MAX 10
#define STATION_BYTES_MAX 255
#define TRIES 3

/* Where it can, it has no name until it is whole, so that a kill leaves nothing. */
struct draft {
	int folder, fd;
	char name[64]; /* "" if it has none */
};

static void draft_done(struct draft *draft)
{
	if (*draft->name)
		unlinkat(draft->folder, draft->name, 0);
	if (draft->fd >= 0)
		close(draft->fd);
	if (draft->folder >= 0)
		close(draft->folder);
}

static int draft_open(struct draft *draft, const char *id)
{
	if (access("/proc/self/fd", F_OK) == 0)
		draft->fd = openat(draft->folder, ".", O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
	if (draft->fd >= 0)
		return 0;
	snprintf(draft->name, sizeof(draft->name), ".soe-%s-%d", id, getpid());
	draft->fd =
		openat(draft->folder, draft->name, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666);
	if (draft->fd >= 0)
		return 0;
	*draft->name = '\0';
	return -errno;
}

/* Fails with -EEXIST rather than replace a file. */
static int draft_commit(struct draft *draft, const char *name, int64_t time_ns)
{
	const struct timespec times[2] = { { .tv_nsec = UTIME_OMIT },
					   { time_ns / NS_PER_S, time_ns % NS_PER_S } };
	char self[64];
	int r;

	futimens(draft->fd, times);
	if (fsync(draft->fd) < 0)
		return -errno;
	snprintf(self, sizeof(self), "/proc/self/fd/%d", draft->fd);
	if (!*draft->name) {
		r = linkat(AT_FDCWD, self, draft->folder, name, AT_SYMLINK_FOLLOW);
	} else {
		r = renameat2(draft->folder, draft->name, draft->folder, name, RENAME_NOREPLACE);
		/* NFS has no such rename, and FAT no links. */
		if (r < 0 && errno == EINVAL)
			r = linkat(draft->folder, draft->name, draft->folder, name, 0);
	}
	return r < 0 || (fsync(draft->folder) < 0 && errno != EINVAL) ? -errno : 0;
}

/* The station's name, if that is fit for a folder; else its token, which has no '/' or '.'. */
static void name_folder(const char *token, char *path)
{
	char name[FLEET_NAME_SIZE];

	fleet_name(token, name);
	if (!strchr(".-? ", *name) && !strpbrk(name, "/\\%")) {
		stpcpy(path, name);
		return;
	}
	if (*token == '-') {
		path = stpcpy(path, "%2D");
		token++;
	}
	for (size_t i = 0; *token && i + strlen("%2D") < STATION_BYTES_MAX; i++, token++)
		*path++ = *token > ' ' && *token < 0x7f && !strchr("/\\.", *token) ? *token : '%';
	*path = '\0';
}

/* Makes the folders of @path, and leaves @name at its last part. */
static int open_folders(struct draft *draft, int top, char **name)
{
	for (char *slash; (slash = strchr(*name, '/')); *name = slash + 1) {
		int parent = draft->folder < 0 ? top : draft->folder, r;

		*slash = '\0';
		r = mkdirat(parent, *name, 0777);
		if (r == 0 || errno == EEXIST)
			r = openat(parent, *name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
		*slash = '/';
		if (r < 0)
			return -errno;
		if (draft->folder >= 0)
			close(draft->folder);
		draft->folder = r;
	}
	return 0;
}

/* Returns 0 if the name is free, 1 if the very file has it, and -EEXIST if another has. */
static int look_at(int folder, const char *name, const struct manifest *manifest)
{
	char sha256[SHA256_TEXT_SIZE];
	struct stat status;
	int fd, r;

	if (fstatat(folder, name, &status, AT_SYMLINK_NOFOLLOW) < 0)
		return errno == ENOENT ? 0 : -errno;
	if (!S_ISREG(status.st_mode) || status.st_size != manifest->size_bytes)
		return -EEXIST;
	fd = openat(folder, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
	if (fd < 0)
		return -errno;
	r = digest_file(fd, status.st_size, sha256);
	close(fd);
	return r ?: streq(sha256, manifest->sha256) ? 1 : -EEXIST;
}

static void add_id(char *name, const char *id)
{
	char *dot = strrchr(name, '.'), suffix[SUFFIX_BYTES_MAX + 1];

	if (!dot || strlen(dot) > SUFFIX_BYTES_MAX)
		dot = name + strlen(name);
	stpcpy(suffix, dot);
	stpcpy(stpcpy(stpcpy(dot, "~"), id), suffix);
}

static int get_part(natsConnection *connection, const struct held_record *record, int64_t part,
		    void *bytes, struct error *error)
{
	char subject[FLEET_SUBJECT_SIZE];
	int r = -ENOENT;

	fleet_subject(subject, record->token, LEAF_RECORDS ".%s.%" PRId64, record->id, part);
	/* Any replica may answer, and one of them may lag or be going down. */
	for (int i = 0; i < TRIES && (r == -ENOENT || r == -ETIMEDOUT); i++) {
		_cleanup_(natsMsg_Destroyp) natsMsg *message = NULL;

		r = fleet_get_last(connection, STREAM_RECORDS, subject, &message, NULL, error);
		if (r >= 0 && part_unpack(natsMsg_GetData(message), natsMsg_GetDataLength(message),
					  bytes, manifest_part_bytes(&record->manifest, part)) < 0)
			return error_set(error, -EBADMSG, "part %" PRId64 " is damaged", part);
	}
	if (r == -ENOENT)
		return error_set(error, r, "part %" PRId64 " is no longer at the centre", part);
	return MIN(r, 0);
}

static int check_written(int code, struct error *error)
{
	if (code == -ENOTDIR || code == -ELOOP)
		return error_set(error, code,
				 "a file or a symbolic link has the name of its folder");
	return code < 0 ? error_set(error, code, "cannot be written: %s", strerror(-code)) : 0;
}

static int copy_parts(natsConnection *connection, const struct held_record *record, int fd,
		      struct error *error)
{
	const struct manifest *manifest = &record->manifest;
	_cleanup_free_ uint8_t *bytes = malloc(manifest->part_bytes);
	_cleanup_(digest_done) struct digest digest = {};
	char sha256[SHA256_TEXT_SIZE];

	for (int64_t part = 0; bytes && part < manifest_parts(manifest); part++) {
		size_t size = manifest_part_bytes(manifest, part);
		int r = get_part(connection, record, part, bytes, error);

		r = r ?: check_written(descriptor_write_all(fd, bytes, size), error);
		if (r < 0)
			return r;
		digest_add(&digest, bytes, size);
	}
	if (!bytes || digest_finish(&digest, sha256) < 0)
		return error_set(error, -ENOMEM, "out of memory");
	if (!streq(sha256, manifest->sha256))
		return error_set(error, -EBADMSG, "its parts do not match its checksum");
	return 0;
}

int fetch_record(natsConnection *connection, const struct held_record *record, int folder,
		 char path[static FETCHED_PATH_SIZE], struct error *error)
{
	_cleanup_(draft_done) struct draft draft = { -1, -1 };
	const struct manifest *manifest = &record->manifest;
	enum fetch_result result = FETCH_WRITTEN;
	char *name = path;
	int r;

	name_folder(record->token, path);
	manifest_safe_path(manifest, stpcpy(path + strlen(path), "/"));
	r = open_folders(&draft, folder, &name) ?: look_at(draft.folder, name, manifest);
	if (r == -EEXIST) {
		result = FETCH_RENAMED;
		add_id(name, record->id);
		r = look_at(draft.folder, name, manifest);
	}
	if (r > 0)
		return FETCH_PRESENT;

	r = check_written(r ?: draft_open(&draft, record->id), error);
	r = r ?: copy_parts(connection, record, draft.fd, error);
	r = r ?: check_written(draft_commit(&draft, name, manifest->time_ns), error);
	return r ?: (int)result;
}
