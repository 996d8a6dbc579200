// SPDX-License-Identifier: GPL-2.0-or-later
#include <zip.h>

#include "core/stamp.h"
#include "formats/document.h"
#include "sandbox.h"

static const struct table_column columns[] = {
	{ "name" },
	{ "travel_ns", CELL_DURATION },
	{ "share", CELL_DECIMAL, .decimals = 2 },
};

static const struct table_layout layout = { columns, ARRAY_SIZE(columns) };
static const struct table_layout aside = { columns, 1 };

static char *text;
static size_t size;

static int forget(_unused_ void **state)
{
	free(TAKE_PTR(text));
	return 0;
}

static void write_report(struct table_options options, int rows, bool finished)
{
	const struct document_head head = {
		.title = "Trip",
		.station = "River\033side",
		.since_ns = 0,
		.until_ns = 60 * NS_PER_S,
	};
	struct cell cells[] = { cell_text("52G_x0041_"), cell_number(45 * NS_PER_MS),
				cell_number(-5) };
	struct document *document;
	struct table *table;
	FILE *stream;

	forget(NULL);
	stream = open_memstream(&text, &size);
	options.utc = true;
	assert_int_equal(document_new(&options, &head, stream, &document), 0);
	assert_int_equal(document_line(document, STYLE_PLAIN, "It\ftripped."), 0);
	assert_int_equal(document_heading(document, "Before"), 0);
	assert_int_equal(document_table(document, &aside, TABLE_ASIDE, &table, NULL), 0);
	assert_int_equal(table_add(table, cells), 0);
	assert_int_equal(document_heading(document, "Open/close"), 0);
	assert_int_equal(document_table(document, &layout, TABLE_MAIN, &table, NULL), 0);
	while (rows--)
		assert_int_equal(table_add(table, cells), 0);
	if (finished)
		assert_int_equal(document_finish(document), 0);
	document_free(document);
	fclose(stream);
}

static void people_get_the_head_and_every_section(_unused_ void **state)
{
	write_report((struct table_options){ .format = TABLE_TEXT }, 1, true);
	assert_string_equal(text, "Trip\nStation: River?side\n"
				  "Period: 1970-01-01 00:00:00Z to 1970-01-01 00:01:00Z\n"
				  "Time zone: UTC\n\nIt?tripped.\n\nBefore\nNAME\n52G_x0041_\n\n"
				  "Open/close\nNAME        TRAVEL  SHARE\n"
				  "52G_x0041_   45 ms  -0.05\n");
}

static void programs_get_the_main_table_alone(_unused_ void **state)
{
	write_report((struct table_options){ .format = TABLE_CSV }, 1, true);
	assert_string_equal(text, "name,travel_ns,share\n52G_x0041_,45000000,-0.05\n");
	write_report((struct table_options){ .format = TABLE_JSON }, 1, true);
	assert_string_equal(text,
			    "{\"name\":\"52G_x0041_\",\"travel_ns\":45000000,\"share\":-0.05}\n");
}

static size_t count_in(const char *haystack, const char *needle)
{
	size_t count = 0;

	for (; (haystack = strstr(haystack, needle)); haystack++)
		count++;
	return count;
}

static void every_page_heads_the_table_that_goes_on(_unused_ void **state)
{
	write_report((struct table_options){ .format = TABLE_PAGED, .page_length = 20 }, 30, true);
	assert_int_equal(count_in(text, "\f"), 2);
	assert_int_equal(count_in(text, "Station: River?side\n"), 3);
	assert_int_equal(count_in(text, "TRAVEL"), 3);
	assert_int_equal(count_in(text, "45 ms"), 30);
}

static size_t count_in_part(const char *name, const char *needle)
{
	zip_t *zip = zip_open_from_source(zip_source_buffer_create(text, size, 0, NULL), 0, NULL);
	zip_file_t *file = zip_fopen(zip, name, 0);
	char part[16384] = "";

	assert_non_null(file);
	assert_in_range(zip_fread(file, part, sizeof(part) - 1), 1, sizeof(part) - 2);
	zip_fclose(file);
	zip_discard(zip);
	return count_in(part, needle);
}

static void rows_that_a_sheet_cannot_hold_go_on_the_next(_unused_ void **state)
{
	write_report((struct table_options){ .format = TABLE_XLSX, .sheet_rows = 16 }, 13, true);
	assert_int_equal(count_in_part("xl/workbook.xml", "<sheet "), 4);
	assert_int_equal(count_in_part("xl/workbook.xml", "name=\"Open close (2)\""), 1);
	assert_int_equal(count_in_part("xl/worksheets/sheet1.xml", "It?tripped."), 1);
	assert_int_equal(count_in_part("xl/worksheets/sheet2.xml", "52G_x005F_x0041_"), 1);
	assert_int_equal(count_in_part("xl/worksheets/sheet3.xml", "<v>45</v>"), 10);
	assert_int_equal(count_in_part("xl/worksheets/sheet4.xml", "<v>-0.05</v>"), 3);
	assert_int_equal(count_in_part("xl/worksheets/sheet4.xml", "travel_ms"), 1);
}

static void an_unfinished_workbook_writes_nothing(_unused_ void **state)
{
	write_report((struct table_options){ .format = TABLE_XLSX }, 3, false);
	assert_int_equal(size, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(people_get_the_head_and_every_section),
		cmocka_unit_test(programs_get_the_main_table_alone),
		cmocka_unit_test(every_page_heads_the_table_that_goes_on),
		cmocka_unit_test(rows_that_a_sheet_cannot_hold_go_on_the_next),
		cmocka_unit_test(an_unfinished_workbook_writes_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, forget);
}
