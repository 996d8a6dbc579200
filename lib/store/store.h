/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The event log on disk, in LMDB. history.h adds the periods of measurements to it.
 *
 * A writer appends events in memory and commits them in batches, together with its own state.
 * Nothing is visible to a reader, and no id is given, until the commit is on disk.
 *
 * Failures are negative errnos with an error in words. Three have a meaning of their own:
 * -EUCLEAN, the store is damaged; -EPROTONOSUPPORT, its format is newer; -EBUSY, it has a writer.
 *
 * LMDB trusts its pages and crashes on bad ones, so check a store (care.h) before opening it.
 * Its locks belong to a process, which therefore opens a store only once at a time.
 */
#pragma once

#include "core/point-list.h"
#include "core/selection.h"

#define STORE_FORMAT 2
#define STORE_SIZE_MIN (UINT64_C(4) << 20)

struct store;

enum store_flags {
	STORE_WRITE = 1 << 0, /* creates the store if the folder has none */
	STORE_SCRATCH = 1 << 1, /* will be thrown away: no syncs */
	STORE_LIVE = 1 << 2, /* commits give -EAGAIN rather than wait long for a rewrite */
};

struct store_limits {
	uint64_t max_bytes; /* of the file, but for its history; 0 is no limit */
	int64_t max_age_ns; /* 0 is no limit */
	uint64_t history_max_bytes; /* what the file may have on top, once it holds periods */
	int64_t history_max_age_ns;
} _designated_;

struct history_info {
	uint64_t count; /* of periods */
	uint64_t last_seq;
	uint64_t used_bytes; /* a part of the store's */
	uint64_t room_bytes; /* beyond which the oldest periods go; 0 is no limit */
	int64_t age_ns; /* of the oldest period, in running time */
	size_t pending;
};

struct store_info {
	char id[STORE_ID_SIZE];
	uint64_t first_id; /* last_id + 1 while there is no event */
	uint64_t last_id;
	uint64_t used_bytes;
	uint64_t file_bytes;
	uint32_t revision; /* of the configuration; 0 before the first */
	uint32_t boot; /* of the latest store_begin_boot(), here or before; 0 before the first */
	size_t pending; /* events appended and not yet committed */
	size_t pending_bytes;
	struct history_info history;
	bool renewed; /* the writer found a copy or a restored backup, and gave it a new id */
};

/*
 * @limits is NULL for none. Opening takes the same time whatever the size of the store. A writer
 * brings an older format up to date with its first transaction; a reader changes nothing.
 */
int store_open(const char *directory, enum store_flags flags, const struct store_limits *limits,
	       struct store **store, struct error *error);
void store_close(struct store *store);
DEFINE_CLEANUP(struct store *, store_close)

/* Costs no I/O for a writer. */
void store_get_info(struct store *store, struct store_info *info);

/* Writing. All of it waits in memory, and takes effect with the next commit that succeeds. */

void store_set_limits(struct store *store, const struct store_limits *limits);
/* Later events belong to a new boot, on a monotonic clock of its own. */
int store_begin_boot(struct store *store);
/*
 * Makes @points the list in force and gives each point its definition number, without which its
 * events cannot be appended. @settings is the text of the configuration file, kept for the record.
 * Returns 1 for a new revision, or 0 if nothing differs from the one in force.
 */
int store_set_revision(struct store *store, struct point_list *points, const char *settings);
/*
 * Copies the event and gives it the current boot. Its point, if it has one, is of the list in force
 * or of the one before, else -EINVAL. Allocates only when a batch outgrows all before.
 */
int store_append(struct store *store, const struct event *event);

/* Called inside a commit, and again if that has to start over. It may call the two that follow. */
typedef int (*store_save_fn)(struct store *store, void *context);
int store_put_state(struct store *store, const char *key, const void *data, size_t size);
int store_clear_state(struct store *store);

/*
 * Writes what is pending and what @save (which may be NULL) puts, in one transaction, and prunes a
 * little if a limit calls for it. @mono_ns is the present, by which age is counted. After a failure
 * all is still pending, and the call can be repeated. Returns 1 if more pruning is due, else 0.
 */
int store_commit(struct store *store, int64_t mono_ns, store_save_fn save, void *context,
		 struct error *error);
/* Waits for the end of a rewrite of the file, if one is under way. */
void store_await_rewrite(struct store *store);
/* Whether a commit at @mono_ns would prune. Cheap enough for housekeeping. */
bool store_needs_pruning(struct store *store, int64_t mono_ns);

/* Reading. A callback's negative result ends the call and is returned. */

/* Fills an empty list with the points in force, which are the caller's. */
int store_load_points(struct store *store, struct point_list *points, struct error *error);
/* Gives the text of the configuration in force, or "", for the caller to free. */
int store_load_settings(struct store *store, char **settings, struct error *error);
/* Visits the writer's state, in the order of its keys. */
typedef int (*store_state_fn)(void *context, const char *key, const void *data, size_t size);
int store_load_state(struct store *store, store_state_fn visit, void *context, struct error *error);

/*
 * The event and its texts last until the callback returns. A positive result ends the page. No
 * transaction is open meanwhile, so it may block, as on a pager, and may call into the store.
 */
typedef int (*store_event_fn)(void *context, const struct event *event);

/* Visits at most @limit events after @after_id, by id. Returns how many. */
int store_read(struct store *store, uint64_t after_id, size_t limit, store_event_fn visit,
	       void *context, struct error *error);

/*
 * A place in true order: the last that a listing looked at, selected or not. Zeroed, it is the
 * start, or the end for a listing that goes backwards.
 */
struct store_cursor {
	uint32_t boot;
	int64_t mono_ns;
	uint64_t id;
};

/*
 * Visits at most @limit selected events beyond @cursor, in true order, and moves the cursor on. The
 * work of one call is bounded, so a page may be short or empty. Returns 1 if there may be more.
 */
int store_list(struct store *store, const struct selection *selection, bool backwards,
	       struct store_cursor *cursor, size_t limit, store_event_fn visit, void *context,
	       struct error *error);
