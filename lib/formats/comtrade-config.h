/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The configuration of a COMTRADE record (IEEE C37.111), as far as status channels need it. */
#pragma once

#include "formats/line-reader.h"
#include "formats/trace-format.h"

#define COMTRADE_CONFIG_BYTES_MAX (16 << 20)
#define COMTRADE_CHANNELS_MAX TRACE_SIGNALS_MAX /* of each kind */
#define COMTRADE_RATES_MAX 65536

/* A run of samples that are evenly spaced. */
struct comtrade_rate {
	long double period_ns;
	int64_t last_sample; /* counted from 1 */
};

/* Starts zeroed. The caller frees @rates, even on failure. */
struct comtrade_config {
	size_t analog_count;
	unsigned int analog_bytes; /* 0 for ASCII data */
	int64_t sample_count; /* as declared; 0 if it is not */
	struct comtrade_rate *rates;
	size_t rate_count; /* 0 if only the timestamps tell the time */
	long double stamp_ns; /* the unit of the timestamps */
};

/* Also gives @reader its signals, origin and clock. It stops where a .cff's next section starts. */
int comtrade_config_read(const struct text_source *source, struct comtrade_config *config,
			 struct trace_reader *reader, struct error *error);

/* For a line of a .cff such as "--- file type: DAT ASCII ---", returns what follows the colon. */
const char *comtrade_section(const char *line);
