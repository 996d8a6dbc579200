// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Outputs. A released GPIO line keeps its level, so pulses are timed here, where they end whatever
 * becomes of the process that began them.
 */

#include "soe.h"

#define RETRY_MS 100

static int drive(struct soe_line_state *line, bool level)
{
	int seen;

	gpiod_set_raw_value_cansleep(line->desc, level);
	seen = gpiod_get_raw_value_cansleep(line->desc);
	if (seen < 0)
		return seen;
	line->out.level = seen;
	return line->out.level == level ? 0 : -EIO;
}

static int drive_to_rest(struct soe_line_state *line)
{
	int ret = line->out.pulsing ? drive(line, line->out.rest_level) : 0;

	if (ret)
		dev_err_ratelimited(&line->card->pdev->dev,
				    "cannot end the pulse on line %u of %s: error %d\n",
				    line->offset, line->card->label, ret);
	return ret;
}

static void start_timer(struct soe_coil *out, unsigned int ms)
{
	hrtimer_start(&out->timer, ms_to_ktime(ms), HRTIMER_MODE_REL_HARD);
}

static void pulse_over(struct kthread_work *work)
{
	struct soe_line_state *line = container_of(work, struct soe_line_state, out.work);

	mutex_lock(&line->card->io);
	if (drive_to_rest(line))
		start_timer(&line->out, RETRY_MS);
	else
		line->out.pulsing = false;
	mutex_unlock(&line->card->io);
}

static enum hrtimer_restart pulse_due(struct hrtimer *timer)
{
	struct soe_line_state *line = container_of(timer, struct soe_line_state, out.timer);

	kthread_queue_work(line->card->worker, &line->out.work);
	return HRTIMER_NORESTART;
}

int soe_output_start(struct soe_line_state *line, bool level, bool keep)
{
	hrtimer_setup(&line->out.timer, pulse_due, CLOCK_MONOTONIC, HRTIMER_MODE_REL_HARD);
	kthread_init_work(&line->out.work, pulse_over);

	if (keep && gpiod_get_direction(line->desc) == GPIO_LINE_DIRECTION_OUT) {
		int driven = gpiod_get_raw_value_cansleep(line->desc);

		if (driven < 0)
			return driven;
		level = driven;
	}
	line->out.level = level;
	return gpiod_direction_output_raw(line->desc, level);
}

static int start_pulse(struct soe_line_state *line, bool level, unsigned int ms)
{
	int ret = drive(line, level);

	line->out.rest_level = !level;
	/* A write that did not show may yet take effect, so it is undone like any other pulse. */
	if (ret && !drive(line, !level))
		return ret;

	line->out.pulsing = true;
	start_timer(&line->out, ret ? RETRY_MS : ms);
	return ret;
}

int soe_output_write(struct soe_line_state *line, bool level, unsigned int pulse_ms)
{
	int ret;

	mutex_lock(&line->card->io);
	if (line->out.pulsing)
		ret = -EBUSY;
	else
		ret = pulse_ms ? start_pulse(line, level, pulse_ms) : drive(line, level);
	mutex_unlock(&line->card->io);
	return ret;
}

void soe_output_end_pulse(struct soe_line_state *line)
{
	mutex_lock(&line->card->io);
	drive_to_rest(line);
	line->out.pulsing = false;
	mutex_unlock(&line->card->io);

	hrtimer_cancel(&line->out.timer);
	kthread_cancel_work_sync(&line->out.work);
}
