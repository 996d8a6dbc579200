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
/* How long the interrupt of an edge that the worker's read may have included can be under way. */
#define IRQ_IN_FLIGHT (msecs_to_jiffies(4) + 1)

#define AVALANCHE_LINES 3 /* that changed besides the one that interrupts */
#define SWEEP_MAX_CARDS 64 /* bounds the time with interrupts off */

static LIST_HEAD(sweepable);

static void expect_irq_for(struct soe_input *in, unsigned long timeout)
{
	in->wait = SOE_WAIT_IRQ;
	in->wait_since = jiffies;
	in->wait_timeout = timeout;
}

void soe_capture_expect_irq(struct soe_line_state *line)
{
	expect_irq_for(&line->in, IRQ_FORGOTTEN);
}

static void stop_waiting(struct soe_input *in)
{
	soe_ring_let_go(&in->hold);
	in->wait = SOE_WAIT_NONE;
}

static bool irq_is_expected(const struct soe_input *in)
{
	return in->wait == SOE_WAIT_IRQ &&
	       (in->hold.record || time_before(jiffies, in->wait_since + in->wait_timeout));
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
 * Reads @line, if any, and all the card's live lines if that takes no longer. Leaves in irq_bits
 * those that have changed, and returns whether there are any, or a negative errno.
 */
static int read_changes(struct soe_card_state *card, const struct soe_line_state *line)
{
	unsigned int word, words = BITS_TO_LONGS(card->chip.lines);
	unsigned long any = 0;
	int ret;

	for (word = 0; word < words; word++) {
		card->irq_mask[word] =
			card->chip.reads_at_once ? card->inputs[word] & ~card->sampled[word] : 0;
		any |= card->irq_mask[word];
	}
	if (line)
		__set_bit(line->offset, card->irq_mask);
	else if (!any)
		return 0;

	ret = soe_chip_read(card, card->irq_mask, card->irq_bits);
	if (unlikely(ret < 0))
		return ret;

	for (any = 0, word = 0; word < words; word++) {
		card->irq_bits[word] ^= card->levels[word];
		card->irq_bits[word] &= card->irq_mask[word];
		any |= card->irq_bits[word];
	}
	return any != 0;
}

/* Records the changes in irq_bits, and returns their number. */
static unsigned int foresee_changes(struct soe_card_state *card, u16 flags)
{
	unsigned int word, count = 0;
	unsigned long bits;

	for (word = 0; word < BITS_TO_LONGS(card->chip.lines); word++) {
		struct soe_line_state **lines = &card->lines[word * BITS_PER_LONG];

		for (bits = card->irq_bits[word]; bits; bits &= bits - 1, count++)
			if (!read_is_expected(&lines[__ffs(bits)]->in))
				foresee_edge(lines[__ffs(bits)], flags);
	}
	return count;
}

/*
 * In an avalanche the interrupts of other cards queue up behind those of this one, which have no
 * more to tell. Reading those cards now stamps their edges that much sooner.
 */
static void sweep(const struct soe_card_state *first, u16 flags)
{
	struct soe_card_state *card;
	unsigned int count = 0;

	list_for_each_entry(card, &sweepable, sweep_node) {
		if (count++ == SWEEP_MAX_CARDS)
			break;
		if (card != first && read_changes(card, NULL) > 0) {
			soe_ring_stamp();
			foresee_changes(card, flags);
		}
	}
}

void soe_capture_add_card(struct soe_card_state *card)
{
	INIT_LIST_HEAD(&card->sweep_node);
	if (card->chip.reads_in_irq && card->chip.reads_at_once)
		list_add_tail(&card->sweep_node, &sweepable);
}

void soe_capture_remove_card(struct soe_card_state *card)
{
	list_del(&card->sweep_node);
}

/* Returns false if the chip could not be read. */
static bool read_now(struct soe_line_state *line, u16 flags, bool explained)
{
	struct soe_card_state *card = line->card;
	int changes = read_changes(card, line);

	if (unlikely(changes < 0))
		return false;
	if (explained) {
		if (!changes)
			return true;
		soe_ring_stamp();
	}

	if (__test_and_clear_bit(line->offset, card->irq_bits))
		soe_report_edge(line, flags);
	else if (!explained)
		soe_report_edge(line, flags | SOE_RECORD_F_SHORT);
	if (unlikely(foresee_changes(card, flags) >= AVALANCHE_LINES))
		sweep(card, flags);
	return true;
}

static void take_interrupt(struct soe_line_state *line)
{
	struct soe_card_state *card = line->card;
	u16 flags = in_hardirq() ? 0 : SOE_RECORD_F_THREADED;
	/* A common interrupt may always be another line's. */
	bool explained = confirm_edge(&line->in, flags) || (card->flags & SOE_CARD_F_COMMON_IRQ);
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

static void settle(struct soe_line_state *line, bool changed)
{
	struct soe_input *in = &line->in;
	bool surprise = changed != (in->wait == SOE_WAIT_READ);

	if (changed || in->wait == SOE_WAIT_READ)
		soe_report_fill(line, in->hold.record, changed ? 0 : SOE_RECORD_F_SHORT);
	stop_waiting(in);

	/* One edge more than there were interrupts is now on record; its own may be coming. */
	if (surprise)
		expect_irq_for(in, IRQ_IN_FLIGHT);
}

void soe_capture_observe(struct soe_line_state *line, bool level)
{
	bool changed = level != soe_input_level(line);
	struct soe_input *in = &line->in;

	if (read_is_expected(in)) {
		settle(line, changed);
		return;
	}

	if (in->wait == SOE_WAIT_IRQ)
		await_irq(line);
	/* It is inferred until an interrupt says otherwise. */
	if (changed)
		foresee_edge(line, SOE_RECORD_F_INFERRED);
}
