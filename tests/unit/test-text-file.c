// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <unistd.h>

#include "sandbox.h"

#define BOM "\xef\xbb\xbf"

static struct error error;

/* Returns the file's lines, each followed by "|", or else the error. To be freed. */
static char *read_lines(const char *path, const char *encoding)
{
	struct text_source source = {
		.path = path,
		.max_bytes = 4 << 20,
		.options = sandbox_options,
	};
	_cleanup_(text_file_freep) struct text_file *file = NULL;
	_cleanup_(pack_done) struct pack text = {};
	struct text_line line;
	int r;

	source.options.encoding = encoding;
	r = text_file_open(&source, &file, &error);
	while (r >= 0 && (r = text_file_peek(file, 0, &line, &error)) > 0) {
		pack_bytes(&text, text_file_consume(file, line.size), line.length);
		pack_bytes(&text, "|", 1);
	}
	pack_bytes(&text, "", 1);
	return strdup(r < 0 ? error.text : (const char *)text.data);
}

static void expect_lines(const char *encoding, const char *expected)
{
	_cleanup_free_ char *lines = read_lines("file", encoding);

	assert_string_equal(lines, expected);
}

static void expect_refusal(const char *path, const char *cause)
{
	_cleanup_free_ char *text = read_lines(path, NULL);

	assert_contains(text, cause);
}

static void unicode_is_recognised_whatever_encoding_is_given(_unused_ void **state)
{
	static const char *const encodings[] = { "UTF-8", "UTF-16LE", "UTF-16BE" };

	for (size_t i = 0; i < 2 * ARRAY_SIZE(encodings); i++) {
		sandbox_write_encoded("file", i % 2 ? BOM "a,ñ\n温\U0001f525" : "a,ñ\n温\U0001f525",
				      encodings[i / 2]);
		expect_lines(NULL, "a,ñ|温\U0001f525|");
		expect_lines("cp1251", "a,ñ|温\U0001f525|");
	}
	assert_string_equal(sandbox_take_warnings(), "");
}

static void a_code_page_is_given_or_guessed_aloud(_unused_ void **state)
{
	sandbox_write_encoded("file", "año – 5€", "CP1252");
	expect_lines(NULL, "año – 5€|");
	assert_contains(sandbox_take_warnings(), "read as WINDOWS-1252");

	sandbox_write_encoded("file", "Насос", "CP1251");
	expect_lines("cp1251", "Насос|");
	assert_string_equal(sandbox_take_warnings(), "");
	assert_int_equal(text_check_encoding("klingon", NULL), -EINVAL);
	assert_int_equal(text_check_encoding("utf-8//IGNORE", NULL), -EINVAL);
}

static void any_line_end_will_do(_unused_ void **state)
{
	sandbox_write("file", "a\r\nb\rc\n\nd\r\n\x1a");
	expect_lines(NULL, "a|b|c||d|");
}

/* The shift moves every character and every CR LF across the end of a block. */
static void nothing_is_lost_between_blocks(_unused_ void **state)
{
	static const char *const encodings[] = { "UTF-8", "UTF-16LE", "GB18030" };
	static char text[100000], expected[sizeof(text)];

	for (size_t i = 0; i < 9 * ARRAY_SIZE(encodings); i++) {
		char *in = stpcpy(text, &"1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18"[i % 9]);
		char *out = stpcpy(expected, text);

		for (int row = 0; row < 10000; row++) {
			in = stpcpy(in, "温\U0001f525\r\n");
			out = stpcpy(out, "温\U0001f525|");
		}
		sandbox_write_encoded("file", text, encodings[i / 9]);
		expect_lines("GB18030", expected);
	}
}

static void what_is_not_text_is_refused(_unused_ void **state)
{
	static char endless[TEXT_LINE_MAX + 1];

	sandbox_write("file", "a\xf1o, y año");
	expect_refusal("file", "byte 0xf1 is not UTF-8");
	sandbox_write("file", "PK\3\4");
	expect_refusal("file", "save the sheet as CSV");
	sandbox_write_bytes("file", "\xff\xfex\0y", 5);
	expect_refusal("file", "is not UTF-16LE");
	sandbox_write_bytes("file", memset(endless, 'x', sizeof(endless)), sizeof(endless));
	expect_refusal("file", "longer than the limit");
	assert_int_equal(truncate("file", 5 << 20), 0);
	expect_refusal("file", "larger than the limit of 4 MiB");
	expect_refusal("/dev/zero", "not a text file");
	expect_refusal(".", "Is a directory");
	expect_refusal("absent", "absent: cannot be opened");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		sandbox_test(unicode_is_recognised_whatever_encoding_is_given),
		sandbox_test(a_code_page_is_given_or_guessed_aloud),
		sandbox_test(any_line_end_will_do),
		sandbox_test(nothing_is_lost_between_blocks),
		sandbox_test(what_is_not_text_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
