// SPDX-License-Identifier: GPL-2.0-or-later
#include "fleet/envelope.h"

#include <errno.h>
#include <time.h>

#include "core/stamp.h"
#include "formats/time.h"

void envelope_done(struct envelope *envelope)
{
	json_object_put(envelope->head);
	pack_done(&envelope->bytes);
	*envelope = (struct envelope){};
}

int envelope_read(struct envelope *envelope, const natsMsg *message, struct error *error)
{
	size_t size = natsMsg_GetDataLength(message);
	const char *data = size ? natsMsg_GetData(message) : "";
	const char *end = memchr(data, '\n', size) ?: data + size;
	_cleanup_free_ char *line = size ? strndup(data, end - data) : strdup("{}");

	if (end < data + size)
		pack_bytes(&envelope->bytes, end + 1, data + size - end - 1);
	if (!line || envelope->bytes.failed)
		return error_set(error, -ENOMEM, "out of memory");
	envelope->head = json_tokener_parse(line);
	if (!json_object_is_type(envelope->head, json_type_object))
		return error_set(error, -EBADMSG, "the message is not a JSON object on one line");
	return 0;
}

const char *envelope_json_text(json_object *object)
{
	return json_object_to_json_string_ext(object, JSON_C_TO_STRING_PLAIN |
							      JSON_C_TO_STRING_NOSLASHESCAPE);
}

int envelope_write(const struct envelope *envelope, struct pack *wire, struct error *error)
{
	const char *head = envelope->head ? envelope_json_text(envelope->head) : "{}";

	if (head)
		pack_bytes(wire, head, strlen(head));
	if (envelope->bytes.size) {
		pack_bytes(wire, "\n", 1);
		pack_bytes(wire, envelope->bytes.data, envelope->bytes.size);
	}
	if (!head || wire->failed || envelope->bytes.failed)
		return error_set(error, -ENOMEM, "out of memory");
	return 0;
}

size_t envelope_room(natsConnection *connection, size_t wanted)
{
	size_t half = natsConnection_GetMaxPayload(connection) / 2;

	return half && half < wanted ? half : wanted;
}

static json_object *member(json_object *object, const char *name, json_type type)
{
	json_object *value = NULL;

	json_object_object_get_ex(object, name, &value);
	return json_object_is_type(value, type) ? value : NULL;
}

const char *member_text(json_object *object, const char *name)
{
	return text_or_empty(json_object_get_string(member(object, name, json_type_string)));
}

int64_t member_number(json_object *object, const char *name)
{
	return json_object_get_int64(member(object, name, json_type_int));
}

json_object *member_array(json_object *object, const char *name)
{
	return member(object, name, json_type_array);
}

void member_set(json_object **object, const char *name, json_object *value)
{
	if (!*object)
		*object = json_object_new_object();
	if (!*object || json_object_object_add(*object, name, value) < 0)
		json_object_put(value);
}

void member_set_text(json_object **object, const char *name, const char *text)
{
	if (!text_is_empty(text))
		member_set(object, name, json_object_new_string(text));
}

void member_set_number(json_object **object, const char *name, int64_t number)
{
	member_set(object, name, json_object_new_int64(number));
}

void member_set_time(json_object **object, const char *name, int64_t utc_ns)
{
	char text[TIME_TEXT_SIZE];

	member_set_text(object, name, time_format_utc(utc_ns, text));
}

int64_t envelope_now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}
