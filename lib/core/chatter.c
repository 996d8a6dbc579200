// SPDX-License-Identifier: GPL-2.0-or-later
#include "core/chatter.h"

#include <errno.h>

#include "core/macro.h"
#include "core/stamp.h"

#define MINUTE_NS (60 * NS_PER_S)

void chatter_done(struct chatter *chatter)
{
	free(chatter->times_ns);
	*chatter = (struct chatter){};
}

int chatter_set_limit(struct chatter *chatter, size_t limit)
{
	struct chatter resized = { .limit = limit };

	if (limit == chatter->limit)
		return 0;
	if (limit) {
		resized.times_ns = calloc(limit, sizeof(*resized.times_ns));
		if (!resized.times_ns)
			return -ENOMEM;
	}
	for (size_t age = chatter->count; age > 0; age--)
		chatter_note(&resized, chatter_time(chatter, age - 1));
	chatter_done(chatter);
	*chatter = resized;
	return 0;
}

int64_t chatter_time(const struct chatter *chatter, size_t age)
{
	return chatter->times_ns[(chatter->next + chatter->limit - 1 - age) % chatter->limit];
}

bool chatter_note(struct chatter *chatter, int64_t mono_ns)
{
	bool exceeded;

	if (!chatter->limit)
		return false;

	exceeded = chatter->count == chatter->limit &&
		   mono_ns - chatter->times_ns[chatter->next] < MINUTE_NS;
	chatter->times_ns[chatter->next] = mono_ns;
	chatter->next = (chatter->next + 1) % chatter->limit;
	chatter->count = MIN(chatter->count + 1, chatter->limit);
	return exceeded;
}

int64_t chatter_calm_at(const struct chatter *chatter)
{
	size_t half = (chatter->limit + 1) / 2;

	return half && chatter->count >= half ? chatter_time(chatter, half - 1) + MINUTE_NS : 0;
}
