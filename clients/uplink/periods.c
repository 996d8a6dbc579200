// SPDX-License-Identifier: GPL-2.0-or-later
/* Sends the closed periods of measurements, several to a message. */
#include <inttypes.h>

#include "fleet/payload.h"
#include "jobs.h"
#include "outflow.h"
#include "system/log.h"

#define MESSAGE_PERIODS_MAX 64
#define POLL_MS 2000

struct period_reader {
	struct job *job;
	bool idle;
};

static int send_page(const struct job *job, struct outflow *flow, uint64_t after_seq,
		     const struct period_page *page, struct error *error)
{
	_cleanup_(pack_done) struct pack payload = {};
	uint64_t lost = page->first_seq - MIN(page->first_seq, after_seq + 1);
	size_t total;
	int r = 0;

	period_rows(&page->rows, &total);
	if (total && lost)
		log_warning(MESSAGE_UPLINK_GAP,
			    "retention removed %" PRIu64
			    " period%s before the centre was known to have them",
			    lost, plural(lost));
	for (size_t first = 0; r >= 0 && first < total; first += MESSAGE_PERIODS_MAX) {
		size_t count = MIN(total - first, MESSAGE_PERIODS_MAX);
		uint64_t last_seq = page->first_seq + first + count - 1;

		payload_write_periods(&payload, job->settings->station, page, first, count,
				      first ? 0 : lost);
		r = outflow_send(flow,
				 &(struct outflow_message){ .last_id = last_seq,
							    .newest = last_seq == page->last_seq,
							    .payload = &payload },
				 error);
	}
	return r < 0 ? r : total && page->first_seq + total <= page->last_seq;
}

static int send_periods(void *context, struct outflow *flow, const struct outflow_place *place,
			struct error *error)
{
	_cleanup_(period_page_done) struct period_page page = {};
	struct period_reader *reader = context;
	int r;

	if (reader->idle && !job_sleep(reader->job, POLL_MS))
		return 0;
	r = client_read_periods(&reader->job->client, place->id, &page, error);
	if (client_is_away(r))
		return -EHOSTDOWN;
	if (r >= 0)
		r = outflow_enter_store(flow, page.store_id, error) ?:
			    send_page(reader->job, flow, place->id, &page, error);
	reader->idle = r == 0;
	return r;
}

static int run(struct job *job, struct error *error)
{
	static const struct outflow_source source = { .stream = STREAM_PERIODS,
						      .leaf = LEAF_PERIODS,
						      .send = send_periods };

	return outflow_run(job, &source, &(struct period_reader){ job }, error);
}

const struct job_type periods_job = {
	.name = "sending periods", .run = run, .linked = true, .vital = true
};
