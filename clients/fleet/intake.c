// SPDX-License-Identifier: GPL-2.0-or-later
#include "intake.h"

#include "../soectl/output.h"
#include "payload.h"

#define EVENT_SIZE_MAX 65536

static bool stands_for_lost(const struct event *event)
{
	return event->kind == KIND_GAP && streq(event_text(event, FIELD_CAUSE), "retention") &&
	       event->count > 0 && event->count <= event->id;
}

/* Returns 1 if it is new. */
static int note(struct arrival *arrival, bool again)
{
	struct member *member = arrival->member;
	struct event *event = &arrival->event;
	bool lost = stands_for_lost(event);
	struct ledger *own = lost ? &member->gaps : &member->events;
	int store = ledger_find_store(&member->covered, event->store_id);
	int r = store < 0 ? store : ledger_find_store(own, event->store_id), fresh;
	struct ledger_store *covered;

	fresh = r < 0 ? r : ledger_note(&own->stores[r], event->id, event->id, NULL);
	if (fresh <= 0)
		return fresh;
	covered = &member->covered.stores[store];
	/* One that has no place of its own comes after those before it. */
	if (!event_has(event, FIELD_MONO_NS) || !event->boot) {
		event->boot = MAX(covered->last_boot, 1);
		event->mono_ns = covered->last_mono_ns;
	}
	arrival->first_id = lost ? event->id - event->count + 1 : event->id;
	arrival->place = (struct place){ store, event->boot, event->mono_ns, 2 * event->id + lost };
	if (!again && (!covered->start || arrival->first_id < covered->start))
		covered->start = arrival->first_id;
	r = ledger_note(covered, arrival->first_id, event->id, event);
	return r < 0 ? r : 1;
}

int intake(struct muster *muster, const struct delivery *delivery,
	   int (*take)(void *context, const struct arrival *arrival), void *context)
{
	_cleanup_(payload_freep) json_object *object = NULL;
	struct arrival arrival = { .stored_ns = delivery->stored_ns };
	int r = muster_meet(muster, delivery->subject, &arrival.member);

	if (r <= 0)
		return r;
	if (delivery->size <= EVENT_SIZE_MAX)
		object = payload_parse(delivery->data, delivery->size);
	r = told_event_read(object, &arrival.event) ? note(&arrival, delivery->again) : -EBADMSG;
	if (r == -ENOMEM)
		return call_out_of_memory(muster->centre->call);
	if (r < 0 && !arrival.member->unreadable++)
		output_remark("station %s: messages are left out, as %s", arrival.member->name,
			      r == -E2BIG ? "it has too many stores or holes" :
					    "they are not events");
	return r > 0 ? take(context, &arrival) : 0;
}

void intake_hole(struct member *member, size_t store, const struct run *run, struct arrival *gap,
		 char text[static HOLE_TEXT_SIZE])
{
	*gap = (struct arrival){
		.member = member,
		.place = { store, run->first_boot, run->first_stamp.mono_ns, 2 * run->first - 1 },
		.first_id = run[-1].last + 1,
	};
	ledger_describe_hole(&member->covered.stores[store], run, &gap->event, text);
}
