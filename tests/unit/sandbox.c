// SPDX-License-Identifier: GPL-2.0-or-later
#include "sandbox.h"

#include <fcntl.h>
#include <ftw.h>
#include <iconv.h>
#include <stdio.h>
#include <unistd.h>

static char *directory;
static int origin;
static char warnings[16384];

int sandbox_enter(_unused_ void **state)
{
	*warnings = '\0';
	origin = open(".", O_RDONLY | O_CLOEXEC);
	if (origin < 0 ||
	    asprintf(&directory, "%s/soe-test-XXXXXX", getenv("TMPDIR") ?: "/tmp") < 0)
		return -1;
	return mkdtemp(directory) ? chdir(directory) : -1;
}

static int remove_entry(const char *path, _unused_ const struct stat *status, _unused_ int type,
			_unused_ struct FTW *walk)
{
	return remove(path);
}

int sandbox_leave(_unused_ void **state)
{
	int r = fchdir(origin) ?: nftw(directory, remove_entry, 8, FTW_DEPTH | FTW_PHYS);

	close(origin);
	free(directory);
	return r;
}

void sandbox_write_bytes(const char *path, const void *bytes, size_t size)
{
	FILE *file = fopen(path, "we");

	assert_non_null(file);
	assert_int_equal(fwrite(bytes, 1, size, file), size);
	assert_int_equal(fclose(file), 0);
}

void sandbox_write(const char *path, const char *text)
{
	sandbox_write_bytes(path, text, strlen(text));
}

void sandbox_write_encoded(const char *path, const char *text, const char *encoding)
{
	size_t left = strlen(text), room = 4 * left + 4;
	_cleanup_free_ char *bytes = malloc(room);
	iconv_t converter = iconv_open(encoding, "UTF-8");
	char *in = (char *)text, *out = bytes;

	assert_int_equal(iconv(converter, &in, &left, &out, &room), 0);
	iconv_close(converter);
	sandbox_write_bytes(path, bytes, out - bytes);
}

const char *sandbox_read(const char *path, size_t *size)
{
	static char bytes[65536];
	FILE *file = fopen(path, "re");
	size_t length;

	assert_non_null(file);
	length = fread(bytes, 1, sizeof(bytes) - 1, file);
	assert_true(feof(file));
	fclose(file);
	bytes[length] = '\0';
	if (size)
		*size = length;
	return bytes;
}

static void collect(_unused_ void *context, const char *text)
{
	size_t used = strlen(warnings);

	snprintf(warnings + used, sizeof(warnings) - used, "%s\n", text);
}

const struct read_options sandbox_options = { .warn = collect };

const char *sandbox_take_warnings(void)
{
	static char taken[sizeof(warnings)];

	memcpy(taken, warnings, sizeof(taken));
	*warnings = '\0';
	return taken;
}

void sandbox_assert_contains(const char *text, const char *part, const char *file, int line)
{
	if (strstr(text, part))
		return;
	print_error("\"%s\" does not contain \"%s\"\n", text, part);
	_fail(file, line);
}
