// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>

#include "config/config.h"
#include "sandbox.h"

#define _config_ _cleanup_(config_freep)
#define BOM "\xef\xbb\xbf"
#define HEAD "sep=;\r\nUnit 1\r\nEtiqueta;Card;Line;Cable\r\n"
#define ROW_A "A; c ;1;=B1&\"x\"\r\n"

static struct error error;

static int load(const struct point_edit *edit, struct config **config)
{
	sandbox_write("soed.conf", "[card c]\nchip = sim.0\n");
	return config_load_edited("soed.conf", edit, &(struct config_options){}, config, &error);
}

static int apply(const struct point_edit *edit)
{
	_config_ struct config *config = NULL;

	return load(edit, &config) ?: config_save_points(config, &error);
}

static void expect_file(const char *before, const struct point_edit *edit, const char *after)
{
	sandbox_write("points.csv", before);
	assert_int_equal(apply(edit), 0);
	assert_string_equal(sandbox_read("points.csv", NULL), after);
}

static void only_the_edited_row_changes(_unused_ void **state)
{
	expect_file(HEAD ROW_A "\r\nB;c;2;-5\r\n",
		    &(struct point_edit){
			    .verb = POINT_SET,
			    .tag = "B",
			    .cells = { [COLUMN_LINE] = "7" },
		    },
		    HEAD ROW_A "\r\nB;c;7;-5\r\n");
	expect_file(HEAD "B;c;2\r\n" ROW_A,
		    &(struct point_edit){ .verb = POINT_REMOVE, .tag = "B" }, HEAD ROW_A);
	expect_file(HEAD "A;c;1",
		    &(struct point_edit){
			    .verb = POINT_ADD,
			    .tag = "B",
			    .cells = { [COLUMN_CARD] = "c", [COLUMN_LINE] = "2" },
		    },
		    HEAD "A;c;1\r\nB;c;2;\r\n");
}

static void a_column_is_added_when_a_cell_needs_it(_unused_ void **state)
{
	expect_file("tag;card;line;note\nA;c;1\nB;c;2;x\n",
		    &(struct point_edit){
			    .verb = POINT_SET,
			    .tag = "B",
			    .cells = { [COLUMN_DEBOUNCE_MS] = "1.125", [COLUMN_GROUP] = "" },
		    },
		    "tag;card;line;note;debounce_ms\nA;c;1;;\nB;c;2;x;\"1,125\"\n");
}

static void any_text_reads_back_and_none_is_a_formula(_unused_ void **state)
{
	static const char *const cases[][2] = {
		{ "=1+1", "'=1+1" },
		{ "+A", "'+A" },
		{ "-K1", "'-K1" },
		{ "@x", "'@x" },
		{ "'=x", "''=x" },
		{ "'tis", "'tis" },
		{ "=\"x\"", "\"'=\"\"x\"\"\"" },
		{ "a,b", "\"a,b\"" },
		{ "a;=b", "\"a;=b\"" },
		{ "a\n\"b\"", "\"a\n\"\"b\"\"\"" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		const struct point_edit edit = {
			.verb = POINT_SET,
			.tag = "A",
			.cells = { [COLUMN_DESCRIPTION] = cases[i][0] },
		};
		_config_ struct config *config = NULL;

		sandbox_write("points.csv", "tag,card,line,description\nA,c,1,old");
		assert_int_equal(apply(&edit), 0);
		assert_string_equal(strstr(sandbox_read("points.csv", NULL), "A,c,1,") + 6,
				    cases[i][1]);
		assert_int_equal(load(NULL, &config), 0);
		assert_string_equal(config->points.points[0]->description, cases[i][0]);
	}
}

static void the_encoding_is_kept(_unused_ void **state)
{
	static const char *const encodings[] = { "UTF-8", "UTF-16LE", "UTF-16BE", "CP1252" };
	const struct point_edit edit = {
		.verb = POINT_SET,
		.tag = "Ñ",
		.cells = { [COLUMN_TAG] = "É" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(encodings); i++) {
		size_t skip = encodings[i][0] == 'U' ? 0 : strlen(BOM), size, expected_size;
		char expected[256];
		const char *bytes;

		sandbox_write_encoded("expected", &BOM "tag,card,line\nÉ,c,1\n"[skip],
				      encodings[i]);
		bytes = sandbox_read("expected", &expected_size);
		memcpy(expected, bytes, expected_size);
		sandbox_write_encoded("points.csv", &BOM "tag,card,line\nÑ,c,1\n"[skip],
				      encodings[i]);
		assert_int_equal(apply(&edit), 0);
		bytes = sandbox_read("points.csv", &size);
		assert_int_equal(size, expected_size);
		assert_memory_equal(bytes, expected, size);
	}
	assert_int_equal(apply(&(struct point_edit){
				 .verb = POINT_SET,
				 .tag = "É",
				 .cells = { [COLUMN_GROUP] = "Ж" },
			 }),
			 -EINVAL);
	assert_contains(error.text, "save it as UTF-8 first");
}

static void nothing_is_written_until_a_good_edit_is_saved(_unused_ void **state)
{
	static const char before[] = "tag,card,line,suppress_when\nA,c,1\nB,c,2,A\n";
	static const struct {
		struct point_edit edit;
		int result;
	} cases[] = {
		{ { .verb = POINT_SET, .tag = "B", .cells = { [COLUMN_LINE] = "3" } }, 0 },
		{ { .verb = POINT_SET, .tag = "X", .cells = { [COLUMN_LINE] = "3" } }, -ENOENT },
		{ { .verb = POINT_REMOVE, .tag = "X" }, -ENOENT },
		{ { .verb = POINT_ADD,
		    .tag = "A",
		    .cells = { [COLUMN_CARD] = "c", [COLUMN_LINE] = "3" } },
		  -EEXIST },
		{ { .verb = POINT_ADD, .tag = "#X" }, -EINVAL },
		{ { .verb = POINT_SET, .tag = "B", .cells = { [COLUMN_LINE] = "1" } }, -EINVAL },
		{ { .verb = POINT_SET, .tag = "B", .cells = { [COLUMN_CARD] = "d" } }, -EINVAL },
		{ { .verb = POINT_REMOVE, .tag = "A" }, -EINVAL },
	};

	sandbox_write("points.csv", before);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		_config_ struct config *config = NULL;

		assert_int_equal(load(&cases[i].edit, &config), cases[i].result);
		assert_string_equal(sandbox_read("points.csv", NULL), before);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		sandbox_test(only_the_edited_row_changes),
		sandbox_test(a_column_is_added_when_a_cell_needs_it),
		sandbox_test(any_text_reads_back_and_none_is_a_formula),
		sandbox_test(the_encoding_is_kept),
		sandbox_test(nothing_is_written_until_a_good_edit_is_saved),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
