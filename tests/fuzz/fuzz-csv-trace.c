// SPDX-License-Identifier: GPL-2.0-or-later
#include "config/config.h"
#include "fuzz.h"

static const char list[] =
	"tag,type,card,line,formula\nV,analog,c,,\nE,counter,c,,\nA,,c,0,\nF,analog,,,V*2\n";

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct point_list points;
	struct error error;

	if (!points.count) {
		fuzz_write("p.csv", (struct unpack){ (const uint8_t *)list, strlen(list) });
		check(config_load_points("p.csv", &fuzz_options, &points, &error) >= 0);
	}
	fuzz_write("t.csv", (struct unpack){ data, size });
	fuzz_play("t.csv");
	fuzz_play_on("t.csv", &points);
	return 0;
}
