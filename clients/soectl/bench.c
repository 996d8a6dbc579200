// SPDX-License-Identifier: GPL-2.0-or-later
#include "bench.h"

#include <time.h>

#include "output.h"
#include "soe-sim-abi.h"

/* Longer than this, soed is taken to be frozen. */
#define ANSWER_TIMEOUT_US (UINT64_C(3) * 1000 * 1000)
/* Several times what soed takes to notice the end of a burst and to commit it. */
#define QUIET_NS (100 * NS_PER_MS)
/* Other lines may keep soed busy for ever. */
#define LOOKS_WITHOUT_PROGRESS_MAX 30

void bench_done(struct bench *bench)
{
	point_list_done(&bench->live_points);
	records_done(&bench->live_cards);
	if (bench->config)
		config_free(bench->config);
}

static int ask_briefly(struct call *call, struct record *recorder)
{
	int r;

	call->client.timeout_us = ANSWER_TIMEOUT_US;
	r = client_get_recorder(&call->client, recorder, &call->error);
	call->client.timeout_us = 0;
	return r;
}

static int load_live(struct call *call, struct bench *bench)
{
	_cleanup_(record_done) struct record recorder = {};
	_cleanup_(records_done) struct records points = {};
	int r = ask_briefly(call, &recorder);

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

	/* If this fails, a column for a supervision line is passed over with a warning. */
	config_load(record_text(&recorder, "ConfigFile"), &(struct config_options){},
		    &bench->config, &call->error);
	bench->live = true;
	return 0;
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

static void sleep_ns(int64_t ns)
{
	struct timespec left = { ns / NS_PER_S, ns % NS_PER_S };

	while (nanosleep(&left, &left) < 0 && errno == EINTR)
		;
}

static void wait_until_stored(struct call *call)
{
	int64_t last_id = -1, least_used = INT64_MAX;

	for (int looks = 0; looks < LOOKS_WITHOUT_PROGRESS_MAX; looks++) {
		_cleanup_(record_done) struct record recorder = {};
		int64_t used;

		if (ask_briefly(call, &recorder) < 0 || *record_text(&recorder, "StoreProblem"))
			return;
		used = record_number(&recorder, "RingUsed");
		if (!used && !least_used && record_number(&recorder, "LastId") == last_id)
			return;
		if (used < least_used)
			looks = 0;
		least_used = MIN(least_used, used);
		last_id = record_number(&recorder, "LastId");
		sleep_ns(QUIET_NS);
	}
}

void bench_settle(struct call *call, const struct bench *bench, int64_t burst_ns)
{
	sleep_ns(burst_ns + QUIET_NS / 10);
	if (bench->live)
		wait_until_stored(call);
}
