// SPDX-License-Identifier: GPL-2.0-or-later
#include "ring.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "core/notice.h"
#include "soe-abi.h"
#include "system/log.h"

/* A card that the module holds. */
struct held {
	struct soe_card card;
	int number; /* the recorder's, or negative if it has no such card */
	bool gone;

	/* From its first reconciliation on */
	struct card *owner;
	char device[GPIO_NAME_SIZE];
	enum capture capture; /* of its last interrupt */
};

struct ring {
	struct source source;
	struct soe_info info;
	const struct soe_record *records;
	struct soe_sync sync;
	uint64_t position;
	uint64_t opened_at; /* the head back then */

	struct held held[SOE_MAX_CARDS];
	size_t held_count;
	struct held *latest; /* edges come in runs from one card */
	uint64_t orphans;
	int64_t orphans_since_ns;
};

#define RING(pointer) container_of(pointer, struct ring, source)

static int call(const struct ring *ring, unsigned long request, void *argument)
{
	return TEMP_FAILURE_RETRY(ioctl(ring->source.fd, request, argument)) < 0 ? -errno : 0;
}

static struct held *find_id(struct ring *ring, unsigned int id)
{
	if (ring->latest && ring->latest->card.id == id)
		return ring->latest;
	for (size_t i = 0; i < ring->held_count; i++)
		if (ring->held[i].card.id == id)
			return ring->latest = &ring->held[i];
	return NULL;
}

static int find_name(const struct ring *ring, const char *name)
{
	for (size_t i = 0; i < ring->held_count; i++)
		if (streq(ring->held[i].card.name, name))
			return (int)i;
	return -ENOENT;
}

bool ring_holds(const struct source *source, const char *name)
{
	return find_name(RING(source), name) >= 0;
}

static bool is_on_chip(const struct held *held, const struct chip *chip)
{
	return !held->gone && streq(held->card.chip, chip->label) &&
	       !(held->card.flags & SOE_CARD_F_COMMON_IRQ) == !chip->common_irq &&
	       (*held->device ? streq(held->device, chip->device) : !chip->namesake);
}

bool ring_can_find(const struct source *source, const struct card *card)
{
	int index = find_name(RING(source), card->name);

	return !card->chip.namesake ||
	       (index >= 0 && is_on_chip(&RING(source)->held[index], &card->chip));
}

static void assign(struct held *held, struct card *card)
{
	held->number = (int)card->number;
	held->owner = card;
	held->capture = CAPTURE_NONE;
	memcpy(held->device, card->chip.device, sizeof(held->device));
}

static void ring_retain(struct source *source, struct card *cards, size_t count)
{
	struct ring *ring = RING(source);
	size_t kept = 0;

	for (size_t i = 0; i < ring->held_count; i++) {
		struct held *held = &ring->held[i];
		struct card *card = source_find_card(source, cards, count, held->card.name);

		if (card && is_on_chip(held, &card->chip) &&
		    held->card.poll_hz == card->config->poll_hz) {
			assign(held, card);
			ring->held[kept++] = *held;
			continue;
		}
		call(ring, SOE_IOC_DETACH, &held->card.id);
		source_lose_card(source, held->card.name, held->gone ? CARD_GONE : CARD_MOVING);
		if (card)
			card->attached = false;
	}
	ring->held_count = kept;
	ring->latest = NULL;
}

static void note_line(struct wire *wire, const struct soe_line *line)
{
	static const enum capture captures[] = {
		[SOE_CAPTURE_HARD] = CAPTURE_INTERRUPT,
		[SOE_CAPTURE_THREADED] = CAPTURE_THREADED,
		[SOE_CAPTURE_POLLED] = CAPTURE_POLLED,
	};

	wire->failure = 0;
	wire->level = wire->output == OUTPUT_PULSED ? wire->idle_level : line->level;
	wire->capture =
		line->capture < ARRAY_SIZE(captures) ? captures[line->capture] : CAPTURE_NONE;
}

static bool line_suits(const struct soe_line *line, const struct wire *wire)
{
	if (!wire || !wire->output != !(line->flags & SOE_LINE_F_OUTPUT))
		return false;
	/* One that was latched until now must not stay on as a pulsed one. */
	return wire->output != OUTPUT_PULSED || line->level == wire->idle_level ||
	       (line->flags & SOE_LINE_F_PULSING);
}

static void take_lines(struct ring *ring, struct card *card, unsigned int id)
{
	struct soe_line line = { .card = id };

	for (size_t i = 0; i < card->wire_count; i++)
		card->wires[i].failure = -ENOENT;

	for (; call(ring, SOE_IOC_NEXT_LINE, &line) == 0;
	     line = (struct soe_line){ .card = id, .line = line.line + 1 }) {
		struct wire *wire = card_find_wire(card, line.line);

		if (line_suits(&line, wire))
			note_line(wire, &line);
		else
			call(ring, SOE_IOC_REMOVE_LINE,
			     &(struct soe_line){ .card = id, .line = line.line });
	}

	for (struct wire *wire = card->wires; wire < card->wires + card->wire_count; wire++) {
		if (!wire->failure)
			continue;
		line = (struct soe_line){ .card = id, .line = wire->line };
		if (wire->output) {
			line.flags = SOE_LINE_F_OUTPUT |
				     (wire->output == OUTPUT_LATCHED ? SOE_LINE_F_KEEP : 0);
			line.level = wire->idle_level;
		}
		wire->failure = call(ring, SOE_IOC_ADD_LINE, &line);
		if (!wire->failure)
			note_line(wire, &line);
	}
}

static int ring_attach(struct source *source, struct card *card,
		       _unused_ const struct config *config, struct error *error)
{
	struct ring *ring = RING(source);
	int index = find_name(ring, card->name);
	struct soe_card request = {
		.flags = card->chip.common_irq ? SOE_CARD_F_COMMON_IRQ : 0,
		.poll_hz = card->config->poll_hz,
	};
	int r = 0;

	if (index < 0) {
		snprintf(request.name, sizeof(request.name), "%s", card->name);
		snprintf(request.chip, sizeof(request.chip), "%s", card->chip.label);
		r = call(ring, SOE_IOC_ATTACH, &request);
		if (r == -ENOTUNIQ)
			return error_set(
				error, r,
				"several chips are labelled \"%s\", and the module cannot tell them apart; use driver = gpiod",
				card->chip.label);
		if (r < 0)
			return error_set(error, r, "cannot attach %s: %s", card->chip.device,
					 strerror(-r));
		index = (int)ring->held_count++;
		ring->held[index] = (struct held){ request };
		assign(&ring->held[index], card);
	}

	take_lines(ring, card, ring->held[index].card.id);
	/* A new line brings its level. One that was kept may belong to another point now. */
	if (!request.id)
		r = call(ring, SOE_IOC_SNAPSHOT, &ring->held[index].card.id);
	if (r < 0)
		return error_set(error, r, "cannot read %s: %s", card->chip.device, strerror(-r));
	return 0;
}

static int ring_write(struct source *source, const struct card *card, unsigned int line, bool level,
		      int64_t pulse_ns, struct error *error)
{
	struct ring *ring = RING(source);
	int index = find_name(ring, card->name);
	struct soe_output output = { 0, line, level, (__u32)(pulse_ns / NS_PER_MS) };
	int r = -ENODEV;

	if (index >= 0) {
		output.card = ring->held[index].card.id;
		r = call(ring, SOE_IOC_OUTPUT, &output);
	}
	return r < 0 ? error_set(error, r, "%s",
				 r == -EIO ? "the line did not follow" : strerror(-r)) :
		       0;
}

static int64_t ring_fetch(struct source *source, _unused_ int64_t now_ns)
{
	struct ring *ring = RING(source);
	struct soe_sync sync = {};

	if (call(ring, SOE_IOC_SYNC, &sync) == 0)
		ring->sync = sync;
	return (int64_t)ring->sync.mono_ns;
}

static const struct soe_record *next_record(const struct ring *ring)
{
	return &ring->records[ring->position & (ring->info.records - 1)];
}

static int64_t ring_peek(const struct source *source)
{
	const struct ring *ring = RING(source);

	return ring->position < ring->sync.head ? (int64_t)next_record(ring)->mono_ns : NS_NEVER;
}

static void begin_overflow(struct ring *ring, struct stamp stamp)
{
	struct event event;

	for (size_t i = 0; i < ring->held_count; i++)
		if (ring->held[i].number >= 0)
			recorder_blind(ring->source.recorder, ring->held[i].number);

	event_init(&event, KIND_ALARM, stamp);
	event_set_text(&event, FIELD_ACTION, "raise");
	event_set_text(&event, FIELD_MESSAGE, "the ring is full; edges are being lost");
	recorder_fault(ring->source.recorder, ALARM_TYPE_GAP, FAULT_BEGINS, &event);
}

static void report_loss(struct ring *ring, struct stamp stamp, enum fault fault, int64_t since_ns,
			uint64_t count, const char *cause, const char *why)
{
	char message[128];
	struct event event;

	snprintf(message, sizeof(message), "%" PRIu64 " edge%s lost, as %s", count, plural(count),
		 why);
	event_init_gap(&event, stamp, since_ns, cause, message);
	event_set_number(&event, FIELD_COUNT, (int64_t)count);
	recorder_fault(ring->source.recorder, ALARM_TYPE_GAP, fault, &event);
}

static void end_overflow(struct ring *ring, struct stamp stamp, uint64_t count)
{
	int64_t since_ns;
	bool begun = recorder_has_fault(ring->source.recorder, ALARM_TYPE_GAP, &since_ns);

	report_loss(ring, stamp, begun ? FAULT_ENDS : FAULT_PASSED, begun ? since_ns : stamp.utc_ns,
		    count, "overflow", "the ring was full");
}

/* Whether a driver's interrupt handler is a thread shows only once an interrupt has come. */
static void learn_capture(struct ring *ring, struct held *held, const struct soe_record *record)
{
	enum capture capture =
		record->flags & SOE_RECORD_F_THREADED ? CAPTURE_THREADED : CAPTURE_INTERRUPT;

	if (capture == held->capture || !held->owner ||
	    (record->flags & (SOE_RECORD_F_POLLED | SOE_RECORD_F_INFERRED)))
		return;

	held->capture = capture;
	ring->source.recaptured = true;
	for (size_t i = 0; i < held->owner->wire_count; i++) {
		struct wire *wire = &held->owner->wires[i];

		if (wire->capture == CAPTURE_INTERRUPT || wire->capture == CAPTURE_THREADED)
			wire->capture = capture;
	}
}

static void deliver_line(struct ring *ring, const struct soe_record *record, struct stamp stamp,
			 enum input_type type)
{
	struct held *held = find_id(ring, record->card);
	struct input input = {
		.stamp = stamp,
		.type = record->flags & SOE_RECORD_F_SHORT ? INPUT_PULSE : type,
		.line = record->line,
		.level = record->level,
		.quality = (record->flags & SOE_RECORD_F_THREADED ? QUALITY_THREADED : 0) |
			   (record->flags & SOE_RECORD_F_POLLED ? QUALITY_POLLED : 0) |
			   (record->flags & SOE_RECORD_F_INFERRED ? QUALITY_INFERRED : 0),
		.count = record->count,
	};

	if (held && held->number >= 0) {
		if (type == INPUT_EDGE)
			learn_capture(ring, held, record);
		input.card = held->number;
		recorder_input(ring->source.recorder, &input);
	} else if (!held && type == INPUT_EDGE && ring->position <= ring->opened_at) {
		/* An earlier soed let go of the card, and died with these still uncommitted. */
		if (!ring->orphans++)
			ring->orphans_since_ns = stamp.utc_ns;
	}
}

static void deliver_news(struct ring *ring, const struct soe_record *record, struct stamp stamp)
{
	struct held *held = find_id(ring, record->card);

	recorder_advance(ring->source.recorder, stamp);
	if (record->type == SOE_RECORD_OVERFLOW) {
		begin_overflow(ring, stamp);
	} else if (record->type == SOE_RECORD_RESUME) {
		end_overflow(ring, stamp, record->count);
	} else if (record->type == SOE_RECORD_GONE && held) {
		held->gone = ring->source.lost_card = true;
		source_lose_card(&ring->source, held->card.name, CARD_GONE);
	}
}

static void ring_deliver(struct source *source)
{
	struct ring *ring = RING(source);
	const struct soe_record *record = next_record(ring);
	struct stamp stamp = clock_observe(source->clock, (int64_t)record->mono_ns, record->utc_ns);

	ring->position++;
	switch (record->type) {
	case SOE_RECORD_EDGE:
		deliver_line(ring, record, stamp, INPUT_EDGE);
		break;
	case SOE_RECORD_LEVEL:
		deliver_line(ring, record, stamp, INPUT_LEVEL);
		break;
	case SOE_RECORD_MASKED:
		deliver_line(ring, record, stamp, INPUT_MASKED);
		break;
	case SOE_RECORD_UNMASKED:
		deliver_line(ring, record, stamp, INPUT_UNMASKED);
		break;
	default:
		deliver_news(ring, record, stamp);
	}

	if (ring->orphans && ring->position == ring->opened_at) {
		recorder_advance(source->recorder, stamp);
		report_loss(ring, stamp, FAULT_PASSED, ring->orphans_since_ns, ring->orphans,
			    "unknown-card", "their card is no longer known");
	}
}

static void ring_free(struct source *source)
{
	struct ring *ring = RING(source);

	if (ring->records)
		munmap((void *)ring->records, ring->info.records * sizeof(*ring->records));
	if (source->fd >= 0)
		close(source->fd);
	free(ring);
}

static const struct source_ops ring_ops = {
	.driver = DRIVER_RING,
	.retain = ring_retain,
	.attach = ring_attach,
	.write = ring_write,
	.fetch = ring_fetch,
	.peek = ring_peek,
	.deliver = ring_deliver,
	.free = ring_free,
};

static void adopt_cards(struct ring *ring)
{
	struct soe_card card = {};

	for (; ring->held_count < SOE_MAX_CARDS && call(ring, SOE_IOC_NEXT_CARD, &card) == 0;
	     card = (struct soe_card){ .id = card.id + 1 })
		ring->held[ring->held_count++] = (struct held){
			.card = card,
			.number = recorder_find_card(ring->source.recorder, card.name),
			.gone = card.flags & SOE_CARD_F_GONE,
		};
}

static int map_ring(struct ring *ring, struct error *error)
{
	void *records;
	int r;

	ring->source.fd = open(RING_DEVICE, O_RDWR | O_CLOEXEC);
	r = ring->source.fd < 0 ? -errno : call(ring, SOE_IOC_INFO, &ring->info);
	if (r == -ENOENT)
		return error_set(error, r, "the module soe.ko is not loaded");
	if (r == -EBUSY)
		return error_set(error, r, "another process has " RING_DEVICE " open");
	if (r < 0)
		return error_set(error, r, "cannot open " RING_DEVICE ": %s", strerror(-r));
	if (ring->info.abi_version != SOE_ABI_VERSION ||
	    ring->info.record_size != sizeof(*ring->records))
		return error_set(error, -EPROTO,
				 "soe.ko has interface version %u, and soed needs %d",
				 ring->info.abi_version, SOE_ABI_VERSION);

	records = mmap(NULL, ring->info.records * sizeof(*ring->records), PROT_READ, MAP_SHARED,
		       ring->source.fd, 0);
	if (records == MAP_FAILED)
		return error_set(error, -errno, "cannot map " RING_DEVICE ": %s", strerror(errno));
	ring->records = records;
	return 0;
}

int ring_open(struct recorder *recorder, struct clock *clock, struct source **source,
	      struct error *error)
{
	struct ring *ring = calloc(1, sizeof(*ring));
	int r;

	if (!ring)
		return error_set(error, -ENOMEM, "out of memory");
	ring->source = (struct source){ .ops = &ring_ops, .recorder = recorder, .clock = clock };
	r = map_ring(ring, error);
	if (r < 0) {
		ring_free(&ring->source);
		return r;
	}

	adopt_cards(ring);
	ring_fetch(&ring->source, 0);
	ring->position = ring->info.tail;
	ring->opened_at = ring->sync.head;
	*source = &ring->source;
	return 0;
}

bool ring_resume(struct source *source, struct ring_place place)
{
	struct ring *ring = RING(source);

	if (place.instance != ring->info.instance || place.position < ring->info.tail ||
	    place.position > ring->sync.head)
		return false;
	ring->position = place.position;
	return true;
}

struct ring_place ring_place(const struct source *source)
{
	return (struct ring_place){ RING(source)->info.instance, RING(source)->position };
}

void ring_release(struct source *source)
{
	struct ring *ring = RING(source);
	__u64 position = ring->position;
	int r = position == ring->info.tail ? 0 : call(ring, SOE_IOC_RELEASE, &position);

	if (r < 0)
		log_warning(MESSAGE_RING_STUCK, "Cannot release the records of the ring: %s",
			    strerror(-r));
	else
		ring->info.tail = position;
}

struct stamp ring_watermark(const struct source *source)
{
	return (struct stamp){ (int64_t)RING(source)->sync.mono_ns, RING(source)->sync.utc_ns };
}

struct ring_usage ring_usage(const struct source *source)
{
	const struct ring *ring = RING(source);

	return (struct ring_usage){
		.records = ring->info.records,
		.used = ring->sync.head - ring->info.tail,
		.unreleased = ring->position - ring->info.tail,
	};
}

uint64_t ring_lost_edges(const struct source *source)
{
	struct soe_info info = {};

	call(RING(source), SOE_IOC_INFO, &info);
	return info.lost;
}
