// SPDX-License-Identifier: GPL-2.0-or-later
#include "scratch.h"

#include <errno.h>
#include <ftw.h>
#include <limits.h>
#include <signal.h>

static int remove_entry(const char *path, const struct stat *status _unused_, int type _unused_,
			struct FTW *place _unused_)
{
	return remove(path);
}

int scratch_open(scratch_fn make, void *made, struct error *error)
{
	const char *parent = text_is_empty(getenv("TMPDIR")) ? P_tmpdir : getenv("TMPDIR");
	char folder[PATH_MAX];
	sigset_t all, before;
	int r;

	snprintf(folder, sizeof(folder), "%s/soectl.XXXXXX", parent);
	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &before);
	if (mkdtemp(folder)) {
		r = make(folder, made, error);
		nftw(folder, remove_entry, 1, FTW_DEPTH | FTW_PHYS);
	} else {
		r = error_set(error, -errno, "cannot make a folder in %s: %m; set TMPDIR", parent);
	}
	sigprocmask(SIG_SETMASK, &before, NULL);
	return r;
}

static int make_file(const char *folder, void *made, struct error *error)
{
	char path[PATH_MAX + sizeof("/file")];
	FILE **file = made;

	snprintf(path, sizeof(path), "%s/file", folder);
	*file = fopen(path, "w+xe");
	return *file ? 0 : error_set(error, -errno, "%s: %m", path);
}

static int make_store(const char *folder, void *made, struct error *error)
{
	return store_open(folder, STORE_WRITE | STORE_SCRATCH, NULL, made, error);
}

int scratch_open_file(FILE **file, struct error *error)
{
	return scratch_open(make_file, file, error);
}

int scratch_open_store(struct store **store, struct error *error)
{
	return scratch_open(make_store, store, error);
}
