/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The ports, and which of them has each device and output, as soed's answer to Attach has it. */
#pragma once

#include <systemd/sd-bus.h>

#include "port.h"

/* Starts zeroed but for @outbox. */
struct roster {
	struct outbox *outbox;
	struct seat *seats;
	size_t seat_count;
	size_t device_count, point_count;
};

/* Reads the devices and points, and sets the ports to work on them. A failure leaves them paused.
 */
int roster_load(struct roster *roster, sd_bus_message *answer, struct error *error);
void roster_pause(struct roster *roster);
/* Waits for the ports to end. */
void roster_done(struct roster *roster);

/* Its outcome reaches the outbox in every case. */
void roster_write(struct roster *roster, const struct write *write);
int roster_set_scan(struct roster *roster, uint32_t device, bool on);
