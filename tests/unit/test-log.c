// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sandbox.h"
#include "system/log.h"

static char entry[512], line[512];
static bool journal_is_full;

/* Takes the place of libc's, so that nothing reaches the journal of the machine. */
ssize_t sendto(_unused_ int fd, const void *bytes, size_t size, _unused_ int flags,
	       _unused_ __CONST_SOCKADDR_ARG address, _unused_ socklen_t length)
{
	errno = EAGAIN;
	if (journal_is_full)
		return -1;
	return snprintf(entry, sizeof(entry), "%.*s", (int)size, (const char *)bytes);
}

static void warn(bool as_service, bool full, const char *text)
{
	int ends[2], before = dup(STDERR_FILENO);
	struct stat status;
	char stream[48];

	assert_int_equal(pipe(ends), 0);
	assert_int_equal(fstat(ends[1], &status), 0);
	snprintf(stream, sizeof(stream), "%ju:%ju", (uintmax_t)status.st_dev,
		 as_service ? (uintmax_t)status.st_ino : 0);
	setenv("JOURNAL_STREAM", stream, true);
	journal_is_full = full;
	*entry = '\0';
	memset(line, 0, sizeof(line));

	dup2(ends[1], STDERR_FILENO);
	log_warning(MESSAGE_FINDING, "%s", text);
	dup2(before, STDERR_FILENO);
	close(before);
	close(ends[1]);
	assert_true(read(ends[0], line, sizeof(line) - 1) >= 0);
	close(ends[0]);
}

static void a_service_sends_its_id_and_no_text_adds_a_field(_unused_ void **state)
{
	warn(true, false, "odd\nPRIORITY=0");
	assert_string_equal(entry, "MESSAGE_ID=" MESSAGE_FINDING "\nPRIORITY=4\n"
				   "SYSLOG_IDENTIFIER=test-log\nMESSAGE=odd PRIORITY=0\n");
	assert_string_equal(line, "");
}

static void a_full_socket_loses_the_id_but_not_the_message(_unused_ void **state)
{
	warn(true, true, "odd");
	assert_string_equal(line, "<4>odd\n");
}

static void a_program_run_by_hand_stays_out_of_the_journal(_unused_ void **state)
{
	warn(false, false, "odd");
	assert_string_equal(entry, "");
	assert_string_equal(line, "test-log: warning: odd\n");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_service_sends_its_id_and_no_text_adds_a_field),
		cmocka_unit_test(a_full_socket_loses_the_id_but_not_the_message),
		cmocka_unit_test(a_program_run_by_hand_stays_out_of_the_journal),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
