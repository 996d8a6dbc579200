/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a station says of a file, once the centre has all its parts. docs/records.md has the JSON.
 */
#pragma once

#include "core/pack.h"
#include "core/text.h"

#define RECORD_BYTES_MAX (INT64_C(1) << 30)
#define RECORD_DEPTH_MAX 8 /* folders above a file */
#define RECORD_NAME_SIZE 8192 /* the deepest path, with every byte escaped */
#define RECORD_ID_SIZE 17
#define SHA256_TEXT_SIZE 65
#define PART_BYTES 32768 /* of the file; a reader takes other sizes too */
#define PART_BYTES_MIN 4096
#define PART_BYTES_MAX (1 << 20)

enum record_origin {
	ORIGIN_SPOOL,
	ORIGIN_TRIGGER,
};

extern const struct names record_origin_names;

struct manifest {
	char name[RECORD_NAME_SIZE]; /* printable, but not safe as a path */
	char sha256[SHA256_TEXT_SIZE];
	int origin; /* negative for one of a later release */
	int64_t size_bytes, part_bytes;
	int64_t time_ns; /* of the trigger, or when the file was last written */
	int64_t sent_ns;
} _designated_;

static inline int64_t manifest_parts(const struct manifest *manifest)
{
	return (manifest->size_bytes + manifest->part_bytes - 1) / manifest->part_bytes;
}

/* Parts count from 0 here. */
static inline size_t manifest_part_bytes(const struct manifest *manifest, int64_t part)
{
	return MIN(manifest->part_bytes, manifest->size_bytes - part * manifest->part_bytes);
}

/* Whether @text is what a buffer of @size holds of a checksum: lower-case hexadecimal digits. */
bool manifest_is_digest(const char *text, size_t size);

/* A byte of @path that is no printable UTF-8 becomes %XX. */
void manifest_set_name(struct manifest *manifest, const char *path);
/* Appends. */
void manifest_write(const struct manifest *manifest, struct pack *json);
/* Takes any bytes, and returns -EBADMSG unless all is within the limits above. */
int manifest_read(const void *json, size_t size, struct manifest *manifest, struct error *error);

/*
 * The name as a relative path that only leads down: at most RECORD_DEPTH_MAX folders and a file,
 * none of them empty, hidden, like an option, or too long to take an id as well.
 */
void manifest_safe_path(const struct manifest *manifest, char path[static RECORD_NAME_SIZE]);
