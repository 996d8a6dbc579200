// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <json.h>

#include "formats/cell.h"
#include "formats/event-table.h"
#include "make-point.h"
#include "sandbox.h"

#define HOSTILE "a\"b\\c\n\033[2J\xc2\x9b\xe2\x80\xae\x7f é温"

static const struct table_column columns[] = {
	{ "name" },
	{ "count", CELL_NUMBER },
	{ "remark" },
};

static const struct table_layout layout = { columns, ARRAY_SIZE(columns) };

static struct {
	struct table *table;
	FILE *stream;
	char *text;
	size_t size;
} sink;

static int close_sink(_unused_ void **state)
{
	table_free(TAKE_PTR(sink.table));
	if (sink.stream)
		fclose(TAKE_PTR(sink.stream));
	free(TAKE_PTR(sink.text));
	return 0;
}

static void start(const struct table_layout *kind, struct table_options options)
{
	close_sink(NULL);
	sink.stream = open_memstream(&sink.text, &sink.size);
	assert_int_equal(table_new(kind, &options, sink.stream, &sink.table, NULL), 0);
}

static void add(const char *name, int64_t count, const char *remark)
{
	struct cell cells[] = { cell_text(name), cell_number(count), cell_text(remark) };

	cells[0].style = STYLE_URGENT;
	assert_int_equal(table_add(sink.table, cells), 0);
}

static const char *written(void)
{
	assert_int_equal(table_flush(sink.table), 0);
	return sink.text;
}

static void wide_and_combining_characters_stay_aligned(_unused_ void **state)
{
	start(&layout, (struct table_options){ .format = TABLE_TEXT });
	add("温度計", 1, "wide");
	add("e\xcc\x81", -200000, "combining");
	add(NULL, 3, NULL);
	assert_string_equal(written(), "NAME      COUNT  REMARK\n"
				       "温度計        1  wide\n"
				       "e\xcc\x81       -200000  combining\n"
				       "              3\n");
}

static void colour_takes_no_room(_unused_ void **state)
{
	start(&layout, (struct table_options){
			       .format = TABLE_TEXT,
			       .columns = "name,count",
			       .colour = true,
		       });
	add("a", 1, NULL);
	assert_contains(written(), "\n\033[1;31ma\033[0m         1\n");
}

static void a_long_table_streams_and_a_wider_row_gets_a_heading(_unused_ void **state)
{
	start(&layout, (struct table_options){ .format = TABLE_TEXT });
	for (int i = 0; i <= TABLE_ROWS_MEASURED; i++)
		add("a", i, "the last column may be of any length");
	add("longer", 7, "x");
	fflush(sink.stream);
	assert_contains(sink.text, "length\nNAME    COUNT  REMARK\nlonger      7  x\n");
	assert_null(strstr(sink.text + 1, "NAME  COUNT"));
}

static void no_format_lets_a_control_character_through(_unused_ void **state)
{
	for (enum table_format format = TABLE_TEXT; format <= TABLE_JSON; format++) {
		size_t lines = 0;
		char *rest;

		start(&layout, (struct table_options){ .format = format });
		add(HOSTILE, 1, "\xff\xc3");
		written();
		for (rest = sink.text; *rest; lines++)
			assert_true(text_is_printable(strsep(&rest, "\n")));
		assert_int_equal(lines, format == TABLE_JSON ? 1 : 2);
	}
}

static void json_gives_another_reader_the_very_text(_unused_ void **state)
{
	struct json_object *row;

	start(&layout, (struct table_options){ .format = TABLE_JSON });
	add(HOSTILE, INT64_MIN + 1, NULL);
	row = json_tokener_parse(written());
	assert_string_equal(json_object_get_string(json_object_object_get(row, "name")), HOSTILE);
	assert_int_equal(json_object_get_int64(json_object_object_get(row, "count")),
			 INT64_MIN + 1);
	assert_int_equal(json_object_object_length(row), 2);
	json_object_put(row);
}

static void csv_guards_texts_and_leaves_numbers(_unused_ void **state)
{
	start(&layout, (struct table_options){ .format = TABLE_CSV });
	assert_string_equal(written(), "name,count,remark\n");
	add("=1+1", -5, "@x, \"y\"");
	add("+24V", 0, "\t-2");
	assert_string_equal(written(), "name,count,remark\n"
				       "'=1+1,-5,\"'@x, \"\"y\"\"\"\n"
				       "'+24V,0,' -2\n");
}

static void assert_short_way_is_the_same(enum cell_type type, struct cell cell)
{
	static const struct table_options options = { .format = TABLE_CSV };
	_cleanup_(pack_done) struct pack spelt = {}, careful = {}, quick = {};
	const struct table_column column = { "text", type };

	if (!cell_is_safe_in_csv(type, &cell))
		return;
	cell_write_csv(&careful, type, cell_spell(&spelt, &column, &cell, &options));
	cell_write_csv_value(&quick, &column, &cell);
	assert_int_equal(quick.size, careful.size);
	assert_memory_equal(quick.data, careful.data, quick.size);
}

static void no_text_that_needs_care_takes_the_short_way_into_csv(_unused_ void **state)
{
	assert_true(cell_is_safe_in_csv(CELL_TEXT, &(struct cell){ true, .text = "F1-Ia_2.b" }));
	for (int byte = 1; byte <= UINT8_MAX; byte++) {
		const char text[] = { 'a', (char)byte, '1', '\0' };

		for (const char *from = text; from <= text + 1; from++) {
			const char *const words[] = { from, "b", NULL };

			assert_short_way_is_the_same(CELL_TEXT, cell_text(from));
			assert_short_way_is_the_same(CELL_WORDS,
						     (struct cell){ true, .words = words });
		}
	}
}

static void the_extremes_of_numbers_and_times_are_whole(_unused_ void **state)
{
	static const struct table_column kinds[] = { { "n", CELL_NUMBER },
						     { "d", CELL_DECIMAL, .decimals = 3 },
						     { "t", CELL_TIME } };
	static const struct table_layout kind = { kinds, ARRAY_SIZE(kinds) };
	static const int64_t numbers[] = { INT64_MIN, -10, 0, 999, 1000, INT64_MAX };

	start(&kind, (struct table_options){ .format = TABLE_CSV });
	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++) {
		struct cell cell = cell_number(numbers[i]);

		assert_int_equal(table_add(sink.table, (struct cell[]){ cell, cell, cell }), 0);
	}
	assert_string_equal(
		written(),
		"n,d,t\n"
		"-9223372036854775808,-9223372036854775.808,1677-09-21T00:12:43.145224192Z\n"
		"-10,-0.010,1969-12-31T23:59:59.999999990Z\n"
		"0,0.000,1970-01-01T00:00:00.000000000Z\n"
		"999,0.999,1970-01-01T00:00:00.000000999Z\n"
		"1000,1.000,1970-01-01T00:00:00.000001000Z\n"
		"9223372036854775807,9223372036854775.807,2262-04-11T23:47:16.854775807Z\n");
}

static void columns_are_chosen_by_name(_unused_ void **state)
{
	struct error error;

	start(&layout,
	      (struct table_options){ .format = TABLE_JSON, .columns = "remark, NAME,remark" });
	add("a", 1, "b");
	assert_string_equal(written(), "{\"remark\":\"b\",\"name\":\"a\"}\n");
	assert_int_equal(table_check_columns(&layout, "name,cuont", &error), -EINVAL);
	assert_contains(error.text, "did you mean count");
	assert_int_equal(table_check_columns(&layout, "name,", &error), -EINVAL);
	assert_contains(error.text, "name, count, remark");
}

static void a_failed_write_is_reported(_unused_ void **state)
{
	struct table_options options = { .format = TABLE_TEXT };

	sink.stream = fopen("/dev/full", "we");
	assert_int_equal(table_new(&layout, &options, sink.stream, &sink.table, NULL), 0);
	add("a", 1, "b");
	assert_int_equal(table_flush(sink.table), -ENOSPC);
}

static void add_trip(void)
{
	_cleanup_(point_freep) struct point *point =
		make_point("tag=L1,description=Drum level,alarm_text=HIGH");
	struct event event;

	event_init(&event, KIND_CHANGE, (struct stamp){ 5, 1500, CLOCK_STATE_UNSYNCED });
	event_set_number(&event, FIELD_VALUE, 1);
	event_set_number(&event, FIELD_FIRST_OUT, true);
	event_set_point(&event, point);
	event.alarm = true;
	event.priority = PRIORITY_URGENT;
	event.quality = QUALITY_LATE | QUALITY_INFERRED;
	assert_int_equal(event_table_add(sink.table, &event), 0);
}

static void an_operator_sees_alarms_doubts_and_gaps(_unused_ void **state)
{
	struct event gap;

	start(event_table_layout(), (struct table_options){ .format = TABLE_TEXT, .utc = true });
	add_trip();
	event_init(&gap, KIND_GAP, (struct stamp){ .utc_ns = 90 * NS_PER_S });
	event_set_number(&gap, FIELD_SINCE, 0);
	event_set_number(&gap, FIELD_UNTIL, gap.time);
	event_set_text(&gap, FIELD_MESSAGE, "3 edges were lost");
	assert_int_equal(event_table_add(sink.table, &gap), 0);
	assert_string_equal(
		written(),
		"TIME                         TAG  NOTICE        EVENT\n"
		"1970-01-01 00:00:00.000001Z  L1   ALARM urgent  Drum level: HIGH (first out) [late, inferred]\n"
		"1970-01-01 00:01:30.000000Z       GAP           3 edges were lost (1 min 30 s)\n");
}

static void json_has_exactly_the_fields_of_the_event(_unused_ void **state)
{
	start(event_table_layout(), (struct table_options){ .format = TABLE_JSON });
	add_trip();
	assert_string_equal(
		written(),
		"{\"time\":\"1970-01-01T00:00:00.000001500Z\",\"kind\":\"change\",\"tag\":\"L1\","
		"\"card\":\"c\",\"line\":\"0\",\"value\":1,\"state\":\"HIGH\",\"alarm\":true,"
		"\"priority\":\"urgent\",\"first_out\":true,\"quality\":[\"late\",\"inferred\"],"
		"\"clock\":\"unsynced\",\"mono_ns\":\"5\",\"description\":\"Drum level\"}\n");
}

static void reals_are_short_and_what_is_not_finite_is_blank(_unused_ void **state)
{
	static const struct table_column reals[] = { { "=Ia\"", CELL_REAL, .verbatim = true } };
	static const struct table_layout kind = { reals, 1 };
	static const char *const expected[] = {
		[TABLE_TEXT] =
			"     =Ia\"\n     1002\n      0.3\n0.3333333\n123456789\n     0.00\n        0\n\n",
		[TABLE_CSV] =
			"\"'=Ia\"\"\"\n1002\n0.3\n0.333333333333333\n123456789.25\n-0.001\n0\n\"\"\n",
		[TABLE_JSON] = "{\"=Ia\\\"\":1002}\n",
	};
	const struct cell cells[] = {
		cell_real(1002),	 cell_real(0.1 + 0.2),	       cell_real(1.0 / 3),
		cell_real(123456789.25), cell_real_rounded(-0.001, 2), cell_real(-0.0),
		cell_real(NAN),
	};

	for (size_t format = 0; format < ARRAY_SIZE(expected); format++) {
		start(&kind, (struct table_options){ .format = format });
		for (size_t i = 0; i < (format == TABLE_JSON ? 1 : ARRAY_SIZE(cells)); i++)
			assert_int_equal(table_add(sink.table, &cells[i]), 0);
		assert_string_equal(written(), expected[format]);
	}
}

static void assert_spelt(struct cell cell, enum table_format format, const char *conversion,
			 int precision)
{
	static const struct table_column column = { "value", CELL_REAL };
	_cleanup_(pack_done) struct pack spelt = {};
	char text[64];

	snprintf(text, sizeof(text), *conversion == 'f' ? "%.*f" : "%.*g", precision, cell.real);
	assert_string_equal(
		cell_spell(&spelt, &column, &cell, &(struct table_options){ .format = format }),
		text + (*text == '-' && strtod(text, NULL) == 0));
}

static void assert_rounded_as_by_printf(double real)
{
	assert_spelt(cell_real(real), TABLE_CSV, "g", 15);
	if (fabs(real) < 1e6)
		assert_spelt(cell_real(real), TABLE_TEXT, "g", 7);
	for (int decimals = 0; fabs(real) < 1e15 && decimals <= CELL_DECIMALS_MAX; decimals += 3)
		assert_spelt(cell_real_rounded(real, decimals), TABLE_TEXT, "f", decimals);
}

static void reals_are_rounded_as_by_printf(_unused_ void **state)
{
	unsigned short seed[3] = { 1, 2, 3 };

	for (int exponent = -8; exponent <= 17; exponent++) {
		double ten = pow(10, exponent);

		assert_rounded_as_by_printf(ten);
		for (int bit = 1; bit <= 53; bit++)
			assert_rounded_as_by_printf(ten * (1 - ldexp(1, -bit)));
		for (int i = 0; i < 1000; i++) {
			double real = (2 * erand48(seed) - 1) * ten;

			assert_rounded_as_by_printf(real);
			assert_rounded_as_by_printf((float)real);
			assert_rounded_as_by_printf((i + 0.5) / ten);
		}
	}
}

#define table_test(function) cmocka_unit_test_teardown(function, close_sink)

int main(void)
{
	const struct CMUnitTest tests[] = {
		table_test(wide_and_combining_characters_stay_aligned),
		table_test(colour_takes_no_room),
		table_test(a_long_table_streams_and_a_wider_row_gets_a_heading),
		table_test(no_format_lets_a_control_character_through),
		table_test(json_gives_another_reader_the_very_text),
		table_test(csv_guards_texts_and_leaves_numbers),
		table_test(no_text_that_needs_care_takes_the_short_way_into_csv),
		table_test(the_extremes_of_numbers_and_times_are_whole),
		table_test(reals_are_short_and_what_is_not_finite_is_blank),
		table_test(reals_are_rounded_as_by_printf),
		table_test(columns_are_chosen_by_name),
		table_test(a_failed_write_is_reported),
		table_test(an_operator_sees_alarms_doubts_and_gaps),
		table_test(json_has_exactly_the_fields_of_the_event),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
