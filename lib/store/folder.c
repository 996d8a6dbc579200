// SPDX-License-Identifier: GPL-2.0-or-later
#include "store/folder.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define NEW_DATA_FILE "data.new"
#define HOME_FILE "home"
#define NEW_HOME_FILE "home.new"
#define ASIDE_PREFIX "damaged-"
#define LOCK_BYTES 8192 /* as LMDB would make it */

struct home_file {
	uint64_t token;
	uint64_t mark;
};

static int errno_of(int result)
{
	return result < 0 ? -errno : 0;
}

void close_fd(int *fd)
{
	if (*fd >= 0)
		close(*fd);
	*fd = -1;
}

int folder_open(struct folder *folder, const char *path, enum store_flags flags)
{
	folder->write = flags & STORE_WRITE;
	folder->sync = !(flags & STORE_SCRATCH);
	folder->path = strdup(path);
	if (!folder->path)
		return -ENOMEM;
	if (folder->write && mkdir(path, 0755) < 0 && errno != EEXIST)
		return -errno;
	folder->fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (folder->fd < 0)
		return -errno;
	if (folder->write && flock(folder->fd, LOCK_EX | LOCK_NB) < 0)
		return errno == EWOULDBLOCK ? -EBUSY : -errno;
	return 0;
}

void folder_close(struct folder *folder)
{
	close_fd(&folder->data_fd);
	close_fd(&folder->fd);
	free(TAKE_PTR(folder->path));
}

static int sync_fd(const struct folder *folder, int fd)
{
	return folder->sync ? errno_of(fsync(fd)) : 0;
}

int folder_sync(const struct folder *folder)
{
	return sync_fd(folder, folder->fd);
}

int folder_sync_parent(const struct folder *folder)
{
	_cleanup_(close_fd) int fd = openat(folder->fd, "..", O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	if (fd >= 0)
		return sync_fd(folder, fd);
	return folder->sync ? errno_of(syncfs(folder->fd)) : 0;
}

int folder_make_file(const struct folder *folder, const char *name)
{
	struct stat owner;
	int fd, r;

	if (unlinkat(folder->fd, name, 0) < 0 && errno != ENOENT)
		return -errno;
	fd = openat(folder->fd, name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0644);
	if (fd < 0)
		return -errno;
	/* What root makes in the daemon's folder, the daemon must be able to open. */
	if (geteuid() != 0 || fstat(folder->fd, &owner) < 0 || owner.st_uid == 0 ||
	    fchown(fd, owner.st_uid, owner.st_gid) == 0 || errno == EPERM)
		return fd;
	r = -errno;
	close(fd);
	return r;
}

/* LMDB maps it, and would die of SIGBUS on a full disk if its blocks were not there. */
static int make_lock_file(const struct folder *folder)
{
	_cleanup_(close_fd) int fd = folder_make_file(folder, LOCK_FILE);
	int r = fd < 0 ? fd : -posix_fallocate(fd, 0, LOCK_BYTES);

	if (r < 0)
		unlinkat(folder->fd, LOCK_FILE, 0);
	return r;
}

uint64_t folder_data_bytes(const struct folder *folder)
{
	struct stat status;

	return fstat(folder->data_fd, &status) < 0 ? 0 : status.st_size;
}

bool folder_tidy(const struct folder *folder)
{
	return unlinkat(folder->fd, NEW_DATA_FILE, 0) == 0;
}

/* Puts the new data file in place if @r says that it is good, and removes it if not. */
static int install_data(const struct folder *folder, int r)
{
	r = r ?: errno_of(renameat(folder->fd, NEW_DATA_FILE, folder->fd, DATA_FILE));
	if (r < 0)
		folder_tidy(folder);
	return r ?: folder_sync(folder);
}

int folder_create(struct folder *folder, struct database *db, const struct header *header)
{
	unsigned int flags = MDB_NOSUBDIR | MDB_NOLOCK | MDB_NOSYNC;
	_cleanup_(close_fd) int fd = folder_make_file(folder, NEW_DATA_FILE);
	char path[PATH_MAX + sizeof(NEW_DATA_FILE)];
	int r = MIN(fd, 0);

	snprintf(path, sizeof(path), "%s/" NEW_DATA_FILE, folder->path);
	r = r ?: database_open(db, path, flags, STORE_SIZE_MIN, header);
	database_close(db);
	r = r ?: sync_fd(folder, fd);
	/* Readers of an earlier store may still hold the old one. */
	r = r ?: make_lock_file(folder);
	return install_data(folder, r) ?: folder_sync_parent(folder);
}

static int hold_data(struct folder *folder)
{
	struct stat held, named;

	do {
		close_fd(&folder->data_fd);
		folder->data_fd = openat(folder->fd, DATA_FILE, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
		if (folder->data_fd < 0 || flock(folder->data_fd, LOCK_SH) < 0 ||
		    fstat(folder->data_fd, &held) < 0 ||
		    fstatat(folder->fd, DATA_FILE, &named, 0) < 0)
			return -errno;
	} while (held.st_ino != named.st_ino);
	return 0;
}

/* Whether another process has the database open, as LMDB marks it. */
static bool is_in_use(const struct folder *folder)
{
	_cleanup_(close_fd) int fd = openat(folder->fd, LOCK_FILE, O_RDONLY | O_CLOEXEC);
	struct flock lock = { .l_type = F_WRLCK, .l_len = 1 };

	return fd >= 0 && fcntl(fd, F_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

static int attach(struct folder *folder, struct database *db, size_t map_bytes)
{
	bool may_lock = faccessat(folder->fd, LOCK_FILE, R_OK | W_OK, AT_EACCESS) == 0;
	bool lacks_lock = !may_lock && errno == ENOENT;
	unsigned int flags = !folder->write ? MDB_RDONLY : folder->sync ? 0 : MDB_NOSYNC;
	int r = 0;

	folder->read_only = !may_lock && errno == EROFS;
	if (!is_in_use(folder)) {
		/* This way not a byte changes: all that a newer format or a backup ever gets. */
		r = database_open(db, folder->path, MDB_RDONLY | MDB_NOLOCK, map_bytes, NULL);
		if (r < 0 || folder->read_only || (!may_lock && !folder->write))
			return r;
		database_close(db);
	} else if (!may_lock) {
		return error_set(&db->fault, -EACCES,
				 "it is in use, and only its owner and root can read it meanwhile");
	}
	if (lacks_lock)
		r = make_lock_file(folder);
	return r ?: database_open(db, folder->path, flags, map_bytes, NULL);
}

int folder_attach(struct folder *folder, struct database *db, size_t spare_bytes)
{
	int r = hold_data(folder);
	uint64_t bytes = folder_data_bytes(folder);

	/* LMDB would take an empty file for a new database. */
	if (r == 0 && bytes == 0)
		r = damaged(db, DATA_FILE " is empty");
	r = r ?: attach(folder, db, bytes + spare_bytes);
	if (r < 0)
		folder_detach(folder, db);
	return r;
}

void folder_detach(struct folder *folder, struct database *db)
{
	database_close(db);
	close_fd(&folder->data_fd);
}

int folder_write_copy(const struct folder *target, struct database *db)
{
	_cleanup_(close_fd) int fd = folder_make_file(target, NEW_DATA_FILE);

	if (fd < 0)
		return fd;
	return lmdb_errno(mdb_env_copyfd2(db->env, fd, MDB_CP_COMPACT)) ?: sync_fd(target, fd);
}

int folder_copy_in(const struct folder *target, struct database *db)
{
	return install_data(target, folder_write_copy(target, db));
}

int folder_exclude_readers(const struct folder *folder)
{
	return errno_of(flock(folder->data_fd, LOCK_EX | LOCK_NB));
}

int folder_adopt_copy(struct folder *folder, struct database *db, int r)
{
	/* The next to open the database must be alone, so that LMDB sets up its lock file anew. */
	database_close(db);
	r = install_data(folder, r);
	folder->unsettled = r < 0;
	close_fd(&folder->data_fd);
	return r;
}

static int make_aside(const struct folder *folder, char *name, size_t size)
{
	time_t now = time(NULL);
	struct tm utc;
	size_t length = strftime(name, size, ASIDE_PREFIX "%Y%m%dT%H%M%SZ", gmtime_r(&now, &utc));

	for (unsigned int n = 2; mkdirat(folder->fd, name, 0755) < 0; n++) {
		if (errno != EEXIST)
			return -errno;
		snprintf(name + length, size - length, "-%u", n);
	}
	return 0;
}

int folder_set_aside(const struct folder *folder, char aside[PATH_MAX])
{
	_cleanup_(close_fd) int fd = -1;
	char name[64];
	int r = make_aside(folder, name, sizeof(name));

	if (r < 0)
		return r;
	fd = openat(folder->fd, name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	/* A data file that someone has deleted is out of the way as well. */
	if (fd < 0 || (renameat(folder->fd, DATA_FILE, fd, DATA_FILE) < 0 && errno != ENOENT)) {
		r = -errno;
		unlinkat(folder->fd, name, AT_REMOVEDIR);
		return r;
	}
	snprintf(aside, PATH_MAX, "%s/%s", folder->path, name);
	/* The move is done; if the disk fails to keep it, creating the next store will say so. */
	sync_fd(folder, fd);
	folder_sync(folder);
	return 0;
}

static int is_aside(const struct dirent *entry)
{
	return strncmp(entry->d_name, ASIDE_PREFIX, strlen(ASIDE_PREFIX)) == 0;
}

bool folder_find_aside(const struct folder *folder, char aside[PATH_MAX])
{
	_cleanup_free_ struct dirent **entries = NULL;
	int count = scandirat(folder->fd, ".", &entries, is_aside, versionsort);

	if (count > 0)
		snprintf(aside, PATH_MAX, "%s/%s", folder->path, entries[count - 1]->d_name);
	for (int i = 0; i < count; i++)
		free(entries[i]);
	return count > 0;
}

/* Returns 0 if there is no such file, or if it has a mark beyond @mark. */
static uint64_t identify(const struct folder *folder, const char *name, uint64_t mark)
{
	_cleanup_(close_fd) int fd = openat(folder->fd, name, O_RDONLY | O_CLOEXEC);
	struct home_file file;
	struct statx status;

	if (fd < 0 || read(fd, &file, sizeof(file)) != sizeof(file) || file.mark > mark ||
	    statx(fd, "", AT_EMPTY_PATH, STATX_INO | STATX_BTIME, &status) < 0)
		return 0;
	if (status.stx_mask & STATX_BTIME)
		file.token +=
			(uint64_t)status.stx_btime.tv_sec * NS_PER_S + status.stx_btime.tv_nsec;
	return file.token ^ __builtin_bswap64(status.stx_ino);
}

int home_prepare(const struct folder *folder, uint64_t *home)
{
	_cleanup_(close_fd) int fd = folder_make_file(folder, NEW_HOME_FILE);
	struct home_file file = {};
	ssize_t written;

	if (fd < 0)
		return fd;
	arc4random_buf(&file.token, sizeof(file.token));
	written = write(fd, &file, sizeof(file));
	if (written != sizeof(file))
		return written < 0 ? -errno : -ENOSPC;
	*home = identify(folder, NEW_HOME_FILE, 0);
	return *home ? sync_fd(folder, fd) ?: folder_sync(folder) : -EIO;
}

int home_settle(const struct folder *folder)
{
	int r = errno_of(renameat(folder->fd, NEW_HOME_FILE, folder->fd, HOME_FILE));

	return r ?: folder_sync(folder);
}

void home_mark(const struct folder *folder, uint64_t mark)
{
	_cleanup_(close_fd) int fd = openat(folder->fd, HOME_FILE, O_WRONLY | O_CLOEXEC);

	if (fd >= 0)
		TEMP_FAILURE_RETRY(
			pwrite(fd, &mark, sizeof(mark), offsetof(struct home_file, mark)));
}

bool home_is_here(const struct folder *folder, uint64_t home, uint64_t mark)
{
	if (home && identify(folder, NEW_HOME_FILE, mark) == home) {
		home_settle(folder);
		return true;
	}
	return home && identify(folder, HOME_FILE, mark) == home;
}
