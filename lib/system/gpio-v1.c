// SPDX-License-Identifier: GPL-2.0-or-later
/* gpio.h on libgpiod 1.6, whose own objects serve as ours. */
#include <errno.h>
#include <gpiod.h>
#include <stdio.h>

#include "core/stamp.h"
#include "core/text.h"
#include "system/gpio.h"

/* The kernel queues this many edges of a line, and drops newer ones uncounted. */
#define QUEUE_LENGTH 16

#define CHIP(chip) ((struct gpiod_chip *)(chip))
#define LINE(line) ((struct gpiod_line *)(line))

int gpio_chip_open(const char *device, struct gpio_chip **chip)
{
	*chip = (struct gpio_chip *)gpiod_chip_open(device);
	return *chip ? 0 : -errno;
}

void gpio_chip_close(struct gpio_chip *chip)
{
	gpiod_chip_close(CHIP(chip));
}

int gpio_chip_describe(struct gpio_chip *chip, char label[static GPIO_NAME_SIZE])
{
	snprintf(label, GPIO_NAME_SIZE, "%s", gpiod_chip_label(CHIP(chip)));
	return (int)gpiod_chip_num_lines(CHIP(chip));
}

void gpio_chip_line_name(struct gpio_chip *chip, unsigned int offset,
			 char name[static GPIO_NAME_SIZE])
{
	struct gpiod_line *line = gpiod_chip_get_line(CHIP(chip), offset);

	snprintf(name, GPIO_NAME_SIZE, "%s", text_or_empty(line ? gpiod_line_name(line) : NULL));
}

static int request(struct gpiod_line *line, int type, bool level)
{
	const struct gpiod_line_request_config config = { GPIO_CONSUMER, type, 0 };

	return gpiod_line_request(line, &config, level) < 0 ? -errno : 0;
}

int gpio_line_request(struct gpio_chip *chip, unsigned int offset, enum gpio_mode mode, bool level,
		      struct gpio_line **ret)
{
	static const int types[] = {
		[GPIO_EDGES] = GPIOD_LINE_REQUEST_EVENT_BOTH_EDGES,
		[GPIO_INPUT] = GPIOD_LINE_REQUEST_DIRECTION_INPUT,
		[GPIO_OUTPUT] = GPIOD_LINE_REQUEST_DIRECTION_OUTPUT,
		[GPIO_OUTPUT_KEEP] = GPIOD_LINE_REQUEST_DIRECTION_OUTPUT,
	};
	struct gpiod_line *line = gpiod_chip_get_line(CHIP(chip), offset);
	int r;

	if (!line)
		return -errno;
	if (mode == GPIO_OUTPUT_KEEP && gpiod_line_direction(line) == GPIOD_LINE_DIRECTION_OUTPUT &&
	    request(line, GPIOD_LINE_REQUEST_DIRECTION_AS_IS, false) == 0) {
		level = gpiod_line_get_value(line) == 1;
		gpiod_line_release(line);
	}
	r = request(line, types[mode], level);
	if (r == 0)
		*ret = (struct gpio_line *)line;
	return r;
}

void gpio_line_release(struct gpio_line *line)
{
	gpiod_line_release(LINE(line));
}

int gpio_line_get(struct gpio_line *line)
{
	int level = gpiod_line_get_value(LINE(line));

	return level < 0 ? -errno : level;
}

int gpio_line_set(struct gpio_line *line, bool level)
{
	return gpiod_line_set_value(LINE(line), level) < 0 ? -errno : 0;
}

int gpio_line_fd(struct gpio_line *line)
{
	return gpiod_line_event_get_fd(LINE(line));
}

int gpio_line_read(struct gpio_line *line, struct gpio_edge edges[static GPIO_EDGES_MAX],
		   int64_t *lost)
{
	struct gpiod_line_event events[QUEUE_LENGTH];
	int count = gpiod_line_event_read_multiple(LINE(line), events, QUEUE_LENGTH);

	if (count < 0)
		return -errno;
	for (int i = 0; i < count; i++)
		edges[i] = (struct gpio_edge){
			.mono_ns = events[i].ts.tv_sec * NS_PER_S + events[i].ts.tv_nsec,
			.level = events[i].event_type == GPIOD_LINE_EVENT_RISING_EDGE,
		};
	*lost = count == QUEUE_LENGTH ? -1 : 0;
	return count;
}
