// SPDX-License-Identifier: GPL-2.0-or-later
/* soe-printer: the continuous log, on a line printer or a serial port. */
#include <getopt.h>
#include <locale.h>
#include <signal.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "spool.h"
#include "system/log.h"

#define EXIT_USAGE 2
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

	if ((mkdir(state, 0750) < 0 && errno != EEXIST) || access(state, W_OK) < 0)
		return log_error(-errno, MESSAGE_SYSTEM_REFUSED, "%s: cannot be written: %m",
				 state);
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
	static const struct option options[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "state", required_argument, NULL, 's' },
		{ "bus", required_argument, NULL, 'b' },
		{ "check", no_argument, NULL, 'k' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'v' },
		{},
	};
	const char *config = SOE_CONFIG_FILE, *state = DEFAULT_STATE;
	int option, bus = BUS_SYSTEM;
	bool check = false;
	struct setup setup;
	struct error error;

	while ((option = getopt_long(argc, argv, "h", options, NULL)) >= 0) {
		if (option == 'h' || option == 'v')
			return fputs(option == 'h' ? usage : "soe-printer " SOE_VERSION "\n",
				     stdout) < 0;
		if (option == '?')
			return log_error(EXIT_USAGE, MESSAGE_WRONG_CALL, "see soe-printer --help");
		config = option == 'c' ? optarg : config;
		state = option == 's' ? optarg : state;
		bus = option == 'b' ? names_parse(&bus_kind_names, optarg, &error) : bus;
		check |= option == 'k';
	}
	if (bus < 0)
		return log_error(EXIT_USAGE, MESSAGE_WRONG_CALL, "--bus: %s", error.text);
	if (optind < argc)
		return log_error(EXIT_USAGE, MESSAGE_WRONG_CALL, "unexpected argument \"%s\"",
				 argv[optind]);

	if (setup_load(config, &setup, &error) < 0)
		return log_error(EXIT_FAILURE, MESSAGE_CONFIG_INVALID, "%s", error.text);
	if (check)
		return printf("%s is valid: the printer is %s.\n", config, setup.device) < 0;
	return run(&setup, bus, state) < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
