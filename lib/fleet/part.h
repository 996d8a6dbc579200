/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The bytes of a record. Each part is a gzip member with its own CRC-32, so any can be made or
 * checked without the others, and all of them in a row are a gzip file.
 */
#pragma once

#include <openssl/evp.h>

#include "fleet/manifest.h"

/* Replaces what @packed holds. */
int part_pack(const void *bytes, size_t size, struct pack *packed);
/* Returns -EBADMSG unless @packed is sound and holds just @size bytes. It never inflates more. */
int part_unpack(const void *packed, size_t packed_size, void *bytes, size_t size);

/* SHA-256. Starts zeroed; a failure is sticky, and digest_finish() returns it. */
struct digest {
	EVP_MD_CTX *context;
	bool failed;
};

void digest_add(struct digest *digest, const void *bytes, size_t size);
int digest_finish(struct digest *digest, char text[static SHA256_TEXT_SIZE]);
void digest_done(struct digest *digest);
/* Of the first @size bytes of a file. -ESTALE if it has fewer. */
int digest_file(int fd, int64_t size, char text[static SHA256_TEXT_SIZE]);
