// SPDX-License-Identifier: GPL-2.0-or-later

#include <linux/irq.h>
#include <linux/slab.h>

#include "soe.h"

#define IRQ_FLAGS (IRQF_TRIGGER_RISING | IRQF_TRIGGER_FALLING | IRQF_NO_THREAD)

static atomic_t line_count;

unsigned int soe_line_count(void)
{
	return atomic_read(&line_count);
}

struct soe_line_state *soe_line_find(struct soe_card_state *card, u32 offset)
{
	return offset < card->chip.lines ? card->lines[offset] : NULL;
}

/* Leaves the line without an interrupt if the chip has none for both edges. */
static int request_interrupt(struct soe_line_state *line)
{
	int irq = gpiod_to_irq(line->desc);
	int ret;

	if (irq == -EPROBE_DEFER)
		return -EAGAIN;
	if (irq <= 0)
		return 0;

	/* Else a nested interrupt would never really be masked, however noisy. */
	irq_set_status_flags(irq, IRQ_DISABLE_UNLAZY);
	ret = request_any_context_irq(irq, soe_capture_interrupt, IRQ_FLAGS, KBUILD_MODNAME, line);
	if (ret < 0) {
		irq_clear_status_flags(irq, IRQ_DISABLE_UNLAZY);
		return ret == -ENOMEM || ret == -EINTR ? ret : 0;
	}
	line->in.irq = irq;
	line->in.nested = ret == IRQC_IS_NESTED;
	return 0;
}

static void publish_input(struct soe_line_state *line, bool level)
{
	unsigned long irq_flags = soe_ring_lock();
	struct soe_card_state *card = line->card;

	card->lines[line->offset] = line;
	__set_bit(line->offset, card->inputs);
	__assign_bit(line->offset, card->levels, level);
	line->in.noise.sample = level;
	soe_ring_stamp();
	soe_report_level(line);
	/* The chip may have latched an interrupt long ago. */
	soe_capture_expect_irq(line);
	soe_ring_unlock(irq_flags);
}

static void go_live(struct soe_line_state *line)
{
	unsigned long irq_flags = soe_ring_lock();

	if (!line->in.irq) {
		soe_capture_flush(line);
		soe_scan_sample(line);
	} else if (line->in.wait == SOE_WAIT_IRQ && !line->in.hold.record) {
		soe_capture_flush(line);
	}
	/* It may have changed between the first read and the request for its interrupt. */
	soe_scan_now(line);
	soe_ring_unlock(irq_flags);
}

/* The caller holds card->io. */
static void withdraw(struct soe_line_state *line)
{
	struct soe_card_state *card = line->card;
	unsigned long irq_flags;

	if (!line->is_output && line->in.irq) {
		irq_clear_status_flags(line->in.irq, IRQ_DISABLE_UNLAZY);
		free_irq(line->in.irq, line);
	}

	irq_flags = soe_ring_lock();
	if (!line->is_output)
		soe_capture_flush(line);
	__clear_bit(line->offset, card->inputs);
	__clear_bit(line->offset, card->sampled);
	card->lines[line->offset] = NULL;
	soe_ring_unlock(irq_flags);
}

static int start_input(struct soe_line_state *line)
{
	int ret;

	ret = gpiod_direction_input(line->desc);
	if (ret)
		return ret;
	ret = gpiod_get_raw_value_cansleep(line->desc);
	if (ret < 0)
		return ret;

	publish_input(line, ret);
	ret = request_interrupt(line);
	if (ret)
		withdraw(line);
	else
		go_live(line);
	return ret;
}

static int start_output(struct soe_line_state *line, const struct soe_line *abi)
{
	int ret = soe_output_start(line, abi->level, abi->flags & SOE_LINE_F_KEEP);
	unsigned long irq_flags;

	if (ret)
		return ret;
	irq_flags = soe_ring_lock();
	line->card->lines[line->offset] = line;
	soe_ring_unlock(irq_flags);
	return 0;
}

static enum soe_capture capture_of(const struct soe_line_state *line)
{
	if (!line->in.irq)
		return SOE_CAPTURE_POLLED;
	if (line->in.nested || line->card->chip.irq_in_thread)
		return SOE_CAPTURE_THREADED;
	return SOE_CAPTURE_HARD;
}

static void describe(const struct soe_line_state *line, struct soe_line *abi)
{
	struct soe_card_state *card = line->card;
	unsigned long irq_flags;

	*abi = (struct soe_line){ .card = card->id, .line = line->offset };
	if (line->is_output) {
		mutex_lock(&card->io);
		abi->flags = SOE_LINE_F_OUTPUT | (line->out.pulsing ? SOE_LINE_F_PULSING : 0);
		abi->level = line->out.level;
		mutex_unlock(&card->io);
		return;
	}

	irq_flags = soe_ring_lock();
	abi->flags = line->in.noise.mode == SOE_MODE_LIVE ? 0 : SOE_LINE_F_MASKED;
	abi->level = soe_input_level(line);
	abi->capture = capture_of(line);
	soe_ring_unlock(irq_flags);
}

static int take(struct soe_line_state *line, const struct soe_line *abi)
{
	struct soe_card_state *card = line->card;
	int ret;

	line->desc = soe_chip_get_line(card, line->offset);
	if (IS_ERR(line->desc))
		return PTR_ERR(line->desc);

	mutex_lock(&card->io);
	ret = line->is_output ? start_output(line, abi) : start_input(line);
	mutex_unlock(&card->io);
	if (ret)
		gpiod_put(line->desc);
	return ret;
}

int soe_line_add(struct soe_card_state *card, struct soe_line *abi)
{
	struct soe_line_state *line;
	int ret;

	if (abi->line >= card->chip.lines)
		return -EINVAL;
	/* After an overflow, the news of every line must fit in the ring. */
	if (soe_line_count() >= min_t(unsigned int, SOE_MAX_LINES, soe_ring_size() / 4))
		return -ENOSPC;

	line = kzalloc(sizeof(*line), GFP_KERNEL);
	if (!line)
		return -ENOMEM;
	line->card = card;
	line->offset = abi->line;
	line->is_output = abi->flags & SOE_LINE_F_OUTPUT;

	ret = take(line, abi);
	if (ret) {
		kfree(line);
		return ret;
	}
	atomic_inc(&line_count);
	describe(line, abi);
	return 0;
}

void soe_line_remove(struct soe_line_state *line)
{
	struct soe_card_state *card = line->card;

	if (line->is_output)
		soe_output_end_pulse(line);

	mutex_lock(&card->io);
	withdraw(line);
	mutex_unlock(&card->io);

	gpiod_put(line->desc);
	kfree(line);
	atomic_dec(&line_count);
}

int soe_line_next(struct soe_card_state *card, struct soe_line *abi)
{
	unsigned int offset;

	for (offset = abi->line; offset < card->chip.lines; offset++) {
		if (card->lines[offset]) {
			describe(card->lines[offset], abi);
			return 0;
		}
	}
	return -ENOENT;
}
