// SPDX-License-Identifier: GPL-2.0-or-later
#include "config/config.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "config/ini-file.h"
#include "config/point-sheet.h"
#include "config/profile.h"
#include "config/soed-conf.h"
#include "formats/whole-file.h"

#define ENCODING_NAME_SIZE 64

/* By card. One that several cards name is read once, for the first of them. */
struct profiles {
	const struct config *config;
	struct profile read[CARDS_MAX];
	const struct profile *of_card[CARDS_MAX];
};

/* Links are not resolved, so "relative to the file" means what the user sees. */
static char *absolute_path(const char *path)
{
	_cleanup_free_ char *directory = NULL;
	char *absolute;

	if (*path == '/')
		return strdup(path);
	directory = getcwd(NULL, 0);
	if (!directory ||
	    asprintf(&absolute, "%s/%s", streq(directory, "/") ? "" : directory, path) < 0)
		return NULL;
	return absolute;
}

/* The file may be in the encoding that it names, which a first look can read in any code page. */
int config_read_text(const char *path, const struct config_options *options, char **text,
		     struct error *error)
{
	struct read_options reading = {
		.warn = options->warn,
		.context = options->context,
	};
	char encoding[ENCODING_NAME_SIZE];
	_cleanup_free_ char *first_look = NULL;
	int r = ini_file_read(path, &(struct read_options){ .encoding = "ISO-8859-1" }, &first_look,
			      error);

	if (r < 0)
		return r;
	soed_conf_find(first_look, "encoding", encoding, sizeof(encoding));
	if (*encoding && text_check_encoding(encoding, NULL) == 0)
		reading.encoding = encoding;
	return ini_file_read(path, &reading, text, error);
}

static int read_text(struct config *config, const struct config_options *options,
		     struct error *error)
{
	int r = config_read_text(config->path, options, &config->text, error);

	config->missing = r == -ENOENT && options->may_be_missing;
	if (!config->missing)
		return r;
	config->text = strdup("");
	return config->text ? 0 : error_set(error, -ENOMEM, "out of memory");
}

/* The text goes into the store, which may be read on a host of another name. */
static int write_in_station(struct config *config, struct error *error)
{
	char name[2], *text;

	soed_conf_find(config->text, "name", name, sizeof(name));
	if (*name || config->missing)
		return 0;
	if (asprintf(&text, "%s[station]\nname = %s\n", config->text, config->station) < 0)
		return error_set(error, -ENOMEM, "out of memory");
	free(config->text);
	config->text = text;
	return 0;
}

static const char *points_name(const struct config *config)
{
	return config->points_origin ?: config->points_path;
}

int config_blame_cell(const struct config *config, size_t position, enum column column,
		      struct error *error)
{
	return sheet_blame(points_name(config), config->rows[position], column_name(column),
			   -EINVAL, error);
}

static int unknown_card(const struct config *config, const char *name, struct error *error)
{
	char known[512] = "none";
	size_t used = 0;

	for (size_t i = 0; i < config->settings.card_count && used < sizeof(known); i++)
		used += snprintf(known + used, sizeof(known) - used, "%s%s", i ? ", " : "",
				 config->settings.cards[i].name);
	return error_set(error, -EINVAL, "unknown card \"%s\"; the cards in %s are: %s%s", name,
			 config->path, known, used < sizeof(known) ? "" : "...");
}

static int check_source(const struct card_config *card, const struct point *point,
			enum column *column, struct error *error)
{
	bool device = card->driver == DRIVER_MODBUS;

	*column = point_is_wired(point) ? COLUMN_LINE : COLUMN_REGISTER;
	if (device && point_is_wired(point))
		return error_set(
			error, -EINVAL,
			"card %s is a Modbus device, and has no lines; leave this empty, and give a register or a signal",
			point->card);
	if (device && point->source != POINT_POLLED)
		return error_set(
			error, -EINVAL,
			"is empty, and a point of the Modbus device %s needs one, or a signal",
			point->card);

	*column = COLUMN_CARD;
	if (!device && card->driver != DRIVER_TRACE && !point_is_wired(point))
		return error_set(error, -EINVAL,
				 "%s has only lines; this point needs a card with driver = modbus",
				 point->card);
	return 0;
}

/* Sets @column to the one at fault. */
static int check_wiring(const struct config *config, const struct point *point, enum column *column,
			struct error *error)
{
	const struct card_settings *cards = config->settings.cards;
	size_t card = 0;

	*column = COLUMN_CARD;
	if (point->source == POINT_CALCULATED)
		return 0;
	while (card < config->settings.card_count && !streq(cards[card].name, point->card))
		card++;
	if (card == config->settings.card_count)
		return unknown_card(config, point->card, error);

	if (check_source(&config->cards[card], point, column, error) < 0)
		return -EINVAL;

	*column = COLUMN_LINE;
	for (unsigned int bit = 0; cards[card].supervised && bit < point->line_count; bit++)
		if (point->lines[bit] == cards[card].supervision_line)
			return error_set(error, -EINVAL,
					 "line %u is the supervision_line of card %s in %s",
					 point->lines[bit], point->card, config->path);

	*column = COLUMN_OUTPUT;
	if (point->output == OUTPUT_PULSED && config->cards[card].driver == DRIVER_GPIOD)
		return error_set(
			error, -EINVAL,
			"card %s has driver = gpiod, which would leave a pulse on if soed stopped; use driver = ring",
			point->card);
	return 0;
}

static int check_horn(const struct config *config, struct error *error)
{
	const struct point *point = point_list_find(&config->points, config->horn);

	if (!point)
		return error_set(error, -EINVAL, "there is no point \"%s\" in %s", config->horn,
				 points_name(config));
	if (point->output != OUTPUT_LATCHED || point->line_count != 1)
		return error_set(error, -EINVAL,
				 "%s must be a point of one line whose output is \"latched\"",
				 config->horn);
	return 0;
}

static int take_import(struct config *config, const struct point_edit *edit, struct error *error)
{
	if (!edit->list.size)
		return error_set(error, -EINVAL, "%s: is empty", edit->origin);
	config->points_origin = strdup(edit->origin);
	pack_bytes(&config->edited, edit->list.data, edit->list.size);
	if (!config->points_origin || config->edited.failed)
		return error_set(error, -ENOMEM, "out of memory");
	return 0;
}

static void profiles_done(struct profiles *profiles)
{
	for (size_t i = 0; i < CARDS_MAX; i++)
		profile_done(&profiles->read[i]);
}

static int load_profiles(struct profiles *profiles, struct config *config,
			 const struct config_options *options, struct error *error)
{
	profiles->config = config;
	for (size_t i = 0; i < config->settings.card_count; i++) {
		struct device_config *device = &config->cards[i].device;
		size_t first = 0;

		if (!device->profile)
			continue;
		while (!streq(text_or_empty(config->cards[first].device.profile), device->profile))
			first++;
		profiles->of_card[i] = &profiles->read[first];
		if (first == i &&
		    profile_load(&profiles->read[i], config, device->profile, options, error) < 0)
			return error_prefix(error, -EINVAL, "%s, [card %s], profile", config->path,
					    config->settings.cards[i].name);
		if (device->max_gap == DEVICE_GAP_UNSET)
			device->max_gap = profiles->of_card[i]->max_gap;
	}
	return 0;
}

static int resolve_signal(void *context, struct point *point, struct error *error)
{
	const struct profiles *profiles = context;
	const struct settings *settings = &profiles->config->settings;
	const char *card = text_or_empty(point->cells[COLUMN_CARD]);
	size_t i = 0;

	while (i < settings->card_count && !streq(settings->cards[i].name, card))
		i++;
	if (i < settings->card_count && profiles->of_card[i])
		return profile_apply(profiles->of_card[i], point, error);

	/* Without a profile, the signal is a remark on a point that says all by itself. */
	if (point->cells[COLUMN_REGISTER] || point->cells[COLUMN_FORMULA] ||
	    (point->cells[COLUMN_TYPE] &&
	     (i == settings->card_count || !settings->cards[i].polled)))
		return 0;
	return error_set(error, -EINVAL, "needs a profile, and %s gives none for card \"%.80s\"",
			 profiles->config->path, card);
}

static int load_points(struct config *config, const struct point_edit *edit,
		       const struct config_options *options, struct error *error)
{
	struct text_source source = {
		.path = config->points_path,
		.max_bytes = POINT_SHEET_BYTES_MAX,
		.options.encoding = config->encoding,
	};
	_cleanup_(profiles_done) struct profiles profiles = {};
	const struct signal_resolver signals = { .resolve = resolve_signal, .context = &profiles };
	int r = load_profiles(&profiles, config, options, error);

	if (r < 0)
		return r;
	/* An edit is judged by reading the very bytes that would be saved. */
	if (edit) {
		r = edit->verb == POINT_IMPORT ?
			    take_import(config, edit, error) :
			    point_sheet_edit(&source, edit, &config->edited, error);
		if (r < 0)
			return r;
		source.path = points_name(config);
		source.bytes = &config->edited;
	}
	source.options = (struct read_options){
		.encoding = config->encoding,
		.warn = options->warn,
		.context = options->context,
	};
	r = point_sheet_load_signals(&source, &signals, &config->points, &config->rows, error);

	for (size_t i = 0; r == 0 && i < config->points.count; i++) {
		enum column column;

		if (check_wiring(config, config->points.points[i], &column, error) < 0)
			r = config_blame_cell(config, i, column, error);
	}
	return r;
}

int config_load_edited(const char *path, const struct point_edit *edit,
		       const struct config_options *options, struct config **ret,
		       struct error *error)
{
	_cleanup_(config_freep) struct config *config = calloc(1, sizeof(*config));
	const struct read_options reading = {
		.warn = options->warn,
		.context = options->context,
	};
	size_t horn_line = 0;
	int r;

	if (config)
		config->path = absolute_path(path);
	if (!config || !config->path)
		return error_set(error, -errno, "%s: %m", path);

	r = read_text(config, options, error) ?:
						soed_conf_parse(config, &reading, &horn_line, error);
	if (r >= 0)
		r = write_in_station(config, error);
	if (r < 0)
		return r;
	if (config->missing && edit)
		return error_set(error, -EINVAL, "%s is missing, so there is no point list to edit",
				 config->path);
	r = config->missing || options->without_points ? 0 :
							 load_points(config, edit, options, error);
	if (r < 0)
		return r;
	if (config->horn && !options->without_points && check_horn(config, error) < 0)
		return ini_file_blame(config->path, horn_line, "horn", -EINVAL, error);
	for (size_t i = 0; i < config->settings.card_count; i++)
		if (config->cards[i].device.max_gap == DEVICE_GAP_UNSET)
			config->cards[i].device.max_gap = 0;

	*ret = TAKE_PTR(config);
	return 0;
}

int config_load(const char *path, const struct config_options *options, struct config **config,
		struct error *error)
{
	return config_load_edited(path, NULL, options, config, error);
}

int config_save_points(const struct config *config, struct error *error)
{
	return config->edited.size ? whole_file_write(config->points_path, &config->edited, error) :
				     0;
}

/* A list on its own takes its profiles from the soed.conf beside it, once it needs one. */
struct neighbour {
	const char *list_path;
	struct config *config;
	struct profiles profiles;
};

static void neighbour_done(struct neighbour *neighbour)
{
	profiles_done(&neighbour->profiles);
	config_free(neighbour->config);
}

static int resolve_by_neighbour(void *context, struct point *point, struct error *error)
{
	const struct config_options options = { .may_be_missing = true, .without_points = true };
	struct neighbour *neighbour = context;
	const char *slash = strrchr(neighbour->list_path, '/');
	_cleanup_free_ char *path = NULL;
	int r;

	if (neighbour->config)
		return resolve_signal(&neighbour->profiles, point, error);
	if (asprintf(&path, "%.*ssoed.conf", slash ? (int)(slash + 1 - neighbour->list_path) : 0,
		     neighbour->list_path) < 0)
		return error_set(error, -ENOMEM, "out of memory");
	r = config_load(path, &options, &neighbour->config, error);
	if (!neighbour->config)
		return r;
	r = load_profiles(&neighbour->profiles, neighbour->config, &options, error);
	return r ?: resolve_signal(&neighbour->profiles, point, error);
}

int config_load_trace_points(const char *path, const struct read_options *options,
			     const char *spare_card, struct point_list *points, struct error *error)
{
	const struct text_source source = {
		.path = path,
		.max_bytes = POINT_SHEET_BYTES_MAX,
		.options = *options,
	};
	_cleanup_free_ size_t *rows = NULL;
	_cleanup_(neighbour_done) struct neighbour neighbour = { path };
	const struct signal_resolver signals = { .resolve = resolve_by_neighbour,
						 .context = &neighbour,
						 .spare_card = spare_card };
	int r = point_sheet_load_signals(&source, &signals, points, &rows, error);

	if (r < 0)
		point_list_done(points);
	return r;
}

int config_load_points(const char *path, const struct read_options *options,
		       struct point_list *points, struct error *error)
{
	return config_load_trace_points(path, options, NULL, points, error);
}

void config_free(struct config *config)
{
	if (!config)
		return;
	for (size_t i = 0; i < config->settings.card_count; i++)
		card_config_done(&config->cards[i]);
	for (size_t i = 0; i < config->serial_count; i++)
		free(config->serials[i].device);
	free(config->serials);
	free(config->cards);
	free(config->settings.cards);
	point_list_done(&config->points);
	pack_done(&config->edited);
	free(config->rows);
	free(config->horn);
	free(config->encoding);
	free(config->points_origin);
	free(config->points_path);
	free(config->station);
	free(config->text);
	free(config->path);
	free(config);
}
