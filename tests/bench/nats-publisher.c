// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Bare JetStream publishing. Reads what an uplink left on one server, and then publishes the same
 * subjects, headers and payloads to another. Prints the CPU time of that part.
 */
#include <nats/nats.h>

#include "bench.h"

#define PATIENCE_MS 600000
#define WINDOW 4096

#define must_nats(call) nats_must_succeed(call, #call)

static void nats_must_succeed(natsStatus status, const char *call)
{
	if (status != NATS_OK)
		errx(EXIT_FAILURE, "%s: %s", call, natsStatus_GetText(status));
}

static void on_refusal(_unused_ jsCtx *js, jsPubAckErr *refusal, _unused_ void *context)
{
	errx(EXIT_FAILURE, "a message was refused: %s", text_or_empty(refusal->ErrText));
}

static jsCtx *connect_to(const char *url, natsConnection **connection)
{
	jsOptions options;
	jsCtx *js;

	must_nats(jsOptions_Init(&options));
	options.Wait = PATIENCE_MS;
	options.PublishAsync.MaxPending = WINDOW;
	options.PublishAsync.StallWait = PATIENCE_MS;
	options.PublishAsync.ErrHandler = on_refusal;
	must_nats(natsConnection_ConnectTo(connection, url));
	must_nats(natsConnection_JetStream(&js, *connection, &options));
	return js;
}

static natsMsg *copy_message(natsMsg *from)
{
	const char **keys = NULL, *value;
	int count = 0;
	natsMsg *to;

	must_nats(natsMsg_Create(&to, natsMsg_GetSubject(from), NULL, natsMsg_GetData(from),
				 natsMsg_GetDataLength(from)));
	must_nats(natsMsgHeader_Keys(from, &keys, &count));
	for (int i = 0; i < count; i++) {
		must_nats(natsMsgHeader_Get(from, keys[i], &value));
		must_nats(natsMsgHeader_Set(to, keys[i], value));
	}
	free(keys);
	return to;
}

static void load(const char *url, const char *subject, natsMsg **messages, size_t count)
{
	natsConnection *connection;
	jsCtx *js = connect_to(url, &connection);
	natsSubscription *subscription;
	jsSubOptions options;

	must_nats(jsSubOptions_Init(&options));
	options.Ordered = true;
	must_nats(js_SubscribeSync(&subscription, js, subject, NULL, &options, NULL));
	must_nats(natsSubscription_SetPendingLimits(subscription, -1, -1));
	for (size_t i = 0; i < count; i++) {
		natsMsg *message;

		must_nats(natsSubscription_NextMsg(&message, subscription, PATIENCE_MS));
		messages[i] = copy_message(message);
		natsMsg_Destroy(message);
	}
	natsSubscription_Destroy(subscription);
	jsCtx_Destroy(js);
	natsConnection_Destroy(connection);
}

static void publish(const char *url, natsMsg **messages, size_t count)
{
	natsConnection *connection;
	jsCtx *js = connect_to(url, &connection);
	clock_t began_cpu = clock();

	for (size_t i = 0; i < count; i++)
		must_nats(js_PublishMsgAsync(js, &messages[i], NULL));
	must_nats(js_PublishAsyncComplete(js, NULL));
	printf("{\"cpu_ns\":%" PRId64 "}\n",
	       (int64_t)((clock() - began_cpu) * (NS_PER_S / CLOCKS_PER_SEC)));
	jsCtx_Destroy(js);
	natsConnection_Destroy(connection);
}

int main(int argc, char **argv)
{
	natsMsg **messages;
	size_t count;

	if (argc != 5)
		errx(2, "usage: nats-publisher FROM_URL TO_URL SUBJECT MESSAGES");
	count = MAX(number_argument(argv[4]), 1);
	messages = calloc(count, sizeof(natsMsg *));
	if (!messages)
		errx(EXIT_FAILURE, "out of memory");
	load(argv[1], argv[3], messages, count);
	publish(argv[2], messages, count);
	free(messages);
	return 0;
}
