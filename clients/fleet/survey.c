// SPDX-License-Identifier: GPL-2.0-or-later
#include "survey.h"

#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <sys/random.h>
#include <unistd.h>

#include "payload.h"

/*
 * Answers that queue up here would lengthen their round trips. So few are awaited at a time, but
 * slow stations hold the next question back only for a moment.
 */
#define WINDOW 16
#define PACE_MS 1

struct question {
	uint64_t secret; /* in the subject of the answer, so that no other station can give it */
	int64_t asked_ns, asked_mono_ns;
	bool open;
};

struct survey {
	const struct muster *muster;
	const char *verb;
	int (*take)(void *context, struct response *response);
	void *context;

	char inbox[64];
	struct question *questions; /* by position in the muster */
	size_t open;
};

static int ask(struct survey *survey, size_t at, const char *request)
{
	char subject[FLEET_SUBJECT_SIZE], reply[FLEET_SUBJECT_SIZE];
	struct centre *centre = survey->muster->centre;
	struct question *question = &survey->questions[at];

	if (getrandom(&question->secret, sizeof(question->secret), 0) < 0)
		return error_set(&centre->call->error, -errno, "cannot get random numbers: %m");
	snprintf(reply, sizeof(reply), "%s.%zu.%" PRIu64, survey->inbox, at, question->secret);
	fleet_subject(subject, survey->muster->members[at]->token, LEAF_REQUEST ".%s",
		      survey->verb);
	question->open = true;
	survey->open++;
	question->asked_ns = centre_now_ns(CLOCK_REALTIME);
	question->asked_mono_ns = centre_now_ns(CLOCK_MONOTONIC);
	return fleet_check(
		natsConnection_PublishRequestString(centre->connection, subject, reply, request),
		&centre->call->error);
}

/* @message is NULL if the time is up. */
static int close_question(struct survey *survey, size_t at, natsMsg *message)
{
	struct question *question = &survey->questions[at];
	struct response response = {
		.member = survey->muster->members[at],
		.asked_ns = question->asked_ns,
		.round_trip_ns = centre_now_ns(CLOCK_MONOTONIC) - question->asked_mono_ns,
	};
	_cleanup_(payload_freep) json_object *answer =
		payload_parse(natsMsg_GetData(message), natsMsg_GetDataLength(message));
	int r;

	question->open = false;
	survey->open--;
	if (!message)
		response.problem = "it did not answer in time";
	else if (natsMsg_IsNoResponders(message))
		response.problem = "it is not connected to the centre";
	else if (!answer)
		response.problem = "its answer makes no sense";
	else if (*payload_text(answer, "error"))
		response.problem = payload_text(answer, "error");
	else
		response.answer = answer;
	r = survey->take(survey->context, &response);
	return r < 0 || !*response.request ? r : ask(survey, at, response.request);
}

static int take_answer(struct survey *survey, natsMsg *message)
{
	char *rest;
	size_t at = strtoul(natsMsg_GetSubject(message) + strlen(survey->inbox) + 1, &rest, 10);

	if (at >= survey->muster->count || !survey->questions[at].open || *rest != '.' ||
	    strtoull(rest + 1, NULL, 10) != survey->questions[at].secret)
		return 0;
	return close_question(survey, at, message);
}

static int expire_questions(struct survey *survey)
{
	int64_t limit_ns =
		centre_now_ns(CLOCK_MONOTONIC) - survey->muster->centre->timeout_ms * NS_PER_MS;
	int r = 0;

	for (size_t at = 0; r == 0 && at < survey->muster->count; at++)
		if (survey->questions[at].open && survey->questions[at].asked_mono_ns < limit_ns)
			r = close_question(survey, at, NULL);
	return r;
}

/* natsSubscription_NextMsg() would keep from us which station it is that nobody answers for. */
static void queue_answer(natsConnection *connection _unused_,
			 natsSubscription *subscription _unused_, natsMsg *message, void *context)
{
	if (write((int)(intptr_t)context, &message, sizeof(void *)) < 0)
		natsMsg_Destroy(message);
}

static int run_survey(struct survey *survey, int answers)
{
	struct centre *centre = survey->muster->centre;
	size_t next = 0, count = survey->muster->count;
	int r = 0;

	while (r == 0 && (next < count || survey->open)) {
		_cleanup_(natsMsg_Destroyp) natsMsg *message = NULL;
		int wait_ms = next == count ? 20 * PACE_MS : survey->open < WINDOW ? 0 : PACE_MS;

		if (poll(&(struct pollfd){ answers, POLLIN }, 1, wait_ms) > 0 &&
		    read(answers, &message, sizeof(void *)) > 0)
			r = take_answer(survey, message);
		else if (natsConnection_IsClosed(centre->connection))
			r = fleet_check(NATS_CONNECTION_CLOSED, &centre->call->error);
		else
			r = next < count ? ask(survey, next++, "{}") : expire_questions(survey);
	}
	return r;
}

static void close_queue(void *context)
{
	close((int)(intptr_t)context);
}

int survey(const struct muster *muster, const char *verb,
	   int (*take)(void *context, struct response *response), void *context)
{
	_cleanup_free_ struct question *questions = calloc(muster->count + 1, sizeof(*questions));
	struct survey survey = { muster, verb, take, context, .questions = questions };
	struct call *call = muster->centre->call;
	natsSubscription *subscription = NULL;
	char subject[FLEET_SUBJECT_SIZE];
	natsInbox *inbox;
	int queue[2], r;
	void *end;

	if (!questions || natsInbox_Create(&inbox) != NATS_OK)
		return call_out_of_memory(call);
	snprintf(survey.inbox, sizeof(survey.inbox), "%s", inbox);
	natsInbox_Destroy(inbox);
	snprintf(subject, sizeof(subject), "%s.*.*", survey.inbox);
	if (pipe2(queue, O_CLOEXEC) < 0)
		return error_set(&call->error, -errno, "cannot make a pipe: %m");

	end = (void *)(intptr_t)queue[1]; /* NOLINT(performance-no-int-to-ptr) */
	r = fleet_check(
		natsConnection_Subscribe(&subscription, muster->centre->connection, subject, queue_answer, end) ?:
			natsSubscription_SetOnCompleteCB(subscription, close_queue, end),
		&call->error);
	if (r < 0)
		close(queue[1]);
	/* Each station has one answer under way, and none of them may be dropped. */
	if (r == 0)
		natsSubscription_SetPendingLimits(subscription, -1, -1);
	r = r ?: run_survey(&survey, queue[0]);
	fleet_unsubscribe(subscription);
	/* The pipe ends when the library's thread is done with it. */
	for (natsMsg *late; read(queue[0], &late, sizeof(void *)) > 0;)
		natsMsg_Destroy(late);
	close(queue[0]);
	return r;
}
