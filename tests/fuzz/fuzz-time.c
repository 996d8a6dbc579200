// SPDX-License-Identifier: GPL-2.0-or-later
/* Times, durations and numbers. A time that is written must read back the same. */
#include <time.h>

#include "core/stamp.h"
#include "core/text.h"
#include "formats/time.h"
#include "fuzz.h"

#define NOW_NS (INT64_C(1774953071) * NS_PER_S)

static void try_time(const char *text, bool utc)
{
	char written[TIME_TEXT_SIZE];
	struct error error = {};
	int64_t ns, again;

	if (!fuzz_succeeded(time_parse(text, NOW_NS, utc, &ns, &error), &error))
		return;
	time_format(ns, 9, utc, written);
	/* The first second that fits does so only in part. */
	if (ns > INT64_MIN + NS_PER_S)
		check(time_parse(written, 0, false, &again, NULL) == 0 && again == ns);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	_cleanup_free_ char *text = fuzz_take_text(&(struct unpack){ data, size });
	char written[TIME_TEXT_SIZE];
	struct error error = {};
	int64_t value;

	setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3", true);
	tzset();
	try_time(text, false);
	try_time(text, true);
	if (fuzz_succeeded(duration_parse(text, &value, &error), &error))
		check(value >= 0 && *duration_format(value, written));
	if (fuzz_succeeded(text_parse_ms(text, 0, 65000, &value, &error), &error))
		check(value >= 0 && value <= 65 * NS_PER_S);
	if (fuzz_succeeded(text_parse_integer(text, -5, 5000, &value, &error), &error))
		check(value >= -5 && value <= 5000);
	fuzz_succeeded(text_parse_decimal(text, 9, &value, &error), &error);
	return 0;
}
