// SPDX-License-Identifier: GPL-2.0-or-later
/* soe-modbus: polls protection relays and meters for soed, and answers a SCADA. */
#include <signal.h>
#include <stdio.h>
#include <systemd/sd-daemon.h>

#include "client/invocation.h"
#include "config/config.h"
#include "feeder.h"
#include "server.h"
#include "slots.h"
#include "system/log.h"

static const char usage[] =
	"Usage: soe-modbus [OPTION]...\n"
	"Poll the Modbus devices of soed's configuration, and carry out its commands.\n"
	"If configured, also serve states, readings and events to Modbus TCP masters.\n"
	"\n"
	"  --config FILE         holds [modbus-server] (default " SOE_CONFIG_FILE ")\n"
	"  --check               check that section, and exit\n"
	"  --bus system|session  where soed is (default system)\n"
	"  -h, --help            show this help\n"
	"  --version             show the version\n"
	"\n"
	"Examples:\n"
	"  soe-modbus --check\n"
	"  soe-modbus --bus session --config trace.conf\n";

struct service {
	const char *config; /* NULL for the usual file */
	enum bus_kind bus;
	struct server *server;
};

static void service_done(struct service *service)
{
	server_free(TAKE_PTR(service->server));
}

/* Nothing that is wrong with the server may stop the polling. */
static void configure_server(struct service *service)
{
	struct server_settings settings;
	struct error error;
	int r = server_settings_load(service->config, &settings, &error);

	if (r < 0) {
		log_warning(MESSAGE_MODBUS_NOT_SERVING, "%s: %s",
			    service->server ? "The server keeps its settings" : "Not serving",
			    error.text);
		return;
	}
	if (service->server && server_has_settings(service->server, &settings))
		return;
	service_done(service);
	r = settings.enabled ? server_new(&settings, service->bus, &service->server) : 0;
	if (r < 0)
		log_warning(MESSAGE_MODBUS_NOT_SERVING, "Not serving: %s", strerror(-r));
}

static int on_hangup(_unused_ sd_event_source *source, _unused_ const struct signalfd_siginfo *info,
		     void *service)
{
	configure_server(service);
	return 0;
}

/* A point list that cannot be read is for soed to complain of. */
static void tell_unserved(const char *path)
{
	_cleanup_(config_freep) struct config *config = NULL;
	struct error error;
	size_t unserved = 0;

	if (config_load(path ?: SOE_CONFIG_FILE, &(struct config_options){}, &config, &error) < 0)
		return;
	for (size_t i = 0; i < config->points.count; i++)
		unserved += !config->points.points[i]->modbus_slot;
	if (unserved == config->points.count)
		puts(NO_SLOTS_WORDS);
	else if (unserved)
		printf("Not served, for want of a modbus_slot: %zu of %zu points. See \"soectl modbus assign\".\n",
		       unserved, config->points.count);
}

static int check(const char *config)
{
	struct server_settings settings;
	struct error error;

	if (server_settings_load(config, &settings, &error) < 0)
		return log_error(EXIT_FAILURE, MESSAGE_CONFIG_INVALID, "%s", error.text);
	if (!settings.enabled)
		return puts("The server is off.") < 0;
	printf("The server is to listen at %s, port %d.\n", settings.address, (int)settings.port);
	tell_unserved(config);
	return fflush(stdout) != 0;
}

static int run(enum bus_kind bus, const char *config)
{
	_cleanup_(service_done) struct service service = { config, bus };
	_cleanup_(sd_event_unrefp) sd_event *loop = NULL;
	_cleanup_(feeder_freep) struct feeder *feeder = NULL;
	sigset_t signals;
	int r;

	sigemptyset(&signals);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGHUP);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	signal(SIGPIPE, SIG_IGN);

	r = sd_event_new(&loop);
	if (r >= 0)
		r = sd_event_add_signal(loop, NULL, SIGTERM, NULL, NULL);
	if (r >= 0)
		r = sd_event_add_signal(loop, NULL, SIGINT, NULL, NULL);
	if (r >= 0)
		r = sd_event_add_signal(loop, NULL, SIGHUP, on_hangup, &service);
	if (r >= 0)
		r = feeder_new(loop, bus, &feeder);
	if (r >= 0) {
		configure_server(&service);
		sd_event_set_watchdog(loop, true);
		sd_notify(false, "READY=1");
		r = sd_event_loop(loop);
	}
	return r < 0 ? log_error(r, MESSAGE_SYSTEM_REFUSED, "Cannot go on: %s", strerror(-r)) : 0;
}

int main(int argc, char **argv)
{
	struct invocation call = { .program = "soe-modbus", .usage = usage };

	invocation_parse(&call, argc, argv);
	if (call.check)
		return check(call.config);
	return run(call.bus, call.config) < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
