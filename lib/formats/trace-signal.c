// SPDX-License-Identifier: GPL-2.0-or-later
/* A reader's signals, and their names. */
#include <ctype.h>
#include <errno.h>
#include <search.h>
#include <stdio.h>
#include <strings.h>

#include "formats/encoding.h"
#include "formats/trace-format.h"

static bool grow(struct trace_reader *reader, size_t count)
{
	struct trace_signal *signals = reallocarray(reader->signals, count, sizeof(*signals));
	int *values = reallocarray(reader->values, count, sizeof(*values));

	reader->signals = signals ?: reader->signals;
	reader->values = values ?: reader->values;
	return signals && values;
}

struct trace_signal *trace_add_signal(struct trace_reader *reader, const char *name)
{
	size_t at = reader->signal_count;

	/* The room doubles, so it is full at each power of two. */
	if (!(at & (at - 1)) && !grow(reader, 2 * at ?: 1))
		return NULL;
	reader->signals[at] = (struct trace_signal){ strdup(name), .bits = 1 };
	reader->values[at] = TRACE_UNCHANGED;
	return reader->signals[at].name ? &reader->signals[reader->signal_count++] : NULL;
}

void trace_reader_done(struct trace_reader *reader)
{
	for (size_t i = 0; i < reader->signal_count; i++) {
		free(reader->signals[i].name);
		free(reader->signals[i].alias);
		free(reader->signals[i].description);
	}
	free(reader->signals);
	free(reader->values);
}

char *trace_fit_name(const char *name, size_t number, char *buffer, size_t size)
{
	bool reserved = strncmp(name, RECORDER_TAG_PREFIX, strlen(RECORDER_TAG_PREFIX)) == 0;
	size_t length, room;
	char suffix[32] = "";

	if (number)
		snprintf(suffix, sizeof(suffix), "%s#%zu", *name ? " " : "", number);
	room = size - 1 - reserved - strlen(suffix);
	length = encoding_utf8_fit(name, room);
	snprintf(buffer, size, "%s%.*s%s", reserved ? "_" : "", (int)length, name, suffix);
	text_make_printable(buffer);
	return buffer;
}

static int fold(char c)
{
	return c && strchr(TRACE_NAME_UNSAFE, c) ? '_' : tolower((unsigned char)c);
}

bool trace_names_alike(const char *a, const char *b)
{
	while (*a && fold(*a) == fold(*b)) {
		a++;
		b++;
	}
	return !*a && !*b;
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(a, b);
}

static void keep_name(void *name _unused_)
{
}

static void forget_names(void **names)
{
	tdestroy(*names, keep_name);
}

/* Returns 1 if the signal now has a name of its own, which is added to @taken. */
static int try_name(struct trace_signal *signal, size_t number, void **taken)
{
	char buffer[TRACE_NAME_SIZE], *name;

	trace_fit_name(signal->name, number, buffer, sizeof(buffer));
	if (!*buffer || tfind(buffer, taken, compare_names))
		return 0;
	name = strdup(buffer);
	if (!name)
		return -ENOMEM;
	free(signal->name);
	signal->name = name;
	return tsearch(name, taken, compare_names) ? 1 : -ENOMEM;
}

int trace_distinguish_names(struct trace_reader *reader)
{
	_cleanup_free_ int *named = calloc(reader->signal_count + 1, sizeof(*named));
	_cleanup_(forget_names) void *taken = NULL;

	if (!named)
		return -ENOMEM;
	/* The file's own names come first, so that none is displaced by a made one. */
	for (size_t i = 0; i < reader->signal_count; i++)
		named[i] = try_name(&reader->signals[i], 0, &taken);
	for (size_t i = 0; i < reader->signal_count; i++) {
		for (size_t number = i + 1; !named[i]; number += reader->signal_count)
			named[i] = try_name(&reader->signals[i], number, &taken);
		if (named[i] < 0)
			return named[i];
	}
	return 0;
}

bool path_has_suffix(const char *path, const char *suffix)
{
	return strcasecmp(strrchr(path, '.') ?: "", suffix) == 0;
}
