// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Writes the records about lines and cards. What finds no room is remembered in the line or card,
 * and told when the overflow ends.
 */

#include "soe.h"

static struct soe_record *append(struct soe_line_state *line, enum soe_record_type type)
{
	struct soe_record *record = soe_ring_append(type);

	if (likely(record)) {
		record->card = line->card->id;
		record->line = line->offset;
		record->level = soe_input_level(line);
	}
	return record;
}

struct soe_record *soe_report_blank(struct soe_line_state *line, u16 flags)
{
	struct soe_record *record = append(line, SOE_RECORD_NONE);

	if (likely(record)) {
		record->flags = flags;
		soe_noise_count_record(line);
	}
	return record;
}

void soe_report_fill(struct soe_line_state *line, struct soe_record *record, u16 flags)
{
	unsigned int edges = flags & SOE_RECORD_F_SHORT ? 2 : 1;

	if (edges == 1)
		__change_bit(line->offset, line->card->levels);

	if (likely(record)) {
		record->type = SOE_RECORD_EDGE;
		record->level = soe_input_level(line);
		record->flags |= flags;
	} else {
		line->in.lost += edges;
		soe_ring_count_lost(edges);
	}
}

struct soe_record *soe_report_edge(struct soe_line_state *line, u16 flags)
{
	struct soe_record *record = soe_report_blank(line, 0);

	soe_report_fill(line, record, flags);
	return record;
}

void soe_report_level(struct soe_line_state *line)
{
	struct soe_record *record;

	/* An earlier record that is still blank must not contradict this one later. */
	soe_capture_presume(line, 0);

	record = append(line, SOE_RECORD_LEVEL);
	if (record) {
		record->count = line->in.lost;
		line->in.lost = 0;
	}
}

void soe_report_mode(struct soe_line_state *line)
{
	struct soe_noise *noise = &line->in.noise;
	bool masked = noise->mode != SOE_MODE_LIVE;

	if (masked == noise->told_masked)
		return;
	if (append(line, masked ? SOE_RECORD_MASKED : SOE_RECORD_UNMASKED))
		noise->told_masked = masked;
}

static void report_gone(struct soe_card_state *card)
{
	struct soe_record *record = soe_ring_append(SOE_RECORD_GONE);

	if (record) {
		record->card = card->id;
		card->told_gone = true;
	}
}

void soe_report_card(struct soe_card_state *card)
{
	unsigned int offset;

	for_each_set_bit(offset, card->inputs, card->chip.lines) {
		soe_report_level(card->lines[offset]);
		soe_report_mode(card->lines[offset]);
	}
	if (card->gone && !card->told_gone)
		report_gone(card);
}
