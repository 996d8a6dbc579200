// SPDX-License-Identifier: GPL-2.0-or-later
/* An input that starts with a dash is a .cff. Any other is a .cfg, a form feed and a .dat. */
#include "fuzz.h"

#define CONFIG "S,R,2013\n3,1A,2D\n1,I,,,A,1,0,0,-9,9,1,1,S\n1,A,,,0\n2,B,,,1\n50\n"
#define DATES "31/03/2026,10:31:11.5\n31/03/2026,10:31:12\n"

static void add_binary_seed(const char *head, size_t analog_bytes)
{
	_cleanup_(pack_done) struct pack seed = {};

	pack_bytes(&seed, head, strlen(head));
	for (uint8_t i = 1; i <= 4; i++) {
		pack_bytes(&seed, (uint8_t[12]){ i, 0, 0, 0, 0, i }, 8 + analog_bytes);
		pack_bytes(&seed, (uint8_t[2]){ i }, 2);
	}
	fuzz_add_seed(&seed);
}

void fuzz_make_seeds(void)
{
	add_binary_seed(CONFIG "0\n0,4\n" DATES "BINARY\n1\n\f", 2);
	add_binary_seed(CONFIG "2\n4000,2\n50000,4\n" DATES "FLOAT32\n2.5\n1,1\n0,0\n\f", 4);
	add_binary_seed("--- file type: CFG ---\n" CONFIG "1\n4000,4\n" DATES
			"BINARY32\n--- file type: DAT BINARY: 56 ---\r\n",
			4);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct unpack input = { data, size };

	if (size && *data == '-') {
		fuzz_write("t.cff", input);
		fuzz_play("t.cff");
	} else {
		fuzz_write("t.cfg", fuzz_take_part(&input));
		fuzz_write("t.dat", input);
		fuzz_play("t.cfg");
	}
	return 0;
}
