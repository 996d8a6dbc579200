// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/comtrade-config.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <strings.h>

#define FIELDS_MAX 5 /* that are of use in any line */
#define DIGITS "0123456789"

struct parser {
	struct line_reader lines;
	const struct read_options *options;
	struct comtrade_config *config;
	struct trace_reader *reader;
	struct error *error;
	bool month_first;

	/* Of the latest line. Those that it lacks are empty. */
	const char *fields[FIELDS_MAX];
	size_t field_count;
};

#define refuse(parser, ...) line_reader_refuse(&(parser)->lines, (parser)->error, __VA_ARGS__)

static int out_of_memory(const struct parser *parser)
{
	return error_set(parser->error, -ENOMEM, "%s: out of memory", parser->lines.path);
}

const char *comtrade_section(const char *line)
{
	const char *type = strncmp(line, "--", 2) == 0 ? strcasestr(line, "file type") : NULL;

	if (!type)
		return NULL;
	type += strlen("file type");
	return type + strspn(type, ": ");
}

/* Returns 1, or 0 at the end of the configuration. */
static int next_line(struct parser *parser)
{
	int r = line_reader_next(&parser->lines, parser->error);
	const char *section = r > 0 ? comtrade_section(parser->lines.text) : NULL;
	char *rest;

	if (section && strncasecmp(section, "CFG", 3) == 0 && !parser->field_count)
		r = line_reader_next(&parser->lines, parser->error);
	if (r <= 0 || comtrade_section(parser->lines.text))
		return MIN(r, 0);

	for (size_t i = 0; i < FIELDS_MAX; i++)
		parser->fields[i] = "";
	rest = parser->lines.text;
	for (parser->field_count = 0; rest; parser->field_count++) {
		const char *field = line_take_field(&rest);

		if (parser->field_count < FIELDS_MAX)
			parser->fields[parser->field_count] = field;
	}
	return 1;
}

static int expect_line(struct parser *parser, const char *what)
{
	int r = next_line(parser);

	if (r == 0)
		return error_set(parser->error, -EINVAL, "%s: the configuration ends before %s",
				 parser->lines.path, what);
	return MIN(r, 0);
}

/* A count such as "16D". Returns -EINVAL if it is none. */
static long parse_count(const char *text, char letter)
{
	char *end;
	long count = strtol(text, &end, 10);

	end += strspn(end, " ");
	if (!isdigit((unsigned char)*text) || toupper((unsigned char)*end) != letter || end[1])
		return -EINVAL;
	return count;
}

/* The first revision has three fields: number, name, normal state. Later ones put two between. */
static int add_status_channel(struct parser *parser)
{
	const char *circuit = parser->field_count >= 5 ? parser->fields[3] : "";
	char name[TRACE_NAME_SIZE], description[POINT_CELL_MAX + 1];
	struct trace_signal *signal;

	if (parser->field_count < 2 || !*parser->fields[0] ||
	    parser->fields[0][strspn(parser->fields[0], DIGITS)])
		return refuse(
			parser,
			"is not a status channel, such as 1,TRIP,,,0; check the numbers of channels");
	signal = trace_add_signal(parser->reader,
				  trace_fit_name(parser->fields[1], 0, name, sizeof(name)));
	if (!signal)
		return out_of_memory(parser);
	signal->normally_high = parser->field_count > 2 &&
				streq(parser->fields[MIN(parser->field_count, 5) - 1], "1");
	signal->description = strdup(trace_fit_name(circuit, 0, description, sizeof(description)));
	return signal->description ? 0 : out_of_memory(parser);
}

static int read_channels(struct parser *parser)
{
	int r = expect_line(parser, "the name of the station");
	long analog, status;

	if (r < 0)
		return r;
	/* Every later year, whether or not there is such a revision, puts the day first. */
	parser->month_first = strtol(parser->fields[2], NULL, 10) <= 1991;
	r = expect_line(parser, "the numbers of channels");
	if (r < 0)
		return r;

	analog = parse_count(parser->fields[1], 'A');
	status = parse_count(parser->fields[2], 'D');
	if (analog < 0 || status < 0)
		return refuse(
			parser,
			"does not give the numbers of channels as COMTRADE does, with commas: 20,4A,16D");
	if (analog > COMTRADE_CHANNELS_MAX || status > COMTRADE_CHANNELS_MAX)
		return refuse(parser, "has more than the limit of %d channels of a kind",
			      COMTRADE_CHANNELS_MAX);
	if (!status)
		return refuse(parser, "the record has no status channels, so it holds no events");

	parser->config->analog_count = analog;
	for (long i = 0; r >= 0 && i < analog + status; i++)
		r = expect_line(parser, "the last channel") ?:
			    i < analog			    ? 0 :
							      add_status_channel(parser);
	return r >= 0 && trace_distinguish_names(parser->reader) < 0 ? out_of_memory(parser) : r;
}

static int add_rate(struct parser *parser, struct pack *rates, bool *by_stamps)
{
	struct comtrade_config *config = parser->config;
	struct comtrade_rate rate = {};
	int64_t nanohertz;

	if (text_parse_decimal(parser->fields[0], 9, &nanohertz, NULL) < 0 || nanohertz < 0 ||
	    text_parse_integer(parser->fields[1], 0, INT64_MAX, &rate.last_sample, NULL) < 0 ||
	    *parser->fields[2])
		return refuse(
			parser,
			"is not a sample rate and a last sample, such as 1200,480; check the numbers of channels");
	if (rate.last_sample > TRACE_ROWS_MAX)
		return refuse(parser, "has more than the limit of %d samples", TRACE_ROWS_MAX);
	if (rates->size / sizeof(rate) == COMTRADE_RATES_MAX)
		return refuse(parser, "has more than the limit of %d rates", COMTRADE_RATES_MAX);
	if (rate.last_sample < config->sample_count)
		return refuse(parser, "its last sample comes before that of the line above");

	*by_stamps |= !nanohertz;
	rate.period_ns = nanohertz ? 1e18L / (long double)nanohertz : 0;
	config->sample_count = rate.last_sample;
	pack_bytes(rates, &rate, sizeof(rate));
	config->rates = (void *)rates->data;
	return rates->failed ? out_of_memory(parser) : 0;
}

/*
 * Reads on to the line of the first date. The lines are known by their shape, not counted: the line
 * frequency may be blank, and a record without rates may lack its "0,N".
 */
static int read_rates(struct parser *parser)
{
	struct pack rates = {}; /* its memory is the configuration's */
	bool by_stamps = false;
	int r;

	while ((r = expect_line(parser, "the time of the first sample")) >= 0 &&
	       !strchr(parser->fields[1], ':')) {
		if (!*parser->fields[1] && !rates.size)
			by_stamps = streq(parser->fields[0], "0");
		else if (add_rate(parser, &rates, &by_stamps) < 0)
			return -EINVAL;
	}
	parser->config->rate_count = by_stamps ? 0 : rates.size / sizeof(struct comtrade_rate);
	return r;
}

/* Takes three numbers with one of @separators between. Returns what follows them, or NULL. */
static const char *take_triple(const char *text, const char *separators, int numbers[3])
{
	for (int i = 0; i < 3; i++) {
		size_t length;

		text += strspn(text, " ");
		length = strspn(text, DIGITS);
		if (!length || length > 4 || (i < 2 && !strspn(text + length, separators)))
			return NULL;
		numbers[i] = (int)strtol(text, NULL, 10);
		text += length + (i < 2);
	}
	return text;
}

static int read_start(struct parser *parser)
{
	int date[3], clock[3], year, month, day;
	const char *after_date = take_triple(parser->fields[0], "/.-", date);
	const char *fraction = take_triple(parser->fields[1], ":", clock);

	if (fraction && *fraction == '.')
		fraction++;
	if (!after_date || *after_date || !fraction || fraction[strspn(fraction, DIGITS)] ||
	    *parser->fields[2])
		return refuse(parser,
			      "is not a date and a time, such as 31/03/2026,10:31:11.426000");

	year = date[0] > 31 ? date[0] : date[2];
	month = date[0] <= 31 && parser->month_first ? date[0] : date[1];
	day = date[0] > 31 ? date[2] : date[parser->month_first];
	if (year < 100)
		year += year < 70 ? 2000 : 1900;
	if (month > 12 && day <= 12) {
		int swapped = day;

		read_warn(
			parser->options,
			"%s: line %zu: in %.20s day and month are not in the order of its revision, and are read the other way round",
			parser->lines.path, parser->lines.number, parser->fields[0]);
		day = month;
		month = swapped;
	}
	snprintf(parser->reader->origin, sizeof(parser->reader->origin),
		 "%04d-%02d-%02d %02d:%02d:%02d.%.9s", year, month, day, clock[0], clock[1],
		 clock[2], *fraction ? fraction : "0");
	parser->config->stamp_ns = strlen(fraction) > 6 ? 1 : NS_PER_US;
	return 0;
}

static int read_data_format(struct parser *parser)
{
	static const char *const words[] = { "ASCII", "BINARY", "BINARY32", "FLOAT32" };
	static const unsigned int analog_bytes[] = { 0, 2, 4, 4 };
	int r = expect_line(parser, "the time of the trigger") ?:
			expect_line(parser, "the format of the data");

	if (r < 0)
		return r;
	r = names_parse(&(struct names){ words, ARRAY_SIZE(words) }, parser->fields[0],
			parser->error);
	if (r < 0)
		return line_reader_blame(&parser->lines, parser->error);
	parser->config->analog_bytes = analog_bytes[r];
	return 0;
}

static int read_multiplier(struct parser *parser)
{
	int64_t billionths = 0;

	if (*parser->fields[0] &&
	    (text_parse_decimal(parser->fields[0], 9, &billionths, NULL) < 0 || billionths < 0))
		return refuse(parser, "\"%.40s\" is not a multiplier for the timestamps",
			      parser->fields[0]);
	if (billionths)
		parser->config->stamp_ns =
			parser->config->stamp_ns * (long double)billionths / 1e9L;
	return 0;
}

/* How far the record's times are ahead of UTC: "0", "-4" or "+5h30". Devices also write "1t". */
static void read_time_code(struct parser *parser)
{
	const char *code = parser->fields[0], *digits = code + (*code == '-' || *code == '+');
	char *origin = parser->reader->origin, *end;
	unsigned long hours = strtoul(digits, &end, 10), minutes = 0;
	size_t used = strlen(origin);

	if (!*code || strcasecmp(code, "x") == 0)
		return;
	if (*end && strchr("hH:", *end))
		minutes = strtoul(end + 1, &end, 10);
	if (!isdigit((unsigned char)*digits) || end[strspn(end, "tT")] || hours > 23 ||
	    minutes > 59) {
		read_warn(
			parser->options,
			"%s: line %zu: \"%.40s\" is not a time code, such as -5h30, and is passed over",
			parser->lines.path, parser->lines.number, code);
		return;
	}
	snprintf(origin + used, TIME_TEXT_SIZE - used, "%c%02lu:%02lu", *code == '-' ? '-' : '+',
		 hours, minutes);
	parser->reader->origin_has_zone = true;
}

/* The lines that the revisions of 1999 and 2013 added. Any may be missing, whatever the year. */
static int read_ending(struct parser *parser)
{
	int r = next_line(parser);

	if (r > 0 && !*parser->fields[1])
		r = read_multiplier(parser) ?: next_line(parser);
	if (r <= 0)
		return r;
	read_time_code(parser);

	r = next_line(parser);
	if (r > 0 && isxdigit((unsigned char)*parser->fields[0]))
		parser->reader->clock = strtoul(parser->fields[0], NULL, 16) ?
						CLOCK_STATE_UNSYNCED :
						CLOCK_STATE_SYNCED;
	return MIN(r, 0);
}

static bool can_decode(struct text_source source, const char *encoding)
{
	_cleanup_(line_reader_done) struct line_reader lines = {};
	int r;

	source.options = (struct read_options){ .encoding = encoding };
	r = line_reader_open(&lines, &source, NULL) ?: 1;
	while (r > 0)
		r = line_reader_next(&lines, NULL);
	return r != -EILSEQ;
}

/*
 * Relays write their own code page and do not name it. The events of such a record are good even if
 * its names are garbled, so it is read in Latin-1, which takes any byte, rather than refused.
 */
static void choose_code_page(struct text_source *source)
{
	if (source->options.encoding || can_decode(*source, NULL))
		return;
	source->options.encoding = "ISO-8859-1";
	if (can_decode(*source, source->options.encoding))
		read_warn(
			&source->options,
			"%s: is neither UTF-8 nor %s, so its names will look wrong; give its encoding, such as GBK or windows-1251",
			source->path, DEFAULT_CODE_PAGE);
}

int comtrade_config_read(const struct text_source *source, struct comtrade_config *config,
			 struct trace_reader *reader, struct error *error)
{
	struct parser parser = { {}, &source->options, config, reader, error };
	struct text_source decodable = *source;
	int r;

	choose_code_page(&decodable);
	r = line_reader_open(&parser.lines, &decodable, error);
	if (r >= 0)
		r = read_channels(&parser);
	if (r >= 0)
		r = read_rates(&parser);
	if (r >= 0)
		r = read_start(&parser);
	if (r >= 0)
		r = read_data_format(&parser);
	if (r >= 0)
		r = read_ending(&parser);
	line_reader_done(&parser.lines);
	return r;
}
