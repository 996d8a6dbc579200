// SPDX-License-Identifier: GPL-2.0-or-later
/* Opening and closing a store, and what can be told of it as a whole. */
#include <inttypes.h>
#include <stdio.h>

#include "store/private.h"

int explain_failure(const char *directory, int r, const struct error *cause, struct error *error)
{
	const char *text = cause ? cause->text : "";

	if (r == -EUCLEAN)
		return error_set(error, r, "the store in %s is damaged: %s", directory,
				 *text ? text : "its pages do not fit together");
	if (r == -ENOENT)
		return error_set(error, r, "there is no store in %s", directory);
	if (r == -EBUSY)
		return error_set(error, r, "the store in %s is being written by another process",
				 directory);
	return error_set(error, r, "the store in %s: %s", directory, *text ? text : strerror(-r));
}

int store_explain(struct store *store, int r, struct error *error)
{
	if (r == -EUCLEAN)
		store->sound = false;
	if (r < 0)
		explain_failure(store->folder.path, r, &store->db.fault, error);
	store->db.fault.text[0] = '\0';
	return r;
}

int store_attach(struct store *store)
{
	int r;

	if (store->db.env)
		return 0;
	if (store->unborn) {
		r = folder_create(&store->folder, &store->db, &store->header);
		if (r < 0)
			return r;
		store->unborn = false;
	}
	store->map_bytes = 0;
	r = folder_attach(&store->folder, &store->db, MAP_SPARE_BYTES);
	if (r == -ENOENT && store->header.first_id)
		return damaged(&store->db, DATA_FILE " is gone");
	return r;
}

int store_begin_reading(struct store *store, struct txn *txn)
{
	int r = store_attach(store) ?: txn_begin(txn, &store->db, false);

	if (r == -ESTALE) {
		txn_end(txn);
		folder_detach(&store->folder, &store->db);
		r = store_attach(store) ?: txn_begin(txn, &store->db, false);
	}
	/* A commit that failed may be in the file, but is not known to be on disk. */
	if (r == 0 && store->folder.write && store->header.first_id) {
		txn->header.id = store->header.id;
		txn->header.last_id = MIN(txn->header.last_id, store->header.last_id);
		if (txn->header.last_seq > store->header.last_seq) {
			txn->header.period_count -= txn->header.last_seq - store->header.last_seq;
			txn->header.last_seq = store->header.last_seq;
		}
	}
	return r;
}

static int count_pages(void *context, _unused_ const uint8_t *numbers, size_t count)
{
	*(uint64_t *)context += count;
	return 0;
}

int store_refresh(struct store *store)
{
	_cleanup_(txn_end) struct txn txn = {};
	uint64_t free_pages = 0, pages;
	MDB_envinfo info = {};
	int r;

	/* LMDB's statistics leave out the pages of sets, so count what is not free. */
	r = store_begin_reading(store, &txn);
	r = r ?: txn_visit_free_pages(&txn, count_pages, &free_pages);
	r = r ?: history_measure(store, &txn);
	r = r ?: lmdb_errno(mdb_env_info(store->db.env, &info));
	if (r < 0)
		return r;
	pages = (uint64_t)info.me_last_pgno + 1;
	store->used_bytes = (pages - MIN(pages, free_pages)) * store->db.page_bytes;
	store->file_bytes = folder_data_bytes(&store->folder);
	if (!store->folder.write || !store->header.first_id)
		store->header = txn.header;
	return 0;
}

static uint64_t random_id(void)
{
	uint64_t id;

	arc4random_buf(&id, sizeof(id));
	return id;
}

void store_make_unborn(struct store *store)
{
	store->header = (struct header){ .id = random_id(), .first_id = 1 };
	store->used_bytes = 0;
	store->history.used_bytes = 0;
	store->file_bytes = 0;
	store->unborn = true;
}

int store_move_home(struct store *store)
{
	uint64_t old = store->header.home;
	int r = home_prepare(&store->folder, &store->header.home);

	r = r ?: store_transact(store, NULL, NULL);
	if (r < 0)
		store->header.home = old;
	return r ?: home_settle(&store->folder);
}

static int read_revision(struct store *store, struct revision **revision)
{
	_cleanup_(txn_end) struct txn txn = {};
	int r = store_begin_reading(store, &txn);

	if (r < 0 || !txn.header.revision)
		return r;
	return revision_read(&txn, txn.header.revision, revision);
}

static bool is_disk_fault(int r)
{
	return r == -ENOSPC || r == -EDQUOT || r == -EFBIG || r == -EIO || r == -EROFS;
}

static int open_writer(struct store *store)
{
	const struct header *header = &store->header;
	int r = store_refresh(store);

	if (r == -ENOENT) {
		store_make_unborn(store);
		r = store_refresh(store);
		if (store->unborn && is_disk_fault(r))
			r = 0;
	} else if (r == 0 && !home_is_here(&store->folder, header->home, header_mark(header))) {
		store->header.id = random_id();
		store->header.home = 0;
		/* A store that never held anything was cut short while being made. */
		store->renewed = store->header.last_id || store->header.boot;
	}
	if (r == 0 && header->revision)
		r = read_revision(store, &store->revision);
	if (r < 0)
		return r;

	store->indexer = malloc(sizeof(*store->indexer));
	if (!store->indexer)
		return -ENOMEM;
	store->boot = store->header.boot;
	store->last_definition = store->header.definition;
	store->rewrite.failed = folder_tidy(&store->folder);

	/* A full disk must not keep the recorder from starting; commits will tell of it. */
	r = store_move_home(store);
	store->sound = r != -EUCLEAN;
	return store->sound ? store_explain(store, 0, NULL) : r;
}

int store_open(const char *directory, enum store_flags flags, const struct store_limits *limits,
	       struct store **ret, struct error *error)
{
	_cleanup_(store_closep) struct store *store = calloc(1, sizeof(*store));
	int r;

	if (!store)
		return explain_failure(directory, -ENOMEM, NULL, error);
	store->folder = FOLDER_INIT;
	store->live = flags & STORE_LIVE;
	store_set_limits(store, limits);

	r = folder_open(&store->folder, directory, flags);
	r = r ?: store->folder.write ? open_writer(store) : store_refresh(store);
	if (r < 0)
		return explain_failure(directory, r, &store->db.fault, error);
	*ret = TAKE_PTR(store);
	return 0;
}

void store_close(struct store *store)
{
	if (!store)
		return;
	store_await_rewrite(store);
	/* If this fails, the old home stays good. */
	if (store->sound)
		store_move_home(store);
	database_done(&store->db);
	folder_close(&store->folder);
	point_cache_empty(&store->points);
	revision_free(store->revision);
	pack_done(&store->pending);
	pack_done(&store->history.pending);
	free(store->indexer);
	free(store);
}

void store_format_id(const struct header *header, char id[STORE_ID_SIZE])
{
	snprintf(id, STORE_ID_SIZE, "%016" PRIx64, header->id);
}

void store_get_info(struct store *store, struct store_info *info)
{
	/* A reader that cannot look tells what it saw last. */
	if (!store->folder.write)
		store_explain(store, store_refresh(store), NULL);

	*info = (struct store_info){
		.first_id = store->header.first_id,
		.last_id = store->header.last_id,
		.used_bytes = store->used_bytes,
		.file_bytes = store->file_bytes,
		.revision = store->revision ? store->revision->number : store->header.revision,
		.boot = MAX(store->boot, store->header.boot),
		.pending = store->pending_count,
		.pending_bytes = store->pending.size,
		.history = {
			.count = store->header.period_count,
			.last_seq = store->header.last_seq,
			.used_bytes = store->history.used_bytes,
			.room_bytes = retention_history_room(store),
			.pending = store->history.pending_count,
		},
		.renewed = store->renewed,
	};
	if (info->history.count)
		info->history.age_ns =
			time_less(store->header.run_ns, store->history.oldest_run_ns);
	store_format_id(&store->header, info->id);
}

void store_set_limits(struct store *store, const struct store_limits *limits)
{
	store->limits = limits ? *limits : (struct store_limits){};
	if (store->limits.max_bytes)
		store->limits.max_bytes = MAX(store->limits.max_bytes, STORE_SIZE_MIN);
	if (store->limits.history_max_bytes)
		store->limits.history_max_bytes =
			MAX(store->limits.history_max_bytes, STORE_SIZE_MIN);
}

int store_load_points(struct store *store, struct point_list *points, struct error *error)
{
	_cleanup_(revision_freep) struct revision *stored = NULL;
	int r = store->folder.write ? 0 : read_revision(store, &stored);
	const struct revision *revision = stored ?: store->revision;

	if (r == 0 && revision)
		r = revision_get_points(revision, points);
	return store_explain(store, r, error);
}

int store_load_settings(struct store *store, char **settings, struct error *error)
{
	_cleanup_(revision_freep) struct revision *stored = NULL;
	int r = store->folder.write ? 0 : read_revision(store, &stored);
	const struct revision *revision = stored ?: store->revision;

	if (r < 0)
		return store_explain(store, r, error);
	*settings = strdup(revision ? revision->settings : "");
	return store_explain(store, *settings ? 0 : -ENOMEM, error);
}
