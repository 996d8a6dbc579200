// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>

#include "bus/bus.h"
#include "doctor.h"
#include "station.h"
#include "system/log.h"

#define EXIT_USAGE 2

struct arguments {
	const char *config;
	const char *state;
	bool session;
	bool check;
};

static const char usage[] =
	"Usage: soed [OPTION]...\n"
	"Record the sequence of events on I/O cards.\n"
	"\n"
	"  --config FILE         the settings (default " SOE_CONFIG_FILE ")\n"
	"  --state DIR           the event store (default " SOE_STATE_DIR ")\n"
	"  --bus system|session  the bus to serve on (default system)\n"
	"  --check               check the settings and the point list, and exit\n"
	"  -h, --help            show this help\n"
	"  --version             show the version\n"
	"\n"
	"SIGHUP reloads the settings and the point list.\n"
	"\n"
	"Examples:\n"
	"  soed --check\n"
	"  soed --bus session --config trace.conf --state ./records\n";

/* Returns an exit status, or -1 to go on. */
static int parse_arguments(int argc, char **argv, struct arguments *arguments)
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
	int option;

	while ((option = getopt_long(argc, argv, "h", options, NULL)) >= 0) {
		switch (option) {
		case 'c':
			arguments->config = optarg;
			break;
		case 's':
			arguments->state = optarg;
			break;
		case 'b':
			arguments->session = streq(optarg, "session");
			if (!arguments->session && !streq(optarg, "system"))
				return log_error(EXIT_USAGE, MESSAGE_WRONG_CALL,
						 "--bus is system or session, not \"%s\"", optarg);
			break;
		case 'k':
			arguments->check = true;
			break;
		case 'h':
		case 'v':
			return fputs(option == 'h' ? usage : "soed " SOE_VERSION "\n", stdout) < 0;
		default:
			return log_error(EXIT_USAGE, MESSAGE_WRONG_CALL, "see soed --help");
		}
	}
	if (optind < argc)
		return log_error(EXIT_USAGE, MESSAGE_WRONG_CALL,
				 "unexpected argument \"%s\"; see soed --help", argv[optind]);
	return -1;
}

static int on_stop(_unused_ sd_event_source *source, _unused_ const struct signalfd_siginfo *info,
		   void *station)
{
	station_stop(station);
	return 0;
}

static int on_hangup(_unused_ sd_event_source *source, _unused_ const struct signalfd_siginfo *info,
		     void *station)
{
	const struct revision revision = { .action = "reload", .warn = log_file_warning };
	struct error error;

	if (station_revise(station, &revision, &error) < 0)
		log_error(0, MESSAGE_CONFIG_KEPT,
			  "Not reloaded; the old configuration stays in force: %s", error.text);
	else
		log_info("Reloaded the configuration.");
	return 0;
}

/* Early, so that a signal during start-up waits for the loop rather than killing the daemon. */
static void block_signals(void)
{
	sigset_t signals;

	sigemptyset(&signals);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGHUP);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	/* Both then come as errors, which the store and the log can live with. */
	signal(SIGXFSZ, SIG_IGN);
	signal(SIGPIPE, SIG_IGN);
}

static int set_up_loop(struct station *station)
{
	int r = sd_event_default(&station->loop);

	if (r >= 0)
		r = sd_event_add_signal(station->loop, NULL, SIGTERM, on_stop, station);
	if (r >= 0)
		r = sd_event_add_signal(station->loop, NULL, SIGINT, on_stop, station);
	if (r >= 0)
		r = sd_event_add_signal(station->loop, NULL, SIGHUP, on_hangup, station);
	if (r >= 0)
		r = station_init(station);
	return r < 0 ? log_error(r, MESSAGE_SYSTEM_REFUSED, "Cannot set up the event loop: %s",
				 strerror(-r)) :
		       0;
}

/* Without the module, each line takes a descriptor. */
static void raise_file_limit(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit) == 0)
		setrlimit(RLIMIT_NOFILE, &(struct rlimit){ limit.rlim_max, limit.rlim_max });
}

static int run(struct station *station, bool session)
{
	_cleanup_(bus_freep) struct bus *bus = NULL;
	int r = set_up_loop(station);

	raise_file_limit();
	if (r >= 0)
		r = station_resume(station);
	if (r >= 0)
		r = bus_new(station, session, &bus);
	if (r < 0)
		return r;

	doctor_log(station);
	sd_event_set_watchdog(station->loop, true);
	return sd_event_loop(station->loop);
}

static int print_valid(const struct config *config)
{
	size_t points = config->points.count, cards = config->settings.card_count;

	return printf("%s is valid: %zu point%s on %zu card%s.\n", config->path, points,
		      plural(points), cards, plural(cards));
}

int main(int argc, char **argv)
{
	struct arguments arguments = { .state = SOE_STATE_DIR };
	struct station station = { .journal.fd = -1 };
	struct error error;
	int r = parse_arguments(argc, argv, &arguments);

	if (r >= 0)
		return r;
	if (!arguments.check)
		block_signals();

	station.config_path = arguments.config ?: SOE_CONFIG_FILE;
	station.config_optional = !arguments.config && !arguments.check;
	station.ledger.directory = arguments.state;
	r = station_read_config(&station, &(struct revision){ .warn = log_file_warning },
				&station.config, &error);
	if (r < 0)
		return log_error(EXIT_FAILURE, MESSAGE_CONFIG_INVALID, "%s", error.text);

	if (arguments.check)
		r = print_valid(station.config);
	else
		r = run(&station, arguments.session);
	station_done(&station);
	sd_event_unref(station.loop);
	return r < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
