// SPDX-License-Identifier: GPL-2.0-or-later
/* The parts of an .xlsx file, with form feeds between. They are zipped here, for the checksums. */
#include <zip.h>

#include "formats/workbook.h"
#include "fuzz.h"

static void zip_parts(struct unpack input, struct pack *bytes)
{
	static const char *const names[] = {
		"_rels/.rels",		"xl/workbook.xml", "xl/_rels/workbook.xml.rels",
		"xl/sharedStrings.xml", "xl/styles.xml",   "xl/worksheets/sheet1.xml",
	};
	zip_source_t *buffer = zip_source_buffer_create(NULL, 0, 0, NULL);
	zip_t *archive = zip_open_from_source(buffer, ZIP_TRUNCATE, NULL);
	uint8_t block[4096];
	zip_int64_t size;

	check(archive);
	zip_source_keep(buffer);
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		struct unpack part = fuzz_take_part(&input);
		zip_source_t *source = zip_source_buffer(archive, part.data, part.size, 0);

		check(zip_file_add(archive, names[i], source, 0) >= 0);
		check(zip_set_file_compression(archive, i, ZIP_CM_STORE, 0) == 0);
	}
	check(zip_close(archive) == 0 && zip_source_open(buffer) == 0);
	while ((size = zip_source_read(buffer, block, sizeof(block))) > 0)
		pack_bytes(bytes, block, size);
	zip_source_close(buffer);
	zip_source_free(buffer);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	_cleanup_(pack_done) struct pack bytes = {};
	_cleanup_(workbook_freep) struct workbook *workbook = NULL;
	struct error error = {};

	zip_parts((struct unpack){ data, size }, &bytes);
	if (!fuzz_succeeded(workbook_open(&bytes, &workbook, &error), &error))
		return 0;
	for (size_t i = 0; i < workbook_sheet_count(workbook); i++) {
		_cleanup_(worksheet_done) struct worksheet sheet = {};

		check(workbook_sheet_name(workbook, i));
		if (fuzz_succeeded(workbook_read_sheet(workbook, i, &sheet, &error), &error))
			check(sheet.csv.size <= WORKBOOK_BYTES_MAX);
	}
	return 0;
}
