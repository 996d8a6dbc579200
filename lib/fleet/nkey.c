// SPDX-License-Identifier: GPL-2.0-or-later
/* An nkey is base32 of a prefix, an Ed25519 key and a CRC-16 of both, low byte first. */
#include "fleet/nkey.h"

#include <errno.h>
#include <openssl/evp.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define KEY_BYTES 32
#define CRC_BYTES 2
#define SEED_PREFIX_BYTES 2
#define SEED_LENGTH 58
#define USER_PREFIX (('U' - 'A') << 3)

static const char alphabet[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

/* XMODEM's. */
static uint16_t crc16(const uint8_t *bytes, size_t size)
{
	uint16_t crc = 0;

	for (size_t i = 0; i < size; i++) {
		crc ^= bytes[i] << 8;
		for (int bit = 0; bit < 8; bit++)
			crc = crc & 0x8000 ? crc << 1 ^ 0x1021 : crc << 1;
	}
	return crc;
}

/* @bytes starts zeroed. */
static void decode(const char *text, uint8_t *bytes, size_t size)
{
	for (size_t bit = 0; bit < 8 * size; bit++)
		if ((strchr(alphabet, text[bit / 5]) - alphabet) & 0x10 >> bit % 5)
			bytes[bit / 8] |= 0x80 >> bit % 8;
}

/* @size is a multiple of 5. */
static void encode(const uint8_t *bytes, size_t size, char *text)
{
	for (size_t bit = 0; bit < 8 * size;) {
		unsigned int digit = 0;

		for (int i = 0; i < 5; i++, bit++)
			digit = digit << 1 | (bytes[bit / 8] >> (7 - bit % 8) & 1);
		*text++ = alphabet[digit];
	}
	*text = '\0';
}

static bool derive(const uint8_t *private, uint8_t *public)
{
	EVP_PKEY *pair = EVP_PKEY_new_raw_private_key(EVP_PKEY_ED25519, NULL, private, KEY_BYTES);
	size_t size = KEY_BYTES;
	bool derived = pair && EVP_PKEY_get_raw_public_key(pair, public, &size) == 1;

	EVP_PKEY_free(pair);
	return derived;
}

int nkey_public_of_seed(const char *seed, char key[static NKEY_PUBLIC_SIZE])
{
	uint8_t private[SEED_PREFIX_BYTES + KEY_BYTES + CRC_BYTES] = {};
	uint8_t public[1 + KEY_BYTES + CRC_BYTES] = { USER_PREFIX };
	const uint8_t *given = private + SEED_PREFIX_BYTES + KEY_BYTES;
	uint16_t crc;
	bool good;

	if (strncmp(seed, "SU", 2) != 0 || strspn(seed, alphabet) != SEED_LENGTH ||
	    seed[SEED_LENGTH])
		return -EINVAL;
	decode(seed, private, sizeof(private));
	good = crc16(private, given - private) == (given[0] | given[1] << 8) &&
	       derive(private + SEED_PREFIX_BYTES, public + 1);
	explicit_bzero(private, sizeof(private));
	if (!good)
		return -EINVAL;

	crc = crc16(public, 1 + KEY_BYTES);
	public[1 + KEY_BYTES] = crc & 0xff;
	public[2 + KEY_BYTES] = crc >> 8;
	encode(public, sizeof(public), key);
	return 0;
}
