// SPDX-License-Identifier: GPL-2.0-or-later
/* The source that plays traces in real time, each from its start whenever soed starts. */
#include "formats/trace.h"

#include <errno.h>
#include <stdio.h>

#include "core/notice.h"
#include "core/reading.h"
#include "source.h"
#include "system/log.h"

struct player {
	char name[CARD_NAME_MAX + 1];
	char *file;
	unsigned int number;
	struct read_options options;
	char encoding[64];
	struct trace *trace;
	int64_t zero_ns; /* the monotonic time of the trace's time 0 */
	struct trace_edge next;
	bool playing;
	struct player *later;
};

struct traces {
	struct source source;
	struct player *players;
};

#define TRACES(pointer) container_of(pointer, struct traces, source)

static void player_free(struct player *player)
{
	trace_free(player->trace);
	free(player->file);
	free(player);
}

static void traces_retain(struct source *source, struct card *cards, size_t count)
{
	for (struct player **link = &TRACES(source)->players; *link;) {
		struct player *player = *link;
		struct card *card = source_find_card(source, cards, count, player->name);

		if (card && streq(card->config->file, player->file)) {
			player->number = card->number;
			link = &player->later;
			continue;
		}
		*link = player->later;
		player_free(player);
	}
}

static int step(struct player *player, struct error *error)
{
	int r = trace_next_input(player->trace, &player->next, error);

	player->playing = r > 0;
	return r;
}

static int open_trace(struct player *player, const struct config *config, struct error *error)
{
	int r;

	trace_free(TAKE_PTR(player->trace));
	player->playing = false;
	snprintf(player->encoding, sizeof(player->encoding), "%s", text_or_empty(config->encoding));
	player->options =
		(struct read_options){ .encoding = config->encoding ? player->encoding : NULL,
				       .warn = log_file_warning };
	r = trace_open(player->file, &player->options, &player->trace, error);
	if (r < 0)
		return r;
	return trace_bind(player->trace, &config->points, &config->settings, player->name, error);
}

/* Winds the trace on to the present, and gives the levels there. A line that it lacks is idle. */
static int cue(struct source *source, struct player *player, struct card *card, bool begun,
	       struct error *error)
{
	struct input input = { recorder_now(source->recorder), INPUT_LEVEL, card->number };
	const struct trace_wire *wires;
	size_t count;
	int r;

	wires = trace_wires(player->trace, &count);
	for (size_t i = 0; i < card->wire_count; i++)
		if (!card->wires[i].output)
			card->wires[i].level = card->wires[i].idle_level;
	for (size_t i = 0; i < count; i++)
		if (card_find_wire(card, wires[i].line))
			card_find_wire(card, wires[i].line)->level = wires[i].initial;

	while ((r = step(player, error)) > 0 && begun &&
	       player->zero_ns + player->next.time_ns <= input.stamp.mono_ns)
		if (!player->next.is_reading && card_find_wire(card, wires[player->next.wire].line))
			card_find_wire(card, wires[player->next.wire].line)->level =
				player->next.level;

	for (size_t i = 0; i < card->wire_count && r >= 0; i++) {
		input.line = card->wires[i].line;
		input.level = card->wires[i].level;
		if (!card->wires[i].output)
			recorder_input(source->recorder, &input);
	}
	return r;
}

static int traces_attach(struct source *source, struct card *card, const struct config *config,
			 struct error *error)
{
	struct player **link = &TRACES(source)->players, *player;
	int r;

	while (*link && !streq((*link)->name, card->name))
		link = &(*link)->later;
	player = *link;
	if (!player) {
		player = calloc(1, sizeof(*player));
		if (!player)
			return error_set(error, -ENOMEM, "out of memory");
		snprintf(player->name, sizeof(player->name), "%s", card->name);
		player->file = strdup(card->config->file);
		player->number = card->number;
		recorder_blind(source->recorder, card->number);
	}

	r = player->file ? open_trace(player, config, error) :
			   error_set(error, -ENOMEM, "out of memory");
	if (r >= 0 && !*link)
		player->zero_ns = recorder_now(source->recorder).mono_ns -
				  MIN(trace_start_ns(player->trace), 0);
	if (r >= 0)
		r = cue(source, player, card, *link, error);
	if (r < 0 && !*link)
		player_free(player);
	else
		*link = player;
	return r;
}

/* An output of a trace card leads nowhere, and always obeys. */
static int traces_write(_unused_ struct source *source, _unused_ const struct card *card,
			_unused_ unsigned int line, _unused_ bool level, _unused_ int64_t pulse_ns,
			_unused_ struct error *error)
{
	return 0;
}

static int64_t traces_fetch(_unused_ struct source *source, int64_t now_ns)
{
	return now_ns;
}

static struct player *earliest(const struct source *source)
{
	struct player *first = NULL;

	for (struct player *player = TRACES(source)->players; player; player = player->later)
		if (player->playing && (!first || player->zero_ns + player->next.time_ns <
							  first->zero_ns + first->next.time_ns))
			first = player;
	return first;
}

static int64_t traces_peek(const struct source *source)
{
	const struct player *player = earliest(source);

	return player ? player->zero_ns + player->next.time_ns : NS_NEVER;
}

static void play(struct source *source, const struct player *player)
{
	const struct trace_edge *next = &player->next;
	struct stamp stamp = clock_stamp(source->clock, player->zero_ns + next->time_ns);
	size_t count;

	if (next->is_reading)
		recorder_reading(source->recorder, &(struct reading){ .stamp = stamp,
								      .position = next->position,
								      .value = next->reading });
	else
		recorder_input(source->recorder,
			       &(struct input){
				       .stamp = stamp,
				       .type = INPUT_EDGE,
				       .card = player->number,
				       .line = trace_wires(player->trace, &count)[next->wire].line,
				       .level = next->level,
			       });
}

static void traces_deliver(struct source *source)
{
	struct player *player = earliest(source);
	struct error error;

	play(source, player);
	if (step(player, &error) < 0)
		source_lose_card(source, player->name, error.text);
}

static void traces_free(struct source *source)
{
	traces_retain(source, NULL, 0);
	free(TRACES(source));
}

static const struct source_ops trace_ops = {
	.driver = DRIVER_TRACE,
	.retain = traces_retain,
	.attach = traces_attach,
	.write = traces_write,
	.fetch = traces_fetch,
	.peek = traces_peek,
	.deliver = traces_deliver,
	.free = traces_free,
};

int trace_source_new(struct recorder *recorder, struct clock *clock, struct source **source)
{
	struct traces *traces = calloc(1, sizeof(*traces));

	if (!traces)
		return -ENOMEM;
	traces->source = (struct source){
		.ops = &trace_ops,
		.recorder = recorder,
		.clock = clock,
		.fd = -1,
	};
	*source = &traces->source;
	return 0;
}
