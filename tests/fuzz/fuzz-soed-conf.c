// SPDX-License-Identifier: GPL-2.0-or-later
#include "config/config.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	/* The input could name any file as its point list. */
	const struct config_options options = { .without_points = true, .warn = fuzz_options.warn };
	_cleanup_(config_freep) struct config *config = NULL;
	struct error error = {};

	fuzz_write("soed.conf", (struct unpack){ data, size });
	if (fuzz_succeeded(config_load("soed.conf", &options, &config, &error), &error))
		check(config->settings.card_count <= CARDS_MAX && text_is_utf8(config->station));
	return 0;
}
