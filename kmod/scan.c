// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Each card has a real-time worker with one job, the scan: read the lines that are wanted, and
 * pass on what they show. Interrupts want the lines that they could not read, the sample timer
 * wants the sampled ones, and two slow timers want all.
 */

#include <linux/module.h>
#include <linux/sched.h>

#include "soe.h"

#define MIN_RECONCILE_MS 10U
#define REREAD_DELAY msecs_to_jiffies(20)
#define GIVE_UP_MS 100

static unsigned int reconcile_ms = 1000;
module_param(reconcile_ms, uint, 0644);
MODULE_PARM_DESC(reconcile_ms, "How often levels are read to find edges that raised no interrupt");

static bool begin_scan(struct soe_card_state *card)
{
	unsigned long irq_flags = soe_ring_lock();
	bool any = bitmap_and(card->scan_mask, card->wanted, card->inputs, card->chip.lines);

	bitmap_zero(card->wanted, card->chip.lines);
	bitmap_zero(card->stirred, card->chip.lines);
	soe_ring_unlock(irq_flags);
	return any;
}

static void pass_on(struct soe_line_state *line, bool level)
{
	if (test_bit(line->offset, line->card->sampled))
		soe_noise_sample(line, level);
	else
		soe_capture_observe(line, level);
}

/* Leaves in scan_mask the lines that are masked. */
static void end_scan(struct soe_card_state *card, bool failed)
{
	unsigned long irq_flags = soe_ring_lock();
	unsigned int offset;

	soe_ring_stamp();
	for_each_set_bit(offset, card->scan_mask, card->chip.lines) {
		struct soe_line_state *line = card->lines[offset];

		/* A chip that cannot be read must not hold up the ring for the others. */
		if (failed) {
			soe_capture_presume(line, SOE_RECORD_F_INFERRED);
			soe_capture_flush(line);
		} else if (!test_bit(offset, card->stirred)) {
			pass_on(line, test_bit(offset, card->scan_bits));
		}

		if (line->in.noise.mode == SOE_MODE_LIVE)
			__clear_bit(offset, card->scan_mask);
	}
	soe_ring_unlock(irq_flags);
}

/* A slow bus may drop a transfer. If none succeeds, the last levels must not pass for true. */
static void note_failure(struct soe_card_state *card, int error)
{
	unsigned long irq_flags;

	if (!card->failing) {
		card->failing_since = ktime_get();
		dev_err_ratelimited(&card->pdev->dev, "cannot read %s: error %d\n", card->label,
				    error);
	}
	if (ktime_ms_delta(ktime_get(), card->failing_since) >= GIVE_UP_MS) {
		schedule_work(&card->give_up);
		return;
	}
	irq_flags = soe_ring_lock();
	soe_scan_within(card, REREAD_DELAY);
	soe_ring_unlock(irq_flags);
}

static void scan(struct kthread_work *work)
{
	struct soe_card_state *card = container_of(work, struct soe_card_state, scan);
	unsigned int offset;
	int ret;

	mutex_lock(&card->io);
	if (begin_scan(card)) {
		ret = soe_chip_read(card, card->scan_mask, card->scan_bits);
		if (ret < 0)
			note_failure(card, ret);
		card->failing = ret < 0;
		end_scan(card, card->failing);

		for_each_set_bit(offset, card->scan_mask, card->chip.lines)
			soe_noise_review(card->lines[offset]);
	}
	mutex_unlock(&card->io);
}

/* Returns false if there are no such lines. */
static bool want(struct soe_card_state *card, const unsigned long *lines)
{
	if (bitmap_empty(lines, card->chip.lines))
		return false;
	bitmap_or(card->wanted, card->wanted, lines, card->chip.lines);
	kthread_queue_work(card->worker, &card->scan);
	return true;
}

static void want_all(struct soe_card_state *card)
{
	unsigned long irq_flags = soe_ring_lock();

	want(card, card->inputs);
	soe_ring_unlock(irq_flags);
}

static ktime_t sample_period(const struct soe_card_state *card)
{
	return (u32)NSEC_PER_SEC / card->poll_hz;
}

static enum hrtimer_restart sample_due(struct hrtimer *timer)
{
	struct soe_card_state *card = container_of(timer, struct soe_card_state, sample_timer);
	unsigned long irq_flags = soe_ring_lock();
	bool sampling = want(card, card->sampled);

	card->sampling = sampling;
	soe_ring_unlock(irq_flags);
	if (!sampling)
		return HRTIMER_NORESTART;

	hrtimer_forward_now(timer, sample_period(card));
	return HRTIMER_RESTART;
}

static void irq_overdue(struct timer_list *timer)
{
	want_all(container_of(timer, struct soe_card_state, overdue_timer));
}

static void reconcile_later(struct soe_card_state *card)
{
	unsigned int ms = max(READ_ONCE(reconcile_ms), MIN_RECONCILE_MS);

	mod_timer(&card->reconcile_timer, jiffies + msecs_to_jiffies(ms));
}

static void reconcile_due(struct timer_list *timer)
{
	struct soe_card_state *card = container_of(timer, struct soe_card_state, reconcile_timer);

	want_all(card);
	reconcile_later(card);
}

void soe_scan_now(struct soe_line_state *line)
{
	if (!__test_and_set_bit(line->offset, line->card->wanted))
		kthread_queue_work(line->card->worker, &line->card->scan);
}

void soe_scan_within(struct soe_card_state *card, unsigned long delay_jiffies)
{
	if (!timer_pending(&card->overdue_timer))
		mod_timer(&card->overdue_timer, jiffies + delay_jiffies);
}

void soe_scan_sample(struct soe_line_state *line)
{
	struct soe_card_state *card = line->card;

	__set_bit(line->offset, card->sampled);
	if (card->sampling)
		return;
	card->sampling = true;
	hrtimer_start(&card->sample_timer, sample_period(card), HRTIMER_MODE_REL_HARD);
}

int soe_scan_start(struct soe_card_state *card)
{
	unsigned long irq_flags;

	card->worker = kthread_create_worker(0, "soe/%u", card->id);
	if (IS_ERR(card->worker))
		return PTR_ERR(card->worker);
	sched_set_fifo(card->worker->task);

	kthread_init_work(&card->scan, scan);
	hrtimer_setup(&card->sample_timer, sample_due, CLOCK_MONOTONIC, HRTIMER_MODE_REL_HARD);
	timer_setup(&card->overdue_timer, irq_overdue, 0);
	/* Deferrable: an idle machine is not woken for it. */
	timer_setup(&card->reconcile_timer, reconcile_due, TIMER_DEFERRABLE);
	reconcile_later(card);

	irq_flags = soe_ring_lock();
	soe_capture_add_card(card);
	soe_ring_unlock(irq_flags);
	return 0;
}

void soe_scan_stop(struct soe_card_state *card)
{
	unsigned long irq_flags = soe_ring_lock();

	soe_capture_remove_card(card);
	soe_ring_unlock(irq_flags);

	timer_delete_sync(&card->reconcile_timer);
	timer_delete_sync(&card->overdue_timer);
	hrtimer_cancel(&card->sample_timer);
	kthread_destroy_worker(card->worker);
}
