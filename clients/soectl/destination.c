// SPDX-License-Identifier: GPL-2.0-or-later
#include "destination.h"

#include <signal.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/atomic-file.h"
#include "formats/spelling.h"
#include "options.h"
#include "progress.h"

#define FILES_MAX 3
/* A plain table under one of these would be a file that its program cannot open. */
#define FOREIGN_SUFFIXES "pdf xls xlsm ods doc docx html xml png jpg svg"

static const char *const table_suffixes[] = {
	[TABLE_CSV] = ".csv", [TABLE_JSON] = ".json", [TABLE_XLSX] = ".xlsx", [TABLE_PAGED] = ".txt"
};
static const int fatal_signals[] = { SIGHUP, SIGINT, SIGQUIT, SIGTERM };

/* Changed only while those signals are held. */
static struct atomic_file *files[FILES_MAX];
static size_t file_count;

static const char *output_path(const struct call *call)
{
	const char *path = call->given[OPTION_OUTPUT];

	return path && !streq(path, "-") ? path : NULL;
}

static int check_page(struct call *call)
{
	int64_t length = 0, width = 0;

	if (option_integer(call, OPTION_PAGE_LENGTH, PAGE_LENGTH_MIN, PAGE_EXTENT_MAX, &length) ||
	    option_integer(call, OPTION_PAGE_WIDTH, PAGE_WIDTH_MIN, PAGE_EXTENT_MAX, &width))
		return WRONG_CALL;
	if ((length || width) && call->table_options.format != TABLE_PAGED)
		return error_set(&call->error, WRONG_CALL, "only --format text has pages");
	call->table_options.page_length = length;
	call->table_options.page_width = width;
	return 0;
}

void destination_list_formats(const struct command *command, struct formats *formats)
{
	size_t shared = command->options & TAKES(OUTPUT) ? table_format_names.count : TABLE_XLSX;
	size_t count;

	formats->shared = command->writes_files ? 0 : shared;
	for (count = 0; count < formats->shared; count++) {
		formats->names[count] = table_format_names.names[count];
		formats->suffixes[count] = table_suffixes[count];
	}
	for (const struct own_format *own = command->formats; own && own->name; own++) {
		formats->names[count] = own->name;
		formats->suffixes[count++] = own->suffix;
	}
	formats->count = count;
}

int destination_choose_format(struct call *call)
{
	const char *suffix = strrchr(text_or_empty(output_path(call)), '.');
	struct formats formats;
	int found;

	destination_list_formats(call->command, &formats);
	found = formats.shared ? TABLE_TEXT : -1;
	for (size_t i = 0; suffix && i < formats.count; i++)
		if (formats.suffixes[i] && !strcasecmp(suffix, formats.suffixes[i]))
			found = (int)i;
	if (call->given[OPTION_FORMAT]) {
		found = names_parse(&(struct names){ formats.names, formats.count },
				    call->given[OPTION_FORMAT], &call->error);
		if (found < 0)
			return option_blame(call, OPTION_FORMAT);
	} else if (found == TABLE_TEXT && formats.shared && suffix &&
		   spelling_in_list(suffix + 1, FOREIGN_SUFFIXES)) {
		return error_set(&call->error, WRONG_CALL,
				 "--output: %s files are not written here; try .xlsx, .csv or .txt",
				 suffix);
	}

	if (found >= (int)formats.shared)
		call->own_format = formats.names[found];
	else if (found >= 0)
		call->table_options.format = found;
	return check_page(call);
}

static void abandon_files(int number)
{
	for (size_t i = 0; i < file_count; i++)
		atomic_file_abandon(files[i]);
	raise(number);
}

static void hold_signals(sigset_t *before)
{
	sigset_t held;

	sigemptyset(&held);
	for (size_t i = 0; i < ARRAY_SIZE(fatal_signals); i++)
		sigaddset(&held, fatal_signals[i]);
	sigprocmask(SIG_BLOCK, &held, before);
}

static void catch_signals(void)
{
	const struct sigaction action = { .sa_handler = abandon_files, .sa_flags = SA_RESETHAND };

	for (size_t i = 0; i < ARRAY_SIZE(fatal_signals); i++) {
		struct sigaction old;

		if (sigaction(fatal_signals[i], NULL, &old) == 0 && old.sa_handler == SIG_DFL)
			sigaction(fatal_signals[i], &action, NULL);
	}
	/* A limit on the size of files is then a full disk like any other. */
	signal(SIGXFSZ, SIG_IGN);
}

int destination_add(struct call *call, const char *path, FILE **stream)
{
	struct stat status;
	sigset_t before;
	int r;

	catch_signals();
	hold_signals(&before);
	/* To open a pipe can take for ever, and leaves nothing to clear up. */
	if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
		sigprocmask(SIG_SETMASK, &before, NULL);
	r = atomic_file_open(path, &files[file_count], &call->error);
	if (r == 0)
		*stream = atomic_file_stream(files[file_count++]);
	sigprocmask(SIG_SETMASK, &before, NULL);
	if (r == 0 && !isatty(fileno(*stream)))
		progress_enable();
	return r;
}

int destination_open(struct call *call)
{
	const char *path = output_path(call);
	struct stat status;
	int r = 0;

	if (path && !*path)
		return error_set(&call->error, WRONG_CALL, "--output needs the name of a file");
	if (path && !call->command->writes_files)
		r = destination_add(call, path, &call->stream);
	if (!path && call->command->options & TAKES(OUTPUT) && fstat(STDOUT_FILENO, &status) == 0 &&
	    S_ISREG(status.st_mode))
		progress_enable();
	if (r == 0 && call->table_options.format == TABLE_XLSX && isatty(fileno(call->stream)))
		return error_set(&call->error, WRONG_CALL,
				 "a workbook cannot be shown on a terminal; add -o FILE.xlsx");
	return r;
}

int destination_close(struct call *call, int code)
{
	sigset_t before;

	for (size_t i = 0; code >= 0 && i < file_count; i++)
		code = atomic_file_prepare(files[i], &call->error);
	hold_signals(&before);
	/* After a crash, an old last file must not vouch for a new first one. */
	if (code >= 0 && file_count > 1)
		atomic_file_remove_old(files[file_count - 1]);
	for (size_t i = 0; i < file_count; i++) {
		if (code >= 0)
			code = atomic_file_commit(files[i], &call->error);
		atomic_file_free(files[i]);
	}
	file_count = 0;
	sigprocmask(SIG_SETMASK, &before, NULL);
	progress_clear();
	return code;
}
