// SPDX-License-Identifier: GPL-2.0-or-later
/* Reading and sampling the lines of the gpiod driver, and keeping a noisy one from the rest. */
#include <errno.h>
#include <sys/epoll.h>

#include "chardev.h"

/* An edge is stamped before its thread runs, and can be read only after. */
#define LAG_NS (20 * NS_PER_MS)
#define READS_MAX 256
#define CHECK_SOON_NS (50 * NS_PER_MS)
#define CHECK_IDLE_NS (10 * NS_PER_S)
/* A sample that is this late finds changes whose time nobody knows... */
#define OVERDUE_NS (50 * NS_PER_MS)
/* ...and one this late leaves a gap. */
#define STALL_NS NS_PER_S

/* A line is masked at the module's default rate, or if it overruns this often in a second. */
#define NOISE_PERIOD_NS (50 * NS_PER_US)
#define NOISE_RUN_NS (100 * NS_PER_MS)
#define OVERRUNS_MAX 10
#define CALM_NS NS_PER_S

/* The stamp, type and count of the input are the caller's, and so is any further quality. */
static void push(struct chardev *chardev, struct line *line, struct fetched fetched)
{
	if (chardev->count == chardev->capacity) {
		size_t capacity = 2 * chardev->capacity + 1024;
		struct fetched *queue = reallocarray(chardev->queue, capacity, sizeof(*queue));

		if (!queue) {
			line->card->gone = chardev->source.lost_card = true;
			return;
		}
		chardev->queue = queue;
		chardev->capacity = capacity;
	}
	fetched.line = line;
	fetched.rank = ++chardev->rank;
	fetched.input.line = line->offset;
	fetched.input.level = line->level;
	fetched.input.quality |= line->sampled ? QUALITY_POLLED : QUALITY_THREADED;
	chardev->queue[chardev->count++] = fetched;
}

static void push_input(struct chardev *chardev, struct line *line, enum input_type type,
		       int64_t mono_ns, bool inferred)
{
	struct input input = { { mono_ns }, type, .quality = inferred ? QUALITY_INFERRED : 0 };

	push(chardev, line, (struct fetched){ NEWS_INPUT, input });
}

static void push_news(struct chardev *chardev, struct line *line, enum news news, int64_t since_ns,
		      uint64_t count)
{
	struct input input = { { clock_mono_ns() }, INPUT_LEVEL, .count = count };

	push(chardev, line, (struct fetched){ news, input, .since_ns = since_ns });
}

static void lose_card(struct chardev *chardev, struct line *line)
{
	line->card->gone = true;
	push_news(chardev, line, NEWS_GONE, 0, 0);
}

void chardev_read_level(struct chardev *chardev, struct line *line)
{
	/* Stamped first, so that an edge which the reading misses comes after it. */
	int64_t now_ns = clock_mono_ns();
	int level = gpio_line_get(line->gpio);

	if (level < 0) {
		lose_card(chardev, line);
		return;
	}
	line->level = level;
	if (!line->output)
		push_input(chardev, line, INPUT_LEVEL, now_ns, false);
}

void chardev_restate_level(struct chardev *chardev, struct line *line)
{
	push_news(chardev, line, NEWS_RESTATED, 0, 0);
}

int chardev_request_input(struct chardev *chardev, struct line *line)
{
	struct epoll_event watch = { EPOLLIN, { line } };
	struct chip_card *card = line->card;

	if (line->gpio)
		gpio_line_release(TAKE_PTR(line->gpio));
	line->active_ns = clock_mono_ns();
	line->noisy_since_ns = NS_NEVER;
	line->overruns = 0;

	line->sampled = line->masked || gpio_line_request(card->gpio, line->offset, GPIO_EDGES,
							  false, &line->gpio) < 0;
	if (line->sampled) {
		card->sample_ns = MIN(card->sample_ns, line->active_ns);
		return gpio_line_request(card->gpio, line->offset, GPIO_INPUT, false, &line->gpio);
	}
	if (epoll_ctl(chardev->source.fd, EPOLL_CTL_ADD, gpio_line_fd(line->gpio), &watch) < 0)
		return -errno;
	return 0;
}

static void set_masked(struct chardev *chardev, struct line *line, bool masked)
{
	/* What the kernel has queued goes with the request, so the gap starts at the last edge. */
	if (masked)
		push_input(chardev, line, INPUT_MASKED, line->active_ns, false);

	line->masked = masked;
	if (chardev_request_input(chardev, line) < 0) {
		lose_card(chardev, line);
		return;
	}
	if (!masked)
		push_input(chardev, line, INPUT_UNMASKED, clock_mono_ns(), false);
	chardev_read_level(chardev, line);
}

static void note_overrun(struct chardev *chardev, struct line *line, int64_t lost,
			 int64_t before_ns)
{
	/* A queue that counts drops its oldest edges, and one that does not, the newest. */
	push_news(chardev, line, NEWS_OVERRUN, lost > 0 ? before_ns : line->active_ns,
		  MAX(lost, 0));
	if (lost < 0)
		line->active_ns = clock_mono_ns();

	if (line->active_ns - line->overrun_ns > NS_PER_S) {
		line->overrun_ns = line->active_ns;
		line->overruns = 0;
	}
	line->overruns++;
}

/* Returns the time up to which the line has been read. */
static int64_t read_edges(struct chardev *chardev, struct line *line)
{
	struct gpio_edge edges[GPIO_EDGES_MAX];
	int64_t lost = 0, before_ns = line->active_ns;
	int count = gpio_line_read(line->gpio, edges, &lost);

	if (count <= 0) {
		epoll_ctl(chardev->source.fd, EPOLL_CTL_DEL, gpio_line_fd(line->gpio), NULL);
		lose_card(chardev, line);
		return NS_NEVER;
	}

	for (int i = 0; i < count; i++) {
		line->active_ns = edges[i].mono_ns;
		if (edges[i].level == line->level && line->card->chip.common_irq)
			continue;
		line->level = edges[i].level;
		/* The first edge after a loss need not be the first of its burst. */
		push_input(chardev, line, INPUT_EDGE, edges[i].mono_ns, i == 0 && lost > 0);
	}
	line->doubted = false;

	/* An overrun counts as noise, as the line's own thread may be what keeps soed away. */
	if (lost || line->active_ns - before_ns <= count * NOISE_PERIOD_NS)
		line->noisy_since_ns = MIN(line->noisy_since_ns, edges[0].mono_ns);
	else
		line->noisy_since_ns = NS_NEVER;
	if (lost)
		note_overrun(chardev, line, lost, before_ns);
	if (line->overruns == OVERRUNS_MAX ||
	    line->active_ns - NOISE_RUN_NS >= line->noisy_since_ns)
		set_masked(chardev, line, true);
	return count == GPIO_EDGES_MAX && !line->masked ? line->active_ns : NS_NEVER;
}

static void sample(struct chardev *chardev, struct line *line, bool overdue)
{
	int level = gpio_line_get(line->gpio);
	int64_t now_ns = clock_mono_ns();

	if (level < 0) {
		lose_card(chardev, line);
	} else if (level != line->level) {
		line->level = level;
		line->active_ns = now_ns;
		push_input(chardev, line, INPUT_EDGE, now_ns, overdue);
	} else if (line->masked && now_ns - line->active_ns > CALM_NS) {
		set_masked(chardev, line, false);
	}
}

static void sample_card(struct chardev *chardev, struct chip_card *card, int64_t now_ns)
{
	int64_t due_ns = card->sample_ns, late_ns = now_ns - due_ns;
	/* Not the stall for storing a stall's own gap, or a slow disk would never come to rest. */
	bool stalled = late_ns > STALL_NS && due_ns - card->stalled_ns > STALL_NS;

	card->sample_ns = NS_NEVER;
	for (struct line *line = card->lines; line && !card->gone; line = line->next) {
		if (!line->sampled)
			continue;
		if (stalled && !line->masked) {
			push_news(chardev, line, NEWS_STALL, due_ns - card->period_ns, 0);
			card->stalled_ns = now_ns;
			stalled = false;
		}
		card->sample_ns = now_ns + card->period_ns;
		sample(chardev, line, late_ns > OVERDUE_NS);
	}
}

/* Finds an edge that the chip missed. It asks twice, since the edge may just be on its way. */
static void check_level(struct chardev *chardev, struct line *line, int64_t now_ns)
{
	bool differs = gpio_line_get(line->gpio) != line->level;

	if (differs && line->doubted)
		chardev_read_level(chardev, line);
	line->doubted = differs && !line->doubted;
	if (now_ns - line->active_ns >= NOISE_RUN_NS)
		line->noisy_since_ns = NS_NEVER;
	if (line->doubted || line->noisy_since_ns != NS_NEVER)
		chardev->check_ns = now_ns + CHECK_SOON_NS;
}

static void check_card(struct chardev *chardev, struct chip_card *card, int64_t now_ns)
{
	for (struct line *line = card->lines; line && !card->gone; line = line->next)
		if (!line->output && !line->sampled)
			check_level(chardev, line, now_ns);
}

static int compare_fetched(const void *left, const void *right)
{
	const struct fetched *a = left, *b = right;

	if (a->input.stamp.mono_ns != b->input.stamp.mono_ns)
		return a->input.stamp.mono_ns < b->input.stamp.mono_ns ? -1 : 1;
	return a->rank < b->rank ? -1 : 1;
}

void chardev_tidy(struct chardev *chardev, const struct line *dropped)
{
	size_t kept = 0;

	for (size_t i = chardev->first; i < chardev->count; i++)
		if (chardev->queue[i].line != dropped)
			chardev->queue[kept++] = chardev->queue[i];
	chardev->first = 0;
	chardev->count = kept;
	if (kept)
		qsort(chardev->queue, kept, sizeof(*chardev->queue), compare_fetched);
}

int64_t chardev_fetch(struct source *source, int64_t now_ns)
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
			check_card(chardev, card, now_ns);
	}
	chardev_tidy(chardev, NULL);
	return watermark_ns;
}
