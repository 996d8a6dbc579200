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

#include "core/notice.h"
#include "source.h"

/* An edge is stamped before its thread runs, and can be read only after. */
#define LAG_NS (20 * NS_PER_MS)
/* A line that overruns its queue this often in a second is sampled until it has been calm. */
#define OVERRUNS_MAX 10
#define CALM_NS NS_PER_S
#define CHECK_SOON_NS (50 * NS_PER_MS)
#define CHECK_IDLE_NS (10 * NS_PER_S)
#define READS_MAX 256

struct line {
	struct chip_card *card;
	unsigned int offset;
	enum output output;
	struct gpio_line *gpio; /* NULL if it could not be taken again */
	bool sampled;
	bool masked;
	bool level;
	bool doubted; /* the last check found another level, and no edge has come since */
	int64_t active_ns;
	int64_t overrun_ns;
	unsigned int overruns;
	struct line *next;
};

struct chip_card {
	char name[CARD_NAME_MAX + 1];
	struct chip chip;
	struct gpio_chip *gpio;
	unsigned int number;
	struct line *lines;
	bool gone;
	int64_t period_ns;
	int64_t sample_ns; /* when the next is due, or NS_NEVER */
	struct chip_card *next;
};

/* An input, or with @overrun the news that @input.count edges were lost (0 if nobody knows). */
struct fetched {
	struct input input;
	struct chip_card *card;
	uint64_t rank;
	bool overrun;
	int64_t since_ns;
};

struct chardev {
	struct source source;
	struct chip_card *cards;
	struct fetched *queue; /* by stamp, from @first to @count */
	size_t first, count, capacity;
	uint64_t rank;
	int64_t check_ns;
};

#define CHARDEV(pointer) container_of(pointer, struct chardev, source)

static void lose(struct chardev *chardev, struct chip_card *card)
{
	card->gone = chardev->source.lost_card = true;
}

static struct fetched *push(struct chardev *chardev, const struct line *line, enum input_type type,
			    int64_t mono_ns, unsigned int quality)
{
	if (chardev->count == chardev->capacity) {
		size_t capacity = 2 * chardev->capacity + 1024;
		struct fetched *queue = reallocarray(chardev->queue, capacity, sizeof(*queue));

		if (!queue) {
			lose(chardev, line->card);
			return NULL;
		}
		chardev->queue = queue;
		chardev->capacity = capacity;
	}
	chardev->queue[chardev->count] = (struct fetched){
		.input = { { mono_ns },
			   type,
			   0,
			   line->offset,
			   line->level,
			   quality | (line->sampled ? QUALITY_POLLED : QUALITY_THREADED) },
		.card = line->card,
		.rank = ++chardev->rank,
	};
	return &chardev->queue[chardev->count++];
}

static void push_level(struct chardev *chardev, struct line *line)
{
	int level = gpio_line_get(line->gpio);

	if (level < 0) {
		lose(chardev, line->card);
		return;
	}
	line->level = level;
	if (!line->output)
		push(chardev, line, INPUT_LEVEL, clock_mono_ns(), 0);
}

/* Takes an input with its interrupt, or else without. */
static int request_input(struct chardev *chardev, struct line *line)
{
	struct epoll_event watch = { EPOLLIN, { line } };
	struct chip_card *card = line->card;
	int r = -ENXIO;

	if (line->gpio)
		gpio_line_release(TAKE_PTR(line->gpio));
	if (!line->masked)
		r = gpio_line_request(card->gpio, line->offset, GPIO_EDGES, false, &line->gpio);

	line->sampled = r < 0;
	if (!line->sampled)
		return epoll_ctl(chardev->source.fd, EPOLL_CTL_ADD, gpio_line_fd(line->gpio),
				 &watch) < 0 ?
			       -errno :
			       0;
	card->sample_ns = MIN(card->sample_ns, clock_mono_ns());
	return gpio_line_request(card->gpio, line->offset, GPIO_INPUT, false, &line->gpio);
}

static void set_masked(struct chardev *chardev, struct line *line, bool masked)
{
	line->masked = masked;
	line->overruns = 0;
	if (request_input(chardev, line) < 0) {
		lose(chardev, line->card);
		return;
	}
	push(chardev, line, masked ? INPUT_MASKED : INPUT_UNMASKED, clock_mono_ns(), 0);
	push_level(chardev, line);
}

static void note_overrun(struct chardev *chardev, struct line *line, int64_t lost, int64_t since_ns)
{
	int64_t now_ns = clock_mono_ns();
	struct fetched *news = push(chardev, line, INPUT_LEVEL, now_ns, 0);

	if (news) {
		news->overrun = true;
		news->input.count = MAX(lost, 0);
		news->since_ns = since_ns;
	}
	if (now_ns - line->overrun_ns > NS_PER_S) {
		line->overrun_ns = now_ns;
		line->overruns = 0;
	}
	if (++line->overruns == OVERRUNS_MAX)
		set_masked(chardev, line, true);
}

/* Returns the time up to which the line has been read. */
static int64_t read_edges(struct chardev *chardev, struct line *line)
{
	struct gpio_edge edges[GPIO_EDGES_MAX];
	int64_t lost = 0, before_ns = line->active_ns;
	int count = gpio_line_read(line->gpio, edges, &lost);

	if (count < 0) {
		epoll_ctl(chardev->source.fd, EPOLL_CTL_DEL, gpio_line_fd(line->gpio), NULL);
		lose(chardev, line->card);
		return NS_NEVER;
	}

	for (int i = 0; i < count; i++) {
		line->level = edges[i].level;
		line->active_ns = edges[i].mono_ns;
		push(chardev, line, INPUT_EDGE, edges[i].mono_ns, 0);
	}
	line->doubted = false;
	/* A queue that counts drops its oldest edges, and one that does not, the newest. */
	if (lost)
		note_overrun(chardev, line, lost, lost > 0 ? before_ns : line->active_ns);
	return count == GPIO_EDGES_MAX && !line->masked ? line->active_ns : NS_NEVER;
}

static void sample(struct chardev *chardev, struct line *line, bool overdue)
{
	int level = gpio_line_get(line->gpio);
	int64_t now_ns = clock_mono_ns();

	if (level < 0) {
		lose(chardev, line->card);
	} else if (level != line->level) {
		line->level = level;
		line->active_ns = now_ns;
		push(chardev, line, INPUT_EDGE, now_ns, overdue ? QUALITY_INFERRED : 0);
	} else if (line->masked && now_ns - line->active_ns > CALM_NS) {
		set_masked(chardev, line, false);
	}
}

static void sample_card(struct chardev *chardev, struct chip_card *card, int64_t now_ns)
{
	bool overdue = now_ns - card->sample_ns > MAX(card->period_ns, CHECK_SOON_NS);

	card->sample_ns = NS_NEVER;
	for (struct line *line = card->lines; line && !card->gone; line = line->next) {
		if (!line->sampled)
			continue;
		card->sample_ns = now_ns + card->period_ns;
		sample(chardev, line, overdue);
	}
}

/* Finds an edge that the chip missed. It asks twice, since the edge may just be on its way. */
static void check_levels(struct chardev *chardev, struct chip_card *card, int64_t now_ns)
{
	for (struct line *line = card->lines; line && !card->gone; line = line->next) {
		bool differs =
			!line->output && !line->sampled && gpio_line_get(line->gpio) != line->level;

		if (differs && line->doubted)
			push_level(chardev, line);
		line->doubted = differs && !line->doubted;
		if (line->doubted)
			chardev->check_ns = now_ns + CHECK_SOON_NS;
	}
}

static int compare_fetched(const void *left, const void *right)
{
	const struct fetched *a = left, *b = right;

	if (a->input.stamp.mono_ns != b->input.stamp.mono_ns)
		return a->input.stamp.mono_ns < b->input.stamp.mono_ns ? -1 : 1;
	return a->rank < b->rank ? -1 : 1;
}

/* Sorts the queue, and drops what has been delivered or has lost its card. */
static void tidy(struct chardev *chardev, const struct chip_card *dropped)
{
	size_t kept = 0;

	for (size_t i = chardev->first; i < chardev->count; i++)
		if (chardev->queue[i].card != dropped)
			chardev->queue[kept++] = chardev->queue[i];
	chardev->first = 0;
	chardev->count = kept;
	if (kept)
		qsort(chardev->queue, kept, sizeof(*chardev->queue), compare_fetched);
}

static int64_t chardev_fetch(struct source *source, int64_t now_ns)
{
	struct chardev *chardev = CHARDEV(source);
	int64_t watermark_ns = now_ns - LAG_NS;
	struct epoll_event ready[READS_MAX];
	bool check = now_ns >= chardev->check_ns;
	int count;

	if (!chardev->cards)
		return NS_NEVER;

	count = epoll_wait(source->fd, ready, READS_MAX, 0);
	for (int i = 0; i < count; i++) {
		int64_t read_ns = read_edges(chardev, ready[i].data.ptr);

		watermark_ns = MIN(watermark_ns, read_ns);
	}
	/* There may be more lines ready, with edges of any age. */
	if (count == READS_MAX)
		watermark_ns = 0;

	if (check)
		chardev->check_ns = now_ns + CHECK_IDLE_NS;
	if (count > 0)
		chardev->check_ns = MIN(chardev->check_ns, now_ns + CHECK_SOON_NS);
	for (struct chip_card *card = chardev->cards; card; card = card->next) {
		if (now_ns >= card->sample_ns)
			sample_card(chardev, card, now_ns);
		if (check)
			check_levels(chardev, card, now_ns);
	}
	tidy(chardev, NULL);
	return watermark_ns;
}

static int64_t chardev_peek(const struct source *source)
{
	const struct chardev *chardev = CHARDEV(source);

	return chardev->first < chardev->count ?
		       chardev->queue[chardev->first].input.stamp.mono_ns :
		       NS_NEVER;
}

static void report_overrun(struct source *source, const struct fetched *news)
{
	const struct input *input = &news->input;
	char message[256];
	struct event event;

	snprintf(message, sizeof(message),
		 "the kernel's queue for line %u was full, so edges %s lost", input->line,
		 input->count ? "were" : "may have been");
	event_init_gap(&event, input->stamp, clock_stamp(source->clock, news->since_ns).utc_ns,
		       "overflow", message);
	event_set_text(&event, FIELD_CARD, news->card->name);
	if (input->count)
		event_set_number(&event, FIELD_COUNT, (int64_t)input->count);
	recorder_advance(source->recorder, input->stamp);
	recorder_fault(source->recorder, ALARM_TYPE_GAP, FAULT_PASSED, &event);
}

static void chardev_deliver(struct source *source)
{
	struct chardev *chardev = CHARDEV(source);
	struct fetched *next = &chardev->queue[chardev->first++];

	next->input.stamp = clock_stamp(source->clock, next->input.stamp.mono_ns);
	next->input.card = next->card->number;
	if (next->overrun)
		report_overrun(source, next);
	else
		recorder_input(source->recorder, &next->input);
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
static void release_lines(struct chip_card *held, const struct card *card)
{
	for (struct line **link = &held->lines; *link;) {
		struct line *line = *link;
		const struct wire *wire = card ? card_find_wire(card, line->offset) : NULL;

		if (wire && wire->output == line->output && line->gpio) {
			link = &line->next;
			continue;
		}
		*link = line->next;
		if (line->gpio)
			gpio_line_release(line->gpio);
		free(line);
	}
}

static void drop_card(struct chardev *chardev, struct chip_card **link)
{
	struct chip_card *held = *link;

	*link = held->next;
	tidy(chardev, held);
	release_lines(held, NULL);
	gpio_chip_close(held->gpio);
	free(held);
}

static void chardev_retain(struct source *source, struct card *cards, size_t count)
{
	for (struct chip_card **link = &CHARDEV(source)->cards; *link;) {
		struct chip_card *held = *link;
		struct card *card = source_find_card(source, cards, count, held->name);

		if (card && !held->gone && streq(held->chip.device, card->chip.device)) {
			held->number = card->number;
			link = &held->next;
			continue;
		}
		source_lose_card(source, held->name,
				 held->gone ? "its chip has gone" : "let go of its chip");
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
		/* What the edges last said; reading it afresh could overtake one on its way. */
		if (!line->output)
			push(chardev, line, INPUT_LEVEL, clock_mono_ns(), 0);
	} else {
		line = malloc(sizeof(*line));
		if (!line)
			return -ENOMEM;
		*line = (struct line){ card, wire->line, wire->output,
				       .active_ns = clock_mono_ns() };
		r = wire->output ?
			    gpio_line_request(card->gpio, wire->line,
					      wire->output == OUTPUT_LATCHED ? GPIO_OUTPUT_KEEP :
									       GPIO_OUTPUT,
					      wire->idle_level, &line->gpio) :
			    request_input(chardev, line);
		if (r < 0) {
			if (line->gpio)
				gpio_line_release(line->gpio);
			free(line);
			return r;
		}
		line->next = card->lines;
		card->lines = line;
		push_level(chardev, line);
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

	held->period_ns = NS_PER_S / card->config->poll_hz;
	release_lines(held, card);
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
	chardev->source =
		(struct source){ &chardev_ops, recorder, clock, epoll_create1(EPOLL_CLOEXEC) };
	if (chardev->source.fd < 0)
		return -errno;
	*source = &TAKE_PTR(chardev)->source;
	return 0;
}
