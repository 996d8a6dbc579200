// SPDX-License-Identifier: GPL-2.0-or-later
#include "port.h"

#include <errno.h>

#include "scan.h"

struct order {
	struct order *next;
	bool is_write;
	struct write write;
	uint32_t device;
	bool on_scan;
};

struct port {
	struct link_settings identity;
	struct outbox *outbox;
	pthread_t thread;

	pthread_mutex_t lock;
	pthread_cond_t wake;
	/* Under the lock. */
	struct job *next_job;
	bool assigned; /* @next_job is waiting, be it NULL */
	bool paused, stopping, idle;
	struct order *orders;

	/* The thread's own. */
	struct job *job;
	struct link link;
};

static bool same_line_settings(const struct link_settings *a, const struct link_settings *b)
{
	return a->kind == b->kind && a->baud == b->baud && a->parity == b->parity &&
	       a->data_bits == b->data_bits && a->stop_bits == b->stop_bits;
}

static void adopt(struct port *port, struct job *job)
{
	if (job) {
		if (!same_line_settings(&job->link, &port->link.settings))
			link_close(&port->link);
		port->link.settings = job->link;
		scan_inherit(job, port->job);
	} else {
		link_close(&port->link);
	}
	job_free(port->job);
	port->job = job;
}

static void obey(struct port *port, const struct order *order)
{
	struct job *job = port->job;
	struct device *device = job ? job_find_device(job, order->device) : NULL;

	if (job && order->is_write) {
		command_run(&order->write, job, &port->link, port->outbox);
	} else if (device) {
		scan_restart(job, device, order->on_scan);
		outbox_withdraw(port->outbox, job->generation, order->device);
	}
}

static void sleep_until(struct port *port, int64_t when_ns)
{
	struct timespec when = { when_ns / NS_PER_S, when_ns % NS_PER_S };

	if (when_ns == NS_NEVER)
		pthread_cond_wait(&port->wake, &port->lock);
	else
		pthread_cond_clockwait(&port->wake, &port->lock, CLOCK_MONOTONIC, &when);
}

/* Does the one thing that is most pressing. It holds the lock, except while it works. */
static void take_turn(struct port *port)
{
	int64_t scan_ns = NS_NEVER;
	int next = port->job && !port->paused ? schedule_next(&port->job->schedule, &scan_ns) : -1;
	_cleanup_free_ struct order *order = port->assigned ? NULL : port->orders;
	struct job *job = TAKE_PTR(port->next_job);
	bool assigned = port->assigned;

	port->assigned = false;
	port->orders = order ? order->next : port->orders;
	port->idle = !port->job && !assigned;
	if (!assigned && !order && (next < 0 || scan_ns > monotonic_ns())) {
		sleep_until(port, scan_ns);
		return;
	}

	pthread_mutex_unlock(&port->lock);
	if (assigned)
		adopt(port, job);
	else if (order)
		obey(port, order);
	else
		scan_step(port->job, &port->job->devices[next], &port->link, port->outbox);
	pthread_mutex_lock(&port->lock);
}

static void *run(void *context)
{
	struct port *port = context;

	pthread_mutex_lock(&port->lock);
	while (!port->stopping)
		take_turn(port);
	pthread_mutex_unlock(&port->lock);

	link_done(&port->link);
	job_free(port->job);
	return NULL;
}

int port_new(const struct link_settings *settings, struct outbox *outbox, struct port **ret)
{
	_cleanup_free_ struct port *port = malloc(sizeof(*port));
	int r;

	if (!port)
		return -ENOMEM;
	*port = (struct port){ .identity = *settings,
			       .outbox = outbox,
			       .lock = PTHREAD_MUTEX_INITIALIZER,
			       .wake = PTHREAD_COND_INITIALIZER };
	r = pthread_create(&port->thread, NULL, run, port);
	if (r)
		return -r;
	*ret = TAKE_PTR(port);
	return 0;
}

static void drop_orders(struct port *port, const char *why)
{
	while (port->orders) {
		_cleanup_free_ struct order *order = port->orders;

		port->orders = order->next;
		if (order->is_write)
			outbox_post_outcome(port->outbox, order->write.command, "too-late", why);
	}
}

static void unlock_and_wake(struct port *port)
{
	pthread_cond_signal(&port->wake);
	pthread_mutex_unlock(&port->lock);
}

void port_stop(struct port *port)
{
	pthread_mutex_lock(&port->lock);
	port->stopping = true;
	drop_orders(port, "soe-modbus was stopped");
	unlock_and_wake(port);
}

void port_free(struct port *port)
{
	port_stop(port);
	pthread_join(port->thread, NULL);
	job_free(port->next_job);
	free(port);
}

bool port_serves(const struct port *port, const struct link_settings *settings)
{
	return port->identity.port == settings->port && streq(port->identity.name, settings->name);
}

bool port_is_idle(struct port *port)
{
	bool idle;

	pthread_mutex_lock(&port->lock);
	idle = port->idle && !port->assigned;
	pthread_mutex_unlock(&port->lock);
	return idle;
}

void port_assign(struct port *port, struct job *job)
{
	pthread_mutex_lock(&port->lock);
	job_free(port->next_job);
	port->next_job = job;
	port->assigned = true;
	port->paused = false;
	drop_orders(port, "the configuration was read again");
	unlock_and_wake(port);
}

void port_pause(struct port *port)
{
	pthread_mutex_lock(&port->lock);
	port->paused = true;
	drop_orders(port, "soe-modbus lost touch with soed");
	unlock_and_wake(port);
}

static int add_order(struct port *port, struct order wanted)
{
	struct order *order = malloc(sizeof(*order)), **end = &port->orders;

	if (!order)
		return -ENOMEM;
	*order = wanted;
	pthread_mutex_lock(&port->lock);
	while (*end)
		end = &(*end)->next;
	*end = order;
	unlock_and_wake(port);
	return 0;
}

int port_write(struct port *port, const struct write *write)
{
	return add_order(port, (struct order){ .is_write = true, .write = *write });
}

int port_set_scan(struct port *port, uint32_t device, bool on)
{
	return add_order(port, (struct order){ .device = device, .on_scan = on });
}
