/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The chips that the tests record from, numbered from 0.
 */
#ifndef CHIPS_H
#define CHIPS_H

#include <stddef.h>

#include "host.h"
#include "soe-sim-abi.h"

#define CHIPS 2
#define CHIP_LINES 16
#define SPARE_CHIP CHIPS

/* What any simulator of GPIO chips can do. */
struct chip_backend {
	void (*load)(void);
	/* Leaves the machine as it was before load(). */
	void (*restore)(void);
	/* Makes a plugged chip of a kind (as soe-sim names them) with all lines low. */
	void (*reset)(unsigned int chip, const char *kind);
	const char *(*label)(unsigned int chip);
	void (*plug)(unsigned int chip, bool plugged);
	/* These two are for a chip that is plugged. */
	void (*set_input)(unsigned int chip, unsigned int line, bool level);
	bool (*get_output)(unsigned int chip, unsigned int line);
};

extern const struct chip_backend soe_sim_chips;
/* The kernel's own simulator. Its chips are all of the kind "sleeping". */
extern const struct chip_backend gpio_sim_chips;
/* The one in use. */
extern const struct chip_backend *chips;

/* What only soe-sim can do. */
int sim_set_card(unsigned int chip, const char *attribute, const char *text);
void sim_set(unsigned int chip, unsigned int line, const char *attribute, unsigned int value);
uint64_t sim_get(unsigned int chip, unsigned int line, const char *attribute);
int sim_open(void);
/* Returns a descriptor for sim_wait(), which closes it. */
int sim_start(const struct soe_sim_step *steps, size_t count, unsigned int rounds,
	      uint64_t period_ns);
struct soe_sim_status sim_wait(int player);
/* Plays @pulses pulses on the first @lines lines of chip 0 together, an edge every @gap_ns. */
struct soe_sim_status sim_pulse(unsigned int lines, unsigned int pulses, uint64_t gap_ns);

#endif
