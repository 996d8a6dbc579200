// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/comtrade-timing.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>

/* Devices that add up a rounded period drift from their own rate by a part in some hundreds. */
#define STAMP_DRIFT_MAX 0.02L

static bool first_time(bool *told)
{
	bool first = !*told;

	*told = true;
	return first;
}

/* Returns by how many samples @number moves on, which is 0 for padding. */
static int64_t count_samples(struct comtrade_timing *timing, int64_t number, struct error *error)
{
	int64_t step = number - timing->number;
	int64_t left = timing->config->sample_count - timing->position;

	if (step == 1)
		return 1;
	if (timing->config->sample_count && left <= 0)
		return 0;
	/* Some devices do not count, or start again at each rate or at 65,536. */
	if (step == 0 || number == 0 || number == 1)
		return 1;
	if (step < 0 || step > left)
		return error_set(error, -EINVAL,
				 "sample number %" PRId64 " follows %" PRId64
				 "; the data is damaged, or does not belong to this configuration",
				 number, timing->number);
	if (first_time(&timing->told_of_numbers))
		read_warn(timing->options,
			  "%s: samples are missing after number %" PRId64
			  ", so changes may be late or lost",
			  timing->path, timing->number);
	return step;
}

static long double span_ns(const struct comtrade_timing *timing, int64_t from, int64_t to)
{
	return (long double)(to - from) * timing->config->stamp_ns;
}

/* Returns whether the latest sample is the first of a rate. The last rate goes on for ever. */
static bool follow_rates(struct comtrade_timing *timing)
{
	const struct comtrade_config *config = timing->config;
	size_t before = timing->rate;

	while (timing->rate + 1 < config->rate_count &&
	       timing->position > config->rates[timing->rate].last_sample) {
		const struct comtrade_rate *rate = &config->rates[timing->rate++];
		int64_t last = MAX(rate->last_sample, timing->anchor);

		timing->anchor_ns += (long double)(last - timing->anchor) * rate->period_ns;
		timing->anchor = last;
	}
	return timing->rate != before;
}

/*
 * The rates are the more exact, so they rule. But they cannot express that a device stopped
 * recording for a while. Such a device starts a new rate, and only the timestamps show the pause.
 */
static long double time_by_rate(struct comtrade_timing *timing, int64_t stamp)
{
	bool new_rate = follow_rates(timing);
	long double period_ns = timing->config->rates[timing->rate].period_ns;
	long double time_ns =
		timing->anchor_ns + (long double)(timing->position - timing->anchor) * period_ns;
	long double slack_ns = period_ns + timing->config->stamp_ns, pause_ns;

	if (timing->told_of_stamps || stamp == COMTRADE_NO_STAMP ||
	    timing->stamp == COMTRADE_NO_STAMP || timing->first_stamp == COMTRADE_NO_STAMP ||
	    stamp == timing->first_stamp)
		return time_ns;

	pause_ns = span_ns(timing, timing->stamp, stamp) - (time_ns - (long double)timing->time_ns);
	if (new_rate && pause_ns > slack_ns + timing->config->rates[timing->rate - 1].period_ns) {
		if (first_time(&timing->told_of_pause))
			read_warn(
				timing->options,
				"%s: its timestamps show pauses in the recording, the first before sample %" PRId64
				"; they are counted in the times, and what happened in them is not known",
				timing->path, timing->position);
		timing->anchor_ns += pause_ns;
		return time_ns + pause_ns;
	}
	if (fabsl(span_ns(timing, timing->first_stamp, stamp) - time_ns) >
		    2 * slack_ns + time_ns * STAMP_DRIFT_MAX &&
	    first_time(&timing->told_of_stamps))
		read_warn(timing->options,
			  "%s: from sample %" PRId64
			  " its timestamps disagree with its sample rate; the rate is followed",
			  timing->path, timing->position);
	return time_ns;
}

static int find_time(struct comtrade_timing *timing, int64_t stamp, struct error *error)
{
	long double time_ns;

	if (timing->config->rate_count)
		time_ns = time_by_rate(timing, stamp);
	else if (stamp == COMTRADE_NO_STAMP)
		return error_set(error, -EINVAL,
				 "has no timestamp, and the configuration has no sample rate");
	else if (stamp < timing->stamp)
		return error_set(error, -EINVAL,
				 "time goes backwards: timestamp %" PRId64 " follows %" PRId64,
				 stamp, timing->stamp);
	else
		time_ns = span_ns(timing, timing->first_stamp, stamp);

	if (time_ns > TRACE_TIME_MAX_NS)
		return error_set(
			error, -EINVAL,
			"is over a century after the first; check the rate and the multiplier");
	timing->time_ns = MAX(timing->time_ns, llroundl(time_ns));
	return 0;
}

int comtrade_timing_next(struct comtrade_timing *timing, int64_t number, int64_t stamp,
			 struct error *error)
{
	int64_t step = timing->position ? count_samples(timing, number, error) : 1;

	if (step <= 0)
		return (int)step;
	if (!timing->position) {
		timing->first_stamp = timing->stamp = stamp;
		timing->anchor = 1;
	}
	timing->position += step;
	timing->number = number;
	if (timing->position > TRACE_ROWS_MAX)
		return error_set(error, -E2BIG, "is past the limit of %d samples", TRACE_ROWS_MAX);
	if (find_time(timing, stamp, error) < 0)
		return -EINVAL;
	timing->stamp = stamp;
	return 1;
}
