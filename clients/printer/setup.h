/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The [printer] section of soed.conf. */
#pragma once

#include <limits.h>
#include <termios.h>

#include "core/selection.h"

struct setup {
	char station[256];
	char device[PATH_MAX];
	speed_t speed;
	tcflag_t framing; /* of c_cflag */
	int64_t flow_control; /* enum flow_control */
	int64_t ready_signal; /* enum ready_signal */
	int64_t timeout_s;
	int64_t width;
	int64_t page_lines; /* 0 is a roll */
	int64_t page_gap; /* 0 is a form feed */
	int64_t line_end; /* CR LF, LF or CR */
	int64_t time_digits;
	int64_t utc;
	int64_t from_oldest;
	char encoding[64];
	struct selection selection;
};

enum flow_control {
	FLOW_NONE,
	FLOW_XONXOFF,
	FLOW_RTSCTS
};
enum ready_signal {
	READY_NONE,
	READY_DSR,
	READY_DCD,
	READY_CTS
};

/* The error names the file, the line and the key. */
int setup_load(const char *path, struct setup *setup, struct error *error);
