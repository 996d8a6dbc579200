// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps one noisy line from taking the CPU or the ring from the rest.
 *
 * Samples cannot tell that a line has calmed down, since a fast signal may alias to a steady one.
 * So its interrupt is let in again from time to time, on probation, and only counted.
 */

#include <linux/module.h>

#include "soe.h"

#define MAX_CREDIT_NS (10 * NSEC_PER_MSEC) /* the longest lull within a sustained run */
#define PROBATION_MS 100U
#define PROBATION_DIVISOR 20U /* it passes with this much less than the noisy rate */

static unsigned int noise_hz = 20000;
module_param(noise_hz, uint, 0644);
MODULE_PARM_DESC(noise_hz, "Mask a line that sustains this many edges a second (0: never)");

static unsigned int noise_ms = 100;
module_param(noise_ms, uint, 0644);
MODULE_PARM_DESC(noise_ms, "How long it must sustain them");

static unsigned int ring_share = 16;
module_param(ring_share, uint, 0644);
MODULE_PARM_DESC(ring_share, "Mask a line that holds 1/n of a ring over half full (0: never)");

static unsigned int calm_ms = 1000;
module_param(calm_ms, uint, 0644);
MODULE_PARM_DESC(calm_ms, "How long a line stays masked before it is tried again");

static bool ms_have_passed(unsigned long since, unsigned int ms)
{
	return time_after_eq(jiffies, since + msecs_to_jiffies(ms));
}

/* The count starts over when its first record is released, so it is never too high. */
void soe_noise_count_record(struct soe_line_state *line)
{
	struct soe_noise *noise = &line->in.noise;

	if (!noise->share || noise->share_from < soe_ring_tail()) {
		noise->share_from = soe_ring_end() - 1;
		noise->share = 0;
	}
	noise->share++;
}

static bool hogs_ring(const struct soe_noise *noise)
{
	if (likely((u64)noise->share * READ_ONCE(ring_share) < soe_ring_size()))
		return false;
	return noise->share_from >= soe_ring_tail() &&
	       soe_ring_end() - soe_ring_tail() > soe_ring_size() / 2;
}

/* A leaky bucket: each edge buys one period of the noisy rate, and a run lasts while any is left.
 */
static bool sustains_rate(struct soe_noise *noise)
{
	unsigned int hz = READ_ONCE(noise_hz);
	u64 now_ns = soe_ring_stamp_ns();
	u32 period_ns;

	if (!hz)
		return false;

	period_ns = (u32)NSEC_PER_SEC / hz;
	if (now_ns > noise->run_due_ns + period_ns) {
		noise->run_start_ns = now_ns;
		noise->run_due_ns = now_ns + period_ns;
		return false;
	}
	noise->run_due_ns = min_t(u64, noise->run_due_ns + period_ns, now_ns + MAX_CREDIT_NS);
	return now_ns - noise->run_start_ns >= (u64)READ_ONCE(noise_ms) * NSEC_PER_MSEC;
}

static bool fails_probation(struct soe_noise *noise)
{
	unsigned int hz = READ_ONCE(noise_hz) ?: UINT_MAX;

	/* One interrupt is free: the chip latched it while the line was masked. */
	return ++noise->probation_irqs > 1 + hz / PROBATION_DIVISOR / (MSEC_PER_SEC / PROBATION_MS);
}

static void set_mode(struct soe_noise *noise, enum soe_mode mode)
{
	noise->mode = mode;
	noise->mode_since = jiffies;
	noise->probation_irqs = 0;
}

static void mask(struct soe_line_state *line)
{
	struct soe_noise *noise = &line->in.noise;

	soe_capture_flush(line);
	set_mode(noise, SOE_MODE_MASKED);
	noise->sample = soe_input_level(line);
	soe_ring_stamp();
	soe_report_mode(line);
	soe_scan_sample(line);
}

static void unmask(struct soe_line_state *line)
{
	set_mode(&line->in.noise, SOE_MODE_LIVE);
	soe_ring_stamp();
	soe_report_mode(line);
	if (!line->in.irq)
		return;

	__clear_bit(line->offset, line->card->sampled);
	/* An edge since the last sample has spent its interrupt on the probation's count. */
	soe_scan_now(line);
}

bool soe_noise_count_irq(struct soe_line_state *line)
{
	struct soe_noise *noise = &line->in.noise;

	if (likely(noise->mode == SOE_MODE_LIVE)) {
		if (likely(!sustains_rate(noise) && !hogs_ring(noise)))
			return false;
		mask(line);
		return true;
	}
	if (noise->mode == SOE_MODE_PROBATION && fails_probation(noise)) {
		set_mode(noise, SOE_MODE_MASKED);
		return true;
	}
	return false;
}

void soe_noise_sample(struct soe_line_state *line, bool level)
{
	struct soe_noise *noise = &line->in.noise;
	bool fresh = level != noise->sample;

	if (fresh) {
		noise->sample = level;
		noise->sample_since = jiffies;
	}
	if (level == soe_input_level(line))
		return;

	/* Even samples fill the ring in the end, so over its share only steady ones count. */
	if (noise->mode != SOE_MODE_LIVE && hogs_ring(noise) &&
	    !ms_have_passed(noise->sample_since, READ_ONCE(calm_ms)))
		return;

	soe_report_edge(line, SOE_RECORD_F_POLLED | (fresh ? 0 : SOE_RECORD_F_INFERRED));
	if (noise->mode == SOE_MODE_LIVE && hogs_ring(noise))
		mask(line);
}

void soe_noise_review(struct soe_line_state *line)
{
	unsigned long irq_flags = soe_ring_lock();
	struct soe_noise *noise = &line->in.noise;
	bool try_again = false;

	if (noise->mode == SOE_MODE_PROBATION && ms_have_passed(noise->mode_since, PROBATION_MS))
		unmask(line);
	else if (noise->mode == SOE_MODE_MASKED && !hogs_ring(noise))
		try_again = ms_have_passed(noise->mode_since, READ_ONCE(calm_ms));
	soe_ring_unlock(irq_flags);
	if (!try_again)
		return;

	/* The handler disables its interrupt after it has dropped the lock. */
	if (line->in.irq)
		synchronize_irq(line->in.irq);

	irq_flags = soe_ring_lock();
	set_mode(noise, SOE_MODE_PROBATION);
	soe_ring_unlock(irq_flags);

	if (line->in.irq)
		enable_irq(line->in.irq);
}
