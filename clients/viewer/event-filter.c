// SPDX-License-Identifier: GPL-2.0-or-later
#include "event-filter.h"

#include "event-words.h"
#include "words.h"

static char *fold(const char *text)
{
	g_autofree char *apart = NULL;
	GString *folded;

	if (g_str_is_ascii(text))
		return g_ascii_strdown(text, -1);
	apart = g_utf8_normalize(text, -1, G_NORMALIZE_ALL);
	folded = g_string_new(NULL);
	for (const char *at = text_or_empty(apart); *at; at = g_utf8_next_char(at))
		if (!g_unichar_ismark(g_utf8_get_char(at)))
			g_string_append_unichar(folded, g_unichar_tolower(g_utf8_get_char(at)));
	return g_string_free(folded, false);
}

struct event_filter *event_filter_new(const struct selection *selection, const char *search)
{
	struct event_filter *filter = g_atomic_rc_box_new0(struct event_filter);
	g_autofree char *folded = fold(search);

	filter->selection = *selection;
	for (size_t i = 0; i < selection->tag_count; i++)
		filter->selection.tags[i] = g_strdup(selection->tags[i]);
	for (size_t i = 0; i < selection->card_count; i++)
		filter->selection.cards[i] = g_strdup(selection->cards[i]);
	filter->words = g_strsplit(g_strstrip(folded), " ", -1);
	return filter;
}

struct event_filter *event_filter_ref(struct event_filter *filter)
{
	return g_atomic_rc_box_acquire(filter);
}

static void filter_done(void *data)
{
	struct event_filter *filter = data;

	for (size_t i = 0; i < filter->selection.tag_count; i++)
		g_free((char *)filter->selection.tags[i]);
	for (size_t i = 0; i < filter->selection.card_count; i++)
		g_free((char *)filter->selection.cards[i]);
	g_strfreev(filter->words);
}

void event_filter_unref(struct event_filter *filter)
{
	g_atomic_rc_box_release_full(filter, filter_done);
}

static char *searched_text(const struct event *event)
{
	g_autofree char *description = soe_event_description(event);
	g_autofree char *sentence = soe_event_sentence(event);
	g_autofree char *quality = soe_quality_text(event->quality);
	g_autofree char *text = g_strjoin(
		" ", event_text(event, FIELD_TAG), description, event_text(event, FIELD_CARD),
		event_text(event, FIELD_GROUP), sentence, quality, soe_kind_word(event->kind),
		event->alarm ? soe_priority_word(event->priority) : "",
		event->first_out ? _("First out") : "", NULL);

	return fold(text);
}

bool event_filter_finds_words(const struct event_filter *filter, const struct event *event)
{
	g_autofree char *text = *filter->words ? searched_text(event) : NULL;

	for (char **word = filter->words; text && *word; word++)
		if (!strstr(text, *word))
			return false;
	return true;
}

bool event_filter_matches(const struct event_filter *filter, const struct event *event)
{
	return selection_matches(&filter->selection, event) &&
	       event_filter_finds_words(filter, event);
}

/*
 * A gap is stamped at its end, and one that names no card may be of any. Its tag is that of the
 * alarm that it raises, which does not say whose events were lost.
 */
static bool gap_concerns(const struct event *gap, struct selection selection)
{
	const char *card = event_text(gap, FIELD_CARD);
	int64_t start_ns = event_has(gap, FIELD_SINCE) ? MIN(gap->since, gap->time) : gap->time;

	selection.tag_count = 0;
	if (!*card)
		selection.card_count = 0;
	return gap->time >= selection.since_ns && start_ns <= selection.until_ns &&
	       selection_matches_names(&selection, "", card);
}

bool event_filter_shows(const struct event_filter *filter, const struct event *event)
{
	return event->kind == KIND_GAP ? gap_concerns(event, filter->selection) :
					 event_filter_matches(filter, event);
}
