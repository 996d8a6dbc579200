// SPDX-License-Identifier: GPL-2.0-or-later
/* A device profile. Each of its signals must make a good point, whose registers can be decoded. */
#include <math.h>

#include "config/profile.h"
#include "fuzz.h"

static void try_signal(const struct profile *profile, const char *name)
{
	static const uint16_t words[REGISTER_WORDS_MAX] = { 0xffff, 0x8001 };
	_cleanup_(point_freep) struct point *point = point_new();
	enum column column;
	double value = 0;

	check(point && point_set(point, COLUMN_TAG, "A") == 0);
	check(point_set(point, COLUMN_CARD, "c") == 0 &&
	      point_set(point, COLUMN_SIGNAL, name) == 0);
	check(profile_apply(profile, point, NULL) == 0 && point_finish(point, &column, NULL) == 0);
	check(point->source == POINT_POLLED);
	check(register_decode(&point->reg, words, &value) < 0 || isfinite(value));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	_cleanup_(profile_done) struct profile profile = {};
	const struct text_source source = {
		.path = "p.csv",
		.bytes = &(struct pack){ (uint8_t *)data, size },
		.max_bytes = SIZE_MAX,
		.options = fuzz_options,
	};
	struct error error = {};

	if (!fuzz_succeeded(profile_read(&profile, &source, &error), &error))
		return 0;
	for (size_t i = 0; i < profile.signals.count; i++)
		try_signal(&profile, profile.signals.points[i]->tag);
	return 0;
}
