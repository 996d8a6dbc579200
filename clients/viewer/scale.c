// SPDX-License-Identifier: GPL-2.0-or-later
#include "scale.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "core/macro.h"

#define MINUTE_NS (60 * NS_PER_S)
#define HOUR_NS (60 * MINUTE_NS)
#define LONE_EDGE_SPAN_NS (20 * NS_PER_MS)

static char decimal_mark = '.';

void scale_set_decimal_mark(char mark)
{
	decimal_mark = mark;
}

char scale_decimal_mark(void)
{
	return decimal_mark;
}

static int64_t limit_span(double span_ns)
{
	return llround(fmin(fmax(span_ns, SCALE_SPAN_MIN_NS), SCALE_SPAN_MAX_NS));
}

double scale_share(struct scale scale, int64_t ns)
{
	return (double)(ns - scale.left_ns) / (double)scale.span_ns;
}

int64_t scale_time_ns(struct scale scale, double share)
{
	return scale.left_ns + llround(share * (double)scale.span_ns);
}

struct scale scale_fit(int64_t since_ns, int64_t until_ns)
{
	int64_t length_ns = until_ns - since_ns;
	int64_t span_ns = length_ns ? limit_span(1.4 * (double)length_ns) : LONE_EDGE_SPAN_NS;

	return (struct scale){ since_ns - MAX(span_ns - length_ns, 0) * 2 / 5, span_ns };
}

struct scale scale_zoom(struct scale scale, double factor, double share)
{
	int64_t span_ns = limit_span((double)scale.span_ns * factor);

	return (struct scale){ scale_time_ns(scale, share) - llround(share * (double)span_ns),
			       span_ns };
}

struct scale scale_pan(struct scale scale, double share)
{
	return (struct scale){ scale_time_ns(scale, share), scale.span_ns };
}

struct scale scale_reveal(struct scale scale, int64_t ns)
{
	if (ns < scale.left_ns || ns > scale_right_ns(scale))
		scale.left_ns = ns - scale.span_ns / 2;
	return scale;
}

int64_t scale_tick_ns(int64_t span_ns, int most)
{
	static const int seconds[] = { 1,   2,	 5,    10,   30,   60,	  120,	 300,
				       600, 900, 1800, 3600, 7200, 10800, 21600, 43200 };
	int64_t least_ns = (span_ns - 1) / MAX(most, 1) + 1, tick_ns = 1;

	for (int step = 0; tick_ns < MIN(least_ns, NS_PER_S); step++)
		tick_ns = step % 3 == 1 ? tick_ns / 2 * 5 : tick_ns * 2;
	for (size_t i = 0; i < ARRAY_SIZE(seconds) && tick_ns < least_ns; i++)
		tick_ns = seconds[i] * NS_PER_S;
	return tick_ns < least_ns ? (least_ns / SCALE_SPAN_MAX_NS + 1) * SCALE_SPAN_MAX_NS :
				    tick_ns;
}

static void put_decimal(FILE *out, int64_t ns, int64_t unit_ns, int64_t grain_ns, int width)
{
	fprintf(out, "%0*" PRId64, width, ns / unit_ns);
	if (grain_ns < unit_ns)
		fputc(decimal_mark, out);
	for (; unit_ns > grain_ns; unit_ns /= 10)
		fputc((int)('0' + ns % unit_ns / (unit_ns / 10)), out);
	fputs(" ", out);
}

static char *format(const char *plus, int64_t ns, int64_t size_ns, int64_t grain_ns, char *buffer)
{
	FILE *out = fmemopen(buffer, SCALE_TEXT_SIZE, "w");
	int64_t rest_ns = llabs(ns);

	*buffer = '\0';
	if (!out)
		return buffer;
	fputs(ns < 0 ? "−" : plus, out);
	if (rest_ns >= HOUR_NS)
		fprintf(out, "%" PRId64 " h", rest_ns / HOUR_NS);
	if (rest_ns >= MINUTE_NS && grain_ns < HOUR_NS)
		fprintf(out, rest_ns >= HOUR_NS ? " %02d min" : "%d min",
			(int)(rest_ns % HOUR_NS / MINUTE_NS));
	if (rest_ns < MINUTE_NS || grain_ns < MINUTE_NS) {
		int64_t unit_ns = MAX(size_ns, rest_ns) >= NS_PER_S ? NS_PER_S :
				  size_ns >= NS_PER_MS		    ? NS_PER_MS :
								      NS_PER_US;

		fputs(rest_ns >= MINUTE_NS ? " " : "", out);
		put_decimal(out, rest_ns % MINUTE_NS, unit_ns, grain_ns,
			    1 + (rest_ns >= MINUTE_NS));
		fputs(unit_ns == NS_PER_S ? "s" : unit_ns == NS_PER_MS ? "ms" : "µs", out);
	}
	fclose(out);
	return buffer;
}

char *scale_format(int64_t ns, int64_t size_ns, int64_t grain_ns,
		   char buffer[static SCALE_TEXT_SIZE])
{
	return format("", ns, size_ns, grain_ns, buffer);
}

char *scale_format_exact(int64_t ns, bool plus, char buffer[static SCALE_TEXT_SIZE])
{
	bool fine = llabs(ns) < NS_PER_MS && ns % NS_PER_US;

	return format(plus && ns ? "+" : "", ns, fine ? NS_PER_US : NS_PER_MS, fine ? 1 : NS_PER_US,
		      buffer);
}
