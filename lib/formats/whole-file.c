// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/whole-file.h"

#include <errno.h>

#include "formats/atomic-file.h"

static int read_stream(FILE *stream, size_t max_bytes, struct pack *bytes, struct error *error)
{
	char block[BUFSIZ];

	while (!feof(stream)) {
		pack_bytes(bytes, block, fread(block, 1, sizeof(block), stream));
		if (ferror(stream))
			return error_set(error, -errno, "cannot be read: %m");
		if (bytes->failed)
			return error_set(error, -ENOMEM, "out of memory");
		if (bytes->size > max_bytes)
			return error_set(error, -EFBIG,
					 "the file is larger than the limit of %zu MiB",
					 max_bytes >> 20);
	}
	return 0;
}

int whole_file_read(const char *path, size_t max_bytes, struct pack *bytes, struct error *error)
{
	FILE *stream = fopen(path, "re");
	int r;

	if (!stream)
		return error_set(error, -errno, "%s: cannot be opened: %m", path);
	r = read_stream(stream, max_bytes, bytes, error);
	fclose(stream);
	return r < 0 ? error_prefix(error, r, "%s", path) : 0;
}

int whole_file_write(const char *path, const struct pack *bytes, struct error *error)
{
	_cleanup_(atomic_file_freep) struct atomic_file *file = NULL;
	int r;

	if (bytes->failed)
		return error_set(error, -ENOMEM, "%s: out of memory", path);
	r = atomic_file_open(path, &file, error);
	if (r < 0)
		return r;
	fwrite(bytes->data, 1, bytes->size, atomic_file_stream(file));
	return atomic_file_commit(file, error);
}
