// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Notes. One from a station is an event of its log. One to a station is added to its mailbox: a
 * single message, replaced only if nobody else has replaced it meanwhile.
 */
#include <inttypes.h>
#include <unistd.h>

#include "../soectl/receipt.h"
#include "commands.h"
#include "sender.h"

#define HEADER_EXPECTED "Nats-Expected-Last-Subject-Sequence"
#define TRIES 50
#define PAUSE_US 100000
#define CONFIRM_LOOKS 30

static int read_state(struct sender *sender, const char *leaf, struct envelope *state,
		      uint64_t *sequence)
{
	_cleanup_(natsMsg_Destroyp) natsMsg *message = NULL;
	struct error *error = &sender->centre.call->error;
	char subject[FLEET_SUBJECT_SIZE];

	fleet_subject(subject, sender->token, "%s", leaf);
	return fleet_get_last(sender->centre.connection, STREAM_STATE, subject, &message, sequence, error) ?:
		       envelope_read(state, message, error);
}

/* Gives the number of the newest note that the station says it has logged. */
static int read_logged(struct sender *sender, int64_t *logged)
{
	_cleanup_(envelope_done) struct envelope heartbeat = {};
	int r = read_state(sender, LEAF_HEARTBEAT, &heartbeat, NULL);

	*logged = member_number(heartbeat.head, "last_note");
	if (r == -ENOENT)
		return error_set(&sender->centre.call->error, r,
				 "no station \"%s\" has ever reported; \"status\" lists them",
				 sender->station);
	return r == -EBADMSG ? 0 : r;
}

/* Returns -EAGAIN if the mailbox is no longer the one at @sequence. */
static int replace_mailbox(struct sender *sender, const struct envelope *mailbox, uint64_t sequence)
{
	_cleanup_(natsMsg_Destroyp) natsMsg *message = NULL, *answer = NULL;
	_cleanup_(envelope_done) struct envelope receipt = {};
	struct centre *centre = &sender->centre;
	struct error *error = &centre->call->error;
	const char *text = text_or_empty(envelope_json_text(mailbox->head));
	char subject[FLEET_SUBJECT_SIZE], expected[24];
	natsStatus status;
	int r;

	snprintf(expected, sizeof(expected), "%" PRIu64, sequence);
	status = natsMsg_Create(&message, fleet_subject(subject, sender->token, LEAF_NOTES), NULL,
				text, (int)strlen(text));
	status = status ?: natsMsgHeader_Set(message, HEADER_EXPECTED, expected);
	status = status ?:
			  natsConnection_RequestMsg(&answer, centre->connection, message,
						    centre->timeout_ms);
	r = fleet_check(status, error);
	if (centre_may_recover(r))
		return error_prefix(error, r, "the note may or may not have been stored");
	r = r ?: envelope_read(&receipt, answer, error);
	if (r < 0)
		return r;
	if (member_number(json_object_object_get(receipt.head, "error"), "err_code") ==
	    JSStreamWrongLastSequenceErr)
		return error_set(error, -EAGAIN, "others keep writing to that station; try again");
	return fleet_read_receipt(answer, &(struct fleet_receipt){}, error);
}

/* Numbers start from the time, so that they go on rising after the centre has lost its streams. */
static int post(struct sender *sender, const char *text, int64_t logged, int64_t *number)
{
	_cleanup_(envelope_done) struct envelope old = {}, new = {};
	struct call *call = sender->centre.call;
	int64_t now_ns = envelope_now_ns(), newest = logged;
	json_object *before, *waiting, *note = NULL;
	uint64_t sequence = 0;
	int r = read_state(sender, LEAF_NOTES, &old, &sequence);

	if (r < 0 && r != -ENOENT && r != -EBADMSG)
		return r;
	member_set(&new.head, "notes", json_object_new_array());
	waiting = member_array(new.head, "notes");
	if (!waiting)
		return call_out_of_memory(call);

	before = member_array(old.head, "notes");
	for (size_t i = 0; before && i < json_object_array_length(before); i++) {
		json_object *each = json_object_array_get_idx(before, i);

		if (member_number(each, "number") <= newest)
			continue;
		newest = member_number(each, "number");
		json_object_array_add(waiting, json_object_get(each));
	}
	if (json_object_array_length(waiting) >= NOTES_WAITING_MAX)
		return error_set(&call->error, -ENOBUFS, "%d notes are already waiting for %s",
				 NOTES_WAITING_MAX, sender->station);
	if (newest == INT64_MAX)
		return error_set(&call->error, -EOVERFLOW,
				 "the notes of %s have run out of numbers", sender->station);

	*number = MAX(newest + 1, now_ns / NS_PER_US);
	member_set_number(&note, "number", *number);
	member_set_time(&note, "time", now_ns);
	member_set_text(&note, "user", sender->user);
	member_set_text(&note, "text", text);
	json_object_array_add(waiting, note);
	return replace_mailbox(sender, &new, sequence);
}

static bool is_logged_soon(struct sender *sender, int64_t number)
{
	json_object *pong = NULL;
	int64_t logged = 0;

	if (centre_ask(&sender->centre, sender->token, "ping", "", &pong) < 0)
		return false;
	json_object_put(pong);
	for (int looks = 0; looks < CONFIRM_LOOKS; looks++) {
		if (read_logged(sender, &logged) < 0 || logged >= number)
			break;
		usleep(PAUSE_US);
	}
	return logged >= number;
}

static int join_words(struct call *call, char text[static EVENT_TEXT_MAX + 1])
{
	size_t used = 0;

	for (size_t i = 1; i < call->operand_count && used <= EVENT_TEXT_MAX; i++)
		used += snprintf(text + used, EVENT_TEXT_MAX + 1 - used, "%s%s", i > 1 ? " " : "",
				 call->operands[i]);
	if (!used || used > EVENT_TEXT_MAX || !text_is_utf8(text))
		return error_set(&call->error, WRONG_CALL, "a note is 1 to %d bytes of UTF-8",
				 EVENT_TEXT_MAX);
	return 0;
}

static int send_note(struct call *call)
{
	_cleanup_(sender_done) struct sender sender = {};
	int64_t logged = 0, number = 0;
	char text[EVENT_TEXT_MAX + 1];
	int r = join_words(call, text) ?: sender_open(call, &sender);

	r = r ?: read_logged(&sender, &logged);
	if (r < 0)
		return r;
	for (int tries = 1; (r = post(&sender, text, logged, &number)) == -EAGAIN && tries < TRIES;
	     tries++)
		usleep(PAUSE_US);
	if (r < 0)
		return r;

	if (is_logged_soon(&sender, number))
		return receipt_print(call, &(struct receipt){}, "The note is in the log of %s",
				     sender.station);
	return receipt_print(call, &(struct receipt){ .result = "waiting" },
			     "The note waits at the centre until %s collects it", sender.station);
}

int fleet_run_note(struct call *call)
{
	if (call->operand_count > 1)
		return send_note(call);
	if (call->operand_count)
		call->stations[call->station_count++] = call->operands[0];
	call->selection.kinds = BIT(KIND_NOTE);
	return fleet_run_events(call);
}
