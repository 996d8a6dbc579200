// SPDX-License-Identifier: GPL-2.0-or-later
#include "fleet/manifest.h"

#include <errno.h>
#include <inttypes.h>
#include <json.h>
#include <stdio.h>

#include "formats/cell.h"
#include "formats/encoding.h"
#include "formats/time.h"

#define MANIFEST_BYTES_MAX 65536
#define COMPONENT_BYTES_MAX 220
#define SUFFIX_BYTES_MAX 10

DEFINE_NAMES(record_origin_names, "spool", "trigger");
DEFINE_CLEANUP(struct json_object *, json_object_put)
DEFINE_CLEANUP(struct json_tokener *, json_tokener_free)

bool manifest_is_digest(const char *text, size_t size)
{
	return strspn(text, "0123456789abcdef") == size - 1 && !text[size - 1];
}

void manifest_set_name(struct manifest *manifest, const char *path)
{
	char *end = manifest->name, character[5];

	while (*path && end + sizeof(character) < manifest->name + RECORD_NAME_SIZE) {
		size_t length = text_decode(path, &(uint32_t){ 0 });

		*(char *)mempcpy(character, path, length) = '\0';
		if (length && text_is_printable(character)) {
			end = mempcpy(end, path, length);
			path += length;
		} else {
			end += snprintf(end, sizeof(character), "%%%02X", (unsigned char)*path++);
		}
	}
	*end = '\0';
}

void manifest_write(const struct manifest *manifest, struct pack *json)
{
	char rest[512], time[TIME_TEXT_SIZE], sent[TIME_TEXT_SIZE];

	snprintf(rest, sizeof(rest),
		 ",\"origin\":\"%s\",\"time\":\"%s\",\"sent\":\"%s\",\"size_bytes\":%" PRId64
		 ",\"sha256\":\"%s\",\"compression\":\"gzip\",\"part_bytes\":%" PRId64
		 ",\"parts\":%" PRId64 "}",
		 names_get(&record_origin_names, manifest->origin),
		 time_format_utc(manifest->time_ns, time), time_format_utc(manifest->sent_ns, sent),
		 manifest->size_bytes, manifest->sha256, manifest->part_bytes,
		 manifest_parts(manifest));
	cell_put(json, "{\"name\":");
	cell_write_json_text(json, manifest->name);
	cell_put(json, rest);
}

/* Returns "" unless the member is a text, without a NUL in it. */
static const char *text_of(const struct json_object *object, const char *key)
{
	struct json_object *value = json_object_object_get(object, key);

	if (!json_object_is_type(value, json_type_string) ||
	    strlen(json_object_get_string(value)) != (size_t)json_object_get_string_len(value))
		return "";
	return json_object_get_string(value);
}

static bool read_number(const struct json_object *object, const char *key, int64_t min, int64_t max,
			int64_t *number)
{
	const struct json_object *value = json_object_object_get(object, key);

	*number = json_object_get_int64(value);
	return json_object_is_type(value, json_type_int) && *number >= min && *number <= max;
}

/* Returns the member that is at fault, or NULL. */
static const char *read_members(const struct json_object *object, struct manifest *manifest)
{
	const char *name = text_of(object, "name"), *sha256 = text_of(object, "sha256");

	if (!*name || strlen(name) >= RECORD_NAME_SIZE)
		return "name";
	if (!manifest_is_digest(sha256, SHA256_TEXT_SIZE))
		return "sha256";
	if (!streq(text_of(object, "compression"), "gzip"))
		return "compression";
	if (!read_number(object, "size_bytes", 0, RECORD_BYTES_MAX, &manifest->size_bytes))
		return "size_bytes";
	if (!read_number(object, "part_bytes", PART_BYTES_MIN, PART_BYTES_MAX,
			 &manifest->part_bytes))
		return "part_bytes";
	if (time_parse(text_of(object, "time"), 0, true, &manifest->time_ns, NULL) < 0)
		return "time";
	if (time_parse(text_of(object, "sent"), 0, true, &manifest->sent_ns, NULL) < 0)
		return "sent";

	manifest_set_name(manifest, name);
	memcpy(manifest->sha256, sha256, SHA256_TEXT_SIZE);
	manifest->origin = names_parse(&record_origin_names, text_of(object, "origin"), NULL);
	return NULL;
}

int manifest_read(const void *json, size_t size, struct manifest *manifest, struct error *error)
{
	_cleanup_(json_tokener_freep) struct json_tokener *tokener = json_tokener_new();
	_cleanup_(json_object_putp) struct json_object *object = NULL;
	const char *fault;

	if (!tokener)
		return error_set(error, -ENOMEM, "out of memory");
	if (size && size <= MANIFEST_BYTES_MAX)
		object = json_tokener_parse_ex(tokener, json, (int)size);
	if (!json_object_is_type(object, json_type_object))
		return error_set(error, -EBADMSG, "its manifest is no JSON object");
	fault = read_members(object, manifest);
	return fault ? error_set(error, -EBADMSG, "its manifest has no valid \"%s\"", fault) : 0;
}

/* What is cut short keeps its suffix, by which a viewer knows the files of a record. */
static char *put_component(char *out, const char *text)
{
	const char *suffix = strrchr(text, '.');
	char *start = out;

	if (!*text || strchr(".- ", *text))
		*out++ = '_';
	if (strlen(text) <= COMPONENT_BYTES_MAX || !suffix || strlen(suffix) > SUFFIX_BYTES_MAX)
		suffix = "";
	out = mempcpy(out, text, encoding_utf8_fit(text, COMPONENT_BYTES_MAX - strlen(suffix)));
	out = stpcpy(out, suffix);

	/* A backslash leads to another folder as well, once the folder is shared. */
	while ((start = strpbrk(start, "/\\")))
		*start = '_';
	return out;
}

void manifest_safe_path(const struct manifest *manifest, char path[static RECORD_NAME_SIZE])
{
	char name[RECORD_NAME_SIZE], *rest = name;

	memcpy(name, manifest->name, strlen(manifest->name) + 1);
	for (size_t depth = 0; depth < RECORD_DEPTH_MAX && strchr(rest, '/'); depth++) {
		path = put_component(path, strsep(&rest, "/"));
		*path++ = '/';
	}
	put_component(path, rest);
}
