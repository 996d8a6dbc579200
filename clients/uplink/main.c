// SPDX-License-Identifier: GPL-2.0-or-later
/* soe-uplink: a station's link to the control centre. */
#include <getopt.h>
#include <stdio.h>
#include <sys/stat.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "jobs.h"
#include "system/log.h"

#define EXIT_USAGE 2
#define DEFAULT_STATE SOE_STATE_DIR "-uplink"

static const struct job_type *const jobs[] = {
	&events_job,   &periods_job, &points_job,      &link_report_job,  &heartbeat_job,
	&requests_job, &notes_job,   &cut_records_job, &send_records_job, NULL,
};

static const char usage[] =
	"Usage: soe-uplink [OPTION]...\n"
	"Send what soed records to the control centre, and catch up after an outage.\n"
	"\n"
	"  --config FILE         holds [uplink] (default " SOE_CONFIG_FILE ")\n"
	"  --state DIR           keeps its place (default " DEFAULT_STATE ")\n"
	"  --bus system|session  where soed is (default system)\n"
	"  --check               check the settings, and exit\n"
	"  -h, --help            show this help\n"
	"  --version             show the version\n"
	"\n"
	"Examples:\n"
	"  soe-uplink --check\n"
	"  soe-uplink --bus session --config trace.conf --state ./uplink\n";

static int run(struct job model, bool check)
{
	_cleanup_(uplink_settings_done) struct uplink_settings settings = {};
	const char *state = model.state_dir;
	struct error error;

	if (uplink_settings_load(model.config_path, &settings, &error) < 0)
		return log_error(-EINVAL, MESSAGE_CONFIG_INVALID, "%s", error.text);
	if (!settings.access.url) {
		sd_notify(false, "READY=1");
		return printf("%s has no url under [uplink], so there is nothing to do.\n",
			      model.config_path);
	}
	if (check)
		return printf("%s is valid: the station publishes under soe.%s.\n",
			      model.config_path, settings.token);

	if ((mkdir(state, 0750) < 0 && errno != EEXIST) || access(state, W_OK) < 0)
		return log_error(-errno, MESSAGE_SYSTEM_REFUSED, "%s: cannot be written: %m",
				 state);
	model.settings = &settings;
	return uplink_run(&model, jobs);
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
	struct job model = { .config_path = SOE_CONFIG_FILE, .state_dir = DEFAULT_STATE };
	int option, bus = BUS_SYSTEM;
	bool check = false;
	struct error error;

	while ((option = getopt_long(argc, argv, "h", options, NULL)) >= 0) {
		if (option == 'h' || option == 'v')
			return fputs(option == 'h' ? usage : "soe-uplink " SOE_VERSION "\n",
				     stdout) < 0;
		if (option == '?')
			return log_error(EXIT_USAGE, MESSAGE_WRONG_CALL, "see soe-uplink --help");
		model.config_path = option == 'c' ? optarg : model.config_path;
		model.state_dir = option == 's' ? optarg : model.state_dir;
		bus = option == 'b' ? names_parse(&bus_kind_names, optarg, &error) : bus;
		check |= option == 'k';
	}
	if (bus < 0)
		return log_error(EXIT_USAGE, MESSAGE_WRONG_CALL, "--bus: %s", error.text);
	if (optind < argc)
		return log_error(EXIT_USAGE, MESSAGE_WRONG_CALL, "unexpected argument \"%s\"",
				 argv[optind]);

	model.client.kind = bus;
	return run(model, check) < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
