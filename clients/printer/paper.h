/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Text as a printer takes it: encoded, wrapped and in pages. Its only controls are our own. */
#pragma once

#include <iconv.h>

#include "setup.h"

struct paper_position {
	unsigned int page; /* 0 before the first */
	unsigned int line; /* how many the page has */
};

struct paper {
	const struct setup *setup;
	iconv_t encoder;
	struct paper_position position;
	struct pack bytes; /* for the caller to take */
};

/* Returns -EINVAL unless the encoding has ASCII as it is. */
int paper_check_encoding(const char *encoding, struct error *error);

/* @setup must outlive it. */
int paper_init(struct paper *paper, const struct setup *setup);
void paper_done(struct paper *paper);

/* @text may hold anything. What is too long for a line goes on in the next, indented. */
void paper_print(struct paper *paper, const char *text);
/* Appends an event's text for paper_print(), with a NUL. */
void paper_spell(const struct paper *paper, const struct event *event, struct pack *text);
