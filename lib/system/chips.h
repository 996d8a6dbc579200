/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The GPIO chips of this machine, as udev knows them. */
#pragma once

#include "core/error.h"
#include "system/gpio.h"

struct chip {
	char device[GPIO_NAME_SIZE]; /* /dev/gpiochipN, which may be another tomorrow */
	char label[GPIO_NAME_SIZE]; /* "" if it cannot be opened */
	char path[256]; /* ID_PATH, or "" */
	unsigned int lines;
	int failure; /* why it cannot be opened, or 0 */
	bool common_irq; /* an edge on one line interrupts on others too */
	bool namesake; /* another chip has its label */
};

struct chips {
	struct chip *chips;
	size_t count;
};

int chips_scan(struct chips *chips);
void chips_done(struct chips *chips);
/* By label or by ID_PATH. Returns NULL, and says why, if there is none or more than one. */
const struct chip *chips_find(const struct chips *chips, const char *name, struct error *error);

struct chip_monitor;

/* First waits, for up to 20 s, until udev has dealt with the devices that are there. */
int chip_monitor_new(struct chip_monitor **monitor);
void chip_monitor_free(struct chip_monitor *monitor);
int chip_monitor_fd(const struct chip_monitor *monitor);
/* Returns whether a chip, or the module's device, may have come or gone. */
bool chip_monitor_drain(struct chip_monitor *monitor);
