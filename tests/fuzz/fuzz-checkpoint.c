// SPDX-License-Identifier: GPL-2.0-or-later
/* The records of a checkpoint, each as its key, its size and its bytes. */
#include "busy-station.h"
#include "core/checkpoint.h"
#include "fuzz.h"

static void drop_event(void *context _unused_, const struct event *event _unused_)
{
}

static int put(void *context, const char *key, const void *data, size_t size)
{
	pack_text(context, key);
	pack_unsigned(context, size);
	pack_bytes(context, data, size);
	return 0;
}

void fuzz_make_seeds(void)
{
	_cleanup_(recorder_freep) struct recorder *recorder = busy_recorder_new(drop_event, NULL);
	_cleanup_(pack_done) struct pack seed = {};

	busy_play(recorder);
	check(recorder_save(recorder, true, put, &seed) == 0);
	fuzz_add_seed(&seed);
}

/* The store has each key once, so a repeated one is passed over. */
static bool load(struct recorder *recorder, struct unpack input)
{
	const char *keys[16];
	size_t count = 0;

	while (input.size && count < ARRAY_SIZE(keys)) {
		const char *key = unpack_text(&input);
		size_t size = unpack_unsigned(&input), at = 0;

		if (input.failed || size > input.size)
			return false;
		while (at < count && !streq(keys[at], key))
			at++;
		keys[at] = key;
		if (at == count && recorder_load(recorder, keys[count++], input.data, size) < 0)
			return false;
		input.data += size;
		input.size -= size;
	}
	return true;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	_cleanup_(recorder_freep) struct recorder *first = busy_recorder_new(drop_event, NULL);
	_cleanup_(recorder_freep) struct recorder *second = NULL;
	_cleanup_(pack_done) struct pack saved = {};

	if (!load(first, (struct unpack){ data, size }))
		return 0;
	check(recorder_save(first, true, put, &saved) == 0);
	second = busy_recorder_new(drop_event, NULL);
	check(load(second, (struct unpack){ saved.data, saved.size }));
	return 0;
}
