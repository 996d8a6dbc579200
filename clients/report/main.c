// SPDX-License-Identifier: GPL-2.0-or-later
/* soe-report: writes the daily and monthly reports that are due, and exits. */
#include <fcntl.h>
#include <locale.h>
#include <signal.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "backlog.h"
#include "client/invocation.h"
#include "store/care.h"
#include "system/log.h"

#define DEFAULT_STATE SOE_STATE_DIR "-report"
/* A clock that shows a time before 2025 has not been set. */
#define CLOCK_SET_FROM_S 1735689600

static const char usage[] =
	"Usage: soe-report [OPTION]...\n"
	"Write the daily and monthly reports that are due, with all that were missed.\n"
	"\n"
	"  --config FILE         holds [report NAME] (default " SOE_CONFIG_FILE ")\n"
	"  --state DIR           keeps its places (default " DEFAULT_STATE ")\n"
	"  --bus system|session  where soed is (default system)\n"
	"  --store DIR           read this store or backup, without soed\n"
	"  --check               check the settings, and exit\n"
	"  -h, --help            show this help\n"
	"  --version             show the version\n"
	"\n"
	"Examples:\n"
	"  soe-report --check\n"
	"  soe-report --config reports.conf --store /srv/backup/soe --state ./reports\n";

/* The lock lasts as long as the process. Two at once would print everything twice. */
static int take_state(const char *state)
{
	int fd = -1;

	if (mkdir(state, 0755) == 0 || errno == EEXIST)
		fd = open(state, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (fd < 0 || flock(fd, LOCK_EX) < 0)
		return log_error(-errno, MESSAGE_SYSTEM_REFUSED, "%s: cannot be used: %m", state);
	return 0;
}

/* One report that fails does not hold up the others. */
static int work(const struct schedule *schedule, struct press *press)
{
	struct timespec now;
	int r = 0;

	clock_gettime(CLOCK_REALTIME, &now);
	if (now.tv_sec < CLOCK_SET_FROM_S)
		return log_error(-ETIME, MESSAGE_REPORT_FAILED,
				 "The clock is not set, so the reports must wait.");
	press->now_ns = now.tv_sec * NS_PER_S + now.tv_nsec;
	for (const struct order *order = schedule->orders;
	     order < schedule->orders + schedule->count; order++)
		if (backlog_work_off(press, order) < 0)
			r = log_error(-EIO, MESSAGE_REPORT_FAILED, "Report %s: %s", order->name,
				      press->book.error->text);
	return r;
}

static int run(const struct schedule *schedule, enum bus_kind bus, const char *directory,
	       const char *state)
{
	_cleanup_(client_done) struct client client = { .kind = bus };
	_cleanup_(store_closep) struct store *store = NULL;
	struct error error;

	if (directory && (store_check(directory, &error) < 0 ||
			  store_open(directory, 0, NULL, &store, &error) < 0))
		return log_error(-EIO, MESSAGE_REPORT_FAILED, "%s", error.text);
	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	/* It is the locale that knows that an accented letter resembles the plain one. */
	setlocale(LC_CTYPE, "C.UTF-8");
	if (take_state(state) < 0)
		return -EIO;
	return work(schedule,
		    &(struct press){
			    .book = { .store = store, .client = &client, .error = &error },
			    .state = state,
		    });
}

int main(int argc, char **argv)
{
	struct invocation call = {
		.program = "soe-report",
		.usage = usage,
		.takes_store = true,
		.config = SOE_CONFIG_FILE,
		.state = DEFAULT_STATE,
	};
	_cleanup_(schedule_done) struct schedule schedule = {};
	struct error error;

	invocation_parse(&call, argc, argv);
	if (schedule_load(call.config, &schedule, &error) < 0)
		return log_error(EXIT_FAILURE, MESSAGE_CONFIG_INVALID, "%s", error.text);
	if (call.check)
		return printf("%s is valid: it asks for %zu report%s.\n", call.config,
			      schedule.count, plural(schedule.count)) < 0;
	if (schedule.count && run(&schedule, call.bus, call.store, call.state) < 0)
		return EXIT_FAILURE;
	return EXIT_SUCCESS;
}
