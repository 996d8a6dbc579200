// SPDX-License-Identifier: GPL-2.0-or-later
#include "schedule.h"

#include <strings.h>

#include "config/config.h"
#include "config/ini-file.h"
#include "formats/spelling.h"

#define SECTION "report"
#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_"
#define CATCH_UP_MAX 3660

static int keep(char **member, const char *text, struct error *error)
{
	*member = strdup(text);
	return *member ? 0 : error_set(error, -ENOMEM, "out of memory");
}

static int read_kind(struct order *order, const char *text, struct error *error)
{
	order->kind = report_find_kind(text, error);
	return order->kind ? 0 : -EINVAL;
}

static int read_every(struct order *order, const char *text, struct error *error)
{
	static const char *const words[] = { "day", "month" };
	int r = names_parse(&(struct names){ words, ARRAY_SIZE(words) }, text, error);

	order->every = r == 1 ? CALENDAR_MONTH : CALENDAR_DAY;
	return r;
}

static int read_format(struct order *order, const char *text, struct error *error)
{
	static const char *const words[] = { "text", "csv", "json", "xlsx", "svg" };
	static const enum table_format formats[] = { TABLE_PAGED, TABLE_CSV, TABLE_JSON, TABLE_XLSX,
						     TABLE_TEXT };
	int r = names_parse(&(struct names){ words, ARRAY_SIZE(words) }, text, error);

	if (r < 0)
		return r;
	order->options.format = formats[r];
	order->suffix = r ? words[r] : "txt";
	order->drawn = streq(words[r], "svg");
	return 0;
}

static int read_folder(struct order *order, const char *text, struct error *error)
{
	if (*text != '/')
		return error_set(error, -EINVAL, "must be a full path, such as /srv/reports");
	return keep(&order->folder, text, error);
}

static int read_printer(struct order *order, const char *text, struct error *error)
{
	if (*text != '/' && (*text == '-' || strpbrk(text, " /#")))
		return error_set(
			error, -EINVAL,
			"must be the name of a print queue, or a path such as /dev/usb/lp0");
	return keep(&order->printer, text, error);
}

static int split_names(char *list, const char **names, size_t *count, struct error *error)
{
	while (list) {
		char *name = strsep(&list, ",");
		size_t length;

		name += strspn(name, " ");
		for (length = strlen(name); length && name[length - 1] == ' ';)
			name[--length] = '\0';
		if (!length || length > SELECTION_PATTERN_MAX)
			return error_set(error, -EINVAL, "\"%.80s\" is not a name", name);
		if (*count == SELECTION_NAMES_MAX)
			return error_set(error, -EINVAL,
					 "has more than %d names; use a glob, such as L5*",
					 SELECTION_NAMES_MAX);
		names[(*count)++] = name;
	}
	return 0;
}

static int read_tags(struct order *order, const char *text, struct error *error)
{
	struct selection *selection = &order->selection;
	int r = keep(&order->tags, text, error);

	return r ?: split_names(order->tags, selection->tags, &selection->tag_count, error);
}

static int read_cards(struct order *order, const char *text, struct error *error)
{
	struct selection *selection = &order->selection;
	int r = keep(&order->cards, text, error);

	return r ?: split_names(order->cards, selection->cards, &selection->card_count, error);
}

static int read_columns(struct order *order, const char *text, struct error *error)
{
	int r = keep(&order->columns, text, error);

	order->options.columns = order->columns;
	return r;
}

static int read_utc(struct order *order, const char *text, struct error *error)
{
	int r = text_parse_bool(text, error);

	order->options.utc = r > 0;
	return r;
}

static int read_extent(unsigned int *member, int64_t min, const char *text, struct error *error)
{
	int64_t extent = 0;
	int r = text_parse_integer(text, min, PAGE_EXTENT_MAX, &extent, error);

	*member = extent;
	return r;
}

static int read_page_length(struct order *order, const char *text, struct error *error)
{
	return read_extent(&order->options.page_length, PAGE_LENGTH_MIN, text, error);
}

static int read_page_width(struct order *order, const char *text, struct error *error)
{
	return read_extent(&order->options.page_width, PAGE_WIDTH_MIN, text, error);
}

static int read_first(struct order *order, const char *text, struct error *error)
{
	int64_t ns;

	if (strspn(text, "0123456789-") != strlen("2026-03-01") ||
	    calendar_parse(CALENDAR_DAY, text, 0, true, &ns, NULL) < 0)
		return error_set(error, -EINVAL, "\"%.80s\" is not a date, such as 2026-03-01",
				 text);
	return keep(&order->first, text, error);
}

static int read_catch_up(struct order *order, const char *text, struct error *error)
{
	return text_parse_integer(text, 1, CATCH_UP_MAX, &order->catch_up, error);
}

static const struct {
	const char *name;
	int (*read)(struct order *order, const char *text, struct error *error);
} keys[] = {
	{ "kind", read_kind },
	{ "every", read_every },
	{ "format", read_format },
	{ "folder", read_folder },
	{ "printer", read_printer },
	{ "tags", read_tags },
	{ "cards", read_cards },
	{ "columns", read_columns },
	{ "utc", read_utc },
	{ "page_length", read_page_length },
	{ "page_width", read_page_width },
	{ "first", read_first },
	{ "catch_up", read_catch_up },
};

struct parser {
	struct schedule *schedule;
	size_t section_lines[ORDERS_MAX];
	size_t key_lines[ARRAY_SIZE(keys)];
};

static int on_section(void *context, const char *title, size_t line, struct error *error)
{
	struct parser *parser = context;
	struct schedule *schedule = parser->schedule;
	size_t length = strcspn(title, " \t");
	const char *name = title + length + strspn(title + length, " \t");
	struct order *order = &schedule->orders[schedule->count];

	if (strncasecmp(title, SECTION, strlen(SECTION)))
		return 0;
	if (length != strlen(SECTION) || !*name || name[strspn(name, NAME_CHARACTERS)] ||
	    *name == '-' || strlen(name) > ORDER_NAME_MAX)
		return error_set(
			error, -EINVAL,
			"write [report NAME], with a name of up to %d letters, digits, - and _",
			ORDER_NAME_MAX);
	for (size_t i = 0; i < schedule->count; i++)
		if (strcasecmp(schedule->orders[i].name, name) == 0)
			return error_set(error, -EINVAL, "[report %s] is already on line %zu", name,
					 parser->section_lines[i]);
	if (schedule->count == ORDERS_MAX)
		return error_set(error, -EINVAL, "there are more than %d reports", ORDERS_MAX);

	*order = (struct order){
		.kind = report_find_kind(name, NULL),
		.every = CALENDAR_DAY,
		.suffix = "txt",
		.options = { .format = TABLE_PAGED },
		.selection = SELECTION_ALL,
		.catch_up = CATCH_UP_USUAL,
	};
	snprintf(order->name, sizeof(order->name), "%s", name);
	parser->section_lines[schedule->count++] = line;
	memset(parser->key_lines, 0, sizeof(parser->key_lines));
	return 1;
}

static int on_key(void *context, const char *name, const char *value, size_t line,
		  struct error *error)
{
	struct parser *parser = context;
	struct order *order = &parser->schedule->orders[parser->schedule->count - 1];
	int i;

	i = ini_keys_take(INI_KEYS("report", keys, parser->key_lines), name, line, error);
	if (i < 0 || !*value)
		return MIN(i, 0);
	return keys[i].read(order, value, error) < 0 ? -EINVAL : 0;
}

static int check_order(const struct order *order, struct error *error)
{
	const struct report_kind *kind = order->kind;

	if (!kind)
		return error_set(error, -EINVAL, "needs a kind, such as \"kind = daily\"");
	if (order->folder && order->printer)
		return error_set(error, -EINVAL,
				 "has both a folder and a printer; give each a section of its own");
	if (order->printer && order->options.format != TABLE_PAGED)
		return error_set(error, -EINVAL, "a printer takes only \"format = text\"");
	if (order->drawn && !kind->draw)
		return error_set(error, -EINVAL, "the report %s has no diagram", kind->name);
	if (order->tags && !(kind->takes & REPORT_TAKES_POINTS))
		return error_set(error, -EINVAL, "tags have no meaning for the report %s",
				 kind->name);
	if (order->columns && kind->layout &&
	    table_check_columns(kind->layout(), order->columns, error) < 0)
		return error_prefix(error, -EINVAL, "columns");
	return 0;
}

int schedule_load(const char *path, struct schedule *schedule, struct error *error)
{
	struct parser parser = { schedule };
	const struct ini_visitor visitor = { .section = on_section,
					     .key = on_key,
					     .context = &parser };
	_cleanup_free_ char *text = NULL;
	int r = config_read_text(path, &(struct config_options){}, &text, error);

	r = r ?: ini_file_parse(path, text, &visitor, error);
	for (size_t i = 0; r >= 0 && i < schedule->count; i++)
		if (check_order(&schedule->orders[i], error) < 0)
			r = error_prefix(error, -EINVAL, "%s: line %zu, [report %s]", path,
					 parser.section_lines[i], schedule->orders[i].name);
	return r;
}

void schedule_done(struct schedule *schedule)
{
	while (schedule->count) {
		struct order *order = &schedule->orders[--schedule->count];

		free(order->columns);
		free(order->tags);
		free(order->cards);
		free(order->folder);
		free(order->printer);
		free(order->first);
	}
}
