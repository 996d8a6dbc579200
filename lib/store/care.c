// SPDX-License-Identifier: GPL-2.0-or-later
#include "store/care.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "store/private.h"

/* Processor time without progress after which a child is going round in circles. */
#define STUCK_S 10

struct job {
	const char *directory;
	const char *copy; /* the folder that gets a backup, or NULL */
	bool thorough;
};

/* In memory that the child shares with its parent. */
struct outcome {
	bool finished;
	int result;
	struct error cause;
	char reading[128];
	struct store_info info;
};

/* Set in the child only. */
static struct outcome *child_outcome;

/* What bad pages make LMDB die of, and the timer. */
static const int damage_signals[] = { SIGSEGV, SIGBUS, SIGABRT, SIGFPE, SIGILL, SIGVTALRM };

static void note_progress(const char *what, time_t limit_s)
{
	struct itimerval timer = { .it_value.tv_sec = limit_s };

	snprintf(child_outcome->reading, sizeof(child_outcome->reading), "%s", what);
	setitimer(ITIMER_VIRTUAL, &timer, NULL);
}

static void note_step(const char *what)
{
	note_progress(what, STUCK_S);
}

static bool can_map(const struct folder *folder)
{
	struct stat status;
	size_t bytes;
	void *map;

	if (fstatat(folder->fd, DATA_FILE, &status, 0) < 0 ||
	    __builtin_add_overflow(status.st_size, 2 * MAP_SPARE_BYTES, &bytes))
		return false;
	map = mmap(NULL, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	return map != MAP_FAILED && munmap(map, bytes) == 0;
}

static int open_reader(struct store *store, const char *directory)
{
	int r;

	note_step("its header");
	r = folder_open(&store->folder, directory, 0) ?: store_refresh(store);
	/* LMDB asks the kernel for whatever its first pages say. */
	if ((r == -ENOMEM || r == -EINVAL || r == -EOVERFLOW || r == -ESTALE) &&
	    can_map(&store->folder))
		return damaged(&store->db, "its first pages give an impossible size");
	return r;
}

/* With no home, a backup is known for one wherever it is put. */
static int remove_home(struct database *db)
{
	_cleanup_(txn_end) struct txn txn = {};
	int r = txn_begin(&txn, db, true);

	txn.header.home = 0;
	return r ?: txn_commit(&txn);
}

static int make_copy(struct store *store, const char *directory)
{
	_cleanup_(folder_close) struct folder target = FOLDER_INIT;
	uint64_t bytes = store->file_bytes;
	int r;

	note_progress("its pages", STUCK_S * (time_t)(1 + (bytes >> 28)));
	r = folder_open(&target, directory, STORE_WRITE) ?: folder_copy_in(&target, &store->db);
	database_close(&store->db);
	folder_close(&store->folder);
	if (r < 0 && r != -EUCLEAN)
		return error_set(&store->db.fault, r, "cannot write its backup: %s", strerror(-r));

	r = r	  ?:
		    database_open(&store->db, directory, MDB_NOLOCK, bytes + 2 * MAP_SPARE_BYTES,
				  NULL);
	r = r ?: remove_home(&store->db);
	database_close(&store->db);
	store->header = (struct header){};
	return r ?: open_reader(store, directory);
}

static void enter_child(struct outcome *outcome)
{
	int null_fd = open("/dev/null", O_WRONLY | O_CLOEXEC);
	sigset_t signals;

	child_outcome = outcome;
	sigemptyset(&signals);
	for (size_t i = 0; i < ARRAY_SIZE(damage_signals); i++) {
		signal(damage_signals[i], SIG_DFL);
		sigaddset(&signals, damage_signals[i]);
	}
	sigprocmask(SIG_UNBLOCK, &signals, NULL);
	/* A crash is an answer, and wants neither a core dump nor LMDB's last words. */
	prctl(PR_SET_DUMPABLE, 0);
	if (null_fd >= 0)
		dup2(null_fd, STDERR_FILENO);
	prctl(PR_SET_PDEATHSIG, SIGKILL);
}

static _Noreturn void run_child(const struct job *job, struct outcome *outcome)
{
	struct store store = { .folder = FOLDER_INIT };
	int r;

	enter_child(outcome);
	r = open_reader(&store, job->directory);
	if (r == 0 && job->copy)
		r = make_copy(&store, job->copy);
	if (r == 0)
		store_get_info(&store, &outcome->info);
	outcome->result = r ?: store_examine(&store, job->thorough, note_step);
	outcome->cause = store.db.fault;
	if (outcome->result == -EUCLEAN && !*outcome->cause.text)
		error_set(&outcome->cause, 0, "there are bad pages in %s", outcome->reading);
	outcome->finished = true;
	database_close(&store.db);
	_exit(0);
}

static int await_child(pid_t child, struct outcome *outcome)
{
	int status = 0;

	TEMP_FAILURE_RETRY(waitpid(child, &status, 0));
	if (outcome->finished)
		return outcome->result;
	/* The child may have died while writing this. */
	outcome->reading[sizeof(outcome->reading) - 1] = '\0';
	for (size_t i = 0; WIFSIGNALED(status) && i < ARRAY_SIZE(damage_signals); i++)
		if (WTERMSIG(status) == damage_signals[i])
			return error_set(&outcome->cause, -EUCLEAN,
					 "there are bad or missing pages in %s", outcome->reading);
	return error_set(&outcome->cause, -EINTR, "its check was stopped from outside");
}

static int run_job(const struct job *job, struct store_info *info, struct error *error)
{
	struct outcome *outcome = mmap(NULL, sizeof(*outcome), PROT_READ | PROT_WRITE,
				       MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	pid_t child;
	int r;

	if (outcome == MAP_FAILED)
		return explain_failure(job->directory, -errno, NULL, error);
	child = fork();
	if (child == 0)
		run_child(job, outcome);
	r = child < 0 ? -errno : await_child(child, outcome);
	if (r < 0)
		explain_failure(job->directory, r, &outcome->cause, error);
	else if (info)
		*info = outcome->info;
	munmap(outcome, sizeof(*outcome));
	return r;
}

int store_check(const char *directory, struct error *error)
{
	return run_job(&(struct job){ .directory = directory }, NULL, error);
}

int store_verify(const char *directory, struct store_info *info, struct error *error)
{
	return run_job(&(struct job){ .directory = directory, .thorough = true }, info, error);
}

static int rename_to_new(const char *from, const char *to)
{
	if (renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE) == 0)
		return 0;
	/* Network file systems lack the flag. Without it, no more than an empty folder can go. */
	return errno == EINVAL && rename(from, to) == 0 ? 0 : -errno;
}

static int refuse_target(const char *target, int r, struct error *error)
{
	if (r == -EEXIST)
		return error_set(error, r, "%s exists already; name a new folder for the backup",
				 target);
	return error_set(error, r, "cannot make %s: %s", target, strerror(-r));
}

static int fill_and_publish(const struct job *job, const char *target, struct store_info *info,
			    struct error *error)
{
	_cleanup_(folder_close) struct folder copy = FOLDER_INIT;
	int r = run_job(job, info, error), opened = folder_open(&copy, job->copy, 0);
	struct stat source;

	/* As open to others as the store is, and no more. */
	if (r == 0 && stat(job->directory, &source) == 0)
		fchmod(copy.fd, S_IRWXU | (source.st_mode & 0055));
	if (r == 0) {
		r = opened ?: rename_to_new(job->copy, target);
		if (r == 0) {
			r = folder_sync_parent(&copy);
			return r < 0 ? refuse_target(target, r, error) : 0;
		}
		refuse_target(target, r, error);
	}
	folder_tidy(&copy);
	unlinkat(copy.fd, DATA_FILE, 0);
	rmdir(job->copy);
	return r;
}

int store_backup(const char *directory, const char *target, struct store_info *info,
		 struct error *error)
{
	char partial[PATH_MAX];
	struct job job = { .directory = directory, .copy = partial, .thorough = true };
	int length = (int)strnlen(target, PATH_MAX);
	struct stat status;

	if (lstat(target, &status) == 0)
		return refuse_target(target, -EEXIST, error);
	while (length > 1 && target[length - 1] == '/')
		length--;
	if (snprintf(partial, sizeof(partial), "%.*s.partial-XXXXXX", length, target) >= PATH_MAX)
		return refuse_target(target, -ENAMETOOLONG, error);
	if (!mkdtemp(partial))
		return refuse_target(target, -errno, error);
	return fill_and_publish(&job, target, info, error);
}

static int refuse_aside(const char *directory, int r, struct error *error)
{
	explain_failure(directory, r, NULL, error);
	return error_prefix(error, r, "cannot set aside");
}

int store_set_aside(const char *directory, char aside[PATH_MAX], struct error *error)
{
	_cleanup_(folder_close) struct folder folder = FOLDER_INIT;
	int r = folder_open(&folder, directory, STORE_WRITE) ?: folder_set_aside(&folder, aside);

	return r < 0 ? refuse_aside(directory, r, error) : 0;
}

bool store_find_aside(const char *directory, char aside[PATH_MAX])
{
	_cleanup_(folder_close) struct folder folder = FOLDER_INIT;

	return folder_open(&folder, directory, 0) == 0 && folder_find_aside(&folder, aside);
}

int store_start_afresh(struct store *store, char aside[PATH_MAX], struct error *error)
{
	int r = -EBADF;

	if (store->folder.write) {
		store_await_rewrite(store);
		folder_detach(&store->folder, &store->db);
		r = folder_set_aside(&store->folder, aside);
	}
	if (r < 0)
		return refuse_aside(store->folder.path, r, error);
	store_make_unborn(store);
	store->sound = true;
	return 0;
}
