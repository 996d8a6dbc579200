// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The simulated hardware: levels, edge latches, an interrupt mask and one interrupt pin a card.
 */

#include <linux/irq.h>
#include <linux/irqdesc.h>

#include "sim.h"

/*
 * A masked signal costs a real machine nothing, so the simulation of one slows down to this. It is
 * no divisor of a likely sample period, so that samples go on seeing both levels.
 */
#define MASKED_HALF_PERIOD_NS 373000U

static void latch(struct sim_line *line)
{
	struct sim_card *card = line->card;
	unsigned long bit = BIT(line->offset) & card->detecting & ~card->is_output;

	if (bit && line->swallow) {
		line->swallow--;
		return;
	}
	card->latched |= bit;
	if (bit & card->unmasked)
		card->asserted = true;
}

bool sim_wire_set(struct sim_line *line, bool level)
{
	struct sim_card *card = line->card;
	unsigned long flags;
	bool edge;

	raw_spin_lock_irqsave(&card->lock, flags);
	edge = level != test_bit(line->offset, &card->input);
	if (edge) {
		__change_bit(line->offset, &card->input);
		latch(line);
	}
	raw_spin_unlock_irqrestore(&card->lock, flags);
	return edge;
}

void sim_wire_blip(struct sim_line *line)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&line->card->lock, flags);
	latch(line);
	raw_spin_unlock_irqrestore(&line->card->lock, flags);
}

/* Like an interrupt controller, this delivers a card's interrupt on one CPU at a time. */
void sim_wire_interrupt(struct sim_card *card)
{
	raw_spin_lock(&card->lock);
	while (card->asserted && card->irq && !card->in_service) {
		unsigned int irq = card->irq;

		card->asserted = false;
		card->in_service = true;
		raw_spin_unlock(&card->lock);
		generic_handle_irq(irq);
		raw_spin_lock(&card->lock);
		card->in_service = false;
	}
	raw_spin_unlock(&card->lock);
}

static void raise_interrupt(struct irq_work *work)
{
	sim_wire_interrupt(container_of(work, struct sim_card, raise));
}

void sim_wire_deliver(struct sim_card *card)
{
	irq_work_queue(&card->raise);
	irq_work_sync(&card->raise);
}

static enum hrtimer_restart oscillate(struct hrtimer *timer)
{
	struct sim_line *line = container_of(timer, struct sim_line, oscillator);
	u32 half_period_ns = (u32)NSEC_PER_SEC / 2 / line->oscillate_hz;
	struct sim_card *card = line->card;

	sim_wire_set(line, !test_bit(line->offset, &card->input));
	sim_wire_interrupt(card);

	if (!test_bit(line->offset, &card->unmasked))
		half_period_ns = max(half_period_ns, MASKED_HALF_PERIOD_NS);
	hrtimer_forward_now(timer, half_period_ns);
	return HRTIMER_RESTART;
}

void sim_wire_oscillate(struct sim_line *line, unsigned int hz)
{
	hrtimer_cancel(&line->oscillator);
	line->oscillate_hz = hz;
	if (hz)
		hrtimer_start(&line->oscillator, 0, HRTIMER_MODE_REL_HARD);
}

unsigned long sim_wire_read(struct sim_card *card)
{
	unsigned long flags, levels;

	raw_spin_lock_irqsave(&card->lock, flags);
	levels = (card->input & ~card->is_output) | (card->output & card->is_output);
	raw_spin_unlock_irqrestore(&card->lock, flags);
	return levels;
}

void sim_wire_write(struct sim_line *line, bool level)
{
	struct sim_card *card = line->card;
	u64 now_ns = ktime_get_ns();
	unsigned long flags;

	raw_spin_lock_irqsave(&card->lock, flags);
	if (!line->stuck && level != test_bit(line->offset, &card->output)) {
		__change_bit(line->offset, &card->output);
		if (level) {
			line->pulses++;
			line->rose_ns = now_ns;
		} else {
			line->pulse_ns = now_ns - line->rose_ns;
		}
	}
	raw_spin_unlock_irqrestore(&card->lock, flags);
}

void sim_wire_set_direction(struct sim_line *line, bool output)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&line->card->lock, flags);
	__assign_bit(line->offset, &line->card->is_output, output);
	raw_spin_unlock_irqrestore(&line->card->lock, flags);
}

void sim_wire_detect(struct sim_line *line, bool on)
{
	struct sim_card *card = line->card;
	unsigned long flags;

	raw_spin_lock_irqsave(&card->lock, flags);
	__assign_bit(line->offset, &card->detecting, on);
	card->latched &= card->detecting;
	raw_spin_unlock_irqrestore(&card->lock, flags);
}

void sim_wire_unmask(struct sim_line *line, bool unmasked)
{
	struct sim_card *card = line->card;
	unsigned long flags;

	raw_spin_lock_irqsave(&card->lock, flags);
	__assign_bit(line->offset, &card->unmasked, unmasked);
	if (unmasked && test_bit(line->offset, &card->latched)) {
		card->asserted = true;
		irq_work_queue(&card->raise);
	}
	raw_spin_unlock_irqrestore(&card->lock, flags);
}

unsigned long sim_wire_acknowledge(struct sim_card *card)
{
	unsigned long flags, pending;

	raw_spin_lock_irqsave(&card->lock, flags);
	pending = card->latched & card->unmasked;
	card->latched &= ~pending;
	raw_spin_unlock_irqrestore(&card->lock, flags);
	return pending;
}

void sim_wire_connect(struct sim_card *card, unsigned int irq)
{
	raw_spin_lock_irq(&card->lock);
	card->irq = irq;
	raw_spin_unlock_irq(&card->lock);

	while (!irq && READ_ONCE(card->in_service))
		cpu_relax();
}

void sim_wire_init_line(struct sim_line *line)
{
	hrtimer_setup(&line->oscillator, oscillate, CLOCK_MONOTONIC, HRTIMER_MODE_REL_HARD);
}

void sim_wire_init(struct sim_card *card)
{
	raw_spin_lock_init(&card->lock);
	card->raise = IRQ_WORK_INIT_HARD(raise_interrupt);
}
