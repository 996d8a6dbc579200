// SPDX-License-Identifier: GPL-2.0-or-later
/* A record's manifest and a part, as any station may send them. The path must only lead down. */
#include <limits.h>

#include "fleet/part.h"
#include "fuzz.h"

static void check_path(const struct manifest *manifest)
{
	char path[RECORD_NAME_SIZE], *rest = path;

	manifest_safe_path(manifest, path);
	check(text_is_printable(path));
	for (size_t depth = 0; rest; depth++) {
		const char *name = strsep(&rest, "/");

		check(depth <= RECORD_DEPTH_MAX);
		check(*name && *name != '.' && *name != '-' && !strchr(name, '\\'));
		check(strlen(name) + RECORD_ID_SIZE <= NAME_MAX);
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	_cleanup_(pack_done) struct pack json = {};
	struct manifest manifest, again;
	uint8_t bytes[PART_BYTES_MIN];
	struct error error = {};

	part_unpack(data, size, bytes, sizeof(bytes));
	if (!fuzz_succeeded(manifest_read(data, size, &manifest, &error), &error))
		return 0;
	check(text_is_printable(manifest.name));
	check(manifest_parts(&manifest) <= RECORD_BYTES_MAX / PART_BYTES_MIN);
	check_path(&manifest);

	/* The first second that fits does so only in part. */
	if (MIN(manifest.time_ns, manifest.sent_ns) < INT64_MIN + 1000000000)
		return 0;
	manifest_write(&manifest, &json);
	check(manifest_read(json.data, json.size, &again, NULL) == 0);
	check(streq(again.name, manifest.name) && again.size_bytes == manifest.size_bytes &&
	      again.time_ns == manifest.time_ns);
	return 0;
}
