/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The words in which a checkpoint's records are described. Private to checkpoint*.c. */
#pragma once

#include "core/plant.h"

/* No machine is up for 146 years, and a delay that is added to this still fits. */
#define MONO_MAX_NS (INT64_MAX / 2)

/* Saves to @out, or loads from @in. */
struct transfer {
	struct recorder *recorder;
	struct pack *out;
	struct unpack in;
};

static inline int64_t transfer_number(struct transfer *t, int64_t number, int64_t min, int64_t max)
{
	if (t->out) {
		pack_signed(t->out, number);
		return number;
	}
	number = unpack_signed(&t->in);
	if (number >= min && number <= max)
		return number;
	t->in.failed = true;
	return min;
}

#define RANGED(t, lvalue, min, max) \
	((lvalue) = (typeof(lvalue))transfer_number(t, (int64_t)(lvalue), min, max))
#define NUMBER(t, lvalue) RANGED(t, lvalue, INT64_MIN, INT64_MAX)
#define BELOW(t, lvalue, limit) RANGED(t, lvalue, 0, (int64_t)(limit)-1)

#define MONO(t, lvalue) RANGED(t, lvalue, -MONO_MAX_NS, MONO_MAX_NS)

static inline void transfer_real(struct transfer *t, double *real)
{
	if (t->out)
		pack_real(t->out, *real);
	else
		*real = unpack_real(&t->in);
}

/* Whether a record goes on. Those of the first release do not, nor those with no need to. */
static inline bool transfer_part(const struct transfer *t, bool needed)
{
	return t->out ? needed : t->in.size > 0;
}

static inline const char *transfer_text(struct transfer *t, const char *text)
{
	if (!t->out)
		return unpack_text(&t->in);
	pack_text(t->out, text);
	return text;
}

static inline struct channel *transfer_reference(struct transfer *t, struct channel *channel)
{
	const char *tag = transfer_text(t, channel ? channel->point->tag : "");

	return t->out ? channel : recorder_find_channel(t->recorder, tag);
}

/* checkpoint-readings.c */
void transfer_measured(struct transfer *t, struct measured *measured);
void transfer_readings(struct transfer *t, struct channel *channel);
void transfer_link(struct transfer *t, struct card *card);
