/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The uplink is a few jobs, each in a thread of its own and written as plain blocking code, so that
 * a large record holds up no event. Those that need the centre share one connection. They start
 * afresh with each, and must return when it ends.
 */
#pragma once

#include "client/client.h"
#include "fleet/streams.h"
#include "settings.h"

struct uplink;

/* What a job has to work with. */
struct job {
	const struct uplink_settings *settings;
	const char *config_path;
	const char *state_dir;
	struct client client; /* its own connection to soed */
	natsConnection *nats; /* NULL in a job that is not @linked */
	struct uplink *uplink;
};

struct job_type {
	const char *name; /* for the log: "sending events" */
	/*
	 * Works until job_goes_on() says no. After a failure, which is logged unless it is the same
	 * as before, it is called again within retry_s. If it returns 0 it is done. After
	 * -EHOSTUNREACH from a linked one, the streams that are missing are created.
	 */
	int (*run)(struct job *job, struct error *error);
	bool linked; /* runs only while there is a connection; else from start to stop */
	bool vital; /* the link counts as down until it calls job_works(), and after it fails */
} _designated_;

bool job_goes_on(const struct job *job);
/* Returns job_goes_on(), and early if that turns false. */
bool job_sleep(const struct job *job, int64_t ms);
/* Says that an earlier failure is over. */
void job_works(struct job *job);

struct link_status {
	enum {
		LINK_STARTING, /* the first try has not ended */
		LINK_UP,
		LINK_DOWN,
	} state;
	struct error problem; /* while it is down */
	unsigned int times_up;
	/* The centre has every event of this store up to this id. */
	char store_id[STORE_ID_SIZE];
	uint64_t acknowledged_id;
};

void uplink_get_status(struct uplink *uplink, struct link_status *status);
void uplink_set_acknowledged(struct uplink *uplink, const char *store_id, uint64_t id);

/* Runs @types, up to a NULL, until SIGTERM or SIGINT. Each job starts as a copy of @model. */
int uplink_run(const struct job *model, const struct job_type *const *types);
