// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/period.h"

#include <errno.h>
#include <limits.h>

/* @sign is 1 to keep the greater, and -1 to keep the lesser. */
static void keep_extreme(struct sample *kept, const struct sample *other, int sign)
{
	if (sign * other->value > sign * kept->value ||
	    (other->value == kept->value && other->time_ns < kept->time_ns))
		*kept = *other;
}

void period_merge(struct period *into, const struct period *other)
{
	if (!other->count)
		return;
	if (!into->count) {
		*into = *other;
		return;
	}

	if (other->start_ns > into->end_ns || other->end_ns < into->start_ns)
		into->flags |= PERIOD_PARTIAL;
	into->start_ns = MIN(into->start_ns, other->start_ns);
	into->end_ns = MAX(into->end_ns, other->end_ns);
	into->count += other->count;
	into->sum += other->sum;
	if (other->last.time_ns >= into->last.time_ns)
		into->last = other->last;
	keep_extreme(&into->min, &other->min, -1);
	keep_extreme(&into->max, &other->max, 1);
	if (!(into->flags & PERIOD_LIVE))
		into->live_min = other->live_min;
	else if (other->flags & PERIOD_LIVE)
		keep_extreme(&into->live_min, &other->live_min, -1);
	into->increase += other->increase;
	into->resets += other->resets;
	into->wraps += other->wraps;
	into->quality |= other->quality;
	into->flags |= other->flags;
}

/* Times are packed as their distance from the start. Unsigned, any distance comes back whole. */
static void pack_time(struct pack *pack, const struct period *period, int64_t time_ns)
{
	pack_unsigned(pack, (uint64_t)time_ns - (uint64_t)period->start_ns);
}

static int64_t unpack_time(struct unpack *unpack, const struct period *period)
{
	return (int64_t)((uint64_t)period->start_ns + unpack_unsigned(unpack));
}

static void pack_sample(struct pack *pack, const struct period *period, const struct sample *sample)
{
	pack_real(pack, sample->value);
	pack_time(pack, period, sample->time_ns);
}

static void unpack_sample(struct unpack *unpack, const struct period *period, struct sample *sample)
{
	sample->value = unpack_real(unpack);
	sample->time_ns = unpack_time(unpack, period);
}

void period_pack(const struct period *period, struct pack *pack)
{
	pack_unsigned(pack, period->flags);
	pack_unsigned(pack, period->quality);
	pack_signed(pack, period->start_ns);
	pack_time(pack, period, period->end_ns);
	pack_unsigned(pack, period->count);
	pack_real(pack, period->sum);
	pack_sample(pack, period, &period->last);
	pack_sample(pack, period, &period->min);
	pack_sample(pack, period, &period->max);
	if (period->flags & PERIOD_LIVE)
		pack_sample(pack, period, &period->live_min);
	pack_real(pack, period->increase);
	pack_unsigned(pack, period->resets);
	pack_unsigned(pack, period->wraps);
}

int period_unpack(struct unpack *unpack, struct period *period)
{
	*period = (struct period){};
	period->flags = unpack_below(unpack, UINT_MAX);
	period->quality = unpack_below(unpack, UINT_MAX);
	period->start_ns = unpack_signed(unpack);
	period->end_ns = unpack_time(unpack, period);
	period->count = unpack_unsigned(unpack);
	period->sum = unpack_real(unpack);
	unpack_sample(unpack, period, &period->last);
	unpack_sample(unpack, period, &period->min);
	unpack_sample(unpack, period, &period->max);
	if (period->flags & PERIOD_LIVE)
		unpack_sample(unpack, period, &period->live_min);
	period->increase = unpack_real(unpack);
	period->resets = unpack_unsigned(unpack);
	period->wraps = unpack_unsigned(unpack);
	return unpack->failed ? -EBADMSG : 0;
}
