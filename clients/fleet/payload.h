/* SPDX-License-Identifier: GPL-2.0-or-later */
/* JSON that anybody may have sent. A member of the wrong type is taken to be absent. */
#pragma once

#include <json.h>

#include "formats/table.h"

#define PAYLOAD_WORDS_MAX 32

static inline void payload_freep(json_object **object)
{
	json_object_put(*object);
}

/* Returns NULL unless it is an object. */
json_object *payload_parse(const char *data, size_t size);
/* Returns NULL if it is absent. @object may be anything. */
json_object *payload_member(json_object *object, const char *name, enum json_type type);
/* Returns "" if it is absent. */
const char *payload_text(json_object *object, const char *name);
/* The member as a cell of that type. A list is put in @words. */
struct cell payload_cell(json_object *object, const char *name, enum cell_type type,
			 const char *words[PAYLOAD_WORDS_MAX + 1]);

static inline int64_t payload_number(json_object *object, const char *name)
{
	return json_object_get_int64(payload_member(object, name, json_type_int));
}
