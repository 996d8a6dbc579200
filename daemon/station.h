/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The running recorder of one station: it drains the cards, commits, and only then tells anyone.
 */
#pragma once

#include <systemd/sd-id128.h>

#include "cards/cards.h"
#include "centre.h"
#include "core/request.h"
#include "core/view.h"
#include "journal.h"

/* Someone who must not be answered before what has happened so far is on disk. */
struct waiter {
	/* @stored is false if the store is failing. */
	void (*fire)(struct waiter *waiter, bool stored);
	struct waiter *next;
};

/* How the station speaks to its clients. */
struct audience {
	/* Does a bounded amount, and never waits. Returns when to call again, or NS_NEVER. */
	int64_t (*publish)(void *context, int64_t now_ns);
	/* The configuration in force has just taken the place of @old. */
	void (*reconfigured)(void *context, const struct config *old);
	/* Hands a command to the feeder. Its end is then told by station_report_drive(). */
	int (*write)(void *context, const struct drive *drive, uint64_t number,
		     struct error *error);
	void *context;
} _designated_;

/* The daemon's own record in the store. */
struct run_state {
	sd_id128_t boot_id;
	struct ring_place place;
	bool stopped; /* in good order */
	enum clock_state clock;
	uint64_t last_note; /* the number of the newest from the centre */
};

struct station {
	sd_event *loop;
	const char *config_path;
	bool config_optional;
	struct config *config;

	struct clock clock;
	struct recorder *recorder;
	struct cards cards;
	struct ledger ledger;
	struct journal journal;
	struct centre centre;
	struct audience audience;

	struct run_state run;
	struct pack packed_run;
	int64_t started_ns; /* UTC */
	struct waiter *waiters;
	struct alarm_totals alarms;
	uint64_t alarm_changes; /* that @alarms was counted at */
	int horn; /* as last driven, or -1 */
	int64_t horn_retry_ns;
	int64_t housekeeping_ns;
	int64_t published_ns;
	sd_event_source *timer;
	sd_event_source *clock_alert;
	struct request stop;
	bool stopping;
};

/* station.c */

/* The caller has filled in the first four members and the ledger's directory. */
int station_init(struct station *station);
void station_done(struct station *station);
/* Takes one batch from the cards. Returns whether more from before @mono_ns is to come. */
bool station_drain_until(struct station *station, int64_t mono_ns);
/* Brings the recorder up to the time of the call, with commits on the way. */
void station_catch_up(struct station *station);
bool station_commit(struct station *station);
/* Whether so much waits in the ring that all else should be kept short. */
bool station_is_behind(const struct station *station);
/* Has the loop drain, commit and publish soon. */
void station_wake(struct station *station);
void station_wait(struct station *station, struct waiter *waiter);
/* Ends the loop, once the stop is on disk. */
void station_stop(struct station *station);
/* Ends the loop at once, with nothing more committed: what is in memory is not to be trusted. */
int station_abort(struct station *station, int code, const char *what);

/* resume.c */

/* Picks up where the last run ended, owns up to what happened in between, and attaches the cards.
 */
int station_resume(struct station *station);
void run_state_pack(const struct run_state *run, struct pack *pack);

/* reconfigure.c */

/* Who changes the configuration, and how. */
struct revision {
	const char *action;
	const char *user;
	const char *comment;
	const struct point_edit *edit; /* NULL to read the files as they are */
	config_warn_fn warn;
	void *context;
	bool remote; /* it comes from the control centre */
};

/* Reads and checks the files, and changes nothing. */
int station_read_config(const struct station *station, const struct revision *revision,
			struct config **config, struct error *error);
/* Applies all or nothing. */
int station_revise(struct station *station, const struct revision *revision, struct error *error);
/* Puts the station's configuration in force, in place of @old_points; NULL for none. */
int station_apply(struct station *station, const struct point_list *old_points,
		  const struct revision *revision);

/* outputs.c */

/* Carries out a command whose acceptance is on disk or, without @stored, fails it. */
void station_drive(struct station *station, const char *tag, uint64_t number, bool stored);
/* Tells the recorder how the driving ended. @cause is NULL for success, or else a literal. */
void station_report_drive(struct station *station, const char *tag, uint64_t number,
			  const char *cause, const char *reason);
/* Returns when to call again, or NS_NEVER. */
int64_t station_sound_horn(struct station *station, int64_t now_ns);
