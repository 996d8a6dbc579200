// SPDX-License-Identifier: GPL-2.0-or-later
/* Each card's hardware, and the trouble that it had in a period. */
#include "reports/card-facts.h"
#include "reports/doubts.h"

/* In the order of add_card(). */
static const struct table_column columns[] = {
	{ "card" },
	{ "state" },
	{ "driver" },
	{ "capture" },
	{ "chip" },
	{ "label" },
	{ "device" },
	{ "lines", CELL_NUMBER },
	{ "poll_hz", CELL_NUMBER },
	{ "points", CELL_NUMBER },
	{ "changes", CELL_NUMBER },
	{ "unstable", CELL_NUMBER },
	{ "masked", CELL_NUMBER },
	{ "outages", CELL_NUMBER },
	{ "gaps", CELL_NUMBER },
	{ "glitches_total", CELL_NUMBER },
	{ "lost_edges_total", CELL_NUMBER },
	{ "problem" },
};

DEFINE_REPORT_LAYOUT(
	cards, "card,state,driver,capture,chip,points,changes,unstable,masked,outages,gaps,problem")

struct trouble {
	int64_t changes, unstable, masked, outages, gaps;
};

static int count_event(void *context, const struct event *event)
{
	const char *action = event_text(event, FIELD_ACTION);
	struct trouble *trouble = context;

	trouble->changes += event->kind == KIND_CHANGE;
	trouble->unstable += event->kind == KIND_UNSTABLE;
	trouble->gaps += event->kind == KIND_GAP;
	if (event->kind == KIND_CHATTER)
		trouble->changes += event->count;
	if (event->kind == KIND_CARD) {
		trouble->masked += streq(action, "masked");
		trouble->outages += streq(action, "missing") || streq(action, "unpowered");
	}
	return 0;
}

static int add_card(struct report *report, const struct card_facts *card,
		    const struct point_present *present)
{
	struct selection selection = report->request->selection;
	int64_t points = 0, glitches = 0, lost = 0;
	struct trouble trouble = {};
	bool counted = true;
	int r;

	selection.cards[0] = card->name;
	selection.card_count = 1;
	r = logbook_walk(report->book, &(struct walk){ &selection }, count_event, &trouble);
	for (size_t i = 0; i < report->points.count; i++) {
		if (!streq(report->points.points[i]->card, card->name))
			continue;
		points++;
		counted &= present[i].known;
		glitches += (int64_t)present[i].glitches;
		lost += (int64_t)present[i].lost_edges;
	}
	return r     ?:
		       report_row(
			       report,
			       (const struct cell[ARRAY_SIZE(columns)]){
				       cell_text(card->name), cell_text(card->state),
				       cell_text(card->driver), cell_text(card->capture),
				       cell_text(card->chip), cell_text(card->label),
				       cell_text(card->device), cell_if(card->lines, card->lines),
				       cell_if(card->poll_hz, card->poll_hz), cell_number(points),
				       cell_number(trouble.changes), cell_number(trouble.unstable),
				       cell_number(trouble.masked), cell_number(trouble.outages),
				       cell_number(trouble.gaps), cell_if(counted, glitches),
				       cell_if(counted, lost), cell_text(card->problem) });
}

int cards_report_write(struct report *report)
{
	_cleanup_(card_list_done) struct card_list list = {};
	_cleanup_free_ struct point_present *present = NULL;
	int r = report_settle_period(report, 0);

	r = r ?: card_list_load(report->book, &report->points, &list);
	r = r ?: logbook_get_present(report->book, &report->points, &present);
	r = r ?: report_begin_table(report);
	for (size_t i = 0; r == 0 && i < list.count; i++)
		if (selection_matches_names(&report->request->selection, "", list.cards[i].name))
			r = add_card(report, &list.cards[i], present);
	if (r < 0)
		return r;
	if (!table_rows(report->table))
		report_say(report, "No cards.");
	else if (report->book->store)
		report_say(report, "A store does not know the hardware or its present state.");
	return doubts_tell(report);
}
