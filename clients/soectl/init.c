// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A starting point list, with a point for each line of each card. It is only written, not applied:
 * a chip that was found may be the main board's own, whose lines are not ours to take.
 */
#include <sys/stat.h>

#include "commands.h"
#include "config/ini-file.h"
#include "config/point-sheet.h"
#include "config/profile.h"
#include "consent.h"
#include "formats/sheet-row.h"
#include "formats/trace.h"
#include "formats/whole-file.h"
#include "output.h"
#include "receipt.h"
#include "system/chips.h"

#define HEADER "tag,description,card,line,contact,debounce_ms,normal_text,alarm_text,priority,group"
#define DEFAULT_CELLS "NO,8,NORMAL,ALARM,normal,"
#define EMPTY_CELLS ",,,,,,"

struct start {
	struct call *call;
	struct config *config;
	struct chips chips;
	struct pack list;
	size_t points, cards;
	bool has_devices; /* so the list has a column for their signals */
	struct pack sections; /* for soed.conf, of the chips that are no cards yet */
	unsigned int last_number; /* in the names of those */
};

static void start_done(struct start *start)
{
	config_free(start->config);
	chips_done(&start->chips);
	pack_done(&start->list);
	pack_done(&start->sections);
}

static void put(struct pack *out, const char *text)
{
	pack_bytes(out, text, strlen(text));
}

static void put_cell(struct start *start, const char *text)
{
	char guarded[POINT_CELL_MAX + 2];

	snprintf(guarded, sizeof(guarded), "%s%s", sheet_needs_guard(text) ? "'" : "", text);
	text_make_printable(guarded);
	sheet_write_cell(&start->list, guarded, ',');
	put(&start->list, ",");
}

static void add_point(struct start *start, const char *tag, const char *description,
		      const char *card, const char *line)
{
	put_cell(start, tag);
	put_cell(start, description);
	put_cell(start, card);
	put_cell(start, line);
	put(&start->list, start->has_devices ? DEFAULT_CELLS ",,\n" : DEFAULT_CELLS "\n");
	start->points++;
}

static void add_chip(struct start *start, const struct card_settings *card, const struct chip *chip)
{
	_cleanup_(gpio_chip_closep) struct gpio_chip *opened = NULL;

	gpio_chip_open(chip->device, &opened);
	for (unsigned int line = 0; line < chip->lines; line++) {
		char tag[POINT_NAME_MAX], name[GPIO_NAME_SIZE] = "", number[16];

		if (card->supervised && line == card->supervision_line)
			continue;
		if (opened)
			gpio_chip_line_name(opened, line, name);
		snprintf(tag, sizeof(tag), "%s-%02u", card->name, line);
		snprintf(number, sizeof(number), "%u", line);
		add_point(start, tag, name, card->name, number);
	}
	start->cards++;
}

/* A trace's signals find their points by name, so those are the tags. */
static int add_trace(struct start *start, const struct card_settings *card, const char *path,
		     struct error *error)
{
	const struct read_options options = { .encoding = start->config->encoding };
	_cleanup_(point_list_done) struct point_list signals = {};
	_cleanup_(trace_freep) struct trace *trace = NULL;
	size_t length = strlen(card->name);
	int r = trace_open(path, &options, &trace, error);

	r = r ?: trace_make_points(trace, NULL, &signals, error);
	for (size_t i = 0; r >= 0 && i < signals.count; i++) {
		const struct point *signal = signals.points[i];
		bool wired =
			strncmp(signal->tag, card->name, length) == 0 && signal->tag[length] == ':';
		const char *line = wired ? signal->tag + length + 1 : signal->line;

		if (!card->supervised || strtoul(line, NULL, 10) != card->supervision_line)
			add_point(start, signal->tag, "", card->name, line);
	}
	start->cards += r >= 0;
	return r;
}

static int add_device(struct start *start, const struct card_settings *card, const char *name,
		      struct error *error)
{
	_cleanup_(profile_done) struct profile profile = {};
	int r;

	if (!name)
		return error_set(error, -ENOENT, "it has no profile to tell its registers");
	r = profile_load(&profile, start->config, name, &(struct config_options){}, error);
	for (size_t i = 0; r >= 0 && i < profile.signals.count; i++) {
		const struct point *signal = profile.signals.points[i];
		char tag[CARD_NAME_MAX + POINT_NAME_MAX + 2];

		snprintf(tag, sizeof(tag), "%s-%s", card->name, signal->tag);
		put_cell(start, tag);
		put_cell(start, signal->description);
		put_cell(start, card->name);
		put(&start->list, EMPTY_CELLS ",");
		put_cell(start, signal->tag);
		put(&start->list, "\n");
		start->points++;
	}
	start->cards += r >= 0;
	return r;
}

static void add_configured(struct start *start)
{
	const struct config *config = start->config;

	for (size_t i = 0; i < config->settings.card_count; i++) {
		const struct card_settings *card = &config->settings.cards[i];
		const struct chip *chip = NULL;
		struct error why;

		if (config->cards[i].driver == DRIVER_MODBUS) {
			if (add_device(start, card, config->cards[i].device.profile, &why) < 0)
				output_remark("card %s is left out: %s", card->name, why.text);
			continue;
		}
		if (config->cards[i].chip)
			chip = chips_find(&start->chips, config->cards[i].chip, &why);
		if (chip)
			add_chip(start, card, chip);
		else if (!config->cards[i].file ||
			 add_trace(start, card, config->cards[i].file, &why) < 0)
			output_remark("card %s is left out: %s", card->name, why.text);
	}
}

static bool is_configured(const struct config *config, const struct chip *chip)
{
	for (size_t i = 0; i < config->settings.card_count; i++) {
		const char *name = config->cards[i].chip;

		if (name && (streq(name, chip->label) || streq(name, chip->path)))
			return true;
	}
	return false;
}

static void name_card(struct start *start, struct card_settings *card)
{
	const struct settings *settings = &start->config->settings;
	size_t other;

	do {
		snprintf(card->name, sizeof(card->name), "card%u", ++start->last_number);
		for (other = 0; other < settings->card_count; other++)
			if (streq(settings->cards[other].name, card->name))
				break;
	} while (other < settings->card_count);
}

static void add_unconfigured(struct start *start, const struct chip *chip)
{
	/* gpiochipN is the label of a chip whose driver gave none. */
	bool by_path = chip->namesake || strncmp(chip->label, "gpiochip", 8) == 0;
	const char *name = by_path ? chip->path : chip->label;
	struct card_settings card = {};
	char section[512];

	if (chip->failure) {
		output_remark("%s is left out: %s%s", chip->device, strerror(-chip->failure),
			      chip->failure == -EACCES ? "; run this as root" : "");
		return;
	}
	if (!*name || !chips_find(&start->chips, name, NULL)) {
		output_remark("%s is left out, as neither its label nor its ID_PATH tells it apart",
			      chip->device);
		return;
	}
	name_card(start, &card);
	snprintf(section, sizeof(section), "\n[card %s]\nchip = %s\n", card.name, name);
	put(&start->sections, section);
	output_remark("%s, with %u line%s, becomes [card %s] with chip = %s", chip->device,
		      chip->lines, plural(chip->lines), card.name, name);
	add_chip(start, &card, chip);
}

static int compare_chips(const void *left, const void *right)
{
	const struct chip *a = left, *b = right;

	return strverscmp(a->label, b->label) ?: strverscmp(a->path, b->path);
}

static int gather(struct start *start)
{
	struct call *call = start->call;
	struct chips *chips = &start->chips;
	bool takes_all;

	chips_scan(chips);
	if (chips->count)
		qsort(chips->chips, chips->count, sizeof(*chips->chips), compare_chips);
	for (size_t i = 0; i < start->config->settings.card_count; i++)
		start->has_devices |= start->config->cards[i].driver == DRIVER_MODBUS;
	put(&start->list, start->has_devices ? HEADER ",signal,nominal\n" : HEADER "\n");
	add_configured(start);
	takes_all = !start->cards || call->given[OPTION_ALL];
	for (size_t i = 0; takes_all && i < chips->count; i++)
		if (!is_configured(start->config, &chips->chips[i]))
			add_unconfigured(start, &chips->chips[i]);

	if (!start->cards)
		return error_set(
			&call->error, -ENODEV,
			"no card was found; load its driver (gpiodetect should list it), or try \"modprobe soe-sim\"");
	return start->list.failed || start->sections.failed ? call_out_of_memory(call) : 0;
}

static int load_settings(struct start *start)
{
	_cleanup_(record_done) struct record recorder = {};
	struct call *call = start->call;
	const char *path = call->given[OPTION_CONFIG];

	if (!path && client_get_recorder(&call->client, &recorder, &call->error) >= 0)
		path = record_text(&recorder, "ConfigFile");
	return config_load(
		path ?: SOE_CONFIG_FILE,
		&(struct config_options){ .may_be_missing = true, .without_points = true },
		&start->config, &call->error);
}

/* What the file holds stays, byte for byte. */
static int add_sections(struct start *start)
{
	_cleanup_(pack_done) struct pack bytes = {};
	const struct config *config = start->config;
	struct error *error = &start->call->error;
	int r = config->missing ? 0 :
				  whole_file_read(config->path, INI_FILE_BYTES_MAX, &bytes, error);

	if (r < 0)
		return r;
	if (bytes.size && memchr(bytes.data, '\0', bytes.size))
		return error_set(error, -EINVAL, "%s: cannot be added to; save it as UTF-8 first",
				 config->path);
	pack_bytes(&bytes, start->sections.data, start->sections.size);
	return whole_file_write(config->path, &bytes, error);
}

static int save(struct start *start)
{
	struct call *call = start->call;
	const char *elsewhere = call->operand_count ? call->operands[0] : NULL;
	const char *path = elsewhere ?: start->config->points_path;
	bool adds_cards = start->sections.size && !elsewhere;
	struct stat old;
	int r = 0;

	if (stat(path, &old) == 0 && S_ISREG(old.st_mode) && old.st_size)
		r = consent_ask(call, "%s exists. Overwrite it?", path);
	/* Cards without points do no harm, should the list then fail. */
	if (r == 0 && adds_cards)
		r = add_sections(start);
	r = r ?: whole_file_write(path, &start->list, &call->error);
	if (r < 0)
		return r;

	if (start->sections.size)
		output_remark("%s %s; drop any that is no I/O card, with its rows",
			      adds_cards ? "these cards are now in" : "add these cards to",
			      start->config->path);
	return receipt_print(
		call, &(struct receipt){ .count = cell_number((int64_t)start->points) },
		"%s lists %zu point%s on %zu card%s. Edit it, then %s", path, start->points,
		plural(start->points), start->cards, plural(start->cards),
		elsewhere ? "give it to \"soectl points import\"" :
			    "start soed or run \"soectl reload\"");
}

/* The profiles were judged as they were read; what is left to judge is the tags. */
static int take_signal(_unused_ void *context, struct point *point, struct error *error)
{
	return point_set(point, COLUMN_TYPE, names_get(&point_type_names, POINT_ANALOG)) < 0 ?
		       error_set(error, -ENOMEM, "out of memory") :
		       0;
}

int run_init(struct call *call)
{
	_cleanup_(start_done) struct start start = { call };
	_cleanup_(point_list_done) struct point_list points = {};
	const struct text_source made = {
		.path = "the new list",
		.bytes = &start.list,
		.max_bytes = SIZE_MAX,
	};
	_cleanup_free_ size_t *rows = NULL;
	struct error flaw;
	int r = load_settings(&start) ?: gather(&start);

	if (r < 0)
		return r;
	if (point_sheet_load_signals(&made, &(struct signal_resolver){ .resolve = take_signal },
				     &points, &rows, &flaw) < 0)
		output_remark("this needs editing before soed takes it: %s", flaw.text);
	if (!call->operand_count || !streq(call->operands[0], "-"))
		return save(&start);
	fwrite(start.list.data, 1, start.list.size, call->stream);
	return 0;
}
