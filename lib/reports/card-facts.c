// SPDX-License-Identifier: GPL-2.0-or-later
#include "reports/card-facts.h"

#include <stdio.h>
#include <strings.h>

#include "client/record.h"
#include "config/ini-file.h"
#include "formats/spelling.h"

#define SECTION_WORD "card"

static void set(char fact[static CARD_FACT_SIZE], const char *text)
{
	snprintf(fact, CARD_FACT_SIZE, "%s", text);
}

void card_list_done(struct card_list *list)
{
	free(list->cards);
}

struct card_facts *card_list_find(const struct card_list *list, const char *name)
{
	for (size_t i = 0; i < list->count; i++)
		if (streq(list->cards[i].name, name))
			return &list->cards[i];
	return NULL;
}

static struct card_facts *add_card(struct card_list *list, const char *name)
{
	struct card_facts *cards = reallocarray(list->cards, list->count + 1, sizeof(*cards));

	if (!cards)
		return NULL;
	list->cards = cards;
	cards[list->count] = (struct card_facts){};
	set(cards[list->count].name, name);
	return &cards[list->count++];
}

static int ask_cards(const struct logbook *book, struct card_list *list)
{
	_cleanup_(records_done) struct records records = {};
	int r = client_get_objects(book->client, NULL, &records, book->error);

	for (size_t i = 0; r >= 0 && i < records.count; i++) {
		const struct record *record = &records.items[i];
		struct card_facts *card = add_card(list, record_text(record, "Name"));

		if (!card)
			return logbook_out_of_memory(book);
		set(card->chip, record_text(record, "Chip"));
		set(card->label, record_text(record, "Label"));
		set(card->device, record_text(record, "Device"));
		set(card->driver, record_text(record, "Driver"));
		set(card->capture, record_text(record, "Capture"));
		set(card->state, record_text(record, "State"));
		set(card->problem, record_text(record, "Problem"));
		card->lines = record_number(record, "Lines");
		card->poll_hz = record_number(record, "PollHz");
	}
	return MIN(r, 0);
}

static int read_section(void *list, const char *name, size_t line _unused_,
			struct error *error _unused_)
{
	size_t length = strlen(SECTION_WORD);

	if (strncasecmp(name, SECTION_WORD, length) || !strspn(name + length, " \t"))
		return 0;
	return add_card(list, name + length + strspn(name + length, " \t")) ? 1 : -ENOMEM;
}

static int read_key(void *context, const char *key, const char *value, size_t line _unused_,
		    struct error *error _unused_)
{
	const struct card_list *list = context;
	struct card_facts *card = &list->cards[list->count - 1];

	if (spelling_same(key, "chip"))
		set(card->chip, value);
	else if (spelling_same(key, "driver"))
		set(card->driver, value);
	else if (spelling_same(key, "poll_hz"))
		text_parse_integer(value, 1, NS_PER_S, &card->poll_hz, NULL);
	return 0;
}

static int read_cards(const struct logbook *book, struct card_list *list)
{
	_cleanup_free_ char *settings = NULL;

	return store_load_settings(book->store, &settings, book->error) ?:
		       ini_file_parse("the stored configuration", settings,
				      &(struct ini_visitor){
					      .section = read_section,
					      .key = read_key,
					      .context = list,
				      },
				      book->error);
}

int card_list_load(const struct logbook *book, const struct point_list *points,
		   struct card_list *list)
{
	int r = (book->store ? read_cards : ask_cards)(book, list);

	for (size_t i = 0; r >= 0 && i < points->count; i++)
		if (*points->points[i]->card && !card_list_find(list, points->points[i]->card) &&
		    !add_card(list, points->points[i]->card))
			return logbook_out_of_memory(book);
	return MIN(r, 0);
}
