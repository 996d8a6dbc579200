// SPDX-License-Identifier: GPL-2.0-or-later
#include "client/invocation.h"

#include <getopt.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "system/log.h"

#define EXIT_USAGE 2
#define COMMON_OPTIONS 5

static void take_option(struct invocation *invocation, int option)
{
	struct error error;
	int bus;

	switch (option) {
	case 'c':
		invocation->config = optarg;
		break;
	case 's':
		invocation->state = optarg;
		break;
	case 'd':
		invocation->store = optarg;
		break;
	case 'k':
		invocation->check = true;
		break;
	case 'b':
		bus = names_parse(&bus_kind_names, optarg, &error);
		if (bus < 0)
			exit(log_error(EXIT_USAGE, MESSAGE_WRONG_CALL, "--bus: %s", error.text));
		invocation->bus = bus;
		break;
	case 'h':
		exit(fputs(invocation->usage, stdout) < 0);
	case 'v':
		exit(printf("%s " SOE_VERSION "\n", invocation->program) < 0);
	default:
		exit(log_error(EXIT_USAGE, MESSAGE_WRONG_CALL, "see %s --help",
			       invocation->program));
	}
}

void invocation_parse(struct invocation *invocation, int argc, char **argv)
{
	struct option options[COMMON_OPTIONS + 3] = {
		{ "config", required_argument, NULL, 'c' }, { "bus", required_argument, NULL, 'b' },
		{ "check", no_argument, NULL, 'k' },	    { "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'v' },
	};
	struct option *next = options + COMMON_OPTIONS;
	int option;

	if (invocation->state)
		*next++ = (struct option){ "state", required_argument, NULL, 's' };
	if (invocation->takes_store)
		*next = (struct option){ "store", required_argument, NULL, 'd' };

	while ((option = getopt_long(argc, argv, "h", options, NULL)) >= 0)
		take_option(invocation, option);
	if (optind < argc)
		exit(log_error(EXIT_USAGE, MESSAGE_WRONG_CALL, "unexpected argument \"%s\"",
			       argv[optind]));
}

int invocation_make_state(const struct invocation *invocation)
{
	const char *state = invocation->state;

	if ((mkdir(state, 0750) < 0 && errno != EEXIST) || access(state, W_OK) < 0)
		return log_error(-errno, MESSAGE_SYSTEM_REFUSED, "%s: cannot be written: %m",
				 state);
	return 0;
}
