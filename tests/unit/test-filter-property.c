// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Holds the recorder's filter and order against a naive model that sees the whole trace at once.
 * The recorder gets it in random batches, and is killed and restored at random.
 */
#include <stdio.h>

#include "make-point.h"
#include "sandbox.h"
#include "saved-state.h"

#define SEEDS 300
#define POINTS 8
#define EDGES 600
/* Times are on a coarse grid, so that equal stamps and gaps of exactly a debounce are common. */
#define TICK_NS (500 * NS_PER_US)

struct edge {
	int64_t time_ns;
	unsigned int point;
};

struct fact {
	enum kind kind;
	unsigned int point;
	int64_t time_ns;
	int64_t value, edges, bounce_ns;
	bool late;
	size_t rank; /* of the edge that gives the stamp */
	int64_t ready_ns, left_ns;
};

struct facts {
	struct fact facts[2 * EDGES];
	size_t count;
};

struct trial {
	unsigned short seed[3];
	struct point_list points;
	struct settings settings;
	struct edge edges[EDGES];
	struct recorder *recorder;
	struct facts model, recorded;
};

static int64_t pick(struct trial *trial, int64_t below)
{
	return nrand48(trial->seed) % below;
}

static void make_trial(struct trial *trial, unsigned int seed)
{
	static const int debounce_ticks[POINTS] = { 0, 1, 3, 8, 16, 40, 150, 700 };
	static const int gap_ticks[] = { 1, 2, 4, 20, 200, 900 };
	int64_t time_ns = TICK_NS;
	unsigned int point = 0;

	*trial = (struct trial){ { 0x50e, seed }, .settings = SETTINGS_DEFAULT };
	/* Half the trials have a window that nothing misses. */
	trial->settings.order_window_ns = seed % 2 ? 3600 * NS_PER_S : pick(trial, 600) * TICK_NS;
	for (unsigned int i = 0; i < POINTS; i++) {
		int64_t ticks = debounce_ticks[i] + (i > 2 ? pick(trial, i) : 0);
		char cells[256];

		snprintf(
			cells, sizeof(cells),
			"tag=%u,card=c,line=%u,debounce_ms=%g,unstable_ms=%d,log_glitches=%d,alarm_on=none",
			i, i, (double)ticks / 2, (int)(1 + pick(trial, 2 * ticks + 1)),
			(int)pick(trial, 2));
		assert_int_equal(point_list_add(&trial->points, make_point(cells)), 0);
	}
	for (size_t i = 0; i < EDGES; i++) {
		time_ns += pick(trial, gap_ticks[pick(trial, ARRAY_SIZE(gap_ticks))]) * TICK_NS;
		point = pick(trial, 3) ? point : pick(trial, POINTS);
		trial->edges[i] = (struct edge){ time_ns, point };
	}
}

/* @burst has the positions of its edges; @level is the one before it. */
static void model_burst(struct trial *trial, const size_t *burst, size_t count, int level)
{
	const struct edge *first = &trial->edges[burst[0]], *last = &trial->edges[burst[count - 1]];
	const struct point *point = trial->points.points[first->point];
	struct facts *model = &trial->model;
	struct fact fact = { KIND_CHANGE,      first->point,
			     first->time_ns,   level ^ (int)(count % 2),
			     (int64_t)count,   last->time_ns - first->time_ns,
			     .rank = burst[0], .ready_ns = last->time_ns + point->debounce_ns };

	if (fact.bounce_ns > point->unstable_ns) {
		size_t seen = 0;
		int64_t seen_ns;

		while ((seen_ns = trial->edges[burst[seen++]].time_ns) - first->time_ns <=
		       point->unstable_ns)
			continue;
		model->facts[model->count++] =
			(struct fact){ KIND_UNSTABLE,	 first->point,
				       first->time_ns,	 level,
				       (int64_t)seen,	 seen_ns - first->time_ns,
				       .rank = burst[0], .ready_ns = seen_ns };
		fact.time_ns = last->time_ns;
		fact.rank = burst[count - 1];
	} else if (count % 2 == 0) {
		fact.kind = KIND_GLITCH;
	}
	if (fact.kind != KIND_GLITCH || point->log_glitches)
		model->facts[model->count++] = fact;
}

static int by_rank(const void *a, const void *b)
{
	return (int)((const struct fact *)a)->rank - (int)((const struct fact *)b)->rank;
}

static void run_model(struct trial *trial)
{
	for (unsigned int point = 0; point < POINTS; point++) {
		int64_t debounce_ns = trial->points.points[point]->debounce_ns;
		size_t burst[EDGES], count = 0;
		int level = 0;

		for (size_t i = 0; i < EDGES; i++) {
			if (trial->edges[i].point != point)
				continue;
			if (count &&
			    trial->edges[i].time_ns - trial->edges[burst[count - 1]].time_ns >=
				    debounce_ns) {
				model_burst(trial, burst, count, level);
				level ^= (int)(count % 2);
				count = 0;
			}
			burst[count++] = i;
		}
		if (count)
			model_burst(trial, burst, count, level);
	}
	qsort(trial->model.facts, trial->model.count, sizeof(struct fact), by_rank);
}

static void on_event(void *context, const struct event *event)
{
	struct trial *trial = context;

	if (event->kind == KIND_INITIAL || event->kind == KIND_ALARM)
		return;
	assert_in_range(trial->recorded.count, 0, ARRAY_SIZE(trial->recorded.facts) - 1);
	trial->recorded.facts[trial->recorded.count++] = (struct fact){
		event->kind,
		event->point->lines[0],
		event->mono_ns,
		event->value,
		event->edges,
		event->bounce_ns,
		event->quality & QUALITY_LATE,
		.left_ns = recorder_now(trial->recorder).mono_ns,
	};
}

static void start_recorder(struct trial *trial, const struct saved_state *saved)
{
	recorder_free(trial->recorder);
	trial->recorder = recorder_new(on_event, trial);
	assert_int_equal(recorder_configure(trial->recorder, &trial->points, &trial->settings), 0);
	saved_state_load(saved, trial->recorder);
}

/* A kill takes back all since the last commit: the events, and the place in the ring. */
static void run_recorder(struct trial *trial, bool harsh)
{
	_cleanup_(saved_state_done) struct saved_state saved = {};
	size_t saved_edge = 0, saved_events = 0;

	trial->recorded.count = 0;
	start_recorder(trial, &saved);
	for (unsigned int line = 0; line < POINTS; line++)
		recorder_input(trial->recorder,
			       &(struct input){ .type = INPUT_LEVEL, .line = line });
	saved_state_update(&saved, trial->recorder, true);

	for (size_t i = 0; i < EDGES; i++) {
		int64_t now_ns = recorder_now(trial->recorder).mono_ns;
		bool level = false;

		if (harsh && !pick(trial, 3))
			recorder_advance(
				trial->recorder,
				(struct stamp){ now_ns + pick(trial, trial->edges[i].time_ns -
									     now_ns + 1) });
		if (harsh && !pick(trial, 8)) {
			saved_state_update(&saved, trial->recorder, false);
			saved_edge = i;
			saved_events = trial->recorded.count;
		}
		if (harsh && !pick(trial, 30)) {
			start_recorder(trial, &saved);
			i = saved_edge;
			trial->recorded.count = saved_events;
		}

		for (size_t j = 0; j <= i; j++)
			level ^= trial->edges[j].point == trial->edges[i].point;
		recorder_input(trial->recorder, &(struct input){ { trial->edges[i].time_ns },
								 INPUT_EDGE,
								 0,
								 trial->edges[i].point,
								 level });
	}
	recorder_run_out(trial->recorder);
	recorder_free(TAKE_PTR(trial->recorder));
}

static bool same_fact(const struct fact *a, const struct fact *b)
{
	return a->kind == b->kind && a->point == b->point && a->time_ns == b->time_ns &&
	       a->value == b->value && a->edges == b->edges && a->bounce_ns == b->bounce_ns;
}

/* Returns how many were late. */
static size_t compare(struct trial *trial, unsigned int seed)
{
	bool matched[ARRAY_SIZE(trial->model.facts)] = {};
	int64_t passed_ns = 0;
	size_t late = 0;

	assert_int_equal(trial->recorded.count, trial->model.count);
	for (size_t i = 0; i < trial->recorded.count; i++) {
		const struct fact *fact = &trial->recorded.facts[i], *model = trial->model.facts;
		size_t at = 0;

		while (at < trial->model.count && (matched[at] || !same_fact(fact, &model[at])))
			at++;
		if (at == trial->model.count || (seed % 2 && at != i))
			fail_msg("seed %u: event %zu is not the model's", seed, i);
		matched[at] = true;

		assert_in_range(fact->left_ns, model[at].ready_ns,
				model[at].ready_ns + trial->settings.order_window_ns);
		assert_int_equal(fact->late, fact->time_ns < passed_ns);
		passed_ns = MAX(passed_ns, fact->time_ns);
		late += fact->late;
	}
	return late;
}

static void test_recorder_agrees_with_the_model(_unused_ void **state)
{
	static struct trial trial;
	static struct facts calm;
	size_t late = 0, kinds[KIND_UNSTABLE + 1] = {};

	for (unsigned int seed = 0; seed < SEEDS; seed++) {
		make_trial(&trial, seed);
		run_model(&trial);
		run_recorder(&trial, false);
		late += compare(&trial, seed);
		calm = trial.recorded;

		run_recorder(&trial, true);
		assert_int_equal(trial.recorded.count, calm.count);
		for (size_t i = 0; i < calm.count; i++) {
			const struct fact *a = &calm.facts[i], *b = &trial.recorded.facts[i];

			if (!same_fact(a, b) || a->late != b->late || a->left_ns != b->left_ns)
				fail_msg("seed %u: batches or kills changed event %zu", seed, i);
			kinds[a->kind]++;
		}
		point_list_done(&trial.points);
	}
	/* The trials are worth little unless they reach every case. */
	assert_true(late > SEEDS && kinds[KIND_GLITCH] > SEEDS && kinds[KIND_UNSTABLE] > SEEDS);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_recorder_agrees_with_the_model),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
