/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The daemon's side of the store: when to commit, and what to do when that fails.
 *
 * Events and closed periods wait in memory until a commit has put them on disk with the recorder's
 * state. A failure or damage is told to the recorder, and so becomes an event and an alarm like any
 * other.
 */
#pragma once

#include "config/config.h"
#include "core/recorder.h"
#include "formats/period-clock.h"
#include "store/care.h"

#define LEDGER_KEY "daemon"

/* What the store was when it was opened. */
enum origin {
	ORIGIN_NEW, /* no soed has committed to it */
	ORIGIN_OWN,
	ORIGIN_COPY, /* its last commit was made under another store id */
};

struct ledger {
	const char *directory;
	struct recorder *recorder;
	struct store *store;
	struct store_info info; /* as of the last commit */
	enum origin origin;
	size_t pending;
	size_t pending_periods;
	size_t pending_max; /* beyond this, events or periods are only counted */
	struct period_clock periods;
	int64_t readings_ns; /* when the open periods are next to be saved */
	bool readings_moved; /* they wait for a commit */

	bool save_all; /* the state on disk is to be replaced, not updated */
	bool pruning;
	int64_t committed_ns;
	int64_t credit_ns; /* paces the commits */
	int64_t retry_ns; /* of a commit that failed */
	struct error problem; /* why the last commit failed; "" if it did not */
	struct error damage; /* what is wrong with the store, until it has been set aside */
	char aside[PATH_MAX]; /* where one was put, until the log has said so */
	uint64_t dropped;
	int64_t dropped_since_ns;
	uint64_t dropped_periods;
	int64_t dropped_periods_since_ns;
	struct pack scratch;
};

/* Tries out the state of a store, and changes nothing. -EBADMSG means that it makes no sense. */
typedef int (*ledger_vet_fn)(struct store *store, void *context, struct error *error);

/* First sets aside a store that is damaged, or whose state makes no sense. Logs its failures. */
int ledger_open(struct ledger *ledger, const struct config *config, ledger_vet_fn vet,
		void *context);
/* Takes the limits and the length of a period. To be called before the recorder is given them. */
void ledger_configure(struct ledger *ledger, const struct config *config);
void ledger_close(struct ledger *ledger);

/* A recorder_event_fn. */
void ledger_append(void *ledger, const struct event *event);
/* Has the next commit save the open periods, if it is time for that. NS_NEVER is for a stop. */
void ledger_keep_readings(struct ledger *ledger, int64_t mono_ns);
/* When the next commit is due, or NS_NEVER. With @moved, there is state worth keeping. */
int64_t ledger_due(const struct ledger *ledger, bool moved);
/* @own is the daemon's state, which goes under LEDGER_KEY. Returns whether all is on disk. */
bool ledger_commit(struct ledger *ledger, int64_t mono_ns, const struct pack *own);
/* Tells of a read that failed. If it was for damage, the next commit sets the store aside. */
void ledger_suspect(struct ledger *ledger, int code, const struct error *error);
/* Logs the gap that a store set aside has left, if there is one to tell of. */
void ledger_report_aside(struct ledger *ledger);

static inline bool ledger_is_failing(const struct ledger *ledger)
{
	return *ledger->problem.text;
}
