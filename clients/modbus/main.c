// SPDX-License-Identifier: GPL-2.0-or-later
/* soe-modbus: polls protection relays and meters for soed. */
#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <systemd/sd-daemon.h>

#include "feeder.h"
#include "system/log.h"

#define EXIT_USAGE 2

static const char usage[] =
	"Usage: soe-modbus [OPTION]...\n"
	"Poll the Modbus devices of soed's configuration, and carry out its commands.\n"
	"\n"
	"  --bus system|session  where soed is (default system)\n"
	"  -h, --help            show this help\n"
	"  --version             show the version\n"
	"\n"
	"Examples:\n"
	"  soe-modbus --bus session\n";

static int run(enum bus_kind bus)
{
	_cleanup_(sd_event_unrefp) sd_event *loop = NULL;
	_cleanup_(feeder_freep) struct feeder *feeder = NULL;
	sigset_t signals;
	int r;

	sigemptyset(&signals);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGINT);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	signal(SIGPIPE, SIG_IGN);

	r = sd_event_new(&loop);
	if (r >= 0)
		r = sd_event_add_signal(loop, NULL, SIGTERM, NULL, NULL);
	if (r >= 0)
		r = sd_event_add_signal(loop, NULL, SIGINT, NULL, NULL);
	if (r >= 0)
		r = feeder_new(loop, bus, &feeder);
	if (r >= 0) {
		sd_event_set_watchdog(loop, true);
		sd_notify(false, "READY=1");
		r = sd_event_loop(loop);
	}
	return r < 0 ? log_error(r, MESSAGE_SYSTEM_REFUSED, "Cannot go on: %s", strerror(-r)) : 0;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "bus", required_argument, NULL, 'b' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'v' },
		{},
	};
	int option, bus = BUS_SYSTEM;
	struct error error;

	while ((option = getopt_long(argc, argv, "h", options, NULL)) >= 0) {
		if (option == 'h' || option == 'v')
			return fputs(option == 'h' ? usage : "soe-modbus " SOE_VERSION "\n",
				     stdout) < 0;
		if (option == '?')
			return log_error(EXIT_USAGE, MESSAGE_WRONG_CALL, "see soe-modbus --help");
		bus = names_parse(&bus_kind_names, optarg, &error);
		if (bus < 0)
			return log_error(EXIT_USAGE, MESSAGE_WRONG_CALL, "--bus: %s", error.text);
	}
	if (optind < argc)
		return log_error(EXIT_USAGE, MESSAGE_WRONG_CALL, "unexpected argument \"%s\"",
				 argv[optind]);
	return run(bus) < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
