// SPDX-License-Identifier: GPL-2.0-or-later
/* A trace on the simulated cards. The kernel plays it, so nothing here affects its timing. */
#include <fcntl.h>
#include <inttypes.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "bench.h"
#include "commands.h"
#include "formats/time.h"
#include "formats/trace.h"
#include "output.h"
#include "soe-sim-abi.h"

#define DEVICE "/dev/soe-sim"

struct simulation {
	struct call *call;
	int fd;
	struct soe_sim_info info;
	struct bench bench;
	struct trace *trace;
	struct soe_sim_step *wires; /* each at its initial level */
	size_t wire_count;
	struct pack steps;
};

static void simulation_done(struct simulation *simulation)
{
	if (simulation->fd >= 0)
		close(simulation->fd);
	trace_free(simulation->trace);
	bench_done(&simulation->bench);
	free(simulation->wires);
	pack_done(&simulation->steps);
}

static int open_device(struct simulation *simulation)
{
	struct error *error = &simulation->call->error;

	simulation->fd = open(DEVICE, O_RDWR | O_CLOEXEC);
	if (simulation->fd >= 0 && ioctl(simulation->fd, SOE_SIM_IOC_INFO, &simulation->info) == 0)
		return 0;
	if (errno == ENOENT)
		return error_set(
			error, -ENOENT,
			"there are no simulated cards; load them with \"modprobe soe-sim\", or use \"soectl replay\"");
	return error_set(error, -errno, "cannot use the simulated cards: " DEVICE ": %m%s",
			 errno == EACCES ? "; run this as root" : "");
}

static int place_wire(struct simulation *simulation, const struct trace_wire *wire,
		      struct soe_sim_step *step)
{
	int card = bench_find_card(&simulation->bench, wire->card);
	struct call *call = simulation->call;

	if (card < 0 || (uint32_t)card >= simulation->info.cards)
		return error_set(
			&call->error, -ENODEV,
			"%s drives card %s, which is not a simulated one; its chip must be " SOE_SIM_LABEL_PREFIX
			"N",
			call->operands[0], wire->card);
	if (wire->line >= simulation->info.lines)
		return error_set(&call->error, -ERANGE,
				 "%s drives line %u of card %s, which has only %u",
				 call->operands[0], wire->line, wire->card, simulation->info.lines);

	*step = (struct soe_sim_step){ .card = card, .line = wire->line, .level = wire->initial };
	bench_use_line(&simulation->bench, wire->card, wire->line);
	return 0;
}

static int bind_trace(struct simulation *simulation)
{
	const struct config *config = simulation->bench.config;
	struct call *call = simulation->call;
	const struct trace_wire *wires;
	int r;

	if (config && !call->read_options.encoding)
		call->read_options.encoding = config->encoding;
	r = trace_open(call->operands[0], &call->read_options, &simulation->trace, &call->error);
	if (r >= 0)
		r = trace_bind(simulation->trace, bench_points(&simulation->bench),
			       bench_settings(&simulation->bench), NULL, &call->error);
	if (r < 0)
		return r;

	wires = trace_wires(simulation->trace, &simulation->wire_count);
	if (!simulation->wire_count)
		return error_set(
			&call->error, -EINVAL,
			"%s has only readings, and a simulated card plays only contacts; use \"soectl replay\", or a card with \"driver = trace\"",
			call->operands[0]);
	simulation->wires = calloc(simulation->wire_count, sizeof(*simulation->wires));
	if (!simulation->wires)
		return call_out_of_memory(call);
	for (size_t i = 0; r >= 0 && i < simulation->wire_count; i++)
		r = place_wire(simulation, &wires[i], &simulation->wires[i]);
	return r;
}

static int add_step(struct simulation *simulation, struct soe_sim_step step, int64_t time_ns)
{
	struct call *call = simulation->call;

	step.offset_ns = time_ns - trace_start_ns(simulation->trace);
	if (simulation->steps.size / sizeof(step) == SOE_SIM_MAX_STEPS)
		return error_set(&call->error, -E2BIG,
				 "%s has more than the %u edges that can be played; split it",
				 call->operands[0], SOE_SIM_MAX_STEPS - 1);
	if (step.offset_ns >= SOE_SIM_MAX_NS)
		return error_set(&call->error, -ERANGE,
				 "%s would play for years; its first column must be in seconds",
				 call->operands[0]);
	pack_bytes(&simulation->steps, &step, sizeof(step));
	return simulation->steps.failed ? call_out_of_memory(call) : 0;
}

static int read_steps(struct simulation *simulation)
{
	struct soe_sim_step step = simulation->wires[0];
	struct trace_edge edge;
	int r;

	while ((r = trace_next(simulation->trace, &edge, &simulation->call->error)) > 0) {
		step = simulation->wires[edge.wire];
		step.level = edge.level;
		r = add_step(simulation, step, edge.time_ns);
		if (r < 0)
			return r;
	}
	/* A step that changes nothing makes the waveform last until the last row. */
	return r ?: add_step(simulation, step, trace_end_ns(simulation->trace));
}

static int play(struct simulation *simulation, const void *steps, size_t count,
		struct soe_sim_status *status)
{
	struct soe_sim_waveform waveform = { .steps = (uintptr_t)steps, .count = count };
	struct error *error = &simulation->call->error;

	if (ioctl(simulation->fd, SOE_SIM_IOC_PLAY, &waveform) == 0 &&
	    TEMP_FAILURE_RETRY(ioctl(simulation->fd, SOE_SIM_IOC_WAIT, status)) == 0)
		return 0;
	if (errno == EBUSY)
		return error_set(error, -EBUSY, "another simulation is playing; wait for its end");
	return error_set(error, -errno, "cannot play on the simulated cards: %m");
}

static int report(struct call *call, const struct soe_sim_status *status)
{
	static const struct table_column columns[] = {
		{ "start", CELL_TIME },		  { "start_mono_ns", CELL_LONG_NUMBER },
		{ "edges", CELL_NUMBER },	  { "duration_ns", CELL_NUMBER },
		{ "worst_late_ns", CELL_NUMBER },
	};
	static const struct table_layout layout = { columns, ARRAY_SIZE(columns) };
	int64_t duration_ns = (int64_t)(status->end_mono_ns - status->start_mono_ns);
	const struct cell cells[] = {
		cell_number(status->start_utc_ns),
		cell_number((int64_t)status->start_mono_ns),
		cell_number((int64_t)status->edges),
		cell_number(duration_ns),
		cell_number((int64_t)status->worst_late_ns),
	};
	char start[TIME_TEXT_SIZE], duration[TIME_TEXT_SIZE];

	output_line(call, STYLE_PLAIN, "Played %" PRIu64 " edge%s in %s, from %s.",
		    (uint64_t)status->edges, plural(status->edges),
		    duration_format(duration_ns, duration),
		    time_format(status->start_utc_ns, 6, call->table_options.utc, start));
	return output_result(call, &layout, cells);
}

int run_simulate(struct call *call)
{
	_cleanup_(simulation_done) struct simulation simulation = { call, .fd = -1 };
	struct soe_sim_status status = {};
	int r = open_device(&simulation);

	if (r >= 0)
		r = bench_load(call, &simulation.bench);
	if (r >= 0)
		r = bind_trace(&simulation);
	if (r >= 0)
		r = read_steps(&simulation);
	if (r >= 0)
		r = play(&simulation, simulation.wires, simulation.wire_count, &status);
	if (r < 0)
		return r;
	bench_settle(call, &simulation.bench);

	r = play(&simulation, simulation.steps.data,
		 simulation.steps.size / sizeof(struct soe_sim_step), &status);
	if (r < 0)
		return r;
	bench_settle(call, &simulation.bench);
	return report(call, &status);
}
