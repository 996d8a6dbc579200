// SPDX-License-Identifier: GPL-2.0-or-later
#include "payload.h"

#include <ctype.h>

#include "formats/time.h"

json_object *payload_parse(const char *data, size_t size)
{
	json_tokener *tokener = size ? json_tokener_new() : NULL;
	json_object *object;

	if (!tokener)
		return NULL;
	object = json_tokener_parse_ex(tokener, data, (int)size);
	json_tokener_free(tokener);
	if (json_object_is_type(object, json_type_object))
		return object;
	json_object_put(object);
	return NULL;
}

json_object *payload_member(json_object *object, const char *name, enum json_type type)
{
	json_object *member = json_object_object_get(object, name);

	return json_object_is_type(member, type) ? member : NULL;
}

const char *payload_text(json_object *object, const char *name)
{
	return json_object_get_string(payload_member(object, name, json_type_string)) ?: "";
}

static struct cell words_cell(json_object *list, const char **words)
{
	size_t count = 0;

	for (size_t i = 0; i < json_object_array_length(list) && count < PAYLOAD_WORDS_MAX; i++) {
		json_object *word = json_object_array_get_idx(list, i);

		if (json_object_is_type(word, json_type_string))
			words[count++] = json_object_get_string(word);
	}
	words[count] = NULL;
	return (struct cell){ .present = true, .words = words };
}

struct cell payload_cell(json_object *object, const char *name, enum cell_type type,
			 const char *words[PAYLOAD_WORDS_MAX + 1])
{
	json_object *member = json_object_object_get(object, name);
	enum json_type found = json_object_get_type(member);
	const char *text = payload_text(object, name);
	int64_t number;

	switch (type) {
	case CELL_TEXT:
		return cell_text(text);
	case CELL_TIME:
	case CELL_SECOND:
		if (isdigit((unsigned char)*text) && time_parse(text, 0, true, &number, NULL) == 0)
			return cell_number(number);
		break;
	case CELL_WORDS:
		if (found == json_type_array)
			return words_cell(member, words);
		break;
	case CELL_REAL:
		if (found == json_type_double || found == json_type_int)
			return cell_real(json_object_get_double(member));
		break;
	case CELL_LONG_NUMBER:
		if (text_parse_integer(text, INT64_MIN, INT64_MAX, &number, NULL) == 0)
			return cell_number(number);
		/* fall through */
	default:
		if (found == (type == CELL_BOOL ? json_type_boolean : json_type_int))
			return cell_number(json_object_get_int64(member));
	}
	return (struct cell){};
}
