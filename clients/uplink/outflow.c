// SPDX-License-Identifier: GPL-2.0-or-later
#include "outflow.h"

#include <inttypes.h>
#include <stdio.h>
#include <systemd/sd-id128.h>

#define FLIGHTS_MAX 4096
/* The window widens while receipts are prompt, so that a slow link has no queue before its pings.
 */
#define WINDOW_MIN_BYTES (16 << 10)
#define WINDOW_MAX_BYTES (2 << 20)
#define PROMPT_MS 1000
#define SLOWEST_BYTES_PER_MS 4

/* After so long without a receipt, the centre is asked whether it still has what it had. */
#define TRUST_BUSY_MS 2000
#define TRUST_IDLE_MS 60000
#define SOED_RETRY_MS 500

/* A message whose receipt, or that of an earlier one, is still to come. */
struct flight {
	uint64_t last_id;
	uint64_t after_sequence; /* the stream had got this far before it was sent */
	int64_t sent_ms;
	size_t size;
	bool stored;
};

struct outflow {
	struct job *job;
	const struct outflow_source *source;
	void *context;
	char subject[FLEET_SUBJECT_SIZE];
	char inbox[FLEET_SUBJECT_SIZE];
	natsSubscription *receipts;
	bool clustered;

	struct outflow_place place;
	uint64_t cursor;
	uint64_t sequence; /* in the stream, of our newest message there */
	int64_t confirmed_ms;
	bool holed; /* the centre's last message may have a hole before it that it does not tell of
		     */
	bool sound; /* since resume(), the centre has taken something new or has had all */

	/*
	 * A stream remembers ids for a while, even those of messages that were purged. So a repeat
	 * counts as stored only from the floor on: the sequence of our first message since the
	 * centre last had none, or 0 until that is known. The others go again, with a suffix.
	 */
	uint64_t floor;
	bool doubted; /* the last receipt was for a repeat that the centre does not show */
	bool renamed; /* since resume() */
	bool refilling; /* until it has caught up */

	struct flight flights[FLIGHTS_MAX];
	uint64_t oldest, next; /* they count messages */
	size_t flying_bytes, window_bytes;
};

static void outflow_free(struct outflow *flow)
{
	fleet_unsubscribe(flow->receipts);
	free(flow);
}
DEFINE_CLEANUP(struct outflow *, outflow_free)

static void tell_cursor(const struct outflow *flow)
{
	if (flow->source->acknowledged)
		flow->source->acknowledged(flow->context, flow->place.store_id, flow->cursor);
}

/* It may be one that was still on its way, or a replica may lag, so a first doubt is let pass. */
static int doubt_repeat(struct outflow *flow, bool purged, struct error *error)
{
	if (purged || flow->doubted)
		flow->refilling = flow->renamed = true;
	flow->doubted = true;
	return error_set(error, -ESTALE, "the centre refuses as a repeat what it does not show");
}

static int take_receipt(struct outflow *flow, struct flight *flight, natsMsg *answer,
			struct error *error)
{
	struct fleet_receipt receipt;
	int r = fleet_read_receipt(answer, &receipt, error);

	if (r < 0)
		return r;
	if (receipt.duplicate && (!receipt.sequence || receipt.sequence > flow->sequence))
		return doubt_repeat(flow, false, error);
	if (receipt.duplicate && receipt.sequence < flow->floor)
		return doubt_repeat(flow, true, error);
	if (!receipt.duplicate && receipt.sequence <= flight->after_sequence) {
		flow->holed = true;
		return error_set(error, -ESTALE, "the centre's stream has gone back");
	}

	flight->stored = true;
	flow->doubted = false;
	flow->floor = flow->floor ?: receipt.sequence;
	flow->sound |= !receipt.duplicate;
	flow->sequence = MAX(flow->sequence, receipt.sequence);
	flow->confirmed_ms = monotonic_ms();
	if (flow->confirmed_ms - flight->sent_ms < PROMPT_MS)
		flow->window_bytes = MIN(flow->window_bytes + flight->size, WINDOW_MAX_BYTES);
	else
		flow->window_bytes -= MIN(flight->size, flow->window_bytes - WINDOW_MIN_BYTES);
	return 0;
}

static int await_receipt(struct outflow *flow, struct error *error)
{
	_cleanup_(natsMsg_Destroyp) natsMsg *answer = NULL;
	struct flight *oldest = &flow->flights[flow->oldest % FLIGHTS_MAX];
	natsStatus status = natsSubscription_NextMsg(
		&answer, flow->receipts,
		FLEET_TIMEOUT_MS + (int64_t)oldest->size / SLOWEST_BYTES_PER_MS);
	uint64_t number;
	int r;

	if (status == NATS_NO_RESPONDERS)
		return error_set(error, -EHOSTUNREACH, "the stream is missing or has no leader");
	if (status)
		return fleet_check(status, error);
	number = strtoull(strrchr(natsMsg_GetSubject(answer), '.') + 1, NULL, 10);
	if (number < flow->oldest || number >= flow->next)
		return 0;
	r = take_receipt(flow, &flow->flights[number % FLIGHTS_MAX], answer, error);

	while (flow->oldest < flow->next && oldest->stored) {
		flow->cursor = oldest->last_id;
		flow->flying_bytes -= oldest->size;
		oldest = &flow->flights[++flow->oldest % FLIGHTS_MAX];
	}
	return r;
}

/* Waits until no more than so many messages and bytes are under way. */
static int land(struct outflow *flow, uint64_t count, size_t bytes, struct error *error)
{
	uint64_t before = flow->cursor;
	int r = 0;

	while (r >= 0 && (flow->next - flow->oldest > count || flow->flying_bytes > bytes))
		r = await_receipt(flow, error);
	if (flow->cursor != before) {
		tell_cursor(flow);
		if (r >= 0 && flow->sound)
			job_works(flow->job);
	}
	return r;
}

/* @last stays NULL if the centre has nothing. */
static int get_last(struct outflow *flow, natsMsg **last, uint64_t *sequence, struct error *error)
{
	int r = fleet_get_last(flow->job->nats, flow->source->stream, flow->subject, last, sequence,
			       error);

	flow->confirmed_ms = monotonic_ms();
	return r == -ENOENT ? 0 : r;
}

/* A node other than ours can lose its data while the connection stands. */
static int confirm(struct outflow *flow, int64_t trust_ms, struct error *error)
{
	_cleanup_(natsMsg_Destroyp) natsMsg *last = NULL;
	uint64_t sequence = 0;
	int r;

	if (flow->oldest != flow->next || monotonic_ms() - flow->confirmed_ms < trust_ms)
		return 0;
	r = get_last(flow, &last, &sequence, error);
	if (r >= 0 && sequence < flow->sequence)
		return error_set(error, -ESTALE, "the centre lacks what it has acknowledged");
	return r;
}

/* A message that says nothing that we understand leaves the place as it is. */
static void read_place(struct outflow *flow, natsMsg *last)
{
	struct outflow_place *place = &flow->place;
	int64_t cursor = 0, first = 0, final = 0, floor;
	int64_t *numbers[] = { &cursor, &first, &final };
	char text[128], *rest = text;
	const char *header, *store_id;

	if (natsMsgHeader_Get(last, HEADER_PLACE, &header) != NATS_OK)
		return;
	snprintf(text, sizeof(text), "%s", header);
	store_id = strsep(&rest, " ");
	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++)
		if (text_parse_integer(text_or_empty(strsep(&rest, " ")), 0, INT64_MAX - 1,
				       numbers[i], NULL) < 0)
			return;
	snprintf(place->store_id, sizeof(place->store_id), "%.*s", STORE_ID_SIZE - 1, store_id);
	place->id = cursor + 1 == first ? final : cursor;
	if (text_parse_integer(text_or_empty(strsep(&rest, " ")), 1, INT64_MAX, &floor, NULL) == 0)
		flow->floor = MIN(flow->floor, (uint64_t)floor);
}

static int resume(struct outflow *flow, struct error *error)
{
	_cleanup_(natsMsg_Destroyp) natsMsg *last = NULL;
	int r;

	flow->place = (struct outflow_place){};
	flow->sequence = 0;
	flow->oldest = flow->next;
	flow->flying_bytes = 0;
	flow->window_bytes = WINDOW_MIN_BYTES;
	flow->sound = flow->renamed = false;
	r = get_last(flow, &last, &flow->sequence, error);
	if (r < 0)
		return r;
	flow->floor = flow->holed ? MIN(flow->sequence, 1) : flow->sequence;
	if (last && !flow->holed)
		read_place(flow, last);
	flow->holed = false;
	flow->cursor = flow->place.id;
	tell_cursor(flow);
	return flow->source->resume ? flow->source->resume(flow->context, last, error) : 0;
}

int outflow_enter_store(struct outflow *flow, const char *store_id, struct error *error)
{
	int r;

	if (streq(flow->place.store_id, store_id))
		return 0;
	r = land(flow, 0, 0, error);
	if (r < 0)
		return r;
	snprintf(flow->place.store_id, sizeof(flow->place.store_id), "%s", store_id);
	flow->place.id = flow->cursor = 0;
	tell_cursor(flow);
	return 1;
}

static int publish(struct outflow *flow, const struct outflow_message *message, struct error *error)
{
	_cleanup_(natsMsg_Destroyp) natsMsg *sent = NULL;
	char text[FLEET_SUBJECT_SIZE + 32];
	const char *store_id = flow->place.store_id;
	uint64_t first_id = flow->place.id + 1;
	natsStatus status;
	int used;

	snprintf(text, sizeof(text), "%s.%" PRIu64, flow->inbox, flow->next);
	status = natsMsg_Create(&sent, flow->subject, text, (const char *)message->payload->data,
				(int)message->payload->size);

	used = snprintf(text, sizeof(text), "%s:%s:%" PRIu64, flow->job->settings->token, store_id,
			first_id);
	if (message->last_id != first_id || message->stand_in)
		used += snprintf(text + used, sizeof(text) - used, "-%" PRIu64, message->last_id);
	/*
	 * A deposed leader of nats-server 2.9.10 can keep a message that the others never got. It
	 * would refuse the next try while they store it, and number all that follows differently.
	 * So a cluster is given no repeat to refuse, and its readers drop them.
	 */
	if (flow->clustered || flow->refilling)
		snprintf(text + used, sizeof(text) - used, ":%s.%" PRIu64,
			 strrchr(flow->inbox, '.') + 1, flow->next);
	status = status ?: natsMsgHeader_Set(sent, HEADER_MESSAGE_ID, text);

	snprintf(text, sizeof(text), "%s %" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64, store_id,
		 flow->cursor, first_id, message->last_id, flow->floor);
	status = status ?: natsMsgHeader_Set(sent, HEADER_PLACE, text);
	return fleet_check(status ?: natsConnection_PublishMsg(flow->job->nats, sent), error);
}

int outflow_send(struct outflow *flow, const struct outflow_message *message, struct error *error)
{
	int r = message->payload->failed ? error_set(error, -ENOMEM, "out of memory") :
					   confirm(flow, TRUST_BUSY_MS, error);

	/*
	 * The newest waits for all before it, so that whoever resumes from it repeats nothing. The
	 * second waits for the floor.
	 */
	if (r >= 0 && (message->newest || !flow->floor))
		r = land(flow, 0, 0, error);
	if (r >= 0 &&
	    (flow->next - flow->oldest == FLIGHTS_MAX || flow->flying_bytes >= flow->window_bytes))
		r = land(flow, FLIGHTS_MAX * 3 / 4, flow->window_bytes * 3 / 4, error);
	if (r >= 0)
		r = publish(flow, message, error);
	if (r < 0)
		return r;

	flow->flights[flow->next++ % FLIGHTS_MAX] =
		(struct flight){ message->last_id, flow->sequence, monotonic_ms(),
				 message->payload->size };
	flow->flying_bytes += message->payload->size;
	flow->place.id = message->last_id;
	return 0;
}

static int send_all(struct outflow *flow, struct error *error)
{
	while (job_goes_on(flow->job)) {
		int r = flow->source->send(flow->context, flow, &flow->place, error);

		if (r > 0)
			continue;
		if (r < 0 && r != -EHOSTDOWN)
			return r;
		/* That soed is away is no fault of the link. */
		if (r < 0) {
			client_done(&flow->job->client);
			job_sleep(flow->job, SOED_RETRY_MS);
		}
		r = land(flow, 0, 0, error) ?: confirm(flow, TRUST_IDLE_MS, error);
		if (r < 0)
			return r;
		flow->sound = true;
		flow->refilling = false;
		job_works(flow->job);
	}
	return 0;
}

static int listen_for_receipts(struct outflow *flow, struct error *error)
{
	char subject[FLEET_SUBJECT_SIZE];
	sd_id128_t random;
	int r = sd_id128_randomize(&random);

	if (r < 0)
		return error_set(error, r, "cannot get a random number: %s", strerror(-r));
	fleet_subject(flow->inbox, flow->job->settings->token, LEAF_INBOX ".%" PRIx64,
		      random.qwords[0]);
	fleet_subject(subject, flow->job->settings->token, LEAF_INBOX ".%" PRIx64 ".*",
		      random.qwords[0]);
	return fleet_check(natsConnection_SubscribeSync(&flow->receipts, flow->job->nats, subject),
			   error);
}

/* Those in the url, and those of which the server has told. */
static int count_servers(natsConnection *nats)
{
	char **servers = NULL;
	int count = 0;

	natsConnection_GetServers(nats, &servers, &count);
	for (int i = 0; i < count; i++)
		free(servers[i]);
	free(servers);
	return count;
}

int outflow_run(struct job *job, const struct outflow_source *source, void *context,
		struct error *error)
{
	_cleanup_(outflow_freep) struct outflow *flow = calloc(1, sizeof(*flow));
	int r;

	if (!flow)
		return error_set(error, -ENOMEM, "out of memory");
	flow->job = job;
	flow->source = source;
	flow->context = context;
	flow->clustered = count_servers(job->nats) > 1;
	fleet_subject(flow->subject, job->settings->token, "%s", source->leaf);
	r = listen_for_receipts(flow, error);

	/* A replica that lags causes doubts too, so only those that come twice running are
	 * failures. */
	for (bool first = true; r >= 0; first = false) {
		r = resume(flow, error) ?: send_all(flow, error);
		if (r != -ESTALE || !(first || flow->sound || flow->holed || flow->renamed))
			break;
		r = 0;
	}
	return r;
}
