// SPDX-License-Identifier: GPL-2.0-or-later
#include "roster.h"

#include <errno.h>
#include <stdio.h>

#include "client/wire.h"

/* libmodbus waits with select(), which takes no descriptor from 1,024 on. */
#define PORTS_MAX 1000

struct seat {
	struct port *port;
	struct job *job; /* only while loading */
	uint32_t *outputs; /* their positions */
	size_t output_count;
};

/* What Attach says of a device. The texts are the message's. */
struct entry {
	uint32_t address, scan_ms, slow_scan_ms, timeout_ms, retries, max_gap, max_registers;
	uint32_t port, baud, data_bits, stop_bits;
	const char *host, *device, *parity, *framing;
};

#define SETTING(name, type)                               \
	{                                                 \
#name, type, offsetof(struct entry, name) \
	}

static const struct {
	const char *name, *type;
	size_t offset;
} settings[] = {
	SETTING(address, "u"),	  SETTING(scan_ms, "u"), SETTING(slow_scan_ms, "u"),
	SETTING(timeout_ms, "u"), SETTING(retries, "u"), SETTING(max_gap, "u"),
	SETTING(port, "u"),	  SETTING(baud, "u"),	 SETTING(data_bits, "u"),
	SETTING(stop_bits, "u"),  SETTING(host, "s"),	 SETTING(device, "s"),
	SETTING(parity, "s"),	  SETTING(framing, "s"), SETTING(max_registers, "u"),
};

static int read_setting(sd_bus_message *answer, struct entry *entry)
{
	const char *name;
	int r = sd_bus_message_read(answer, "s", &name);

	if (r < 0)
		return r;
	for (size_t i = 0; i < ARRAY_SIZE(settings); i++)
		if (streq(name, settings[i].name))
			return sd_bus_message_read(answer, "v", settings[i].type,
						   (char *)entry + settings[i].offset);
	return sd_bus_message_skip(answer, "v");
}

static int read_entry(sd_bus_message *answer, struct entry *entry)
{
	int r = sd_bus_message_enter_container(answer, 'a', "{sv}");

	while (r >= 0 && (r = sd_bus_message_enter_container(answer, 'e', "sv")) > 0) {
		r = read_setting(answer, entry);
		if (r >= 0)
			r = sd_bus_message_exit_container(answer);
	}
	if (r < 0)
		return r;
	if (!entry->scan_ms || !entry->slow_scan_ms || entry->address > UINT8_MAX ||
	    (!entry->host && (!entry->device || !entry->parity || !entry->framing || !entry->baud)))
		return -EBADMSG;
	return sd_bus_message_exit_container(answer);
}

static void describe_link(const struct entry *entry, struct link_settings *link)
{
	if (entry->host)
		*link = (struct link_settings){ .kind = LINK_TCP, .port = entry->port };
	else
		*link = (struct link_settings){
			.kind = streq(entry->framing, "ascii") ? LINK_ASCII : LINK_RTU,
			.baud = entry->baud,
			.data_bits = entry->data_bits,
			.stop_bits = entry->stop_bits,
			.parity = streq(entry->parity, "even") ? 'E' :
				  streq(entry->parity, "odd")  ? 'O' :
								 'N',
		};
	snprintf(link->name, sizeof(link->name), "%s", entry->host ?: entry->device);
}

/* Gives the job that is being made for the link, having made what is missing. */
static int find_job(struct roster *roster, const struct link_settings *link, struct job **job)
{
	struct seat *seat;
	size_t i = 0;

	while (i < roster->seat_count && !port_serves(roster->seats[i].port, link))
		i++;
	if (i == PORTS_MAX)
		return -EMFILE;
	if (i == roster->seat_count) {
		int r;

		seat = reallocarray(roster->seats, i + 1, sizeof(*seat));
		if (!seat)
			return -ENOMEM;
		roster->seats = seat;
		seat[i] = (struct seat){};
		r = port_new(link, roster->outbox, &seat[i].port);
		if (r < 0)
			return r;
		roster->seat_count++;
	}
	seat = &roster->seats[i];
	seat->job = seat->job ?: calloc(1, sizeof(*seat->job));
	if (!seat->job)
		return -ENOMEM;
	seat->job->link = *link;
	*job = seat->job;
	return 0;
}

static int read_device(struct roster *roster, sd_bus_message *answer)
{
	struct link_settings link;
	struct entry entry = { .max_registers = MODBUS_MAX_READ_REGISTERS };
	struct device *device;
	const char *name;
	struct job *job;
	uint32_t number;
	int on_scan, r = sd_bus_message_read(answer, "usb", &number, &name, &on_scan);

	if (r >= 0)
		r = read_entry(answer, &entry);
	if (r < 0)
		return r;
	describe_link(&entry, &link);
	r = find_job(roster, &link, &job);
	if (r < 0)
		return r;
	device = job_add_device(job, on_scan);
	if (!device)
		return -ENOMEM;
	*device = (struct device){ .unit = entry.address,
				   .retries = entry.retries,
				   .max_gap = entry.max_gap,
				   .max_registers = entry.max_registers,
				   .scan_ms = entry.scan_ms,
				   .slow_scan_ms = entry.slow_scan_ms,
				   .timeout_ms = entry.timeout_ms,
				   .news.device = number };
	snprintf(device->name, sizeof(device->name), "%s", name);
	roster->device_count++;
	return 0;
}

static int read_cells(sd_bus_message *answer, struct point *point)
{
	int r = sd_bus_message_enter_container(answer, 'a', "{ss}");
	const char *name, *text;
	enum column column;

	while (r >= 0 && (r = sd_bus_message_read(answer, "{ss}", &name, &text)) > 0) {
		int found = column_find(name);

		if (found >= 0)
			r = point_set(point, found, text);
	}
	if (r >= 0)
		r = point_finish(point, &column, NULL);
	return r < 0 ? r : sd_bus_message_exit_container(answer);
}

static int note_output(struct seat *seat, uint32_t position)
{
	uint32_t *outputs = reallocarray(seat->outputs, seat->output_count + 1, sizeof(*outputs));

	if (!outputs)
		return -ENOMEM;
	seat->outputs = outputs;
	outputs[seat->output_count++] = position;
	return 0;
}

static int read_point(struct roster *roster, sd_bus_message *answer)
{
	_cleanup_(point_freep) struct point *point = point_new();
	uint32_t position, number;
	int r = point ? sd_bus_message_read(answer, "uu", &position, &number) : -ENOMEM;

	if (r >= 0)
		r = read_cells(answer, point);
	if (r < 0)
		return r;
	for (size_t i = 0; i < roster->seat_count; i++) {
		struct seat *seat = &roster->seats[i];
		struct device *device = seat->job ? job_find_device(seat->job, number) : NULL;

		if (!device)
			continue;
		roster->point_count++;
		r = point->output == OUTPUT_NONE ? 0 : note_output(seat, position);
		return r ?: device_add_point(device, position, TAKE_PTR(point));
	}
	return -EBADMSG;
}

static int read_all(struct roster *roster, sd_bus_message *answer, const char *members,
		    int (*read_one)(struct roster *roster, sd_bus_message *answer))
{
	int r = sd_bus_message_enter_container(answer, 'a', NULL);

	while (r >= 0 && (r = sd_bus_message_enter_container(answer, 'r', members)) > 0) {
		r = read_one(roster, answer);
		if (r >= 0)
			r = sd_bus_message_exit_container(answer);
	}
	return r < 0 ? r : sd_bus_message_exit_container(answer);
}

static int finish_jobs(struct roster *roster)
{
	for (size_t i = 0; i < roster->seat_count; i++) {
		struct job *job = roster->seats[i].job;

		for (size_t d = 0; job && d < job->schedule.count; d++)
			if (device_finish(&job->devices[d]) < 0)
				return -ENOMEM;
	}
	return outbox_renew(roster->outbox, roster->device_count);
}

/* A port that has lost its job may be in a time-out, so it is only freed by a later load. */
static void clear_seats(struct roster *roster)
{
	size_t kept = 0;

	for (size_t i = 0; i < roster->seat_count; i++) {
		struct port *port = roster->seats[i].port;

		free(roster->seats[i].outputs);
		if (port_is_idle(port))
			port_free(port);
		else
			roster->seats[kept++] = (struct seat){ port };
	}
	roster->seat_count = kept;
	roster->device_count = roster->point_count = 0;
}

int roster_load(struct roster *roster, sd_bus_message *answer, struct error *error)
{
	int r;

	clear_seats(roster);
	r = read_all(roster, answer, FEED_DEVICE_MEMBERS, read_device);
	if (r >= 0)
		r = read_all(roster, answer, FEED_POINT_MEMBERS, read_point);
	if (r >= 0)
		r = finish_jobs(roster);

	for (size_t i = 0; i < roster->seat_count; i++) {
		_cleanup_(job_freep) struct job *job = TAKE_PTR(roster->seats[i].job);

		if (job)
			job->generation = roster->outbox->generation;
		if (r >= 0)
			port_assign(roster->seats[i].port, TAKE_PTR(job));
	}
	if (r >= 0)
		return 0;
	roster_pause(roster);
	return error_set(error, r, "cannot take up what soed wants polled: %s", strerror(-r));
}

void roster_pause(struct roster *roster)
{
	for (size_t i = 0; i < roster->seat_count; i++)
		port_pause(roster->seats[i].port);
}

void roster_done(struct roster *roster)
{
	for (size_t i = 0; i < roster->seat_count; i++)
		port_stop(roster->seats[i].port);
	for (size_t i = 0; i < roster->seat_count; i++) {
		port_free(roster->seats[i].port);
		free(roster->seats[i].outputs);
	}
	free(roster->seats);
	*roster = (struct roster){ roster->outbox };
}

void roster_write(struct roster *roster, const struct write *write)
{
	int r = -ENOENT;

	for (size_t i = 0; i < roster->seat_count; i++)
		for (size_t k = 0; k < roster->seats[i].output_count; k++)
			if (roster->seats[i].outputs[k] == write->position)
				r = port_write(roster->seats[i].port, write);
	if (r < 0)
		outbox_post_outcome(roster->outbox, write->command, "write-failed",
				    r == -ENOENT ? "it is no output of a device" : "out of memory");
}

int roster_set_scan(struct roster *roster, uint32_t device, bool on)
{
	int r = 0;

	for (size_t i = 0; i < roster->seat_count && r == 0; i++)
		r = port_set_scan(roster->seats[i].port, device, on);
	return r;
}
