/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the two halves of the gpiod driver share. */
#pragma once

#include "source.h"

struct line {
	struct chip_card *card;
	unsigned int offset;
	enum output output;
	struct gpio_line *gpio; /* NULL if it could not be taken again */
	bool sampled;
	bool masked;
	bool level; /* as last fetched */
	bool delivered; /* the level that the recorder was last given */
	bool doubted; /* the last check found another level, and no edge has come since */
	int64_t active_ns; /* the last edge, or the last time that one may have been dropped */
	int64_t noisy_since_ns; /* or NS_NEVER */
	int64_t overrun_ns; /* the first of @overruns */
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
	int64_t stalled_ns; /* when sampling last went on after a stall */
	struct chip_card *next;
};

enum news {
	NEWS_INPUT,
	NEWS_RESTATED, /* an input with the level that the line has when its turn comes */
	NEWS_OVERRUN, /* the same, and @input.count edges were lost; 0 if nobody knows how many */
	NEWS_STALL,
	NEWS_GONE,
};

struct fetched {
	enum news news;
	struct input input;
	struct line *line;
	uint64_t rank;
	int64_t since_ns; /* of an overrun or a stall */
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

/* chardev-read.c: from the kernel to the queue */

/* Takes an input with its interrupt, or else without. */
int chardev_request_input(struct chardev *chardev, struct line *line);
/* Reads a line, and queues the level of an input. */
void chardev_read_level(struct chardev *chardev, struct line *line);
/* Queues the level that an input's edges imply; a fresh reading could overtake one of them. */
void chardev_restate_level(struct chardev *chardev, struct line *line);
/* Sorts the queue, and drops what has been delivered or is of @dropped, which may be NULL. */
void chardev_tidy(struct chardev *chardev, const struct line *dropped);
int64_t chardev_fetch(struct source *source, int64_t now_ns);
