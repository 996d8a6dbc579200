// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The peer: reads the simulated cards through the GPIO character device, until SIGTERM.
 *
 * It has the v2 interface and the largest buffers. It empties them and naps, and never waits on
 * them, so that no edge pays for waking it. It ends early if a buffer has overflowed.
 */
#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/gpio.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "bench.h"

#define BUFFER_EVENTS (GPIO_V2_LINES_MAX * 16) /* the kernel gives no more */

struct request {
	int fd;
	unsigned int card;
	uint32_t count;
};

static volatile sig_atomic_t stopped;

static void stop(_unused_ int number)
{
	stopped = true;
}

static int open_card(unsigned int card)
{
	char pattern[64], device[64];
	glob_t found;
	int fd;

	snprintf(pattern, sizeof(pattern), "/sys/devices/platform/soe-sim.%u/gpiochip*", card);
	if (glob(pattern, 0, NULL, &found))
		errx(EXIT_FAILURE, "there is no %s", pattern);
	snprintf(device, sizeof(device), "/dev%s", strrchr(found.gl_pathv[0], '/'));
	globfree(&found);
	fd = open(device, O_RDWR);
	if (fd < 0)
		err(EXIT_FAILURE, "%s", device);
	return fd;
}

static struct request take_lines(unsigned int first, unsigned int count, uint32_t debounce_us)
{
	struct gpio_v2_line_request request = {
		.consumer = "peer",
		.config.flags = GPIO_V2_LINE_FLAG_INPUT | GPIO_V2_LINE_FLAG_EDGE_RISING |
				GPIO_V2_LINE_FLAG_EDGE_FALLING,
		.num_lines = count,
		.event_buffer_size = BUFFER_EVENTS,
	};
	struct gpio_v2_line_config_attribute debounce = {
		.attr = { .id = GPIO_V2_LINE_ATTR_ID_DEBOUNCE, .debounce_period_us = debounce_us },
		.mask = BIT_ULL(count) - 1,
	};
	int chip = open_card(first / BENCH_CARD_LINES);

	if (debounce_us)
		request.config.attrs[request.config.num_attrs++] = debounce;
	for (unsigned int i = 0; i < count; i++)
		request.offsets[i] = first % BENCH_CARD_LINES + i;
	if (ioctl(chip, GPIO_V2_GET_LINE_IOCTL, &request) < 0 ||
	    fcntl(request.fd, F_SETFL, O_NONBLOCK) < 0)
		err(EXIT_FAILURE, "cannot request line %u", first);
	close(chip);
	return (struct request){ request.fd, first / BENCH_CARD_LINES };
}

/* Returns false if the kernel's numbering shows that the buffer has overflowed. */
static bool drain(struct request *request, FILE *list)
{
	static struct gpio_v2_line_event events[BUFFER_EVENTS];
	ssize_t size = read(request->fd, events, sizeof(events));
	size_t count = MAX(size, 0) / sizeof(*events);

	if (size < 0 && errno != EAGAIN)
		err(EXIT_FAILURE, "cannot read card %u", request->card);
	for (size_t i = 0; list && i < count; i++)
		fprintf(list, "[%u,%d,%" PRIu64 "]\n",
			request->card * BENCH_CARD_LINES + events[i].offset,
			events[i].id == GPIO_V2_LINE_EVENT_RISING_EDGE,
			(uint64_t)events[i].timestamp_ns);
	request->count += count;
	return !count || events[count - 1].seqno == request->count;
}

int main(int argc, char **argv)
{
	struct request requests[BENCH_LINES];
	unsigned int lines, request_count = 0;
	bool whole = true, last = false;
	uint64_t edges = 0;

	if (argc != 5)
		errx(2, "usage: gpio-reader card|line DEBOUNCE_US NAP_MS list|count");
	lines = streq(argv[1], "card") ? BENCH_CARD_LINES : 1;
	for (unsigned int first = 0; first < BENCH_LINES; first += lines)
		requests[request_count++] = take_lines(first, lines, number_argument(argv[2]));
	signal(SIGTERM, stop);
	say_ready();

	while (whole && !last) {
		sleep_ns(number_argument(argv[3]) * NS_PER_MS);
		last = stopped;
		for (unsigned int i = 0; i < request_count; i++)
			whole &= drain(&requests[i], streq(argv[4], "list") ? stdout : NULL);
	}
	for (unsigned int i = 0; i < request_count; i++)
		edges += requests[i].count;
	printf("{\"edges\":%" PRIu64 "}\n", edges);
	return 0;
}
