/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The little that soe needs of libgpiod, whose versions 1 and 2 have an adapter each. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "core/macro.h"

#define GPIO_CONSUMER "soed"
#define GPIO_NAME_SIZE 64
/* One read takes at most this many edges. */
#define GPIO_EDGES_MAX 64

struct gpio_chip;
struct gpio_line;

enum gpio_mode {
	GPIO_EDGES, /* never with the kernel's debounce, which would spoil the stamps */
	GPIO_INPUT,
	GPIO_OUTPUT,
	GPIO_OUTPUT_KEEP, /* at the level that it has, if it is an output already */
};

struct gpio_edge {
	int64_t mono_ns;
	bool level;
};

/* Failures are negative errnos. A chip outlives its lines. */
int gpio_chip_open(const char *device, struct gpio_chip **chip);
void gpio_chip_close(struct gpio_chip *chip);
DEFINE_CLEANUP(struct gpio_chip *, gpio_chip_close)
/* Returns the number of its lines. */
int gpio_chip_describe(struct gpio_chip *chip, char label[static GPIO_NAME_SIZE]);
/* Gives "" for a line that has no name. */
void gpio_chip_line_name(struct gpio_chip *chip, unsigned int offset,
			 char name[static GPIO_NAME_SIZE]);

int gpio_line_request(struct gpio_chip *chip, unsigned int offset, enum gpio_mode mode, bool level,
		      struct gpio_line **line);
void gpio_line_release(struct gpio_line *line);
int gpio_line_get(struct gpio_line *line);
int gpio_line_set(struct gpio_line *line, bool level);
int gpio_line_fd(struct gpio_line *line);
/*
 * Call it when the descriptor is readable. Returns the number of edges. @lost is the number that
 * the kernel dropped, or -1 if it may have dropped some and cannot say.
 */
int gpio_line_read(struct gpio_line *line, struct gpio_edge edges[static GPIO_EDGES_MAX],
		   int64_t *lost);
