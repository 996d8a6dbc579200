// SPDX-License-Identifier: GPL-2.0-or-later
#include "place.h"

#include <inttypes.h>

#include "formats/atomic-file.h"
#include "formats/whole-file.h"

int place_load(const char *path, struct place *place, struct error *error)
{
	_cleanup_(pack_done) struct pack bytes = {};
	int r = whole_file_read(path, 1 << 20, &bytes, error);
	int64_t numbers[3] = {};
	const char *store_id;
	char *rest;

	if (r < 0)
		return r;
	pack_bytes(&bytes, "", 1);
	rest = (char *)bytes.data;
	store_id = text_or_empty(strsep(&rest, " "));
	for (size_t i = 0; r == 0 && i < ARRAY_SIZE(numbers); i++)
		r = text_parse_integer(text_or_empty(strsep(&rest, " \n")), 0, INT64_MAX,
				       &numbers[i], NULL);
	if (r < 0 || strlen(store_id) != STORE_ID_SIZE - 1)
		return error_set(error, -EBADMSG, "%s is damaged; remove it to start afresh", path);

	*place = (struct place){ .cursor.id = numbers[0], .position = { numbers[1], numbers[2] } };
	memcpy(place->cursor.store_id, store_id, STORE_ID_SIZE);
	return 0;
}

int place_save(const char *path, const struct place *place, struct error *error)
{
	_cleanup_(atomic_file_freep) struct atomic_file *file = NULL;
	int r = atomic_file_open(path, &file, error);

	if (r < 0)
		return r;
	fprintf(atomic_file_stream(file), "%s %" PRIu64 " %u %u\n", place->cursor.store_id,
		place->cursor.id, place->position.page, place->position.line);
	return atomic_file_commit(file, error);
}
