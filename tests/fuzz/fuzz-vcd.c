// SPDX-License-Identifier: GPL-2.0-or-later
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	fuzz_write("t.vcd", (struct unpack){ data, size });
	fuzz_play("t.vcd");
	return 0;
}
