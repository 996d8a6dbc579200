// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdio.h>

#include "config/config.h"
#include "formats/sheet.h"
#include "sandbox.h"

#define _list_ _cleanup_(point_list_done)

static void load(const char *text, struct point_list *points)
{
	struct error error;

	sandbox_write("p.csv", text);
	if (config_load_points("p.csv", &sandbox_options, points, &error) < 0)
		fail_msg("%s", error.text);
}

static void expect_refusal(const char *text, const char *cause)
{
	struct point_list points = {};
	struct error error;

	sandbox_write("p.csv", text);
	assert_true(config_load_points("p.csv", &sandbox_options, &points, &error) < 0);
	assert_contains(error.text, cause);
	assert_null(points.points);
}

static void every_way_of_saving_gives_the_same_point(_unused_ void **state)
{
	static const char *const files[] = {
		"tag,description,card,line,debounce_ms\n-K1,\"12\"\" valve; left\",c,3,2.5\n",
		"tag,description,card,line,debounce_ms\n'-K1,12\" valve; left,c,3,\"2,5\"",
		"Etiqueta;Descripción;Tarjeta;Línea;Antirrebote (ms)\r\n-K1;\"12\"\" valve; left\";c;3;2,5\r\n",
		"sep=|\ntag|desc|card|line|debounce\n=\"-K1\"|12\" valve; left|c|3|2.5\n",
		"LINE\t\"Debounce\nMs\"\tCable\tTag\tName\tCard\tLegend\r3\t2.5\t\t-K1\tx\tc\t12\" valve; left\r",
		"Point list, rev. 3\nCard,all\n\n,tag, description ,card,line,debounce_ms,\n,,,,,,\n"
		"# boiler\n,\xc2\xa0-K1 , 12\" valve; left ,c,3,2.5,a remark\n\n",
	};
	_list_ struct point_list clean = {};

	load(files[0], &clean);
	assert_string_equal(clean.points[0]->tag, "-K1");
	assert_string_equal(clean.points[0]->description, "12\" valve; left");
	assert_int_equal(clean.points[0]->debounce_ns, 2500 * NS_PER_US);
	for (size_t i = 1; i < ARRAY_SIZE(files); i++) {
		_list_ struct point_list points = {};

		load(files[i], &points);
		assert_int_equal(points.count, 1);
		assert_true(point_same_cells(points.points[0], clean.points[0]));
	}
	assert_string_equal(sandbox_take_warnings(), "");
}

static void a_fault_is_named_by_file_row_column_and_cause(_unused_ void **state)
{
	static const char *const cases[][2] = {
		{ "tag,card,line\nA,c,1\n\nA,c,2\n",
		  "p.csv: row 4, column tag: duplicate tag \"A\" (see row 2)" },
		{ "title\ntag,card,line\nA,c,1\nB,c,2+1\n",
		  "p.csv: row 4, column line: line 1 of card c is already used by A (see row 3)" },
		{ "sep=;\ntag;card;line;desc\nA;c;1;\"two\nlines\"\nB;c;70000\n",
		  "p.csv: row 3, column line: 70000 is out of range (0 to 65535)" },
		{ "tag,card,line\nA,c\n", "row 2, column line: is empty" },
		{ "tag,card,line,debounce_ms\nA,c,1,2,5\n", "row 2: has 5 cells" },
		{ "tag,card,line,debounce_ms\nA,c,1,\"1,500\"\n", "write 1500, or 1,5000" },
		{ "tag;card;line;debounce_ms\nA;c;1;1.500 ms\n",
		  "could be thousands or a fraction" },
		{ "tag,card,line,desc\nA,c,1,\"open\nB,c,2,\"b\"\n",
		  "row 2: a cell starts with a quotation" },
		{ "tag,card,line,desc\nA,c,1,\"open", "row 2: a cell starts with a quotation" },
		{ "tag,card,line\nñ,c,1\n\xf1,c,2\n", "row 3: byte 0xf1 is not UTF-8" },
		{ "tag,crad,line\n",
		  "row 1: the header has no column \"card\"; is \"crad\" meant" },
		{ "tag,card,line,TAG\n",
		  "columns 1 (\"tag\") and 4 (\"TAG\") could both be the tag" },
		{ "tag,card,channel,input\n", "could both be the line" },
		{ "tag,card,line\nA,c,1\ntag,card,line,group\nB,c,2,g\n", "row 3: has 4 cells" },
		{ "A,c,1\n", "no header was found" },
		{ "", "p.csv: is empty" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		expect_refusal(cases[i][0], cases[i][1]);
}

static void a_misspelt_column_is_a_warning(_unused_ void **state)
{
	_list_ struct point_list points = {};

	load("tag,card,line,debonce_ms,drawing\nA,c,1,50,E-12\n", &points);
	assert_int_equal(points.points[0]->debounce_ns, 8 * NS_PER_MS);
	assert_string_equal(
		sandbox_take_warnings(),
		"p.csv: row 1: column \"debonce_ms\" is passed over; did you mean debounce_ms?\n");
}

static void limits_are_stated(_unused_ void **state)
{
	static char text[2 << 20];
	char *body = stpcpy(text, "tag,card,line\n"), *end = body;

	for (int i = 0; i <= POINTS_MAX; i++)
		end += snprintf(end, 32, "P%d,c,%d\n", i, i);
	expect_refusal(text, "row 4098: is past the limit of 4096 points");
	*(char *)(memset(body, ',', SHEET_COLUMNS_MAX) + SHEET_COLUMNS_MAX) = '\0';
	expect_refusal(text, "row 2: has more than the limit of 16384 columns");
	*(char *)(memset(body, 'x', SHEET_CELL_MAX + 1) + SHEET_CELL_MAX + 1) = '\0';
	expect_refusal(text, "row 2: has a cell longer than the limit");
	memset(body, '\n', 1 << 20);
	expect_refusal(text, "is past the limit of 1048576 rows");
}

static void damage_gives_a_list_or_a_printable_error(_unused_ void **state)
{
	static const char whole[] = "sep=;\r\nTitle\r\ntag;desc;card;line;debounce_ms\r\n"
				    "A;\"a\"\"\nñ\";c;1+2;2,5\r\n'=B;=\"b\";c;3;\r\n";
	unsigned short seed[3] = { 4, 5, 6 };

	for (int round = 0; round < 1000; round++) {
		_list_ struct point_list points = {};
		struct error error = {};
		char text[sizeof(whole)];

		memcpy(text, whole, sizeof(text));
		for (int i = 0; i <= round % 4; i++)
			text[nrand48(seed) % sizeof(text)] =
				"\"\n\r;,='\x1b\xff "[nrand48(seed) % 11];
		sandbox_write_bytes("p.csv", text, sizeof(text) - 1 - round % 7);
		if (config_load_points("p.csv", &(struct read_options){}, &points, &error) == 0)
			continue;
		assert_contains(error.text, "p.csv: ");
		assert_true(text_is_printable(error.text));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		sandbox_test(every_way_of_saving_gives_the_same_point),
		sandbox_test(a_fault_is_named_by_file_row_column_and_cause),
		sandbox_test(a_misspelt_column_is_a_warning),
		sandbox_test(limits_are_stated),
		sandbox_test(damage_gives_a_list_or_a_printable_error),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
