// SPDX-License-Identifier: GPL-2.0-or-later
/* The viewer's SVG files. No text that is set in a copy adds a part to it. */
#include "../../clients/viewer/drawing.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	_cleanup_(drawing_unrefp) struct drawing *drawing = NULL, *again = NULL;
	_cleanup_free_ struct drawing_change *changes = NULL;
	_cleanup_free_ char *copy = NULL;
	char text[] = "</text><g id=\"x\">&";
	struct error error = {};

	if (!fuzz_succeeded(drawing_parse((const char *)data, size, &drawing, &error), &error))
		return 0;
	changes = calloc(drawing->count + 1, sizeof(*changes));
	check(changes);
	for (size_t i = 0; i < drawing->count; i++)
		changes[i] = (struct drawing_change){ drawing->parts[i].is_text ? text : NULL,
						      i % (DRAWING_HIDDEN + 1) };
	copy = drawing_copy(drawing, changes);
	check(drawing_parse(copy, strlen(copy), &again, NULL) == 0);
	check(again->count <= drawing->count);
	return 0;
}
