// SPDX-License-Identifier: GPL-2.0-or-later
/* Damage, newer formats, backups and copies. */
#include <fcntl.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>
#include <zlib.h>

#include "store-rig.h"
#include "store/index.h"

#define NOBODY 65534
#define SUMS "find store -type f | sort | xargs sha256sum"

static int digest_event(void *context, const struct event *event)
{
	uLong *digest = context;
	char line[256];

	event_describe(event, line, sizeof(line));
	*digest = crc32_z(*digest, (const Bytef *)line, strlen(line));
	*digest = crc32_z(*digest, (const Bytef *)&event->time, sizeof(event->time));
	return 0;
}

/* Of the events by id, and of a listing that needs every index. */
static uLong digest_store(struct store_rig *rig)
{
	struct selection selection = { .until_ns = INT64_MAX, .tags = { "P1*" }, .tag_count = 1 };
	struct store_cursor cursor = {};
	uLong digest = 0;
	int r;

	rig->flags = 0;
	store_rig_reopen(rig);
	r = store_read(rig->store, 0, SIZE_MAX, digest_event, &digest, &rig->error);
	while (r > 0)
		r = store_list(rig->store, &selection, true, &cursor, 500, digest_event, &digest,
			       &rig->error);
	assert_stored(rig, r);
	store_rig_close(rig);
	return digest;
}

static void damage_at_random(struct store_rig *rig, uint8_t *data, size_t *size)
{
	size_t page = store_rig_random(rig, *size / 4096) * 4096;

	switch (store_rig_random(rig, 6)) {
	case 0:
		*size = store_rig_random(rig, *size);
		break;
	case 1:
		memset(data + page, 0, 4096);
		break;
	case 2:
		for (size_t i = 0; i < 4096; i++)
			data[page + i] = store_rig_random(rig, 256);
		break;
	case 3:
		data[page + store_rig_random(rig, 32)] ^= BIT(store_rig_random(rig, 8));
		break;
	case 4:
		data[store_rig_random(rig, 2) * 4096 + store_rig_random(rig, 152)] ^=
			BIT(store_rig_random(rig, 8));
		break;
	default:
		data[page + store_rig_random(rig, 4096)] ^= BIT(store_rig_random(rig, 8));
	}
}

static void test_damage_is_found_or_harmless(void **state)
{
	static uint8_t sound[1 << 20], data[sizeof(sound)];
	struct store_rig *rig = *state;
	unsigned int found = 0;
	size_t sound_size;
	uLong digest;
	int fd;

	store_rig_fill(rig, 3, 500, NS_PER_S);
	digest = digest_store(rig);
	fd = open(store_rig_path(rig, "store/data.mdb"), O_RDWR | O_CLOEXEC);
	sound_size = read(fd, sound, sizeof(sound));
	assert_in_range(sound_size, 1, sizeof(sound) - 1);

	for (int round = 0; round < 300; round++) {
		size_t size = sound_size;
		int r;

		memcpy(data, sound, size);
		damage_at_random(rig, data, &size);
		assert_int_equal(pwrite(fd, data, size, 0), size);
		assert_int_equal(ftruncate(fd, (off_t)size), 0);
		r = store_verify(rig->path, NULL, &rig->error);
		if (r == -EUCLEAN) {
			found++;
			continue;
		}
		assert_stored(rig, r);
		assert_int_equal(digest_store(rig), digest);
	}
	close(fd);
	assert_true(found > 100);
}

static int spoil_event(struct txn *txn, uint64_t id)
{
	uint64_t number = htobe64(id);
	MDB_val key = bytes_of(&number, sizeof(number)), value = bytes_of("spoilt", 6);

	return mdb_cursor_put(txn->cursors[TABLE_EVENTS], &key, &value, 0);
}

static int spoil_middle(struct txn *txn)
{
	return spoil_event(txn, 10000);
}

static int spoil_oldest(struct txn *txn)
{
	return spoil_event(txn, 1);
}

static int spoil_newest(struct txn *txn)
{
	return spoil_event(txn, txn->header.last_id);
}

static int lose_event(struct txn *txn)
{
	return numbered_delete(txn, TABLE_EVENTS, 10000);
}

static int lose_names(struct txn *txn)
{
	return mdb_drop(txn->mdb, txn->db->tables[TABLE_NAMES], false);
}

static int lose_span(struct txn *txn)
{
	txn->header.span = (struct span){};
	return 0;
}

static int lose_definition(struct txn *txn)
{
	return numbered_delete(txn, TABLE_DEFINITIONS, 7);
}

static void test_verify_says_what_and_where(void **state)
{
	static const struct {
		int (*change)(struct txn *txn);
		int checked;
		const char *words;
	} cases[] = {
		{ spoil_middle, 0, "record 10000 of table events has a wrong checksum" },
		{ spoil_oldest, -EUCLEAN, "record 1 of table events" },
		{ spoil_newest, -EUCLEAN, "record 15000 of table events" },
		{ lose_event, -EUCLEAN, "should have 15000 events, but has 14999" },
		{ lose_names, -EUCLEAN, "table names lacks event 1" },
		{ lose_span, -EUCLEAN, "table spans lacks event 1" },
		{ lose_definition, -EUCLEAN, "record 7 of table definitions is missing" },
	};
	struct store_rig *rig = *state;

	store_rig_fill(rig, 3, 5000, NS_PER_MS);
	store_rig_close(rig);
	store_rig_shell(rig, "cp store/data.mdb sound");
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		store_rig_shell(rig, "cp sound store/data.mdb");
		store_rig_tamper(rig, cases[i].change);
		assert_int_equal(store_check(rig->path, NULL), cases[i].checked);
		assert_int_equal(store_verify(rig->path, NULL, &rig->error), -EUCLEAN);
		if (!strstr(rig->error.text, cases[i].words))
			fail_msg("%s", rig->error.text);
		assert_int_equal(store_backup(rig->path, store_rig_path(rig, "copy"), NULL, NULL),
				 -EUCLEAN);
		store_rig_shell(rig, "! ls | grep copy");
	}
}

static void test_set_aside_keeps_the_file(void **state)
{
	struct store_rig *rig = *state;
	struct store_info before = store_rig_info(rig);
	char aside[PATH_MAX];

	assert_int_equal(store_set_aside(rig->path, aside, NULL), -EBUSY);
	for (int round = 0; round < 2; round++) {
		store_rig_close(rig);
		store_rig_shell(rig, "echo rubbish >store/data.mdb");
		assert_int_equal(store_check(rig->path, NULL), -EUCLEAN);
		assert_stored(rig, store_set_aside(rig->path, aside, &rig->error));
		assert_int_equal(access(aside, F_OK), 0);
		store_rig_reopen(rig);
	}
	store_rig_shell(rig, "test $(cat store/damaged-*/data.mdb | grep -c rubbish) = 2");
	assert_string_not_equal(store_rig_info(rig).id, before.id);
}

static void test_a_writer_starts_afresh(void **state)
{
	struct store_rig *rig = *state;
	struct store_info before = store_rig_info(rig), after;
	char aside[PATH_MAX];

	store_rig_fill(rig, 1, 100, NS_PER_S);
	store_rig_tamper(rig, spoil_oldest);
	rig->limits.max_age_ns = 10 * NS_PER_S;
	store_rig_reopen(rig);
	store_rig_append(rig, 30, 1);
	store_rig_make_points(&rig->points, RIG_POINTS, 5, "Second");
	assert_int_equal(store_set_revision(rig->store, &rig->points, ""), 1);
	store_rig_append(rig, 30, 1);
	assert_int_equal(store_rig_try_commit(rig), -EUCLEAN);

	assert_stored(rig, store_start_afresh(rig->store, aside, &rig->error));
	store_rig_commit(rig);
	after = store_rig_info(rig);
	assert_string_not_equal(after.id, before.id);
	assert_int_equal(after.last_id, 60);
	store_rig_reopen(rig);
	assert_string_equal(store_rig_info(rig).id, after.id);
	store_rig_assert_whole(rig);
	assert_int_equal(store_verify(aside, NULL, NULL), -EUCLEAN);
}

static int crash_in_caller(_unused_ struct store *store, _unused_ void *context)
{
	abort();
}

static int crash_in_store(struct store *store, _unused_ void *context)
{
	return store_put_state(store, "key",
			       mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), 1);
}

static int hang(_unused_ struct store *store, _unused_ void *context)
{
	return raise(SIGSTOP);
}

/* Starts a writer that commits with @save. Returns whether its check let it. */
static bool start_writer(struct store_rig *rig, store_save_fn save)
{
	pid_t writer = fork();
	int status;

	if (writer == 0) {
		prctl(PR_SET_DUMPABLE, 0);
		signal(SIGSEGV, SIG_DFL);
		if (store_check_at_start(rig->path, NULL) == -EUCLEAN)
			_exit(0);
		store_rig_reopen(rig);
		store_commit(rig->store, 0, save, NULL, NULL);
		_exit(1);
	}
	assert_int_equal(waitpid(writer, &status, WUNTRACED), writer);
	if (WIFSTOPPED(status)) {
		/* As a watchdog does. */
		assert_int_equal(kill(writer, SIGABRT), 0);
		assert_int_equal(kill(writer, SIGCONT), 0);
		assert_int_equal(waitpid(writer, &status, 0), writer);
	}
	assert_true(status == 0 || WIFSIGNALED(status));
	return status != 0;
}

static void test_a_crash_makes_the_next_start_verify(void **state)
{
	struct store_rig *rig = *state;

	store_rig_fill(rig, 3, 5000, NS_PER_MS);
	store_rig_tamper(rig, spoil_middle);
	assert_true(start_writer(rig, hang));
	assert_true(start_writer(rig, crash_in_caller));
	assert_false(start_writer(rig, hang));
}

static void test_two_crashes_in_a_row_while_writing_are_damage(void **state)
{
	static const store_save_fn runs[] = { crash_in_caller, crash_in_caller,
					      crash_in_store,  hang,
					      crash_in_store,  crash_in_store };
	struct store_rig *rig = *state;

	store_rig_close(rig);
	for (size_t i = 0; i < ARRAY_SIZE(runs); i++)
		assert_true(start_writer(rig, runs[i]));
	assert_false(start_writer(rig, hang));
}

static int raise_format(struct txn *txn)
{
	return record_put(txn, TABLE_META, bytes_of("format", 6),
			  bytes_of(&(uint8_t){ STORE_FORMAT + 1 }, 1), 0);
}

static void test_a_newer_format_is_left_alone(void **state)
{
	struct store_rig *rig = *state;

	store_rig_fill(rig, 1, 10, 1);
	store_rig_tamper(rig, raise_format);
	store_rig_shell(rig, SUMS " >sums");
	assert_int_equal(store_check(rig->path, NULL), -EPROTONOSUPPORT);
	assert_int_equal(store_open(rig->path, 0, NULL, &rig->store, NULL), -EPROTONOSUPPORT);
	assert_int_equal(store_open(rig->path, STORE_WRITE, NULL, &rig->store, &rig->error),
			 -EPROTONOSUPPORT);
	assert_non_null(strstr(rig->error.text, "newer release"));
	store_rig_shell(rig, SUMS " | cmp - sums");
}

/* Runs @command on the closed store, and tells whether the next writer renewed the id. */
static bool renews(struct store_rig *rig, const char *command)
{
	struct store_info before = store_rig_info(rig), after;

	store_rig_close(rig);
	store_rig_shell(rig, command);
	store_rig_reopen(rig);
	after = store_rig_info(rig);
	assert_int_equal(after.renewed, !streq(after.id, before.id));
	return after.renewed;
}

static void test_copies_get_a_new_id(void **state)
{
	struct store_rig *rig = *state;

	store_rig_fill(rig, 1, 10, 1);
	assert_false(renews(rig, "mv store moved; chmod -R go-r moved; mv moved store"));
	assert_true(renews(rig, "mv store first; cp -a first store"));
	assert_false(renews(rig, "cp -a store stopped"));
	assert_true(renews(rig, "cp -a stopped/* store"));
	store_rig_shell(rig, "cp store/data.mdb running");
	assert_true(renews(rig, "cp running store/data.mdb"));
	assert_false(renews(rig, "true"));
	store_rig_assert_whole(rig);
}

static void test_backup_and_restore(void **state)
{
	struct store_rig *rig = *state;
	struct store_info info;

	store_rig_fill(rig, 3, 1000, NS_PER_S);
	assert_stored(rig,
		      store_backup(rig->path, store_rig_path(rig, "backup/"), &info, &rig->error));
	assert_int_equal(info.last_id, 3000);
	assert_string_equal(info.id, store_rig_info(rig).id);
	assert_int_equal(store_backup(rig->path, store_rig_path(rig, "backup"), NULL, NULL),
			 -EEXIST);
	assert_int_equal(store_backup(rig->path, store_rig_path(rig, "no/backup"), NULL, NULL),
			 -ENOENT);
	assert_stored(rig, store_verify(store_rig_path(rig, "backup"), NULL, &rig->error));

	assert_true(renews(rig, "test $(ls backup) = data.mdb; cp backup/data.mdb store"));
	store_rig_fill(rig, 1, 10, 1);
	store_rig_assert_whole(rig);
}

static void test_reading_needs_no_right_to_write(void **state)
{
	struct store_rig *rig = *state;
	pid_t reader;
	int status;

	store_rig_fill(rig, 1, 10, 1);
	store_rig_close(rig);
	store_rig_shell(rig, "chmod -R a=rX .");
	reader = fork();
	if (reader == 0)
		_exit((geteuid() == 0 && setuid(NOBODY) < 0) ||
		      store_verify(rig->path, NULL, NULL));
	assert_int_equal(waitpid(reader, &status, 0), reader);
	assert_int_equal(status, 0);
}

/* The events have long comments, so that the file soon outgrows a reader's map. */
static _Noreturn void record_bulk(struct store_rig *rig, int fd)
{
	char comment[EVENT_TEXT_MAX] = "";

	memset(comment, 'x', sizeof(comment) - 1);
	store_rig_reopen(rig);
	raise(SIGSTOP);
	while (store_rig_info(rig).file_bytes < 70 << 20) {
		for (int i = 0; i < 500; i++) {
			struct event event = store_rig_event(rig, rig->points.points[0]);

			event_set_text(&event, FIELD_COMMENT, comment);
			assert_int_equal(store_append(rig->store, &event), 0);
		}
		store_rig_commit(rig);
	}
	_exit(write(fd, &rig->serial, sizeof(rig->serial)) < 0);
}

static void test_readers_beside_a_writer(void **state)
{
	struct store_rig *rig = *state;
	pid_t writer;
	int fds[2];

	store_rig_fill(rig, 1, 10, 1);
	store_rig_close(rig);
	assert_int_equal(pipe2(fds, O_CLOEXEC | O_NONBLOCK), 0);
	writer = fork();
	if (writer == 0)
		record_bulk(rig, fds[1]);
	assert_int_equal(waitpid(writer, NULL, WUNTRACED), writer);
	rig->flags = 0;
	store_rig_reopen(rig);
	assert_int_equal(kill(writer, SIGCONT), 0);

	while (waitpid(writer, NULL, WNOHANG) == 0) {
		assert_stored(rig, store_verify(rig->path, NULL, &rig->error));
		assert_stored(rig, store_backup(rig->path, store_rig_path(rig, "backup"), NULL,
						&rig->error));
		store_rig_shell(rig, "rm -r backup");
	}
	assert_int_equal(read(fds[0], &rig->serial, sizeof(rig->serial)), sizeof(rig->serial));
	close(fds[0]);
	close(fds[1]);
	assert_int_equal(store_rig_info(rig).last_id, rig->serial);
	store_rig_assert_whole(rig);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		store_rig_test(test_damage_is_found_or_harmless),
		store_rig_test(test_verify_says_what_and_where),
		store_rig_test(test_set_aside_keeps_the_file),
		store_rig_test(test_a_writer_starts_afresh),
		store_rig_test(test_a_crash_makes_the_next_start_verify),
		store_rig_test(test_two_crashes_in_a_row_while_writing_are_damage),
		store_rig_test(test_a_newer_format_is_left_alone),
		store_rig_test(test_copies_get_a_new_id),
		store_rig_test(test_backup_and_restore),
		store_rig_test(test_reading_needs_no_right_to_write),
		store_rig_test(test_readers_beside_a_writer),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
