/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A breaker on the diagram: each position has a shape of its own, and a colour besides. */
#pragma once

#include "items.h"

enum symbol {
	SYMBOL_CLOSED,
	SYMBOL_OPEN,
	SYMBOL_MOVING,
	SYMBOL_FAULT,
	SYMBOL_UNKNOWN,
	SYMBOLS,
};

enum symbol symbol_of_breaker(const SoePoint *breaker);
const char *symbol_meaning(enum symbol symbol);
/* It fills @box, and covers any conductor that is drawn through it. */
void symbol_draw(enum symbol symbol, cairo_t *cairo, const graphene_rect_t *box);
