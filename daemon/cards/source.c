// SPDX-License-Identifier: GPL-2.0-or-later
#include "source.h"

#include "core/notice.h"

DEFINE_NAMES(capture_names, "", "interrupt", "threaded", "polled");

static int compare_line(const void *line, const void *wire)
{
	return (int)*(const unsigned int *)line - (int)((const struct wire *)wire)->line;
}

struct wire *card_find_wire(const struct card *card, unsigned int line)
{
	if (!card->wire_count)
		return NULL;
	return bsearch(&line, card->wires, card->wire_count, sizeof(*card->wires), compare_line);
}

struct card *source_find_card(const struct source *source, struct card *cards, size_t count,
			      const char *name)
{
	for (size_t i = 0; i < count; i++)
		if (streq(cards[i].name, name))
			return cards[i].source == source ? &cards[i] : NULL;
	return NULL;
}

void source_lose_card(struct source *source, const char *name, const char *why)
{
	int number = recorder_find_card(source->recorder, name);

	if (number >= 0)
		recorder_card_missing(source->recorder, number, why);
}
