// SPDX-License-Identifier: GPL-2.0-or-later
#define ZLIB_CONST
#include "fleet/part.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>
#include <zlib.h>

#define GZIP_WINDOW_BITS (16 + MAX_WBITS)
#define MEMORY_LEVEL 8

int part_pack(const void *bytes, size_t size, struct pack *packed)
{
	z_stream stream = { .next_in = bytes, .avail_in = size };
	int r = -ENOMEM;

	if (deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, GZIP_WINDOW_BITS, MEMORY_LEVEL,
			 Z_DEFAULT_STRATEGY) != Z_OK)
		return r;
	packed->size = 0;
	stream.avail_out = deflateBound(&stream, size);
	if (pack_reserve(packed, stream.avail_out)) {
		stream.next_out = packed->data;
		r = deflate(&stream, Z_FINISH) == Z_STREAM_END ? 0 : -EIO;
		packed->size = stream.total_out;
	}
	deflateEnd(&stream);
	return r;
}

int part_unpack(const void *packed, size_t packed_size, void *bytes, size_t size)
{
	z_stream stream = {
		.next_in = packed, .avail_in = packed_size, .next_out = bytes, .avail_out = size
	};
	int r;

	if (inflateInit2(&stream, GZIP_WINDOW_BITS) != Z_OK)
		return -ENOMEM;
	r = inflate(&stream, Z_FINISH);
	inflateEnd(&stream);
	if (r == Z_MEM_ERROR)
		return -ENOMEM;
	return r == Z_STREAM_END && !stream.avail_in && !stream.avail_out ? 0 : -EBADMSG;
}

void digest_add(struct digest *digest, const void *bytes, size_t size)
{
	if (!digest->context && !digest->failed) {
		digest->context = EVP_MD_CTX_new();
		digest->failed =
			!digest->context || !EVP_DigestInit_ex(digest->context, EVP_sha256(), NULL);
	}
	digest->failed = digest->failed || !EVP_DigestUpdate(digest->context, bytes, size);
}

int digest_finish(struct digest *digest, char text[static SHA256_TEXT_SIZE])
{
	uint8_t sum[SHA256_TEXT_SIZE / 2];

	digest_add(digest, "", 0);
	if (digest->failed || !EVP_DigestFinal_ex(digest->context, sum, NULL))
		return -ENOMEM;
	for (size_t i = 0; i < sizeof(sum); i++)
		snprintf(text + 2 * i, 3, "%02x", sum[i]);
	return 0;
}

void digest_done(struct digest *digest)
{
	EVP_MD_CTX_free(digest->context);
}

int digest_file(int fd, int64_t size, char text[static SHA256_TEXT_SIZE])
{
	_cleanup_(digest_done) struct digest digest = {};
	uint8_t bytes[PART_BYTES];

	for (int64_t done = 0; done < size;) {
		ssize_t got = pread(fd, bytes, MIN(size - done, PART_BYTES), done);

		if (got <= 0)
			return got ? -errno : -ESTALE;
		digest_add(&digest, bytes, got);
		done += got;
	}
	return digest_finish(&digest, text);
}
