// SPDX-License-Identifier: GPL-2.0-or-later
#include <inttypes.h>
#include <stdio.h>

#include "formats/trace.h"
#include "make-point.h"
#include "sandbox.h"

static char played[4096];

static int describe(struct trace *trace, FILE *out, struct error *error)
{
	size_t count;
	const struct trace_wire *wires = trace_wires(trace, &count);
	struct trace_edge edge;
	int r;

	for (size_t i = 0; i < count; i++)
		fprintf(out, "%s:%u=%d ", wires[i].card, wires[i].line, wires[i].initial);
	fprintf(out, "from %" PRId64, trace_start_ns(trace));
	while ((r = trace_next(trace, &edge, error)) > 0)
		fprintf(out, ", %" PRId64 " %u=%d", edge.time_ns, wires[edge.wire].line,
			edge.level);
	fprintf(out, " to %" PRId64, trace_end_ns(trace));
	return r;
}

/* Returns the initial levels and the edges in words, or else the error. */
static const char *play_on(const char *text, const struct point_list *points, const char *card)
{
	const struct settings settings = { .cards = &(struct card_settings){ "c", true, 15 },
					   .card_count = 1 };
	_cleanup_(point_list_done) struct point_list made = {};
	_cleanup_(trace_freep) struct trace *trace = NULL;
	FILE *out = fmemopen(played, sizeof(played), "w");
	static struct error error;
	int r;

	sandbox_write("t.csv", text);
	r = trace_open("t.csv", &sandbox_options, &trace, &error);
	if (r == 0 && !points)
		r = trace_make_points(trace, NULL, &made, &error);
	if (r == 0)
		r = trace_bind(trace, points ?: &made, &settings, card, &error);
	if (r == 0)
		r = describe(trace, out, &error);
	fclose(out);
	return r < 0 ? error.text : played;
}

static const char *play(const char *text)
{
	return play_on(text, NULL, NULL);
}

static const char *play_wired(const char *text, const char *card)
{
	static const char *const cells[] = { "tag=TRIP,line=7", "tag=52A,line=2+1",
					     "tag=FAR,card=d,line=3" };
	_cleanup_(point_list_done) struct point_list points = {};

	for (size_t i = 0; i < ARRAY_SIZE(cells); i++)
		assert_int_equal(point_list_add(&points, make_point(cells[i])), 0);
	return play_on(text, &points, card);
}

static void every_way_of_saving_gives_the_same_edges(_unused_ void **state)
{
	static const char *const files[] = {
		"Time [s],A,B\n-0.5,0,1\n1.25,1,\n1.25,1,0\n2,1,0\n",
		"Tiempo;A;B\r\n-0,5;0;1\r\n1,25;1;\r\n1,25;;0\r\n2;;\r\n",
		"x;A, left;B\n-0,5;0;1\n1,25;1;0\n2\n",
		"sep=\t\rt\tA\tB\r-5e-1\t0\t1\r1.25\t1\r1.25\t\t0\r2",
		"Trip of 3 May\nTime,12:30\n\n time , A , B ,\n,,,\n-.5 , 0 , 1\n# note\n1.25,1,0\n2",
		"; by an analyser\nTime (ms),A,B\n-500,FALSE,TRUE\n1250,high,Low\n2000,1.0,0.0\n",
		"Elapsed [µs],A,B\n-500000,0,1\n1250000,1,0\n2000000\n",
		"A,Time,B\n0,\"-0,5\",1\n1,\"1,25\",0\n,2\n",
	};

	for (size_t i = 0; i < ARRAY_SIZE(files); i++)
		assert_string_equal(
			play(files[i]),
			"trace:0=0 trace:1=1 from -500000000, 1250000000 0=1, 1250000000 1=0 to 2000000000");
	assert_string_equal(sandbox_take_warnings(), "");
}

static void nanoseconds_since_the_epoch_are_exact(_unused_ void **state)
{
	assert_contains(play("t,A\n1767225600,0\n1767225600.000000001,1\n"),
			", 1767225600000000001 0=1");
}

static void a_fault_is_named_with_its_place(_unused_ void **state)
{
	static const char *const cases[][2] = {
		{ "", "t.csv: is empty" },
		{ "0,0\n1,1\n", "no header was found" },
		{ "Time,A\n", "has a header but no levels" },
		{ "Time,A\n2,0\n\n1,1\n",
		  "t.csv: row 4, column Time: time goes backwards: 1 is earlier than row 2" },
		{ "Time,A\nsoon,0\n1,1\n", "row 2, column Time: \"soon\" is not a time" },
		{ "Time,A\nms,-\n1,1\n", "row 2, column Time: \"ms\" is not a time" },
		{ "Time,A\n0,0\n1767225600000,1\n",
		  "row 3, column Time: 1767225600000 is too large" },
		{ "Time,A\n0,0\n1,2\n", "row 3, column A: \"2\": not a level; write 0 or 1" },
		{ "Time,A\n0,0\n1,0.5\n", "row 3, column A: \"0.5\": not a level" },
		{ "Time,A\n0,0\n1,5,1\n", "row 3: has 3 cells, but the header has 2" },
		{ "Time,A\n0,0\nTime,A,B\n1,1,1\n", "row 3: has 3 cells" },
		{ "Time,A,A\n0,0,0\n", "column A: duplicate tag" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_contains(play(cases[i][0]), cases[i][1]);
}

static void columns_are_wired_by_tag_or_by_line(_unused_ void **state)
{
	assert_string_equal(
		play_wired("t,trip,52A,d:3,c:15\n0,1,1,0,1\n1,,2\n", NULL),
		"c:7=1 c:2=1 c:1=0 d:3=0 c:15=1 from 0, 1000000000 2=0, 1000000000 1=1 to 1000000000");
	assert_string_equal(play_wired("t,TRIP,FAR\n0,1,1\n", "d"), "d:3=1 from 0 to 0");
	assert_string_equal(sandbox_take_warnings(), "");

	assert_contains(play_wired("t,52A\n0,4\n", NULL), "write 0 to 3");
	assert_contains(play_wired("t,52A,c:1\n0,0,0\n", NULL), "52A and c:1 both give line 1");
	assert_contains(play_wired("t,TRIP\n0,0\n", "d"), "levels of a point on card d");
}

static void what_is_passed_over_or_assumed_is_a_warning(_unused_ void **state)
{
	assert_string_equal(play_wired("t,TRIP,TRAP,c:9\n0,,1,1\n", NULL), "c:7=0 from 0 to 0");
	assert_string_equal(
		sandbox_take_warnings(),
		"t.csv: column \"TRAP\" names no point, and is passed over\n"
		"t.csv: column \"c:9\" names no point, and is passed over\n"
		"t.csv: column \"TRIP\" has no initial level, and is taken to start at 0\n");
	assert_string_equal(play("t,A,Volts\n0,1,229.7\n"), "trace:0=1 from 0 to 0");
	assert_contains(sandbox_take_warnings(), "\"Volts\" does not hold levels");
}

static void made_points_take_the_debounce_and_an_address(_unused_ void **state)
{
	_cleanup_(point_list_done) struct point_list points = {}, refused = {};
	_cleanup_(trace_freep) struct trace *trace = NULL;
	struct error error;

	sandbox_write("t.csv", "Time,SW,bay1:3\n0,0,0\n");
	assert_int_equal(trace_open("t.csv", &sandbox_options, &trace, NULL), 0);
	assert_int_equal(trace_make_points(trace, "2.5", &points, NULL), 0);
	assert_int_equal(point_list_find(&points, "SW")->debounce_ns, 2500 * NS_PER_US);
	assert_int_equal(point_list_find_line(&points, "bay1", 3), 1);
	assert_true(trace_make_points(trace, "-1", &refused, &error) < 0);
	assert_contains(error.text, "debounce_ms: -1 is out of range");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		sandbox_test(every_way_of_saving_gives_the_same_edges),
		sandbox_test(nanoseconds_since_the_epoch_are_exact),
		sandbox_test(a_fault_is_named_with_its_place),
		sandbox_test(columns_are_wired_by_tag_or_by_line),
		sandbox_test(what_is_passed_over_or_assumed_is_a_warning),
		sandbox_test(made_points_take_the_debounce_and_an_address),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
