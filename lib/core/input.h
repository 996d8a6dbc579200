/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a source of edges tells the recorder. */
#pragma once

#include <stdbool.h>

#include "core/stamp.h"

enum input_type {
	INPUT_EDGE, /* @line went to @level */
	INPUT_PULSE, /* @line left @level and came back, too fast to be read */
	INPUT_LEVEL, /* @line is at @level, since nobody knows when; @count of its edges were lost
		      */
	INPUT_MASKED, /* @line is too noisy, and is only sampled from now on */
	INPUT_UNMASKED,
};

struct input {
	struct stamp stamp;
	enum input_type type;
	unsigned int card; /* from recorder_find_card() */
	unsigned int line;
	bool level;
	unsigned int quality; /* enum quality */
	uint64_t count;
};
