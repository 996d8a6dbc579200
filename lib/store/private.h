/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the files behind store.h and care.h share. */
#pragma once

#include <pthread.h>
#include <signal.h>

#include "store/folder.h"
#include "store/index.h"
#include "store/revision.h"

/* The most events that one transaction prunes. The check at start covers as many. */
#define PRUNE_MAX 8192
/* Address space beyond the end of the file, so that the map seldom has to grow. */
#define MAP_SPARE_BYTES ((size_t)64 << 20)

struct rewrite {
	bool running;
	pthread_t thread;
	int result; /* the thread's, once it is joined */
	bool failed; /* since the last commit */
	int64_t not_before_ns;
};

struct history {
	uint64_t used_bytes;
	int64_t oldest_run_ns; /* while there are periods */
	struct pack pending;
	size_t pending_count;
};

struct store {
	struct folder folder;
	struct database db;
	struct header
		header; /* for the writer, as of the last commit that is known to be on disk */
	uint64_t used_bytes;
	uint64_t file_bytes;
	struct history history;
	struct point_cache points;
	unsigned int visitors; /* callbacks in progress, whose points must stay in the cache */

	/* The rest is the writer's. */
	struct store_limits limits;
	size_t map_bytes;
	struct rewrite rewrite;
	bool live;
	bool unborn; /* its file is still to be made */
	bool sound; /* opened, and no damage met */
	bool renewed;

	uint32_t boot;
	uint32_t last_definition;
	struct revision *revision; /* in force */
	struct pack pending;
	size_t pending_count;
	struct indexer *indexer;
	struct txn *saving; /* during a store_save_fn */
	int save_result;
};

/* store.c */

/* Opens the database first, if a failure has closed it. */
int store_attach(struct store *store);
int store_begin_reading(struct store *store, struct txn *txn);
/* Reads the header, if it is not the writer's own, and the sizes. */
int store_refresh(struct store *store);
/* Gives it a new id and no events. The file is made when it is next needed. */
void store_make_unborn(struct store *store);
/* Commits a new home. */
int store_move_home(struct store *store);
void store_format_id(const struct header *header, char id[STORE_ID_SIZE]);
/* Puts a failure of a store in words, and returns it. @cause may be NULL or empty. */
int explain_failure(const char *directory, int r, const struct error *cause, struct error *error);
/* Passes on a result that is no failure. */
int store_explain(struct store *store, int r, struct error *error);

/* transact.c */

/* Commits what @write does (NULL: just the header), which may be called more than once. */
typedef int (*store_write_fn)(struct store *store, struct txn *txn, void *context);
int store_transact(struct store *store, store_write_fn write, void *context);

/* retention.c */

/* Counts the time up to @mono_ns of @boot as running time. */
int retention_note_time(struct txn *txn, uint32_t boot, int64_t mono_ns);
/* Gives the running time at an event. */
int retention_run_time(struct txn *txn, struct place place, int64_t *run_ns);
/* Prunes, in transactions of its own, for a batch that is too large for the headroom. */
int retention_make_room(struct store *store);
/* Prunes one step, if one is due. */
int retention_prune(struct store *store, struct txn *txn, int64_t mono_ns);
/* The most that the file may have, or 0 for no limit. */
uint64_t retention_file_limit(const struct store *store);
/* The most that the history's pages may have, likewise. */
uint64_t retention_history_room(const struct store *store);
/* Whether the file is over its limit, while its contents are not. */
bool retention_wants_rewrite(const struct store *store, int64_t mono_ns);

/* history-write.c */

int history_write(struct store *store, struct txn *txn);
/* Drops about @count periods, and after them some of those from before a running time. */
int history_prune(struct store *store, struct txn *txn, uint64_t count, int64_t before_ns);
/* Brings the size and the age in @store->history up to date. */
int history_measure(struct store *store, struct txn *txn);

/* rewrite.c */

/* In a live store, it may still be under way when this returns. */
void rewrite_if_due(struct store *store, int64_t mono_ns);
/* Completes a rewrite that has ended. -EAGAIN while one is under way. */
int rewrite_collect(struct store *store);

/* read.c */

/* Gives the place of an event, and no more, so that its point need not be read. */
int event_read_place(struct txn *txn, uint64_t id, struct place *place);

/* Events that were copied out of a transaction, to be visited after it. */
struct page {
	struct store *store;
	char store_id[STORE_ID_SIZE];
	struct pack copies;
	size_t count;
	struct unpack record; /* of the event last read */
};

int page_begin(struct page *page, struct store *store, struct txn *txn);
void page_done(struct page *page);
/* The event lasts as long as the transaction. */
int page_read(struct page *page, struct txn *txn, uint64_t id, struct event *event);
/* As page_read(), for the event that the order has at @place. */
int page_read_at(struct page *page, struct txn *txn, struct place place, struct event *event);
/* Keeps the event that was last read. */
int page_keep(struct page *page, const struct event *event);
bool page_is_full(const struct page *page, size_t limit);
/* Returns what ended it early, if anything, and leaves the number visited in @page->count. */
int page_visit(struct page *page, store_event_fn visit, void *context, struct place *last);

/* crash-note.c */

/* Set for as long as a crash would be the fault of a store, and not of its caller. */
extern volatile sig_atomic_t lmdb_is_writing;

/* examine.c */

/* Says what is about to be read, for the case that this crashes or never ends. */
typedef void (*progress_fn)(const char *what);
int store_examine(struct store *store, bool thorough, progress_fn progress);
