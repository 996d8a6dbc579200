// SPDX-License-Identifier: GPL-2.0-or-later
/* The status channels of a COMTRADE record: a .cfg with its .dat, or both in one .cff. */
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/comtrade-timing.h"

#define SUFFIX_LETTERS 3
#define SAMPLE_HEAD_BYTES 8 /* its number and its timestamp */
#define PADDING '\x1a'

struct comtrade_trace {
	struct trace_reader reader;
	struct comtrade_config config;
	struct comtrade_timing timing;
	char *sibling; /* the file of the pair that was not named */
	const char *data_path;
	bool ended;

	struct line_reader lines; /* of ASCII data */

	FILE *stream; /* of binary data */
	uint64_t bytes_left;
	uint8_t *sample;
	size_t sample_bytes;
};

/*
 * Gives @path the other @suffix. That is tried in every case, as files that came through Windows
 * have any. Returns whether the file exists; if not, the case is that of the old suffix.
 */
static bool find_sibling(char *path, const char *suffix)
{
	char *letters = path + strlen(path) - SUFFIX_LETTERS;
	unsigned int usual = isupper((unsigned char)*letters) ? BIT(SUFFIX_LETTERS) - 1 : 0;

	for (unsigned int attempt = 0; attempt <= BIT(SUFFIX_LETTERS); attempt++) {
		for (int i = 0; i < SUFFIX_LETTERS; i++)
			letters[i] =
				(char)((usual ^ attempt) & BIT(i) ? toupper(suffix[i]) : suffix[i]);
		if (access(path, F_OK) == 0)
			return true;
	}
	return false;
}

static bool comtrade_claims(const char *path)
{
	_cleanup_free_ char *sibling = path_has_suffix(path, ".dat") ? strdup(path) : NULL;

	return path_has_suffix(path, ".cfg") || path_has_suffix(path, ".cff") ||
	       (sibling && find_sibling(sibling, "cfg"));
}

static int open_stream(struct comtrade_trace *trace, struct error *error)
{
	struct stat status;

	trace->stream = fopen(trace->data_path, "re");
	if (!trace->stream || fstat(fileno(trace->stream), &status) < 0)
		return error_set(error, -errno, "%s: cannot be opened: %m", trace->data_path);
	if ((uint64_t)status.st_size > TRACE_BYTES_MAX)
		return error_set(error, -EFBIG,
				 "%s: the file is larger than the limit of %" PRIu64 " MiB",
				 trace->data_path, TRACE_BYTES_MAX >> 20);
	return 0;
}

static bool starts_data(const char *line)
{
	return strncasecmp(text_or_empty(comtrade_section(line)), "DAT", 3) == 0;
}

static int lacks_data(const struct comtrade_trace *trace, struct error *error)
{
	return error_set(error, -EINVAL,
			 "%s: has no line \"--- file type: DAT ... ---\" within its first %d MiB",
			 trace->data_path, COMTRADE_CONFIG_BYTES_MAX >> 20);
}

/*
 * Reads a .cff up to its data, which may be binary and so must not reach a decoder. Returns whether
 * it was found, which it is not in UTF-16.
 */
static bool read_head(struct comtrade_trace *trace, struct pack *head)
{
	const char *size;
	char line[128];
	size_t length = 0;
	int c;

	while (head->size < COMTRADE_CONFIG_BYTES_MAX && !head->failed &&
	       (c = getc_unlocked(trace->stream)) != EOF) {
		pack_bytes(head, &(char){ (char)c }, 1);
		if (c != '\n' && c != '\r') {
			if (length < sizeof(line) - 1 && (length || c != ' '))
				line[length++] = (char)c;
			continue;
		}
		line[length] = '\0';
		length = 0;
		if (!starts_data(line))
			continue;
		c = c == '\r' ? getc(trace->stream) : c;
		if (c != '\n')
			ungetc(c, trace->stream);
		/* As in "DAT BINARY: 1024". Another section, or a line end, may follow the data. */
		size = strchr(comtrade_section(line), ':');
		trace->bytes_left = strtoull(size ? size + 1 : "", NULL, 10) ?: TRACE_BYTES_MAX;
		return true;
	}
	return false;
}

static int open_text(struct comtrade_trace *trace, struct error *error)
{
	/* The samples are ASCII. Whatever else a .cff holds has been read, or is of no use. */
	const struct text_source source = {
		.path = trace->data_path,
		.max_bytes = TRACE_BYTES_MAX,
		.options.encoding = "ISO-8859-1",
	};

	return line_reader_open(&trace->lines, &source, error);
}

static int open_combined(struct comtrade_trace *trace, struct text_source *source,
			 struct error *error)
{
	_cleanup_(pack_done) struct pack head = {};
	struct text_source section = *source;
	int r = open_stream(trace, error);

	if (r < 0)
		return r;
	section.bytes = read_head(trace, &head) ? &head : NULL;
	r = comtrade_config_read(&section, &trace->config, &trace->reader, error);
	if (r < 0)
		return r;
	if (trace->config.analog_bytes)
		return section.bytes ? 0 : lacks_data(trace, error);

	r = open_text(trace, error) ?: line_reader_next(&trace->lines, error);
	while (r > 0 && !starts_data(trace->lines.text))
		r = line_reader_next(&trace->lines, error);
	return r ?: lacks_data(trace, error);
}

static int open_pair(struct comtrade_trace *trace, struct text_source *source, struct error *error)
{
	bool data_named = path_has_suffix(source->path, ".dat"), found;
	int r;

	trace->sibling = strdup(source->path);
	if (!trace->sibling)
		return error_set(error, -ENOMEM, "%s: out of memory", source->path);
	found = find_sibling(trace->sibling, data_named ? "cfg" : "dat");
	*(data_named ? &source->path : &trace->data_path) = trace->sibling;

	r = comtrade_config_read(source, &trace->config, &trace->reader, error);
	if (r < 0)
		return r;
	if (!found)
		return error_set(error, -ENOENT, "%s: its samples must be beside it, in %s",
				 source->path, trace->data_path);
	return trace->config.analog_bytes ? open_stream(trace, error) : open_text(trace, error);
}

static int comtrade_open(const char *path, const struct read_options *options,
			 struct trace_reader **reader, struct error *error)
{
	struct text_source source = {
		.path = path,
		.max_bytes = COMTRADE_CONFIG_BYTES_MAX,
		.options = *options,
	};
	struct comtrade_trace *trace = calloc(1, sizeof(*trace));
	int r;

	if (!trace)
		return error_set(error, -ENOMEM, "%s: out of memory", path);
	*reader = &trace->reader;
	trace->data_path = path;
	trace->bytes_left = TRACE_BYTES_MAX;
	r = (path_has_suffix(path, ".cff") ? open_combined : open_pair)(trace, &source, error);
	if (r < 0)
		return r;

	trace->timing = (struct comtrade_timing){ &trace->config, options, trace->data_path };
	trace->sample_bytes = SAMPLE_HEAD_BYTES +
			      trace->config.analog_count * trace->config.analog_bytes +
			      (trace->reader.signal_count + 15) / 16 * 2;
	trace->sample = malloc(trace->sample_bytes);
	return trace->sample ? 0 : error_set(error, -ENOMEM, "%s: out of memory", path);
}

static int blame_sample(const struct comtrade_trace *trace, int64_t position, struct error *error)
{
	if (!trace->config.analog_bytes)
		return line_reader_blame(&trace->lines, error);
	return error_prefix(error, -EINVAL, "%s: sample %" PRId64, trace->data_path, position);
}

static int take_sample(struct comtrade_trace *trace, int64_t number, int64_t stamp,
		       struct error *error)
{
	int64_t position = trace->timing.position + 1;
	int r = comtrade_timing_next(&trace->timing, number, stamp, error);

	if (r == 0)
		read_warn(trace->timing.options,
			  "%s: what follows sample %" PRId64
			  " is not numbered as more samples, and is passed over",
			  trace->data_path, trace->timing.position);
	trace->reader.time_ns = trace->timing.time_ns;
	return r < 0 ? blame_sample(trace, position, error) : r;
}

static int cut_short(const struct comtrade_trace *trace)
{
	read_warn(trace->timing.options, "%s: its last sample is cut short, and is passed over",
		  trace->data_path);
	return 0;
}

static uint32_t little_endian(const uint8_t *bytes)
{
	return bytes[0] | bytes[1] << 8 | bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

/* A stamp of 32 bits runs over after 71 minutes of microseconds, and may start below zero. */
static int64_t widen_stamp(const struct comtrade_timing *timing, uint32_t stamp)
{
	uint32_t step = stamp - (uint32_t)timing->stamp;

	if (stamp == UINT32_MAX && (timing->config->rate_count || !timing->position || !step))
		return COMTRADE_NO_STAMP;
	if (!timing->position || timing->stamp == COMTRADE_NO_STAMP)
		return stamp;
	return timing->stamp + (stamp >= (uint32_t)timing->stamp ? (int64_t)step : (int32_t)step);
}

static bool is_padding(const uint8_t *bytes, size_t size)
{
	while (size &&
	       (bytes[size - 1] == PADDING || bytes[size - 1] == '\r' || bytes[size - 1] == '\n'))
		size--;
	return !size;
}

static int step_binary(struct comtrade_trace *trace, struct error *error)
{
	const uint8_t *status = trace->sample + SAMPLE_HEAD_BYTES +
				trace->config.analog_count * trace->config.analog_bytes;
	size_t size =
		fread(trace->sample, 1, MIN(trace->sample_bytes, trace->bytes_left), trace->stream);

	if (ferror(trace->stream))
		return error_set(error, -errno, "%s: cannot be read: %m", trace->data_path);
	trace->bytes_left -= size;
	if (is_padding(trace->sample, size))
		return 0;
	if (size < trace->sample_bytes)
		return cut_short(trace);

	for (size_t i = 0; i < trace->reader.signal_count; i++)
		trace->reader.values[i] = status[i / 8] >> i % 8 & 1;
	return take_sample(trace, little_endian(trace->sample),
			   widen_stamp(&trace->timing, little_endian(trace->sample + 4)), error);
}

static int parse_status(const char *text)
{
	int64_t value;

	if (!*text)
		return TRACE_UNKNOWN;
	if (!text[1] && (*text == '0' || *text == '1'))
		return *text - '0';
	return text_parse_integer(text, 0, 1, &value, NULL) < 0 ? TRACE_NOT_A_VALUE : (int)value;
}

static int parse_line(struct comtrade_trace *trace, int64_t *number, int64_t *stamp,
		      struct error *error)
{
	size_t first_status = 2 + trace->config.analog_count, count = 0, used = 0;
	size_t wanted = first_status + trace->reader.signal_count;
	const char *head[2] = { "", "" };

	for (char *rest = trace->lines.text; rest; count++) {
		const char *field = line_take_field(&rest);

		used = *field ? count + 1 : used;
		if (count < ARRAY_SIZE(head))
			head[count] = field;
		if (count < first_status || count >= wanted)
			continue;
		trace->reader.values[count - first_status] = parse_status(field);
		if (trace->reader.values[count - first_status] == TRACE_NOT_A_VALUE)
			return error_set(error, -EINVAL, "channel %s: \"%.40s\" is neither 0 nor 1",
					 trace->reader.signals[count - first_status].name, field);
	}
	if (count < wanted || used > wanted)
		return error_set(
			error, count < wanted ? -ENODATA : -EINVAL,
			"has %zu values with commas between, but the configuration calls for %zu",
			count, wanted);
	if (text_parse_integer(head[0], 0, INT64_MAX, number, error) < 0)
		return error_prefix(error, -EINVAL, "sample number");
	if (*head[1] && (text_parse_decimal(head[1], 0, stamp, NULL) < 0 ||
			 *stamp > COMTRADE_STAMP_MAX || *stamp < -COMTRADE_STAMP_MAX))
		return error_set(error, -EINVAL, "\"%.40s\" is not a timestamp", head[1]);
	return 0;
}

static int step_text(struct comtrade_trace *trace, struct error *error)
{
	int64_t number = 0, stamp = COMTRADE_NO_STAMP;
	int r;

	/* A spreadsheet saves an empty row as commas. */
	do
		r = line_reader_next(&trace->lines, error);
	while (r > 0 && !trace->lines.text[strspn(trace->lines.text, ", ")]);
	if (r <= 0 || comtrade_section(trace->lines.text))
		return MIN(r, 0);

	r = parse_line(trace, &number, &stamp, error);
	if (r == -ENODATA && trace->lines.unended && trace->timing.position)
		return cut_short(trace);
	if (r < 0)
		return line_reader_blame(&trace->lines, error);
	return take_sample(trace, number, stamp, error);
}

static int comtrade_step(struct trace_reader *reader, struct error *error)
{
	struct comtrade_trace *trace = container_of(reader, struct comtrade_trace, reader);
	int64_t declared = trace->config.sample_count;
	int r;

	if (trace->ended)
		return 0;
	r = (trace->config.analog_bytes ? step_binary : step_text)(trace, error);
	trace->ended = r == 0;
	if (trace->ended && declared && trace->timing.position != declared)
		read_warn(trace->timing.options,
			  "%s: has %" PRId64 " samples, but its configuration declares %" PRId64
			  "; all that it has are read",
			  trace->data_path, trace->timing.position, declared);
	return r;
}

static int comtrade_blame(const struct trace_reader *reader, size_t signal, struct error *error)
{
	const struct comtrade_trace *trace =
		container_of(reader, const struct comtrade_trace, reader);

	error_prefix(error, 0, "channel %s", reader->signals[signal].name);
	return blame_sample(trace, trace->timing.position, error);
}

static void comtrade_free(struct trace_reader *reader)
{
	struct comtrade_trace *trace = container_of(reader, struct comtrade_trace, reader);

	if (trace->stream)
		fclose(trace->stream);
	line_reader_done(&trace->lines);
	trace_reader_done(reader);
	free(trace->config.rates);
	free(trace->sibling);
	free(trace->sample);
	free(trace);
}

const struct trace_format trace_format_comtrade = {
	.noun = "channel",
	/* The relay has filtered its inputs, and its own elements do not bounce. */
	.debounce_ms = "0",
	.states = "OFF|ON",
	.claims = comtrade_claims,
	.open = comtrade_open,
	.step = comtrade_step,
	.blame = comtrade_blame,
	.free = comtrade_free,
};
