// SPDX-License-Identifier: GPL-2.0-or-later
/* soe-uplink: a station's link to the control centre. */
#include <stdio.h>
#include <systemd/sd-daemon.h>

#include "client/invocation.h"
#include "jobs.h"
#include "system/log.h"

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

static int run(const struct invocation *call)
{
	_cleanup_(uplink_settings_done) struct uplink_settings settings = {};
	struct job model = {
		.config_path = call->config,
		.state_dir = call->state,
		.settings = &settings,
		.client.kind = call->bus,
	};
	struct error error;

	if (uplink_settings_load(call->config, &settings, &error) < 0)
		return log_error(-EINVAL, MESSAGE_CONFIG_INVALID, "%s", error.text);
	if (!settings.access.url) {
		sd_notify(false, "READY=1");
		return printf("%s has no url under [uplink], so there is nothing to do.\n",
			      call->config);
	}
	if (call->check)
		return printf("%s is valid: the station publishes under soe.%s.\n", call->config,
			      settings.token);

	if (invocation_make_state(call) < 0)
		return -EIO;
	return uplink_run(&model, jobs);
}

int main(int argc, char **argv)
{
	struct invocation call = {
		.program = "soe-uplink",
		.usage = usage,
		.config = SOE_CONFIG_FILE,
		.state = DEFAULT_STATE,
	};

	invocation_parse(&call, argc, argv);
	return run(&call) < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
