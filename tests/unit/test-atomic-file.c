// SPDX-License-Identifier: GPL-2.0-or-later
#include <dirent.h>
#include <errno.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/atomic-file.h"
#include "sandbox.h"

static struct atomic_file *start(const char *path, const char *text)
{
	struct atomic_file *file = NULL;

	assert_int_equal(atomic_file_open(path, &file, NULL), 0);
	fputs(text, atomic_file_stream(file));
	return file;
}

static void replace(const char *path, const char *text)
{
	_cleanup_(atomic_file_freep) struct atomic_file *file = start(path, text);

	assert_int_equal(atomic_file_commit(file, NULL), 0);
}

static int count_files(void)
{
	DIR *directory = opendir(".");
	int count = 0;

	while (readdir(directory))
		count++;
	closedir(directory);
	return count - 2;
}

static void the_old_file_stays_until_the_commit(_unused_ void **state)
{
	struct atomic_file *file;

	replace("file", "old");
	file = start("file", "new");
	fflush(atomic_file_stream(file));
	assert_string_equal(sandbox_read("file", NULL), "old");
	atomic_file_free(file);
	assert_string_equal(sandbox_read("file", NULL), "old");

	replace("file", "new");
	assert_string_equal(sandbox_read("file", NULL), "new");
	assert_int_equal(count_files(), 1);
}

static void a_link_a_mode_and_an_owner_are_kept(_unused_ void **state)
{
	/* Only root can have a file that is another's. */
	uid_t owner = geteuid() ?: 1;
	struct stat status;

	sandbox_write("file", "old");
	assert_int_equal(chown("file", owner, (gid_t)-1), 0);
	assert_int_equal(chmod("file", 0664), 0);
	assert_int_equal(symlink("file", "link"), 0);
	replace("link", "new");

	assert_string_equal(sandbox_read("file", NULL), "new");
	assert_int_equal(stat("file", &status), 0);
	assert_int_equal(status.st_mode & ACCESSPERMS, 0664);
	assert_int_equal(status.st_uid, owner);
}

static void a_write_that_fails_changes_nothing(_unused_ void **state)
{
	struct rlimit old, tiny;
	struct atomic_file *file;
	struct error error;
	int r;

	sandbox_write("file", "old");
	file = start("file", "more than fits");
	signal(SIGXFSZ, SIG_IGN);
	getrlimit(RLIMIT_FSIZE, &old);
	tiny = (struct rlimit){ 4, old.rlim_max };
	setrlimit(RLIMIT_FSIZE, &tiny);
	r = atomic_file_commit(file, &error);
	setrlimit(RLIMIT_FSIZE, &old);
	atomic_file_free(file);

	assert_int_equal(r, -EFBIG);
	assert_contains(error.text, "file: cannot be written");
	assert_string_equal(sandbox_read("file", NULL), "old");
	assert_int_equal(count_files(), 1);
	assert_int_equal(atomic_file_open("absent/file", &file, NULL), -ENOENT);
}

static void a_long_file_is_whole_and_has_its_time(_unused_ void **state)
{
	_cleanup_(atomic_file_freep) struct atomic_file *file = start("file", "");
	const int lines = 300000;
	struct stat status;
	char line[16];
	FILE *stream;

	for (int i = 0; i < lines; i++)
		fprintf(atomic_file_stream(file), "%9d\n", i);
	atomic_file_set_time(file, INT64_C(1700000000000000000));
	assert_int_equal(atomic_file_commit(file, NULL), 0);

	stream = fopen("file", "re");
	assert_non_null(stream);
	for (int i = 0; fgets(line, sizeof(line), stream); i++)
		assert_int_equal(strtol(line, NULL, 10), i);
	fclose(stream);
	assert_int_equal(stat("file", &status), 0);
	assert_int_equal(status.st_size, 10 * lines);
	assert_int_equal(status.st_mtime, 1700000000);
}

static void a_pipe_is_written_to(_unused_ void **state)
{
	char path[32], got[8] = "";
	int ends[2];

	assert_int_equal(pipe(ends), 0);
	snprintf(path, sizeof(path), "/proc/self/fd/%d", ends[1]);
	replace(path, "text");
	assert_int_equal(read(ends[0], got, sizeof(got) - 1), 4);
	assert_string_equal(got, "text");
	close(ends[0]);
	close(ends[1]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		sandbox_test(the_old_file_stays_until_the_commit),
		sandbox_test(a_link_a_mode_and_an_owner_are_kept),
		sandbox_test(a_write_that_fails_changes_nothing),
		sandbox_test(a_long_file_is_whole_and_has_its_time),
		sandbox_test(a_pipe_is_written_to),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
