// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The source that reads the GPIO character device, for machines that cannot load the module.
 *
 * It records only while soed runs. The kernel does not say whether it took a stamp in the hard
 * interrupt or in a thread, so every stamp is marked as the worse of the two.
 */
#include <errno.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "chardev.h"
#include "core/notice.h"
#include "core/view.h"

static int64_t chardev_peek(const struct source *source)
{
	const struct chardev *chardev = CHARDEV(source);

	return chardev->first < chardev->count ?
		       chardev->queue[chardev->first].input.stamp.mono_ns :
		       NS_NEVER;
}

static void report_gap(struct source *source, const struct fetched *fetched)
{
	const struct input *input = &fetched->input;
	bool overrun = fetched->news == NEWS_OVERRUN;
	char message[256] = "soed was held up, and sampled nothing meanwhile";
	struct event event;

	if (overrun)
		snprintf(message, sizeof(message),
			 "the kernel's queue for line %u was full, so edges %s lost", input->line,
			 input->count ? "were" : "may have been");
	event_init_gap(&event, input->stamp, clock_stamp(source->clock, fetched->since_ns).utc_ns,
		       overrun ? "overflow" : "stalled", message);
	event_set_text(&event, FIELD_CARD, fetched->line->card->name);
	if (input->count)
		event_set_number(&event, FIELD_COUNT, (int64_t)input->count);
	recorder_fault(source->recorder, ALARM_TYPE_GAP, overrun ? FAULT_PASSED : FAULT_NONE,
		       &event);
}

static void chardev_deliver(struct source *source)
{
	struct chardev *chardev = CHARDEV(source);
	struct fetched *next = &chardev->queue[chardev->first++];
	struct input *input = &next->input;
	struct line *line = next->line;

	input->stamp = clock_stamp(source->clock, input->stamp.mono_ns);
	input->card = line->card->number;
	if (next->news == NEWS_INPUT)
		line->delivered = input->level;
	input->level = line->delivered;

	recorder_advance(source->recorder, input->stamp);
	if (next->news == NEWS_OVERRUN || next->news == NEWS_STALL)
		report_gap(source, next);
	if (next->news == NEWS_GONE) {
		source->lost_card = true;
		source_lose_card(source, line->card->name, CARD_GONE);
	} else if (next->news != NEWS_STALL &&
		   recorder_view_card(source->recorder, input->card) != CARD_MISSING) {
		recorder_input(source->recorder, input);
	}
}

static int64_t chardev_deadline(const struct source *source)
{
	const struct chardev *chardev = CHARDEV(source);
	int64_t deadline_ns = chardev->cards ? chardev->check_ns : NS_NEVER;

	for (const struct chip_card *card = chardev->cards; card; card = card->next)
		deadline_ns = MIN(deadline_ns, card->sample_ns);
	return deadline_ns;
}

/* Lets go of the lines that @card does not want as they are; of all, for NULL. */
static void release_lines(struct chardev *chardev, struct chip_card *held, const struct card *card)
{
	for (struct line **link = &held->lines; *link;) {
		struct line *line = *link;
		const struct wire *wire = card ? card_find_wire(card, line->offset) : NULL;

		if (wire && wire->output == line->output && line->gpio) {
			link = &line->next;
			continue;
		}
		*link = line->next;
		chardev_tidy(chardev, line);
		if (line->gpio)
			gpio_line_release(line->gpio);
		free(line);
	}
}

static void drop_card(struct chardev *chardev, struct chip_card **link)
{
	struct chip_card *held = *link;

	*link = held->next;
	release_lines(chardev, held, NULL);
	gpio_chip_close(held->gpio);
	free(held);
}

static void chardev_retain(struct source *source, struct card *cards, size_t count)
{
	for (struct chip_card **link = &CHARDEV(source)->cards; *link;) {
		struct chip_card *held = *link;
		struct card *card = source_find_card(source, cards, count, held->name);

		if (card && !held->gone && streq(held->chip.device, card->chip.device)) {
			held->chip = card->chip;
			held->number = card->number;
			link = &held->next;
			continue;
		}
		source_lose_card(source, held->name, held->gone ? CARD_GONE : CARD_MOVING);
		if (card)
			card->attached = false;
		drop_card(CHARDEV(source), link);
	}
}

static struct line *find_line(const struct chip_card *card, unsigned int offset)
{
	struct line *line = card ? card->lines : NULL;

	while (line && line->offset != offset)
		line = line->next;
	return line;
}

static int take_wire(struct chardev *chardev, struct chip_card *card, struct wire *wire)
{
	struct line *line = find_line(card, wire->line);
	int r;

	if (line) {
		if (!line->output)
			chardev_restate_level(chardev, line);
	} else {
		line = malloc(sizeof(*line));
		if (!line)
			return -ENOMEM;
		*line = (struct line){ card, wire->line, wire->output };
		r = wire->output ?
			    gpio_line_request(card->gpio, wire->line,
					      wire->output == OUTPUT_LATCHED ? GPIO_OUTPUT_KEEP :
									       GPIO_OUTPUT,
					      wire->idle_level, &line->gpio) :
			    chardev_request_input(chardev, line);
		if (r < 0) {
			if (line->gpio)
				gpio_line_release(line->gpio);
			free(line);
			return r;
		}
		line->next = card->lines;
		card->lines = line;
		chardev_read_level(chardev, line);
	}

	wire->level = line->level;
	if (!wire->output)
		wire->capture = line->sampled && !line->masked ? CAPTURE_POLLED : CAPTURE_THREADED;
	return 0;
}

static struct chip_card *find_card(const struct chardev *chardev, const char *name)
{
	struct chip_card *card = chardev->cards;

	while (card && !streq(card->name, name))
		card = card->next;
	return card;
}

static int chardev_attach(struct source *source, struct card *card,
			  _unused_ const struct config *config, struct error *error)
{
	struct chardev *chardev = CHARDEV(source);
	struct chip_card *held = find_card(chardev, card->name);

	if (!held) {
		_cleanup_free_ struct chip_card *new = calloc(1, sizeof(*new));
		int r = new ? gpio_chip_open(card->chip.device, &new->gpio) : -ENOMEM;

		if (r < 0)
			return error_set(error, r, "cannot open %s: %s", card->chip.device,
					 strerror(-r));
		held = TAKE_PTR(new);
		snprintf(held->name, sizeof(held->name), "%s", card->name);
		held->chip = card->chip;
		held->number = card->number;
		held->sample_ns = NS_NEVER;
		held->next = chardev->cards;
		chardev->cards = held;
	}

	held->period_ns = NS_PER_S / MIN(card->config->poll_hz, GPIOD_POLL_HZ_MAX);
	release_lines(chardev, held, card);
	for (size_t i = 0; i < card->wire_count; i++)
		card->wires[i].failure = take_wire(chardev, held, &card->wires[i]);
	return 0;
}

static int chardev_write(struct source *source, const struct card *card, unsigned int offset,
			 bool level, int64_t pulse_ns, struct error *error)
{
	struct line *line = find_line(find_card(CHARDEV(source), card->name), offset);
	int r;

	if (pulse_ns)
		return error_set(
			error, -EOPNOTSUPP,
			"a pulse needs the module soe.ko, which ends it even if soed dies");
	r = line ? gpio_line_set(line->gpio, level) : -ENODEV;
	if (r < 0)
		return error_set(error, r, "%s", strerror(-r));
	if (gpio_line_get(line->gpio) != level)
		return error_set(error, -EIO, "the line did not follow");
	line->level = level;
	return 0;
}

static void chardev_free(struct source *source)
{
	struct chardev *chardev = CHARDEV(source);

	while (chardev->cards)
		drop_card(chardev, &chardev->cards);
	close(source->fd);
	free(chardev->queue);
	free(chardev);
}

static const struct source_ops chardev_ops = {
	.driver = DRIVER_GPIOD,
	.retain = chardev_retain,
	.attach = chardev_attach,
	.write = chardev_write,
	.fetch = chardev_fetch,
	.peek = chardev_peek,
	.deliver = chardev_deliver,
	.deadline = chardev_deadline,
	.free = chardev_free,
};

int gpiod_source_new(struct recorder *recorder, struct clock *clock, struct source **source)
{
	_cleanup_free_ struct chardev *chardev = calloc(1, sizeof(*chardev));

	if (!chardev)
		return -ENOMEM;
	chardev->source = (struct source){
		.ops = &chardev_ops,
		.recorder = recorder,
		.clock = clock,
		.fd = epoll_create1(EPOLL_CLOEXEC),
	};
	if (chardev->source.fd < 0)
		return -errno;
	*source = &TAKE_PTR(chardev)->source;
	return 0;
}
