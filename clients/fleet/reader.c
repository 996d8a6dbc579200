// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A pull consumer without acknowledgements, which the server forgets soon after we leave. It lives
 * on one node, and is made anew whenever a message or the answer to a pull fails to come.
 */
#include "reader.h"

#include <unistd.h>

#include "formats/time.h"
#include "payload.h"

#define BATCH_MESSAGES 2048
#define BATCH_BYTES (16 << 20)
#define BATCH_EXPIRY_NS NS_PER_S
#define WAIT_MS 100
#define IDLE_CONSUMER_NS (15 * NS_PER_S)
/* The clocks of a cluster's nodes are taken to agree this well. */
#define REWIND_NS (60 * NS_PER_S)
/* An election takes up to 9 s. */
#define PATIENCE_TIMEOUTS 4
#define RETRY_US 200000
#define PLACEMENT_TRIES 64

static void add_text(json_object *object, const char *name, const char *text)
{
	json_object_object_add(object, name, json_object_new_string(text));
}

static void add_number(json_object *object, const char *name, int64_t number)
{
	json_object_object_add(object, name, json_object_new_int64(number));
}

static void drop_consumer(struct reader *reader)
{
	char subject[FLEET_SUBJECT_SIZE];

	if (*reader->consumer && reader->centre->connection) {
		snprintf(subject, sizeof(subject), "$JS.API.CONSUMER.DELETE.%s.%s", reader->stream,
			 reader->consumer);
		natsConnection_PublishRequestString(reader->centre->connection, subject,
						    "_INBOX.unread", "");
	}
	fleet_unsubscribe(TAKE_PTR(reader->inbox));
	*reader->consumer = '\0';
}

void reader_done(struct reader *reader)
{
	natsMsg_Destroy(TAKE_PTR(reader->message));
	drop_consumer(reader);
}

/* Asks the leader for the message at @sequence, or with 0 for the last. Gives 0 if it has none. */
static int look_up(struct reader *reader, uint64_t *sequence, int64_t *stored_ns)
{
	_cleanup_(payload_freep) json_object *request = json_object_new_object(), *answer = NULL;
	json_object *message;
	int r;

	if (!request)
		return call_out_of_memory(reader->centre->call);
	if (*sequence)
		add_number(request, "seq", (int64_t)*sequence);
	else
		add_text(request, "last_by_subj", reader->subject);
	r = centre_ask_stream(reader->centre, "STREAM.MSG.GET", reader->stream, request, &answer);
	message = payload_member(answer, "message", json_type_object);
	*sequence = payload_number(message, "seq");
	*stored_ns = payload_cell(message, "time", CELL_TIME, NULL).number;
	return r == -ENOMSG ? 0 : r;
}

/* A centre that has lost its tail gives the same numbers to other messages. */
static int check_place(struct reader *reader)
{
	uint64_t sequence = reader->sequence;
	int64_t stored_ns = 0;
	int r;

	if (!sequence && reader->from_ns != READ_FROM_NOW)
		return 0;
	r = look_up(reader, &sequence, &stored_ns);
	/* Whatever such a stream gets is new. */
	if (!sequence && !reader->sequence && (r == 0 || r == -ENOENT))
		reader->from_ns = READ_FROM_START;
	if (r < 0)
		return r;
	if (!reader->sequence) {
		reader->sequence = sequence;
		reader->stored_ns = stored_ns;
	} else if (stored_ns != reader->stored_ns) {
		reader->sequence = 0;
		reader->from_ns = reader->stored_ns - REWIND_NS;
	}
	return 0;
}

static json_object *describe_consumer(const struct reader *reader)
{
	json_object *request = json_object_new_object(), *config = json_object_new_object();
	char time[TIME_TEXT_SIZE];

	if (!request || !config) {
		json_object_put(request);
		json_object_put(config);
		return NULL;
	}
	add_text(request, "stream_name", reader->stream);
	json_object_object_add(request, "config", config);
	add_text(config, "filter_subject", reader->subject);
	add_text(config, "ack_policy", "none");
	add_number(config, "inactive_threshold", IDLE_CONSUMER_NS);
	add_number(config, "num_replicas", 1);
	json_object_object_add(config, "mem_storage", json_object_new_boolean(true));
	if (reader->sequence) {
		add_text(config, "deliver_policy", "by_start_sequence");
		add_number(config, "opt_start_seq", (int64_t)reader->sequence + 1);
	} else if (reader->from_ns > 0) {
		add_text(config, "deliver_policy", "by_start_time");
		add_text(config, "opt_start_time", time_format_utc(reader->from_ns, time));
	}
	return request;
}

/* The server picks a consumer's node at random, and takes no wish. */
static int place_consumer(struct reader *reader, json_object *request)
{
	for (int i = 0; i < PLACEMENT_TRIES; i++) {
		_cleanup_(payload_freep) json_object *answer = NULL;
		int r = centre_ask_server(reader->centre, "CONSUMER.CREATE", reader->stream,
					  request, &answer);
		json_object *cluster = payload_member(answer, "cluster", json_type_object);

		if (r < 0)
			return r;
		snprintf(reader->consumer, sizeof(reader->consumer), "%s",
			 payload_text(answer, "name"));
		if (!reader->node || streq(payload_text(cluster, "leader"), reader->node))
			return 0;
		drop_consumer(reader);
	}
	return error_set(&reader->centre->call->error, -EAGAIN, "the node %s does not serve it",
			 reader->node);
}

static int make_consumer(struct reader *reader)
{
	_cleanup_(payload_freep) json_object *request = NULL;
	struct centre *centre = reader->centre;
	natsInbox *inbox = NULL;
	natsStatus status;
	int r = check_place(reader);

	if (r < 0)
		return r;
	request = describe_consumer(reader);
	if (!request)
		return call_out_of_memory(centre->call);
	r = place_consumer(reader, request);
	if (r < 0)
		return r;
	reader->delivered = reader->awaited = 0;
	status = natsInbox_Create(&inbox) ?:
			 natsConnection_SubscribeSync(&reader->inbox, centre->connection, inbox);
	natsInbox_Destroy(inbox);
	return fleet_check(status, &centre->call->error);
}

static natsStatus pull(struct reader *reader)
{
	char subject[FLEET_SUBJECT_SIZE], request[128];

	snprintf(subject, sizeof(subject), "$JS.API.CONSUMER.MSG.NEXT.%s.%s", reader->stream,
		 reader->consumer);
	snprintf(request, sizeof(request), "{\"batch\":%d,\"max_bytes\":%d,\"expires\":%lld}",
		 BATCH_MESSAGES, BATCH_BYTES, (long long)BATCH_EXPIRY_NS);
	reader->awaited = BATCH_MESSAGES;
	reader->heard_ns = centre_now_ns(CLOCK_MONOTONIC);
	return natsConnection_PublishRequestString(reader->centre->connection, subject,
						   natsSubscription_GetSubject(reader->inbox),
						   request);
}

static int lose_consumer(struct reader *reader)
{
	return error_set(&reader->centre->call->error, -EAGAIN, "the server stopped sending %s",
			 reader->stream);
}

/* The server ends a batch that has run out of time or of bytes. All else it says is trouble. */
static int take_status(struct reader *reader)
{
	const char *status = "", *description = "";

	natsMsgHeader_Get(reader->message, "Status", &status);
	natsMsgHeader_Get(reader->message, "Description", &description);
	reader->awaited = 0;
	reader->idle = streq(text_or_empty(status), "408");
	if (reader->idle || strstr(text_or_empty(description), "MaxBytes"))
		return 0;
	return lose_consumer(reader);
}

static int take_message(struct reader *reader, struct delivery *delivery)
{
	natsMsg *message = reader->message;
	jsMsgMetaData *place;
	const char *again;
	bool in_turn;

	reader->heard_ns = centre_now_ns(CLOCK_MONOTONIC);
	if (text_is_empty(natsMsg_GetReply(message)))
		return take_status(reader);
	if (natsMsg_GetMetaData(&place, message) != NATS_OK)
		return lose_consumer(reader);
	in_turn = place->Sequence.Consumer == ++reader->delivered;
	if (in_turn) {
		reader->sequence = place->Sequence.Stream;
		reader->stored_ns = place->Timestamp;
		reader->pending = place->NumPending;
	}
	jsMsgMetaData_Destroy(place);
	if (!in_turn)
		return lose_consumer(reader);
	reader->awaited--;
	*delivery = (struct delivery){ natsMsg_GetSubject(message), natsMsg_GetData(message),
				       natsMsg_GetDataLength(message), reader->stored_ns };
	delivery->again = natsMsgHeader_Get(message, HEADER_AGAIN, &again) == NATS_OK;
	return 1;
}

static int receive(struct reader *reader, struct delivery *delivery)
{
	natsStatus status = reader->awaited ? NATS_OK : pull(reader);

	status = status ?: natsSubscription_NextMsg(&reader->message, reader->inbox, WAIT_MS);
	if (status == NATS_OK)
		return take_message(reader, delivery);
	if (status == NATS_TIMEOUT &&
	    centre_now_ns(CLOCK_MONOTONIC) - reader->heard_ns <
		    BATCH_EXPIRY_NS + reader->centre->timeout_ms * NS_PER_MS)
		return 0;
	return lose_consumer(reader);
}

int reader_next(struct reader *reader, struct delivery *delivery)
{
	int r = reader->inbox ? 0 : make_consumer(reader);

	natsMsg_Destroy(TAKE_PTR(reader->message));
	reader->idle = false;
	r = r ?: receive(reader, delivery);
	if (r < 0)
		drop_consumer(reader);
	return r;
}

/*
 * The end is the leader's word, as the consumer may sit on a replica that lags. A last value that
 * is replaced meanwhile moves beyond it, so then nothing must be pending either. Replicas that have
 * drifted apart give a message different numbers, but the same time.
 */
static bool has_reached(const struct reader *reader, uint64_t end, int64_t end_ns)
{
	if (reader->endless || streq(reader->stream, STREAM_STATE))
		return reader->sequence >= end && !reader->pending;
	return reader->stored_ns >= end_ns && (reader->sequence >= end || !reader->pending);
}

/* Once its last message is deleted, nats-server 2.9.10 says that a subject has none. */
static int find_next(struct reader *reader, uint64_t *next)
{
	_cleanup_(payload_freep) json_object *request = json_object_new_object(), *answer = NULL;
	int r;

	if (!request)
		return call_out_of_memory(reader->centre->call);
	add_number(request, "seq", (int64_t)reader->sequence + 1);
	add_text(request, "next_by_subj", reader->subject);
	r = centre_ask_stream(reader->centre, "STREAM.MSG.GET", reader->stream, request, &answer);
	*next = payload_number(payload_member(answer, "message", json_type_object), "seq");
	return r < 0 && r != -ENOMSG ? r : *next > 0;
}

/* Returns 1 if there is more to read. */
static int find_end(struct reader *reader, uint64_t *end, int64_t *end_ns)
{
	int r;

	*end = 0;
	r = look_up(reader, end, end_ns);
	if (r < 0)
		return r == -ENOENT ? 0 : r;
	reader->endless = !*end;
	if (reader->endless)
		return find_next(reader, end);
	if (*end_ns == reader->stored_ns || *end_ns < reader->from_ns)
		return 0;
	return *end > reader->sequence || *end_ns > reader->stored_ns;
}

int reader_read_all(struct reader *reader, delivery_fn visit, void *context)
{
	int64_t patience_ns = PATIENCE_TIMEOUTS * reader->centre->timeout_ms * NS_PER_MS;
	int64_t progress_ns = centre_now_ns(CLOCK_MONOTONIC);
	struct error *error = &reader->centre->call->error;
	uint64_t end = 0;
	int64_t end_ns = 0;

	for (;;) {
		struct delivery delivery = {};
		int r = end ? 1 : find_end(reader, &end, &end_ns);

		if (r == 0)
			return 0;
		if (r > 0)
			r = reader_next(reader, &delivery);
		if (r > 0) {
			r = visit(context, &delivery);
			if (r || has_reached(reader, end, end_ns))
				return r;
			progress_ns = centre_now_ns(CLOCK_MONOTONIC);
			continue;
		}
		if (r == 0 && reader->idle && (reader->endless || reader->node))
			return 0;
		if (r < 0 || reader->idle)
			end = 0;
		if (r == 0 && centre_now_ns(CLOCK_MONOTONIC) - progress_ns > 2 * patience_ns)
			return lose_consumer(reader);
		if (r == 0)
			continue;
		if (!centre_may_recover(r) ||
		    centre_now_ns(CLOCK_MONOTONIC) - progress_ns > patience_ns)
			return error_prefix(error, r, "cannot read the stream %s", reader->stream);
		usleep(RETRY_US);
	}
}
