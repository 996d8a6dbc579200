// SPDX-License-Identifier: GPL-2.0-or-later
#include "bench.h"

#include <time.h>

#include "output.h"
#include "soe-sim-abi.h"

/* Longer than this, soed is taken to be frozen. */
#define ANSWER_TIMEOUT_US (UINT64_C(3) * 1000 * 1000)
#define LOOK_PERIOD_NS (20 * NS_PER_MS)

void bench_done(struct bench *bench)
{
	point_list_done(&bench->live_points);
	records_done(&bench->live_cards);
	free(bench->live_settings.cards);
	if (bench->config)
		config_free(bench->config);
}

static int ask_complete(struct call *call, int64_t *complete_ns)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	int r;

	call->client.timeout_us = ANSWER_TIMEOUT_US;
	r = client_call(&call->client, "Sync", &reply, &call->error, "");
	call->client.timeout_us = 0;
	return r ?: client_check(sd_bus_message_read(reply, "x", complete_ns), &call->error);
}

static int load_supervision(struct call *call, struct bench *bench)
{
	struct settings *settings = &bench->live_settings;

	settings->cards = calloc(bench->live_cards.count + 1, sizeof(*settings->cards));
	if (!settings->cards)
		return call_out_of_memory(call);
	settings->card_count = bench->live_cards.count;

	for (size_t i = 0; i < settings->card_count; i++) {
		const struct record *record = &bench->live_cards.items[i];
		int64_t line = record_number(record, "SupervisionLine");
		struct card_settings *card = &settings->cards[i];

		snprintf(card->name, sizeof(card->name), "%s", record_text(record, "Name"));
		card->supervised = line >= 0;
		card->supervision_line = MAX(line, 0);
		card->supervision_level = record_number(record, "SupervisionLevel");
	}
	return 0;
}

static int load_live(struct call *call, struct bench *bench)
{
	_cleanup_(record_done) struct record recorder = {};
	_cleanup_(records_done) struct records points = {};
	int r;

	call->client.timeout_us = ANSWER_TIMEOUT_US;
	r = client_get_recorder(&call->client, &recorder, &call->error);
	call->client.timeout_us = 0;
	if (r >= 0)
		r = client_get_objects(&call->client, &points, &bench->live_cards, &call->error);
	for (size_t i = 0; r >= 0 && i < points.count; i++) {
		struct point *point;

		r = record_make_point(&points.items[i], &point, &call->error);
		if (r >= 0 && point_list_add(&bench->live_points, point) < 0)
			r = call_out_of_memory(call);
	}
	if (r < 0)
		return r;

	/* Only for the encoding of files, which has a default and an option. */
	config_load(record_text(&recorder, "ConfigFile"), &(struct config_options){},
		    &bench->config, &call->error);
	bench->live = true;
	return load_supervision(call, bench);
}

int bench_load(struct call *call, struct bench *bench)
{
	const char *path = call->given[OPTION_CONFIG] ?: SOE_CONFIG_FILE;
	int r = load_live(call, bench);

	if (!client_is_away(r))
		return r;
	output_remark("soed %s, so the points and cards are taken from %s",
		      r == -ETIMEDOUT ? "does not answer" : "is not running", path);
	return config_load(path, &(struct config_options){}, &bench->config, &call->error);
}

const struct point_list *bench_points(const struct bench *bench)
{
	return bench->live ? &bench->live_points : &bench->config->points;
}

const struct settings *bench_settings(const struct bench *bench)
{
	return bench->live ? &bench->live_settings : &bench->config->settings;
}

/* A card that is unplugged has no label, and its lines can be played all the same. */
static const char *find_chip(const struct bench *bench, const char *name)
{
	for (size_t i = 0; bench->live && i < bench->live_cards.count; i++) {
		const struct record *card = &bench->live_cards.items[i];

		if (streq(record_text(card, "Name"), name))
			return record_text(card, *record_text(card, "Label") ? "Label" : "Chip");
	}
	for (size_t i = 0; !bench->live && i < bench->config->settings.card_count; i++)
		if (streq(bench->config->settings.cards[i].name, name))
			return text_or_empty(bench->config->cards[i].chip);
	return "";
}

int bench_find_card(const struct bench *bench, const char *card)
{
	/* An ID_PATH has "platform-" before it. */
	const char *label = strstr(find_chip(bench, card), SOE_SIM_LABEL_PREFIX);
	int64_t number;

	if (!label ||
	    text_parse_integer(label + strlen(SOE_SIM_LABEL_PREFIX), 0, UINT16_MAX, &number, NULL))
		return -ENODEV;
	return (int)number;
}

/* Without a hard interrupt, an edge is stamped up to a sample later. Twice that is allowed. */
static int64_t stamp_delay_ns(const struct bench *bench, size_t position)
{
	const struct record *card = bench->live ? &bench->live_cards.items[position] : NULL;

	if (card && streq(record_text(card, "Capture"), "interrupt"))
		return 0;
	return 2 * NS_PER_S /
	       MAX(card ? record_number(card, "PollHz") : bench->config->cards[position].poll_hz,
		   1);
}

void bench_use_line(struct bench *bench, const char *name, unsigned int line)
{
	const struct point_list *points = bench_points(bench);
	const struct settings *settings = bench_settings(bench);
	int position = point_list_find_line(points, name, line);
	const struct point *point = position < 0 ? NULL : points->points[position];
	int64_t burst_ns = point ? point->debounce_ns + point->travel_ns : 0;

	for (size_t i = 0; i < settings->card_count; i++) {
		if (!streq(settings->cards[i].name, name))
			continue;
		if (settings->cards[i].supervised)
			burst_ns = MAX(burst_ns, SUPERVISION_DEBOUNCE_NS) + SUPERVISION_SETTLE_NS;
		bench->stamp_delay_ns = MAX(bench->stamp_delay_ns, stamp_delay_ns(bench, i));
	}
	bench->burst_ns = MAX(bench->burst_ns, burst_ns);
}

static void sleep_ns(int flags, int64_t ns)
{
	struct timespec time = { ns / NS_PER_S, ns % NS_PER_S };

	clock_nanosleep(CLOCK_MONOTONIC, flags, &time, NULL);
}

static int wait_until_stored(struct call *call, int64_t stamp_ns)
{
	int64_t complete_ns = 0;
	int r;

	while ((r = ask_complete(call, &complete_ns)) >= 0 && complete_ns <= stamp_ns)
		sleep_ns(0, LOOK_PERIOD_NS);
	return r;
}

void bench_settle(struct call *call, struct bench *bench)
{
	struct timespec now;
	int64_t stamp_ns;

	clock_gettime(CLOCK_MONOTONIC, &now);
	stamp_ns = now.tv_sec * NS_PER_S + now.tv_nsec + bench->stamp_delay_ns;
	if (bench->live && !bench->lost) {
		if (wait_until_stored(call, stamp_ns) >= 0)
			return;
		output_remark("not waiting for the events to be stored: %s", call->error.text);
		bench->lost = true;
	}
	sleep_ns(TIMER_ABSTIME, stamp_ns + bench->burst_ns);
}
