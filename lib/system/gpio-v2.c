// SPDX-License-Identifier: GPL-2.0-or-later
/* gpio.h on libgpiod 2. Each line has a request, so that a noisy one fills only its own queue. */
#include <errno.h>
#include <gpiod.h>
#include <stdio.h>

#include "core/text.h"
#include "system/gpio.h"

#define QUEUE_LENGTH 1024

#define CHIP(chip) ((struct gpiod_chip *)(chip))

struct gpio_line {
	struct gpiod_line_request *request;
	struct gpiod_edge_event_buffer *buffer;
	unsigned int offset;
	uint32_t sequence; /* number of the last edge read */
};

DEFINE_CLEANUP(struct gpio_line *, gpio_line_release)
DEFINE_CLEANUP(struct gpiod_chip_info *, gpiod_chip_info_free)
DEFINE_CLEANUP(struct gpiod_line_config *, gpiod_line_config_free)
DEFINE_CLEANUP(struct gpiod_line_info *, gpiod_line_info_free)
DEFINE_CLEANUP(struct gpiod_line_settings *, gpiod_line_settings_free)
DEFINE_CLEANUP(struct gpiod_request_config *, gpiod_request_config_free)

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
	_cleanup_(gpiod_chip_info_freep) struct gpiod_chip_info *info =
		gpiod_chip_get_info(CHIP(chip));

	if (!info)
		return -errno;
	snprintf(label, GPIO_NAME_SIZE, "%s", gpiod_chip_info_get_label(info));
	return (int)gpiod_chip_info_get_num_lines(info);
}

void gpio_chip_line_name(struct gpio_chip *chip, unsigned int offset,
			 char name[static GPIO_NAME_SIZE])
{
	_cleanup_(gpiod_line_info_freep) struct gpiod_line_info *info =
		gpiod_chip_get_line_info(CHIP(chip), offset);

	snprintf(name, GPIO_NAME_SIZE, "%s",
		 text_or_empty(info ? gpiod_line_info_get_name(info) : NULL));
}

static int request(struct gpio_chip *chip, struct gpio_line *line,
		   enum gpiod_line_direction direction, bool level)
{
	_cleanup_(gpiod_line_settings_freep) struct gpiod_line_settings *settings =
		gpiod_line_settings_new();
	_cleanup_(gpiod_line_config_freep) struct gpiod_line_config *lines =
		gpiod_line_config_new();
	_cleanup_(gpiod_request_config_freep) struct gpiod_request_config *config =
		gpiod_request_config_new();

	if (!settings || !lines || !config)
		return -ENOMEM;

	gpiod_line_settings_set_direction(settings, direction);
	gpiod_line_settings_set_output_value(settings, level ? GPIOD_LINE_VALUE_ACTIVE :
							       GPIOD_LINE_VALUE_INACTIVE);
	gpiod_request_config_set_consumer(config, GPIO_CONSUMER);
	if (line->buffer) {
		gpiod_line_settings_set_edge_detection(settings, GPIOD_LINE_EDGE_BOTH);
		gpiod_request_config_set_event_buffer_size(config, QUEUE_LENGTH);
	}
	if (gpiod_line_config_add_line_settings(lines, &line->offset, 1, settings) < 0)
		return -errno;

	line->request = gpiod_chip_request_lines(CHIP(chip), config, lines);
	return line->request ? 0 : -errno;
}

static bool is_output(struct gpio_chip *chip, unsigned int offset)
{
	_cleanup_(gpiod_line_info_freep) struct gpiod_line_info *info =
		gpiod_chip_get_line_info(CHIP(chip), offset);

	return info && gpiod_line_info_get_direction(info) == GPIOD_LINE_DIRECTION_OUTPUT;
}

int gpio_line_request(struct gpio_chip *chip, unsigned int offset, enum gpio_mode mode, bool level,
		      struct gpio_line **ret)
{
	_cleanup_(gpio_line_releasep) struct gpio_line *line = calloc(1, sizeof(*line));
	bool input = mode == GPIO_EDGES || mode == GPIO_INPUT;
	int r;

	if (!line)
		return -ENOMEM;
	line->offset = offset;
	if (mode == GPIO_EDGES) {
		line->buffer = gpiod_edge_event_buffer_new(GPIO_EDGES_MAX);
		if (!line->buffer)
			return -ENOMEM;
	}
	if (mode == GPIO_OUTPUT_KEEP && is_output(chip, offset) &&
	    request(chip, line, GPIOD_LINE_DIRECTION_AS_IS, false) == 0) {
		level = gpio_line_get(line) == 1;
		gpiod_line_request_release(TAKE_PTR(line->request));
	}

	r = request(chip, line, input ? GPIOD_LINE_DIRECTION_INPUT : GPIOD_LINE_DIRECTION_OUTPUT,
		    level);
	if (r == 0)
		*ret = TAKE_PTR(line);
	return r;
}

void gpio_line_release(struct gpio_line *line)
{
	if (line->request)
		gpiod_line_request_release(line->request);
	gpiod_edge_event_buffer_free(line->buffer);
	free(line);
}

int gpio_line_get(struct gpio_line *line)
{
	enum gpiod_line_value value = gpiod_line_request_get_value(line->request, line->offset);

	return value == GPIOD_LINE_VALUE_ERROR ? -errno : value == GPIOD_LINE_VALUE_ACTIVE;
}

int gpio_line_set(struct gpio_line *line, bool level)
{
	enum gpiod_line_value value = level ? GPIOD_LINE_VALUE_ACTIVE : GPIOD_LINE_VALUE_INACTIVE;

	return gpiod_line_request_set_value(line->request, line->offset, value) < 0 ? -errno : 0;
}

int gpio_line_fd(struct gpio_line *line)
{
	return gpiod_line_request_get_fd(line->request);
}

int gpio_line_read(struct gpio_line *line, struct gpio_edge edges[static GPIO_EDGES_MAX],
		   int64_t *lost)
{
	int count =
		gpiod_line_request_read_edge_events(line->request, line->buffer, GPIO_EDGES_MAX);

	if (count < 0)
		return -errno;

	*lost = 0;
	for (int i = 0; i < count; i++) {
		struct gpiod_edge_event *event = gpiod_edge_event_buffer_get_event(line->buffer, i);
		uint32_t sequence = (uint32_t)gpiod_edge_event_get_line_seqno(event);

		*lost += (uint32_t)(sequence - line->sequence - 1);
		line->sequence = sequence;
		edges[i] = (struct gpio_edge){
			.mono_ns = (int64_t)gpiod_edge_event_get_timestamp_ns(event),
			.level = gpiod_edge_event_get_event_type(event) ==
				 GPIOD_EDGE_EVENT_RISING_EDGE,
		};
	}
	return count;
}
