/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What is known of the cards: all of it from soed, and from a store what was configured. */
#pragma once

#include "reports/logbook.h"

#define CARD_FACT_SIZE 256

/* A text that is not known is "", and a number 0. */
struct card_facts {
	char name[CARD_FACT_SIZE], chip[CARD_FACT_SIZE], label[CARD_FACT_SIZE];
	char device[CARD_FACT_SIZE], driver[CARD_FACT_SIZE], capture[CARD_FACT_SIZE];
	char state[CARD_FACT_SIZE], problem[CARD_FACT_SIZE];
	int64_t lines, poll_hz;
};

/* Starts zeroed. */
struct card_list {
	struct card_facts *cards;
	size_t count;
};

/* Includes the cards that only @points name, as after a replay. Release it even after a failure. */
int card_list_load(const struct logbook *book, const struct point_list *points,
		   struct card_list *list);
void card_list_done(struct card_list *list);
/* Returns NULL if there is none. */
struct card_facts *card_list_find(const struct card_list *list, const char *name);
