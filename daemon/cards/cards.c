// SPDX-License-Identifier: GPL-2.0-or-later
#include "cards.h"

#include <errno.h>
#include <stdio.h>

#include "core/notice.h"
#include "core/view.h"
#include "feed.h"
#include "system/log.h"

/* Inputs handed over before the loop sees to anything else. */
#define BATCH_MAX 16384

static int on_udev(sd_event_source *watch, int fd, uint32_t events, void *context)
{
	struct cards *cards = context;

	if (!chip_monitor_drain(cards->monitor))
		return 0;
	/* It waits for the watermark, so that a card's last edges are recorded before it is let go.
	 */
	cards->udev_ns = MIN(cards->udev_ns, clock_mono_ns());
	return cards->wake(watch, fd, events, cards->context);
}

static int watch_source(struct cards *cards, enum driver driver)
{
	return sd_event_add_io(cards->loop, &cards->watches[driver], cards->sources[driver]->fd,
			       EPOLLIN, cards->wake, cards->context);
}

int cards_init(struct cards *cards)
{
	int r = chip_monitor_new(&cards->monitor);

	cards->udev_ns = NS_NEVER;
	if (r >= 0)
		r = sd_event_add_io(cards->loop, &cards->monitor_watch,
				    chip_monitor_fd(cards->monitor), EPOLLIN, on_udev, cards);
	if (r < 0)
		log_warning(MESSAGE_CHIPS_UNSEEN,
			    "Cannot listen to udev, so a new card may wait some seconds: %s",
			    strerror(-r));

	r = trace_source_new(cards->recorder, cards->clock, &cards->sources[DRIVER_TRACE]);
	if (r >= 0)
		r = feed_source_new(cards->recorder, cards->clock, &cards->sources[DRIVER_MODBUS]);
	if (r >= 0)
		r = gpiod_source_new(cards->recorder, cards->clock, &cards->sources[DRIVER_GPIOD]);
	return r < 0 ? r : watch_source(cards, DRIVER_GPIOD);
}

static void close_source(struct cards *cards, enum driver driver)
{
	struct source *source = TAKE_PTR(cards->sources[driver]);

	cards->watches[driver] = sd_event_source_disable_unref(cards->watches[driver]);
	if (source)
		source->ops->free(source);
}

static void free_cards(struct card *cards, size_t count)
{
	for (size_t i = 0; i < count; i++)
		free(cards[i].wires);
	free(cards);
}

void cards_done(struct cards *cards)
{
	for (enum driver driver = 0; driver < DRIVERS; driver++)
		close_source(cards, driver);
	sd_event_source_disable_unref(cards->monitor_watch);
	chip_monitor_free(cards->monitor);
	free_cards(cards->cards, cards->count);
}

static bool wants_ring(const struct config *config)
{
	for (size_t i = 0; i < config->settings.card_count; i++)
		if (config->cards[i].driver == DRIVER_AUTO ||
		    config->cards[i].driver == DRIVER_RING)
			return true;
	return false;
}

static int open_ring(struct cards *cards, struct error *problem)
{
	int r = ring_open(cards->recorder, cards->clock, &cards->sources[DRIVER_RING], problem);

	if (r < 0)
		return r;

	r = watch_source(cards, DRIVER_RING);
	if (r < 0) {
		close_source(cards, DRIVER_RING);
		return error_set(problem, r, "cannot watch " RING_DEVICE ": %s", strerror(-r));
	}
	cards->resumed = ring_resume(cards_ring(cards), cards->place);
	return 0;
}

int cards_open_ring(struct cards *cards, const struct config *config)
{
	bool wanted = wants_ring(config);
	int r = 0;

	/* The module holds on to the lines of the last run until it is told to let go. */
	if (!cards_ring(cards) && (wanted || cards->place.instance))
		r = open_ring(cards, &cards->ring_problem);
	cards->ring_failure = wanted ? r : 0;
	if (!cards->ring_failure)
		*cards->ring_problem.text = '\0';
	return r;
}

static int compare_wires(const void *a, const void *b)
{
	return (int)((const struct wire *)a)->line - (int)((const struct wire *)b)->line;
}

static int list_wires(struct card *card, const struct point_list *points)
{
	const struct card_settings *settings = card->settings;

	for (size_t i = 0; i < points->count; i++)
		card->points += streq(points->points[i]->card, card->name);
	card->wires = calloc(card->points * POINT_BITS_MAX + 1, sizeof(*card->wires));
	if (!card->wires)
		return -ENOMEM;

	if (settings->supervised)
		card->wires[card->wire_count++] = (struct wire){
			.line = settings->supervision_line,
			.output = OUTPUT_NONE,
			.idle_level = settings->supervision_level,
		};
	for (size_t i = 0; i < points->count; i++) {
		const struct point *point = points->points[i];
		bool idle_level = point->inverted;

		if (point->mode == MODE_DISABLED || !streq(point->card, card->name))
			continue;
		for (unsigned int bit = 0; bit < point->line_count; bit++)
			card->wires[card->wire_count++] = (struct wire){
				.line = point->lines[bit],
				.output = point->output,
				.idle_level = idle_level,
				.level = idle_level,
			};
	}
	qsort(card->wires, card->wire_count, sizeof(*card->wires), compare_wires);
	return 0;
}

/* A card that keeps its name and chip stays on that chip, and its outputs at their levels. */
static void carry_over(struct card *card, const struct card *old)
{
	if (!old || !streq(text_or_empty(old->config->chip), text_or_empty(card->config->chip)))
		return;
	card->chip = old->chip;
	if (card_is_device(card) && card_is_device(old)) {
		card->problem = old->problem;
		card->statistics = old->statistics;
	}
	for (size_t i = 0; i < card->wire_count; i++) {
		const struct wire *wire = card_find_wire(old, card->wires[i].line);

		if (wire && wire->output == OUTPUT_LATCHED &&
		    card->wires[i].output == OUTPUT_LATCHED)
			card->wires[i].level = wire->level;
	}
}

int cards_configure(struct cards *cards, const struct config *config)
{
	size_t count = config->settings.card_count;
	struct card *new = calloc(count + 1, sizeof(*new));

	if (!new)
		return -ENOMEM;
	for (size_t i = 0; i < count; i++) {
		new[i].name = config->settings.cards[i].name;
		new[i].config = &config->cards[i];
		new[i].settings = &config->settings.cards[i];
		new[i].number = recorder_find_card(cards->recorder, new[i].name);
		if (list_wires(&new[i], &config->points) < 0) {
			free_cards(new, count);
			return -ENOMEM;
		}
		carry_over(&new[i], cards_find(cards, new[i].name));
	}

	free_cards(cards->cards, cards->count);
	cards->config = config;
	cards->cards = new;
	cards->count = count;
	cards->stale = true;
	return feed_configure(cards_feed(cards), new, count, &config->points);
}

/* A chip that is in use stays so, even if a namesake appears beside it. */
static const struct chip *find_chip(const struct chips *chips, struct card *card,
				    struct error *error)
{
	for (size_t i = 0; i < chips->count; i++)
		if (streq(chips->chips[i].device, card->chip.device) &&
		    streq(chips->chips[i].label, card->chip.label) &&
		    streq(chips->chips[i].path, card->chip.path))
			return &chips->chips[i];
	return chips_find(chips, card->config->chip, error);
}

static struct source *choose_source(struct cards *cards, const struct chips *chips,
				    struct card *card)
{
	enum driver driver = card->config->driver;
	struct source *ring = cards_ring(cards);
	const struct chip *chip;

	if (driver == DRIVER_TRACE || driver == DRIVER_MODBUS)
		return cards->sources[driver];

	chip = find_chip(chips, card, &card->problem);
	card->chip = chip ? *chip : (struct chip){};
	if (!chip)
		return NULL;
	if (driver == DRIVER_RING && !ring)
		card->problem = cards->ring_problem;
	if (driver == DRIVER_RING)
		return ring;
	if (driver == DRIVER_AUTO && ring && ring_can_find(ring, card))
		return ring;
	return cards->sources[DRIVER_GPIOD];
}

static void name_wires(struct card *card)
{
	_cleanup_(gpio_chip_closep) struct gpio_chip *chip = NULL;

	if (!*card->chip.device || gpio_chip_open(card->chip.device, &chip) < 0)
		return;
	for (size_t i = 0; i < card->wire_count; i++) {
		gpio_chip_line_name(chip, card->wires[i].line, card->wires[i].name);
		text_make_printable(card->wires[i].name);
	}
}

static void tell_level(struct cards *cards, const struct card *card, const struct wire *wire,
		       enum input_type type)
{
	recorder_input(cards->recorder, &(struct input){ recorder_now(cards->recorder), type,
							 card->number, wire->line, wire->level });
}

/* Makes the wires that could not be taken the card's problem. Returns whether it has no others. */
static bool blame_wires(struct card *card)
{
	const struct wire *first = NULL;
	size_t failed = 0;

	for (const struct wire *wire = card->wires; wire < card->wires + card->wire_count; wire++)
		if (wire->failure && !failed++)
			first = wire;

	*card->problem.text = '\0';
	if (!first)
		return false;
	error_set(&card->problem, 0, "cannot take line %u of card %s%s: %s", first->line,
		  card->name, failed > 1 ? ", and others" : "",
		  first->line >= card->chip.lines ? "the chip has no such line" :
						    strerror(-first->failure));
	return failed == card->wire_count;
}

/* The other lines of the card go on, but nobody must think that these are being recorded. */
static void report_wires(struct cards *cards, const struct card *card)
{
	struct stamp now = recorder_now(cards->recorder);
	struct event event;

	event_init_gap(&event, now, now.utc_ns, "line-unavailable", card->problem.text);
	event_set_text(&event, FIELD_CARD, card->name);
	recorder_fault(cards->recorder, ALARM_TYPE_GAP, FAULT_PASSED, &event);
}

static void attach(struct cards *cards, struct card *card)
{
	struct error before = card->problem;
	int r = card->source->ops->attach(card->source, card, cards->config, &card->problem);

	card->attached = r >= 0 && !blame_wires(card);
	if (!card->attached) {
		recorder_card_missing(cards->recorder, card->number, card->problem.text);
		return;
	}
	name_wires(card);
	recorder_card_present(cards->recorder, card->number);
	for (const struct wire *wire = card->wires; wire < card->wires + card->wire_count; wire++)
		if (!wire->failure && wire->output)
			tell_level(cards, card, wire, INPUT_LEVEL);
	if (*card->problem.text && !streq(before.text, card->problem.text))
		report_wires(cards, card);
}

void cards_reconcile(struct cards *cards)
{
	_cleanup_(chips_done) struct chips chips = {};
	int r = chips_scan(&chips);

	cards->scan_failed = r < 0;
	for (size_t i = 0; i < chips.count; i++)
		cards->scan_failed |= chips.chips[i].failure && chips.chips[i].failure != -EACCES;
	if (r < 0)
		log_warning(MESSAGE_CHIPS_UNSEEN, "Cannot list the GPIO chips: %s", strerror(-r));
	cards_open_ring(cards, cards->config);

	for (struct card *card = cards->cards; card < cards->cards + cards->count; card++) {
		struct source *source = choose_source(cards, &chips, card);

		card->attached &= source == card->source;
		card->source = source;
		if (!source)
			recorder_card_missing(cards->recorder, card->number, card->problem.text);
	}

	for (enum driver driver = 0; driver < DRIVERS; driver++) {
		struct source *source = cards->sources[driver];

		if (!source || !source->ops->retain)
			continue;
		source->lost_card = false;
		source->ops->retain(source, cards->cards, cards->count);
	}

	for (struct card *card = cards->cards; card < cards->cards + cards->count; card++)
		if (card->source && !card_is_device(card) &&
		    (!card->attached || *card->problem.text))
			attach(cards, card);
	cards->stale = false;
	cards->changes++;
}

void cards_retry(struct cards *cards)
{
	/* udev tells when a chip comes, so there is no need to look for one. */
	bool look = !cards->monitor_watch || cards->scan_failed;

	for (const struct card *card = cards->cards; card < cards->cards + cards->count; card++)
		cards->stale |= *card->problem.text && !card_is_device(card) &&
				(look || card->source || *card->chip.device);
}

static struct source *earliest_source(const struct cards *cards, int64_t until_ns)
{
	struct source *earliest = NULL;

	for (enum driver driver = DRIVERS - 1; driver > DRIVER_AUTO; driver--) {
		struct source *source = cards->sources[driver];
		int64_t next_ns = source ? source->ops->peek(source) : NS_NEVER;

		if (next_ns <= until_ns) {
			earliest = source;
			until_ns = next_ns;
		}
	}
	return earliest;
}

static void hear_sources(struct cards *cards)
{
	for (enum driver driver = 0; driver < DRIVERS; driver++) {
		struct source *source = cards->sources[driver];

		if (!source)
			continue;
		cards->stale |= source->lost_card;
		cards->changes += source->recaptured;
		source->recaptured = false;
	}
}

bool cards_drain(struct cards *cards)
{
	struct source *ring = cards_ring(cards), *source;
	struct stamp now = clock_read();
	int64_t watermark_ns = NS_NEVER;
	size_t delivered = 0;

	clock_watch(cards->clock, now.mono_ns);
	for (enum driver driver = DRIVERS - 1; driver > DRIVER_AUTO; driver--) {
		int64_t complete_ns;

		source = cards->sources[driver];
		complete_ns = source ? source->ops->fetch(source, now.mono_ns) : NS_NEVER;
		watermark_ns = MIN(watermark_ns, complete_ns);
	}
	if (ring)
		now = ring_watermark(ring);
	watermark_ns = MIN(watermark_ns, now.mono_ns);
	cards->lag_ns = now.mono_ns - watermark_ns;

	while (delivered < BATCH_MAX && (source = earliest_source(cards, watermark_ns))) {
		source->ops->deliver(source);
		delivered++;
	}
	hear_sources(cards);
	if (delivered == BATCH_MAX)
		return true;
	if (watermark_ns >= cards->udev_ns) {
		cards->udev_ns = NS_NEVER;
		cards->stale = true;
	}

	/* While the ring has records to come, it is theirs to show when the clock was stepped. */
	now = stamp_at(now, MAX(watermark_ns, recorder_now(cards->recorder).mono_ns));
	if (!ring)
		clock_observe_reading(cards->clock, now);
	else if (ring->ops->peek(ring) == NS_NEVER)
		clock_observe(cards->clock, now.mono_ns, now.utc_ns);
	recorder_advance(cards->recorder, clock_stamp(cards->clock, watermark_ns));
	return false;
}

int64_t cards_deadline(const struct cards *cards, int64_t recorder_ns)
{
	int64_t lag_ns = MIN(cards->lag_ns, 100 * NS_PER_MS);
	int64_t deadline_ns = MIN(recorder_ns, cards->udev_ns);

	if (deadline_ns != NS_NEVER)
		deadline_ns += lag_ns;
	for (enum driver driver = 0; driver < DRIVERS; driver++) {
		const struct source *source = cards->sources[driver];

		if (source && source->ops->peek(source) != NS_NEVER)
			deadline_ns = MIN(deadline_ns, source->ops->peek(source) + lag_ns);
		if (source && source->ops->deadline)
			deadline_ns = MIN(deadline_ns, source->ops->deadline(source));
	}
	return deadline_ns;
}

struct card *cards_find(const struct cards *cards, const char *name)
{
	for (size_t i = 0; i < cards->count; i++)
		if (streq(cards->cards[i].name, name))
			return &cards->cards[i];
	return NULL;
}

const char *cards_problem(const struct cards *cards, const struct card *card)
{
	if (!card_is_device(card))
		return card->problem.text;
	if (recorder_view_card(cards->recorder, card->number) != CARD_LOST)
		return "";
	return *card->problem.text ? card->problem.text : "it has not answered since it was lost";
}

enum capture card_capture(const struct card *card)
{
	enum capture worst = CAPTURE_NONE;

	for (size_t i = 0; card->attached && i < card->wire_count; i++)
		worst = MAX(worst, card->wires[i].capture);
	return worst;
}

int cards_write(struct cards *cards, const struct point *point, unsigned int mask,
		unsigned int levels, struct error *error)
{
	struct card *card = cards_find(cards, point->card);
	int64_t pulse_ns = point->output == OUTPUT_PULSED ? point->pulse_ns : 0;

	if (!card || !card->attached)
		return error_set(error, -ENODEV, "card %s is missing", point->card);

	/* Break before make: lines that go idle are written first. */
	for (unsigned int turn = 0; turn < 2 * point->line_count; turn++) {
		bool breaking = turn < point->line_count;
		unsigned int bit = breaking ? turn : turn - point->line_count;
		struct wire *wire = card_find_wire(card, point->lines[bit]);
		bool level = levels & BIT(bit);
		int r;

		if (!wire || wire->failure)
			return error_set(error, -ENODEV, "line %u of card %s is not available",
					 point->lines[bit], card->name);
		if (!(mask & BIT(bit)) || (level == wire->idle_level) != breaking)
			continue;
		r = card->source->ops->write(card->source, card, wire->line, level, pulse_ns,
					     error);
		if (r < 0)
			return error_prefix(error, r, "line %u of card %s", wire->line, card->name);
		if (!pulse_ns && level != wire->level) {
			wire->level = level;
			tell_level(cards, card, wire, INPUT_EDGE);
		}
	}
	return 0;
}
