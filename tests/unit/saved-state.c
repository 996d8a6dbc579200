// SPDX-License-Identifier: GPL-2.0-or-later
#include "saved-state.h"

#include "sandbox.h"

void saved_state_done(struct saved_state *state)
{
	for (size_t i = 0; i < state->count; i++) {
		free(state->records[i].key);
		pack_done(&state->records[i].data);
	}
	free(state->records);
	*state = (struct saved_state){};
}

static int put(void *context, const char *key, const void *data, size_t size)
{
	struct saved_state *state = context;
	size_t at = 0;

	while (at < state->count && !streq(state->records[at].key, key))
		at++;
	if (at == state->count) {
		struct saved_record *records =
			reallocarray(state->records, at + 1, sizeof(*records));

		if (!records)
			abort();
		state->records = records;
		state->records[state->count++] = (struct saved_record){ strdup(key) };
	}
	state->records[at].data.size = 0;
	pack_bytes(&state->records[at].data, data, size);
	return 0;
}

void saved_state_update(struct saved_state *state, struct recorder *recorder, bool all)
{
	if (all)
		saved_state_done(state);
	assert_int_equal(recorder_save(recorder, all, put, state), 0);
	recorder_saved(recorder);
}

void saved_state_load(const struct saved_state *state, struct recorder *recorder)
{
	for (size_t i = 0; i < state->count; i++)
		assert_int_equal(recorder_load(recorder, state->records[i].key,
					       state->records[i].data.data,
					       state->records[i].data.size),
				 0);
}
