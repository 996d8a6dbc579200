// SPDX-License-Identifier: GPL-2.0-or-later
/* The seed in a credentials file. */
#include "fleet/nkey.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	_cleanup_free_ char *text = fuzz_take_text(&(struct unpack){ data, size });
	char key[NKEY_PUBLIC_SIZE];

	if (nkey_public_of_seed(text, key) == 0)
		check(*key == 'U' && strlen(key) == NKEY_PUBLIC_SIZE - 1);
	return 0;
}
