// SPDX-License-Identifier: GPL-2.0-or-later
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	fuzz_write("t.csv", (struct unpack){ data, size });
	fuzz_play("t.csv");
	return 0;
}
