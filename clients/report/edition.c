// SPDX-License-Identifier: GPL-2.0-or-later
#include "edition.h"

#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "formats/atomic-file.h"
#include "print.h"
#include "system/log.h"

#define SYNC_TRIES 600
#define SYNC_PAUSE_US 100000

struct edition {
	const struct press *press;
	const struct order *order;
	int64_t start_ns;
	char title[ORDER_NAME_MAX + 1 + TIME_TEXT_SIZE];
	FILE *stream;
	struct document *document;
};

DEFINE_CLEANUP(FILE *, fclose)

static int begin(void *context, const struct document_head *head, struct document **document)
{
	struct edition *edition = context;

	if (document_new(&edition->order->options, head, edition->stream, &edition->document) < 0)
		return logbook_out_of_memory(&edition->press->book);
	*document = edition->document;
	return 0;
}

static void warn(void *context, const char *text)
{
	const struct edition *edition = context;

	log_info("%s: %s", edition->title, text);
}

static int compose(struct edition *edition, FILE *stream)
{
	const struct order *order = edition->order;
	struct report_request request = {
		.kind = order->kind,
		.book = edition->press->book,
		.selection = order->selection,
		.newest = UINT64_MAX,
		.at_ns = NS_NEVER,
		.quiet_ns = REPORT_QUIET_USUAL_NS,
		.now_ns = edition->press->now_ns,
		.options = order->options,
		.begin = begin,
		.warn = warn,
		.context = edition,
	};
	int r;

	edition->stream = stream;
	/* Of the states, all are wanted as they were at the end, and not only those that moved. */
	if (!streq(order->kind->name, "states"))
		request.selection.since_ns = edition->start_ns;
	request.selection.until_ns =
		calendar_next(order->every, edition->start_ns, order->options.utc) - 1;

	r = order->drawn ? report_draw(&request, stream) : report_write(&request);
	if (r >= 0 && edition->document) {
		r = document_finish(edition->document);
		if (r < 0)
			error_set(request.book.error, r, "cannot be written: %s", strerror(-r));
	}
	document_free(TAKE_PTR(edition->document));
	return r;
}

/* A folder that the order names is not made: it may be a share that is not mounted. */
static int file(struct edition *edition)
{
	_cleanup_(atomic_file_freep) struct atomic_file *file = NULL;
	const struct order *order = edition->order;
	struct error *error = edition->press->book.error;
	char own[PATH_MAX], path[2 * PATH_MAX];
	int r;

	snprintf(own, sizeof(own), "%s/%s", edition->press->state, order->name);
	if (!order->folder && mkdir(own, 0755) < 0 && errno != EEXIST)
		return error_set(error, -errno, "%s: cannot be made: %s", own, strerror(errno));
	snprintf(path, sizeof(path), "%s/%s.%s", order->folder ?: own, edition->title,
		 order->suffix);

	r = atomic_file_open(path, &file, error);
	r = r ?: compose(edition, atomic_file_stream(file));
	r = r ?: atomic_file_commit(file, error);
	if (r == 0)
		log_info("Wrote %s.", path);
	return r;
}

/* The printer gets nothing of a report that cannot be finished. */
static int print(struct edition *edition)
{
	_cleanup_(fclosep) FILE *pages = tmpfile();
	const char *printer = edition->order->printer;
	struct error *error = edition->press->book.error;
	int r;

	if (!pages)
		return error_set(error, -errno, "cannot make a temporary file: %s",
				 strerror(errno));
	r = compose(edition, pages) ?: print_pages(printer, edition->title, pages, error);
	if (r == 0)
		log_info("Printed %s on %s.", edition->title, printer);
	return r;
}

static int64_t read_clock(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

/* After being away, soed may still be reading the edges of that day from the kernel. */
static int wait_until_complete(const struct logbook *book, int64_t end_ns)
{
	int64_t end_mono_ns = read_clock(CLOCK_MONOTONIC) - (read_clock(CLOCK_REALTIME) - end_ns);

	for (int i = 0; i < SYNC_TRIES; i++) {
		_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
		int64_t complete_ns = 0;
		int r = client_call(book->client, "Sync", &reply, book->error, "");

		if (r >= 0)
			r = client_check(sd_bus_message_read(reply, "x", &complete_ns),
					 book->error);
		if (r < 0 || complete_ns >= end_mono_ns)
			return MIN(r, 0);
		usleep(SYNC_PAUSE_US);
	}
	return error_set(book->error, -ETIMEDOUT, "soed has not yet stored all its events");
}

int edition_deliver(const struct press *press, const struct order *order, int64_t start_ns)
{
	struct edition edition = { press, order, start_ns };
	char date[TIME_TEXT_SIZE];
	int r;

	snprintf(edition.title, sizeof(edition.title), "%s-%s", order->name,
		 calendar_name(order->every, start_ns, order->options.utc, date));
	r = press->book.store ?
		    0 :
		    wait_until_complete(&press->book,
					calendar_next(order->every, start_ns, order->options.utc));
	if (r == 0)
		r = order->printer ? print(&edition) : file(&edition);
	if (r == -ENODATA && streq(order->kind->name, "trip")) {
		log_info("%s: there was no trip to report.", edition.title);
		return 0;
	}
	return r < 0 ? error_prefix(press->book.error, r, "%s", date) : 0;
}
