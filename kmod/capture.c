// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Turns interrupts and reads into edges.
 *
 * An interrupt gives a time and a read gives a level. Where the chip can be read in the handler
 * they come together. Otherwise the handler holds a stamped, blank record for the worker to fill.
 * A read can also come first: then its edge is held until the interrupt confirms that it is fresh.
 */

#include "soe.h"

/* An edge that a read found is called inferred when its interrupt is this late... */
#define IRQ_OVERDUE msecs_to_jiffies(50)
/* ...but for this long the interrupt is still not taken for a new pulse. */
#define IRQ_FORGOTTEN msecs_to_jiffies(250)

void soe_capture_expect_irq(struct soe_line_state *line)
{
	line->in.wait = SOE_WAIT_IRQ;
	line->in.wait_since = jiffies;
}

static void stop_waiting(struct soe_input *in)
{
	soe_ring_let_go(&in->hold);
	in->wait = SOE_WAIT_NONE;
}

static bool irq_is_expected(const struct soe_input *in)
{
	return in->wait == SOE_WAIT_IRQ &&
	       (in->hold.record || time_before(jiffies, in->wait_since + IRQ_FORGOTTEN));
}

static bool read_is_expected(const struct soe_input *in)
{
	return in->wait == SOE_WAIT_READ || in->wait == SOE_WAIT_DOUBT;
}

/* A read shows a new level before its interrupt has come. */
static void foresee_edge(struct soe_line_state *line, u16 flags)
{
	soe_ring_let_go(&line->in.hold);
	if (soe_report_edge(line, flags))
		soe_ring_hold(&line->in.hold);
	soe_capture_expect_irq(line);
	__set_bit(line->offset, line->card->stirred);
	soe_scan_within(line->card, IRQ_OVERDUE);
}

/* Returns whether an earlier read explains this interrupt. */
static bool confirm_edge(struct soe_input *in, u16 flags)
{
	bool explained;

	if (likely(in->wait != SOE_WAIT_IRQ))
		return false;

	explained = irq_is_expected(in);
	/* Whoever took the stamp, it lies between the edge and this interrupt. */
	if (in->hold.record)
		in->hold.record->flags = flags;
	stop_waiting(in);
	return explained;
}

void soe_capture_presume(struct soe_line_state *line, u16 flags)
{
	struct soe_input *in = &line->in;

	if (!read_is_expected(in))
		return;
	if (in->wait == SOE_WAIT_READ)
		soe_report_fill(line, in->hold.record, flags);
	stop_waiting(in);
}

void soe_capture_flush(struct soe_line_state *line)
{
	soe_capture_presume(line, 0);
	stop_waiting(&line->in);
}

/*
 * Interrupts that follow one another faster than the worker reads are one edge each. The read
 * after the last of them settles whether that adds up.
 */
static void defer_read(struct soe_line_state *line, u16 flags, bool explained)
{
	soe_capture_presume(line, 0);
	if (soe_report_blank(line, flags))
		soe_ring_hold(&line->in.hold);
	line->in.wait = explained ? SOE_WAIT_DOUBT : SOE_WAIT_READ;
	soe_scan_now(line);
}

/*
 * Reads the line, and with it all live lines if that takes no longer. Leaves in irq_bits those
 * that have changed, and returns whether there are any, or a negative errno.
 */
static int read_changes(struct soe_line_state *line)
{
	struct soe_card_state *card = line->card;
	unsigned int word, words = BITS_TO_LONGS(card->chip.lines);
	unsigned long any = 0;
	int ret;

	for (word = 0; word < words; word++)
		card->irq_mask[word] =
			card->chip.reads_at_once ? card->inputs[word] & ~card->sampled[word] : 0;
	__set_bit(line->offset, card->irq_mask);

	ret = soe_chip_read(card, card->irq_mask, card->irq_bits);
	if (unlikely(ret < 0))
		return ret;

	for (word = 0; word < words; word++) {
		card->irq_bits[word] ^= card->levels[word];
		card->irq_bits[word] &= card->irq_mask[word];
		any |= card->irq_bits[word];
	}
	return any != 0;
}

static void foresee_changes(struct soe_card_state *card, u16 flags)
{
	unsigned int word;

	for (word = 0; word < BITS_TO_LONGS(card->chip.lines); word++) {
		unsigned long bits;

		for (bits = card->irq_bits[word]; bits; bits &= bits - 1) {
			struct soe_line_state *line =
				card->lines[word * BITS_PER_LONG + __ffs(bits)];

			if (!read_is_expected(&line->in))
				foresee_edge(line, flags);
		}
	}
}

/* Returns false if the chip could not be read. */
static bool read_now(struct soe_line_state *line, u16 flags, bool explained)
{
	int changes = read_changes(line);

	if (unlikely(changes < 0))
		return false;
	if (explained) {
		if (!changes)
			return true;
		soe_ring_stamp();
	}

	if (__test_and_clear_bit(line->offset, line->card->irq_bits))
		soe_report_edge(line, flags);
	else if (!explained)
		soe_report_edge(line, flags | SOE_RECORD_F_SHORT);
	foresee_changes(line->card, flags);
	return true;
}

static void take_interrupt(struct soe_line_state *line)
{
	struct soe_card_state *card = line->card;
	u16 flags = in_hardirq() ? 0 : SOE_RECORD_F_THREADED;
	bool explained = confirm_edge(&line->in, flags);
	bool can_read = card->chip.reads_in_irq && !read_is_expected(&line->in);

	/* Most interrupts of an avalanche are explained, and have no use for the clock. */
	if (!explained)
		soe_ring_stamp();

	if (!can_read || !read_now(line, flags, explained)) {
		if (explained)
			soe_ring_stamp();
		defer_read(line, flags, explained);
	}
	__set_bit(line->offset, card->stirred);
	card->chip.irq_in_thread = flags & SOE_RECORD_F_THREADED;
}

irqreturn_t soe_capture_interrupt(int irq, void *data)
{
	unsigned long irq_flags = soe_ring_lock();
	struct soe_line_state *line = data;
	bool too_noisy;

	if (likely(line->in.noise.mode == SOE_MODE_LIVE))
		take_interrupt(line);
	too_noisy = soe_noise_count_irq(line);
	soe_ring_unlock(irq_flags);

	if (unlikely(too_noisy))
		disable_irq_nosync(irq);
	return IRQ_HANDLED;
}

static void await_irq(struct soe_line_state *line)
{
	struct soe_input *in = &line->in;

	if (!irq_is_expected(in)) {
		stop_waiting(in);
	} else if (in->hold.record && time_before(jiffies, in->wait_since + IRQ_OVERDUE)) {
		soe_scan_within(line->card, IRQ_OVERDUE);
	} else if (in->hold.record) {
		in->hold.record->flags = SOE_RECORD_F_INFERRED;
		soe_ring_let_go(&in->hold);
	}
}

void soe_capture_observe(struct soe_line_state *line, bool level)
{
	bool changed = level != soe_input_level(line);
	struct soe_input *in = &line->in;

	if (read_is_expected(in)) {
		if (changed || in->wait == SOE_WAIT_READ)
			soe_report_fill(line, in->hold.record, changed ? 0 : SOE_RECORD_F_SHORT);
		stop_waiting(in);
		return;
	}

	if (in->wait == SOE_WAIT_IRQ)
		await_irq(line);
	/* It is inferred until an interrupt says otherwise. */
	if (changed)
		foresee_edge(line, SOE_RECORD_F_INFERRED);
}
