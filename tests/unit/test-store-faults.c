// SPDX-License-Identifier: GPL-2.0-or-later
/* A disk that fails, and a writer that is killed. */
#include <fcntl.h>
#include <semaphore.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "store-rig.h"

static enum {
	DISK_SOUND,
	DISK_FAILS_SYNC,
	DISK_FAILS_META, /* the write of LMDB's meta page, which completes a commit */
	DISK_KEEPS_FAILED_META, /* it is written all the same, and cannot be undone */
	DISK_DEAD,
	DISK_SLOW,
	DISK_FAILS_FOLDER, /* the sync that makes a new name last */
} disk;

static int fail_with_eio(void)
{
	errno = EIO;
	return -1;
}

/* These two take the place of the C library's for LMDB. */
int fdatasync(int fd)
{
	return disk == DISK_FAILS_SYNC ? fail_with_eio() : (int)syscall(SYS_fdatasync, fd);
}

ssize_t pwrite(int fd, const void *buf, size_t n, off_t offset)
{
	bool is_meta = fcntl(fd, F_GETFL) & O_DSYNC;
	ssize_t written;

	if (disk == DISK_DEAD || (is_meta && disk == DISK_FAILS_META))
		return fail_with_eio();
	written = lseek(fd, offset, SEEK_SET) < 0 ? -1 : write(fd, buf, n);
	if (!is_meta || disk != DISK_KEEPS_FAILED_META)
		return written;
	disk = DISK_DEAD;
	return fail_with_eio();
}

/* The thread that rewrites a file waits here, as it would for a slow disk. */
static sem_t slow_disk;

int fsync(int fd)
{
	if (disk == DISK_SLOW && gettid() != getpid())
		sem_wait(&slow_disk);
	if (disk == DISK_FAILS_FOLDER && fcntl(fd, F_GETFL) & O_DIRECTORY)
		return fail_with_eio();
	return (int)syscall(SYS_fsync, fd);
}

static int ignore_event(_unused_ void *context, _unused_ const struct event *event)
{
	return 0;
}

static int count_event(void *context, _unused_ const struct event *event)
{
	++*(uint64_t *)context;
	return 0;
}

static void assert_only_committed_shows(struct store_rig *rig, uint64_t last_id)
{
	struct store_cursor cursor = {};
	uint64_t listed = 0;

	assert_int_equal(store_rig_info(rig).last_id, last_id);
	assert_int_equal(store_rig_info(rig).pending, rig->serial - last_id);
	assert_int_equal(store_read(rig->store, 0, SIZE_MAX, ignore_event, NULL, NULL), last_id);
	assert_int_equal(store_list(rig->store, &SELECTION_ALL, false, &cursor, SIZE_MAX,
				    count_event, &listed, NULL),
			 0);
	assert_int_equal(listed, last_id);
}

static void test_io_errors_lose_and_repeat_nothing(void **state)
{
	struct store_rig *rig = *state;

	rig->flags = STORE_WRITE;
	store_rig_fill(rig, 1, 10, NS_PER_S);
	store_rig_reopen(rig);
	for (int fault = DISK_FAILS_SYNC; fault <= DISK_DEAD; fault++) {
		uint64_t last_id = rig->serial;

		for (int attempt = 0; attempt < 3; attempt++) {
			int r;

			store_rig_make_points(&rig->points, RIG_POINTS, attempt + 1, "Changed");
			assert_int_equal(store_set_revision(rig->store, &rig->points, ""), 1);
			assert_int_equal(store_begin_boot(rig->store), 0);
			store_rig_append(rig, 50, NS_PER_S);
			disk = fault;
			r = store_rig_try_commit(rig);
			disk = DISK_SOUND;
			assert_int_equal(r, -EIO);
			assert_only_committed_shows(rig, last_id);
		}
		store_rig_fill(rig, 1, 5, NS_PER_S);
		assert_only_committed_shows(rig, rig->serial);
		store_rig_assert_whole(rig);
	}
}

static void limit_file_size(rlim_t bytes)
{
	struct rlimit limit;

	assert_int_equal(getrlimit(RLIMIT_FSIZE, &limit), 0);
	limit.rlim_cur = MIN(bytes, limit.rlim_max);
	assert_int_equal(setrlimit(RLIMIT_FSIZE, &limit), 0);
}

static void test_a_full_disk(void **state)
{
	struct store_rig *rig = *state;
	struct store_info before;
	int r;

	store_rig_fill(rig, 1, 1000, NS_PER_MS);
	before = store_rig_info(rig);
	store_rig_close(rig);

	/* It opens with no room at all. */
	limit_file_size(0);
	r = store_open(rig->path, rig->flags, NULL, &rig->store, &rig->error);
	limit_file_size(RLIM_INFINITY);
	assert_stored(rig, r);

	store_rig_append(rig, 5000, NS_PER_MS);
	limit_file_size(before.file_bytes + 10000);
	r = store_rig_try_commit(rig);
	limit_file_size(RLIM_INFINITY);
	assert_true(r < 0);
	assert_non_null(strstr(rig->error.text, rig->path));
	assert_only_committed_shows(rig, 1000);

	store_rig_commit(rig);
	store_rig_reopen(rig);
	assert_string_equal(store_rig_info(rig).id, before.id);
	store_rig_assert_whole(rig);
}

static void test_a_slow_rewrite_does_not_hold_up_a_live_writer(void **state)
{
	struct store_rig *rig = *state;
	int r;

	store_rig_fill(rig, 60, 1000, NS_PER_MS);
	rig->flags = STORE_WRITE | STORE_LIVE;
	rig->limits.max_bytes = STORE_SIZE_MIN;
	store_rig_reopen(rig);
	disk = DISK_SLOW;
	for (int steps = 0; (r = store_rig_try_commit(rig)) > 0; steps++)
		assert_true(steps < 1000);
	assert_int_equal(r, -EAGAIN);
	assert_non_null(strstr(rig->error.text, "being rewritten"));

	store_rig_append(rig, 10, NS_PER_MS);
	assert_int_equal(store_rig_try_commit(rig), -EAGAIN);
	assert_int_equal(store_read(rig->store, 59900, SIZE_MAX, ignore_event, NULL, NULL), 100);

	/* After a power cut the old file could be back, so nothing may go into the new one. */
	disk = DISK_FAILS_FOLDER;
	sem_post(&slow_disk);
	store_await_rewrite(rig->store);
	assert_int_equal(store_rig_try_commit(rig), -EIO);
	disk = DISK_SOUND;
	store_rig_commit(rig);
	assert_in_range(store_rig_info(rig).file_bytes, 1, STORE_SIZE_MIN);
	store_rig_assert_whole(rig);
}

/* Tells each commit's last id, and now and then starts again. */
static _Noreturn void record_for_ever(struct store_rig *rig, int fd)
{
	for (unsigned int i = 0;; i++) {
		if (i % 3 == 0)
			store_rig_reopen(rig);
		store_rig_fill(rig, 1, 500, NS_PER_MS);
		if (write(fd, &rig->serial, sizeof(rig->serial)) < 0)
			_exit(1);
	}
}

static void test_kills_keep_what_was_committed(void **state)
{
	struct store_rig *rig = *state;
	struct store_info first = store_rig_info(rig);

	rig->limits.max_bytes = STORE_SIZE_MIN;
	store_rig_commit(rig);
	for (int round = 0; round < 20; round++) {
		int64_t told = 0;
		pid_t writer;
		int fds[2];

		store_rig_close(rig);
		assert_int_equal(pipe2(fds, O_CLOEXEC), 0);
		writer = fork();
		if (writer == 0)
			record_for_ever(rig, fds[1]);
		assert_true(writer > 0);
		close(fds[1]);
		for (uint64_t n = 1 + store_rig_random(rig, 6); n; n--)
			assert_int_equal(read(fds[0], &told, sizeof(told)), sizeof(told));
		/* Not a wait for anything: it only varies the instant. */
		usleep(store_rig_random(rig, 2000));
		assert_int_equal(kill(writer, SIGKILL), 0);
		assert_int_equal(waitpid(writer, NULL, 0), writer);
		close(fds[0]);

		store_rig_reopen(rig);
		assert_string_equal(store_rig_info(rig).id, first.id);
		rig->serial = (int64_t)store_rig_info(rig).last_id;
		rig->mono_ns += 1000 * NS_PER_S;
		assert_true(rig->serial >= told);
		store_rig_assert_whole(rig);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		store_rig_test(test_io_errors_lose_and_repeat_nothing),
		store_rig_test(test_a_full_disk),
		store_rig_test(test_a_slow_rewrite_does_not_hold_up_a_live_writer),
		store_rig_test(test_kills_keep_what_was_committed),
	};

	sem_init(&slow_disk, 0, 0);
	signal(SIGXFSZ, SIG_IGN);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
