// SPDX-License-Identifier: GPL-2.0-or-later
#include "paper.h"

#include <errno.h>
#include <stdio.h>
#include <time.h>

#include "formats/cell.h"
#include "formats/event-table.h"
#include "formats/text-file.h"
#include "formats/time.h"

#define INDENT "    "
#define TAG_WIDTH 12
#define NOTICE_WIDTH 12
#define SPELT_SIZE 16
#define TEXT_SIZE (EVENT_SENTENCE_SIZE + 512)

/* Returns 0, or 1 if @spelt only resembles @text, or -1. */
static int encode(iconv_t encoder, const char *text, size_t size, char spelt[static SPELT_SIZE])
{
	size_t room = SPELT_SIZE - 1, inexact;
	char *in = (char *)text, *out = spelt;

	inexact = iconv(encoder, &in, &size, &out, &room);
	iconv(encoder, NULL, NULL, &out, &room);
	*out = '\0';
	if (inexact == (size_t)-1)
		return -1;
	for (const char *byte = spelt; byte < out; byte++)
		if ((unsigned char)*byte < ' ' || *byte == '\x7f')
			return -1;
	return inexact > 0;
}

static int open_encoder(const char *encoding, iconv_t *encoder)
{
	char name[128];

	snprintf(name, sizeof(name), "%s//TRANSLIT", encoding);
	*encoder = iconv_open(name, "UTF-8");
	return (intptr_t)*encoder == -1 ? -errno : 0;
}

int paper_check_encoding(const char *encoding, struct error *error)
{
	char spelt[SPELT_SIZE] = "";
	iconv_t encoder;

	if (text_check_encoding(encoding, error) < 0)
		return -EINVAL;
	if (open_encoder(encoding, &encoder) == 0) {
		encode(encoder, "A1", 2, spelt);
		iconv_close(encoder);
	}
	if (!streq(spelt, "A1"))
		return error_set(error, -EINVAL,
				 "%s does not suit a printer; try ascii, cp437 or cp850", encoding);
	return 0;
}

int paper_init(struct paper *paper, const struct setup *setup)
{
	int r = open_encoder(setup->encoding, &paper->encoder);

	paper->setup = r < 0 ? NULL : setup;
	return r;
}

void paper_done(struct paper *paper)
{
	if (paper->setup)
		iconv_close(paper->encoder);
	pack_done(&paper->bytes);
}

static void end_line(struct paper *paper)
{
	static const char *const ends[] = { "\r\n", "\n", "\r" };

	cell_put(&paper->bytes, ends[paper->setup->line_end]);
	paper->position.line++;
}

/* Gives the first character, and returns the columns that it takes. */
static size_t take_character(struct paper *paper, const char **text, char spelt[static SPELT_SIZE])
{
	uint32_t code;
	size_t size = text_decode(*text, &code) ?: 1;
	char character[5] = "";
	int r = -1;

	memcpy(character, *text, size);
	*text += size;
	if (text_is_printable(character))
		r = encode(paper->encoder, character, size, spelt);
	if (r < 0)
		snprintf(spelt, SPELT_SIZE, "%s", strchr("\t\r\n", *character) ? " " : "?");
	return r ? strlen(spelt) : cell_width(character);
}

/* Returns what is left for the next line, which starts at a word if it can. */
static const char *put_line(struct paper *paper, const char *text, const char *indent)
{
	size_t used = strlen(indent), word_end = 0;
	const char *next_word = NULL;

	cell_put(&paper->bytes, indent);
	while (*text) {
		const char *before = text;
		char spelt[SPELT_SIZE];

		if (*text == ' ' && next_word != text)
			word_end = paper->bytes.size;
		if (*text == ' ')
			next_word = text + 1;
		used += take_character(paper, &text, spelt);
		if (used > (size_t)paper->setup->width) {
			text = next_word ?: before;
			paper->bytes.size = next_word ? word_end : paper->bytes.size;
			break;
		}
		cell_put(&paper->bytes, spelt);
	}
	end_line(paper);
	return text + strspn(text, " ");
}

static void start_page(struct paper *paper)
{
	const struct setup *setup = paper->setup;
	char heading[512], now[TIME_TEXT_SIZE];

	for (int64_t i = 0; paper->position.page && i < setup->page_gap; i++)
		end_line(paper);
	if (paper->position.page && !setup->page_gap)
		cell_put(&paper->bytes, "\f");
	paper->position = (struct paper_position){ paper->position.page + 1 };

	snprintf(heading, sizeof(heading), "%s: sequence of events, page %u", setup->station,
		 paper->position.page);
	for (const char *rest = heading; *rest;)
		rest = put_line(paper, rest, "");
	snprintf(heading, sizeof(heading), "Begun %s (* clock not synchronised)",
		 time_format(time(NULL) * NS_PER_S, 0, setup->utc, now));
	for (const char *rest = heading; *rest;)
		rest = put_line(paper, rest, "");
	end_line(paper);
}

void paper_print(struct paper *paper, const char *text)
{
	int64_t page_lines = paper->setup->page_lines;

	for (const char *indent = ""; *text; indent = INDENT) {
		if (!paper->position.page || (page_lines && paper->position.line >= page_lines))
			start_page(paper);
		text = put_line(paper, text, indent);
	}
}

void paper_spell(const struct paper *paper, const struct event *event, struct pack *text)
{
	char time[TIME_TEXT_SIZE], notice[EVENT_NOTICE_SIZE], sentence[EVENT_SENTENCE_SIZE];
	const char *tag = event_text(event, FIELD_TAG);
	int padding = TAG_WIDTH - (int)MIN(cell_width(tag), TAG_WIDTH);
	char line[TEXT_SIZE];

	snprintf(line, sizeof(line), "%s%c %s%*s %-*s %s",
		 time_format(event->time, paper->setup->time_digits, paper->setup->utc, time),
		 event->clock == CLOCK_STATE_SYNCED ? ' ' : '*', tag, padding, "", NOTICE_WIDTH,
		 event_table_notice(event, notice), event_table_sentence(event, sentence));
	pack_bytes(text, line, strlen(line) + 1);
}
