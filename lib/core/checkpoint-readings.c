// SPDX-License-Identifier: GPL-2.0-or-later
/* What readings add to the end of the records of points and cards. */
#include <stdio.h>

#include "core/transfer.h"

void transfer_measured(struct transfer *t, struct measured *measured)
{
	transfer_real(t, &measured->value);
	MONO(t, measured->taken_ns);
	RANGED(t, measured->uncertainty_ns, 0, UNCERTAINTY_MAX_NS);
}

static void transfer_measure(struct transfer *t, struct measure *measure)
{
	bool has_period = measure->period.count;

	NUMBER(t, measure->valid);
	NUMBER(t, measure->known);
	NUMBER(t, measure->continued);
	NUMBER(t, measure->missed);
	transfer_measured(t, &measure->last);
	transfer_measured(t, &measure->before);
	NUMBER(t, measure->time_ns);
	MONO(t, measure->still_ns);
	BELOW(t, measure->pending, BIT(LEVELS));
	for (unsigned int level = 0; level < LEVELS; level++)
		if (measure->pending & BIT(level))
			MONO(t, measure->beyond_ns[level]);
	NUMBER(t, measure->falling);
	if (NUMBER(t, measure->travelling))
		MONO(t, measure->travelling_ns);
	NUMBER(t, measure->woken);
	NUMBER(t, measure->woken_quality);

	if (!NUMBER(t, has_period))
		return;
	if (t->out)
		period_pack(&measure->period, t->out);
	else
		period_unpack(&t->in, &measure->period);
}

void transfer_readings(struct transfer *t, struct channel *channel)
{
	struct load *load = &channel->load;

	if (!transfer_part(t, load->count || !point_is_wired(channel->point)))
		return;
	MONO(t, load->moved_ns);
	load->greatest = transfer_reference(t, load->greatest);
	transfer_real(t, &load->value);
	if (point_is_wired(channel->point))
		return;

	transfer_real(t, &channel->command.setpoint);
	transfer_measure(t, &channel->measure);
	if (channel->measure.valid && !point_is_numeric(channel->point) && channel->value < 0)
		t->in.failed = true;
}

void transfer_link(struct transfer *t, struct card *card)
{
	struct link *link = &card->link;
	const char *place;

	if (!transfer_part(t, card->monitor.channel.alarm_count >= DEVICE_ALARMS))
		return;
	alarms_widen(&card->monitor.channel, DEVICE_ALARMS);
	BELOW(t, link->state, LINK_STATES);
	MONO(t, link->moved_ns);
	NUMBER(t, link->heard_ns);
	NUMBER(t, link->down_since_ns);
	NUMBER(t, link->by_request);

	/* So that the next configuration can tell whether the device has moved. */
	if (!transfer_part(t, card->settings.polled))
		return;
	place = transfer_text(t, card->settings.place);
	if (!t->out)
		snprintf(card->settings.place, PLACE_SIZE, "%s", text_or_empty(place));
}
