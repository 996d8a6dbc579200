// SPDX-License-Identifier: GPL-2.0-or-later
/* Holding a configuration against the chips and traces that are present, before it is applied. */
#include <errno.h>

#include "config/config.h"
#include "formats/trace.h"
#include "system/chips.h"

static int check_lines(const struct config *config, size_t index, const struct chip *chip,
		       struct error *error)
{
	const struct card_settings *card = &config->settings.cards[index];

	if (card->supervised && card->supervision_line >= chip->lines)
		return error_set(
			error, -EINVAL,
			"%s, [card %s], supervision_line: %u is out of range, as the chip has lines 0 to %u",
			config->path, card->name, card->supervision_line, chip->lines - 1);

	for (size_t i = 0; i < config->points.count; i++) {
		const struct point *point = config->points.points[i];

		for (unsigned int bit = 0; bit < point->line_count; bit++) {
			if (point->lines[bit] < chip->lines || !streq(point->card, card->name))
				continue;
			error_set(error, 0, "%u is out of range, as card %s has lines 0 to %u",
				  point->lines[bit], card->name, chip->lines - 1);
			config_blame_cell(config, i, COLUMN_LINE, error);
			return -EINVAL;
		}
	}
	return 0;
}

static int check_trace(const struct config *config, size_t index, struct error *error)
{
	_cleanup_(trace_freep) struct trace *trace = NULL;
	const struct read_options options = { .encoding = config->encoding };
	const char *name = config->settings.cards[index].name;
	int r = trace_open(config->cards[index].file, &options, &trace, error);

	/* A trace that is not there is a card that is missing, which is no fault of the files. */
	if (r == -ENOENT)
		return 0;
	return r < 0 ? error_prefix(error, -EINVAL, "%s, [card %s]", config->path, name) : 0;
}

int config_check_cards(const struct config *config, struct error *error)
{
	_cleanup_(chips_done) struct chips chips = {};
	int r = 0;

	chips_scan(&chips);
	for (size_t i = 0; i < config->settings.card_count && r >= 0; i++) {
		const struct card_config *card = &config->cards[i];
		const struct chip *chip = card->chip ? chips_find(&chips, card->chip, NULL) : NULL;

		if (card->driver == DRIVER_TRACE)
			r = check_trace(config, i, error);
		else if (chip)
			r = check_lines(config, i, chip, error);
	}
	return r;
}
