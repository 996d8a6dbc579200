// SPDX-License-Identifier: GPL-2.0-or-later
/* soe-printer: the continuous log, on a line printer or a serial port. */
#include <locale.h>
#include <signal.h>
#include <stdio.h>

#include "client/invocation.h"
#include "spool.h"
#include "system/log.h"

#define DEFAULT_STATE SOE_STATE_DIR "-printer"

static const char usage[] =
	"Usage: soe-printer [OPTION]...\n"
	"Print the events of soed as they come, and catch up after being off line.\n"
	"\n"
	"  --config FILE         holds [printer] (default " SOE_CONFIG_FILE ")\n"
	"  --state DIR           keeps its place (default " DEFAULT_STATE ")\n"
	"  --bus system|session  where soed is (default system)\n"
	"  --check               check the settings, and exit\n"
	"  -h, --help            show this help\n"
	"  --version             show the version\n"
	"\n"
	"Examples:\n"
	"  soe-printer --check\n"
	"  soe-printer --bus session --config trace.conf --state ./printer\n";

static int run(const struct setup *setup, enum bus_kind bus, const char *state)
{
	char place[PATH_MAX];
	sigset_t signals;

	snprintf(place, sizeof(place), "%s/place", state);

	sigemptyset(&signals);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGINT);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	signal(SIGPIPE, SIG_IGN);
	/* It is the locale that knows that an accented letter resembles the plain one. */
	setlocale(LC_CTYPE, "C.UTF-8");
	return spool_run(setup, bus, place);
}

int main(int argc, char **argv)
{
	struct invocation call = {
		.program = "soe-printer",
		.usage = usage,
		.config = SOE_CONFIG_FILE,
		.state = DEFAULT_STATE,
	};
	struct setup setup;
	struct error error;

	invocation_parse(&call, argc, argv);
	if (setup_load(call.config, &setup, &error) < 0)
		return log_error(EXIT_FAILURE, MESSAGE_CONFIG_INVALID, "%s", error.text);
	if (call.check)
		return printf("%s is valid: the printer is %s.\n", call.config, setup.device) < 0;
	if (invocation_make_state(&call) < 0)
		return EXIT_FAILURE;
	return run(&setup, call.bus, call.state) < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
