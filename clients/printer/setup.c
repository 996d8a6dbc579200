// SPDX-License-Identifier: GPL-2.0-or-later
#include "setup.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "config/config.h"
#include "config/ini-file.h"
#include "formats/spelling.h"
#include "paper.h"

#define NAMES(...)                                                    \
	(&(const struct names){ (const char *const[]){ __VA_ARGS__ }, \
				ARRAY_SIZE(((const char *const[]){ __VA_ARGS__ })) })

struct key {
	const char *name;
	int (*read)(struct setup *setup, const struct key *key, const char *text,
		    struct error *error);
	size_t offset;
	int64_t min, max;
	const struct names *names;
};

static void *member(struct setup *setup, const struct key *key)
{
	return (char *)setup + key->offset;
}

static int read_device(struct setup *setup, _unused_ const struct key *key, const char *text,
		       struct error *error)
{
	if (*text != '/' || strlen(text) >= sizeof(setup->device))
		return error_set(error, -EINVAL, "must be a full path, such as /dev/ttyS0");
	return snprintf(setup->device, sizeof(setup->device), "%s", text);
}

static int read_encoding(struct setup *setup, _unused_ const struct key *key, const char *text,
			 struct error *error)
{
	snprintf(setup->encoding, sizeof(setup->encoding), "%s", text);
	return paper_check_encoding(setup->encoding, error);
}

static int read_number(struct setup *setup, const struct key *key, const char *text,
		       struct error *error)
{
	return text_parse_integer(text, key->min, key->max, member(setup, key), error);
}

static int read_page_lines(struct setup *setup, const struct key *key, const char *text,
			   struct error *error)
{
	setup->page_lines = 0;
	return streq(text, "0") ? 0 : read_number(setup, key, text, error);
}

static int read_choice(struct setup *setup, const struct key *key, const char *text,
		       struct error *error)
{
	int r = key->names ? names_parse(key->names, text, error) : text_parse_bool(text, error);

	*(int64_t *)member(setup, key) = r;
	return r;
}

static int read_baud(struct setup *setup, const struct key *key, const char *text,
		     struct error *error)
{
	static const speed_t speeds[] = { B110,	 B300,	 B600,	 B1200,	 B2400,	 B4800,
					  B9600, B19200, B38400, B57600, B115200 };
	int r = names_parse(key->names, text, error);

	setup->speed = speeds[MAX(r, 0)];
	return r;
}

static int read_framing(struct setup *setup, _unused_ const struct key *key, const char *text,
			struct error *error)
{
	if (strlen(text) != 3 || !strchr("78", text[0]) || !strchr("NEOneo", text[1]) ||
	    !strchr("12", text[2]))
		return error_set(
			error, -EINVAL,
			"\"%.80s\" is not data bits, parity and stop bits, such as 8N1 or 7E2",
			text);
	setup->framing = (text[0] == '7' ? CS7 : CS8) | (toupper(text[1]) == 'N' ? 0 : PARENB) |
			 (toupper(text[1]) == 'O' ? PARODD : 0) | (text[2] == '2' ? CSTOPB : 0);
	return 0;
}

static int read_set(struct setup *setup, const struct key *key, const char *text,
		    struct error *error)
{
	while (*(text += strspn(text, ", "))) {
		int length = (int)strcspn(text, ", "), r;
		char word[SPELLING_MAX];

		snprintf(word, sizeof(word), "%.*s", length, text);
		r = names_parse(key->names, word, error);
		if (r < 0)
			return r;
		*(unsigned int *)member(setup, key) |= BIT(r);
		text += length;
	}
	return 0;
}

#define AT(name) offsetof(struct setup, name)

static const struct key keys[] = {
	{ "device", read_device },
	{ "baud", read_baud,
	  .names = NAMES("110", "300", "600", "1200", "2400", "4800", "9600", "19200", "38400",
			 "57600", "115200") },
	{ "framing", read_framing },
	{ "flow_control", read_choice, AT(flow_control),
	  .names = NAMES("none", "xonxoff", "rtscts") },
	{ "ready_signal", read_choice, AT(ready_signal),
	  .names = NAMES("none", "dsr", "dcd", "cts") },
	{ "timeout_s", read_number, AT(timeout_s), 1, 3600 },
	{ "width", read_number, AT(width), 40, 255 },
	{ "page_lines", read_page_lines, AT(page_lines), 20, 1000 },
	{ "page_gap", read_number, AT(page_gap), 0, 100 },
	{ "line_end", read_choice, AT(line_end), .names = NAMES("crlf", "lf", "cr") },
	{ "encoding", read_encoding },
	{ "time_digits", read_number, AT(time_digits), 0, 9 },
	{ "utc", read_choice, AT(utc) },
	{ "start", read_choice, AT(from_oldest), .names = NAMES("now", "oldest") },
	{ "kinds", read_set, AT(selection.kinds), .names = &kind_names },
	{ "priorities", read_set, AT(selection.priorities), .names = &priority_names },
};

struct parser {
	struct setup *setup;
	bool in_station;
	size_t key_lines[ARRAY_SIZE(keys)];
};

static int on_section(void *context, const char *name, _unused_ size_t line,
		      _unused_ struct error *error)
{
	struct parser *parser = context;

	parser->in_station = spelling_same(name, "station");
	return parser->in_station || spelling_same(name, "printer");
}

static int on_key(void *context, const char *name, const char *value, size_t line,
		  struct error *error)
{
	struct parser *parser = context;
	int i, r;

	if (parser->in_station && *value && spelling_same(name, "name"))
		snprintf(parser->setup->station, sizeof(parser->setup->station), "%s", value);
	if (parser->in_station)
		return 0;
	i = ini_keys_take(INI_KEYS("printer", keys, parser->key_lines), name, line, error);
	if (i < 0 || !*value)
		return MIN(i, 0);
	r = keys[i].read(parser->setup, &keys[i], value, error);
	return MIN(r, 0);
}

int setup_load(const char *path, struct setup *setup, struct error *error)
{
	struct parser parser = { setup };
	_cleanup_free_ char *text = NULL;
	int r = config_read_text(path, &(struct config_options){}, &text, error);

	*setup = (struct setup){ .speed = B9600,
				 .framing = CS8,
				 .flow_control = FLOW_XONXOFF,
				 .timeout_s = 30,
				 .width = 80,
				 .page_lines = 60,
				 .time_digits = 6,
				 .encoding = "ASCII",
				 .selection = SELECTION_ALL };
	gethostname(setup->station, sizeof(setup->station) - 1);
	r = r	  ?:
		    ini_file_parse(path, text,
				   &(struct ini_visitor){
					   .section = on_section,
					   .key = on_key,
					   .context = &parser,
				   },
				   error);
	if (r < 0)
		return r;
	if (!*setup->device)
		return error_set(error, -EINVAL,
				 "%s: needs a section [printer] with a device, such as /dev/ttyS0",
				 path);
	/* A byte that lost its top bit could be a control character. */
	if ((setup->framing & CSIZE) == CS7 && !spelling_in_list(setup->encoding, "ascii usascii"))
		return error_set(error, -EINVAL, "%s: [printer]: 7 data bits need encoding = ascii",
				 path);
	return 0;
}
