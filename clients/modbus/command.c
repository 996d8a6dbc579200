// SPDX-License-Identifier: GPL-2.0-or-later
#include "command.h"

#include <errno.h>

/* The functions that return text give the cause of a failure, or "". */
static const char *prepare(const struct point *point, const struct write *write,
			   struct exchange *exchange)
{
	struct query *query = &exchange->query;

	query->address = point->reg.address;
	query->count = register_words(&point->reg);
	query->function = register_is_bit(&point->reg) ? MODBUS_FC_WRITE_SINGLE_COIL :
			  query->count == 1	       ? MODBUS_FC_WRITE_SINGLE_REGISTER :
							 MODBUS_FC_WRITE_MULTIPLE_REGISTERS;
	if (!point_is_numeric(point) && point_all_bits(point) & ~write->mask)
		error_set(&exchange->error, 0, "a register can only be written whole");
	else if (register_encode(&point->reg, write->value, query->values) < 0)
		error_set(&exchange->error, 0, "%g does not fit its register", write->value);
	else
		return "";
	return "write-failed";
}

static const char *send_once(struct link *link, struct exchange *exchange)
{
	int r = link_exchange(link, exchange);

	if (r == -ETIME)
		return "too-late";
	if (r == MODBUS_EXCEPTION_ACKNOWLEDGE || (r < 0 && exchange->sent_ns))
		return "interrupted";
	return r ? "write-failed" : "";
}

static const char *read_back(const struct point *point, unsigned int retries, struct link *link,
			     struct exchange *exchange)
{
	struct query *query = &exchange->query;
	double value;
	int r;

	query->function = point_span(point).function;
	exchange->deadline_ns = NS_NEVER;
	do
		r = link_exchange(link, exchange);
	while ((r < 0 || r == MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY) && retries--);
	if (r) {
		error_prefix(&exchange->error, 0, "it was written, but cannot be read back");
		return "interrupted";
	}
	if (memcmp(exchange->values, query->values, query->count * sizeof(query->values[0])) == 0)
		return "";
	value = point_decode(point, exchange->values);
	error_set(&exchange->error, 0, "it reads back as %g", value);
	return "write-failed";
}

void command_run(const struct write *write, struct job *job, struct link *link,
		 struct outbox *outbox)
{
	struct device *device = NULL;
	const struct polled *polled = job_find_point(job, write->position, &device);
	uint16_t values[REGISTER_WORDS_MAX];
	struct exchange exchange = { .deadline_ns = write->deadline_ns, .values = values };
	const char *cause;
	struct turn *turn;

	if (!polled || !job_turn(job, device)->on_scan) {
		outbox_post_outcome(outbox, write->command, "write-failed",
				    "its device is off scan");
		return;
	}
	exchange.query.unit = device->unit;
	exchange.timeout_ns = device->timeout_ms * NS_PER_MS;
	exchange.statistics = &device->news.statistics;
	cause = prepare(polled->point, write, &exchange);
	if (!*cause)
		cause = send_once(link, &exchange);
	if (!*cause && !polled->point->cells[COLUMN_FEEDBACK])
		cause = read_back(polled->point, device->retries, link, &exchange);
	outbox_post_outcome(outbox, write->command, cause, *cause ? exchange.error.text : "");

	/* What it did should show at once, however slow the scan. */
	turn = job_turn(job, device);
	turn->due_ns = MIN(turn->due_ns, monotonic_ns());
}
