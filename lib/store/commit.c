// SPDX-License-Identifier: GPL-2.0-or-later
/* What waits in memory, and how it becomes a transaction. */
#include "store/private.h"

/* In the pending buffer, this is followed by the key of the event's names and by its record. */
struct entry {
	int64_t mono_ns;
	int64_t utc_ns;
	uint32_t boot;
	uint32_t definition;
	uint32_t name_size;
	uint32_t record_size;
};

struct batch {
	int64_t mono_ns;
	store_save_fn save;
	void *context;
	struct header header; /* as written */
};

int store_begin_boot(struct store *store)
{
	if (!store->folder.write)
		return -EBADF;
	if (store->boot == UINT32_MAX)
		return -EOVERFLOW;
	store->boot++;
	return 0;
}

int store_set_revision(struct store *store, struct point_list *points, const char *settings)
{
	_cleanup_(revision_freep) struct revision *revision = NULL;
	struct revision *in_force = store->revision;
	int r;

	if (!store->folder.write)
		return -EBADF;
	r = revision_new(points, settings, in_force, &store->last_definition, &revision);
	if (r < 0)
		return r;
	for (size_t i = 0; i < points->count; i++)
		points->points[i]->definition = revision->definitions[i].number;
	if (in_force && revision_equal(in_force, revision))
		return 0;

	revision->number = in_force ? in_force->number + 1 : 1;
	revision->pending_before = store->pending_count;
	revision->before = in_force;
	store->revision = TAKE_PTR(revision);
	return 1;
}

static bool is_acceptable(const struct store *store, const struct event *event)
{
	const struct revision *revision = store->revision;

	if (!event_has(event, FIELD_TIME) || !event_has(event, FIELD_MONO_NS) || event->mono_ns < 0)
		return false;
	return !event->point || revision_has(revision, event->point->definition) ||
	       (revision && revision_has(revision->before, event->point->definition));
}

int store_append(struct store *store, const struct event *event)
{
	struct pack *pending = &store->pending;
	size_t start = pending->size;
	struct event copy = *event;
	char name[NAME_KEY_MAX];
	struct entry entry;

	if (!store->folder.write)
		return -EBADF;
	if (!is_acceptable(store, event))
		return -EINVAL;

	entry = (struct entry){
		.mono_ns = event->mono_ns,
		.utc_ns = event->time,
		.boot = store->boot,
		.definition = event->point ? event->point->definition : 0,
		.name_size = (uint32_t)name_key(event, name),
	};
	event_set_number(&copy, FIELD_BOOT, store->boot);
	pack_bytes(pending, &entry, sizeof(entry));
	pack_bytes(pending, name, entry.name_size);
	pack_unsigned(pending, entry.definition);
	event_pack(&copy, pending);
	if (pending->failed) {
		pending->failed = false;
		pending->size = start;
		return -ENOMEM;
	}
	entry.record_size = (uint32_t)(pending->size - start - sizeof(entry) - entry.name_size);
	memcpy(pending->data + start, &entry, sizeof(entry));
	store->pending_count++;
	return 0;
}

static int write_event(struct store *store, struct txn *txn, uint64_t id, const struct entry *entry,
		       const uint8_t *rest)
{
	struct place place = { entry->boot, entry->mono_ns, id };
	MDB_val record = bytes_of(rest + entry->name_size, entry->record_size);
	int r;

	txn->header.last_id = id;
	r = retention_note_time(txn, entry->boot, entry->mono_ns);
	r = r ?: numbered_put(txn, TABLE_EVENTS, id, record, MDB_APPEND);
	return r     ?:
		       indexer_add(store->indexer, place, entry->utc_ns, entry->definition,
				   bytes_of(rest, entry->name_size));
}

static int write_events(struct store *store, struct txn *txn)
{
	uint64_t id = store->header.last_id;
	int r = indexer_begin(store->indexer, txn);

	for (size_t at = 0; r == 0 && at < store->pending.size;) {
		struct entry entry;

		memcpy(&entry, store->pending.data + at, sizeof(entry));
		at += sizeof(entry);
		/* Those that the store has already got there by a commit that seemed to fail. */
		if (++id > txn->header.last_id)
			r = write_event(store, txn, id, &entry, store->pending.data + at);
		at += entry.name_size + entry.record_size;
	}
	return r ?: indexer_flush(store->indexer);
}

static int write_state(struct store *store, struct txn *txn, const struct batch *batch)
{
	int r;

	store->saving = txn;
	store->save_result = 0;
	lmdb_is_writing = false;
	r = batch->save(store, batch->context);
	lmdb_is_writing = true;
	store->saving = NULL;
	return store->save_result ?: MIN(r, 0);
}

static int write_batch(struct store *store, struct txn *txn, void *context)
{
	struct batch *batch = context;
	int r;

	r = retention_prune(store, txn, batch->mono_ns);
	r = r ?: revisions_write(txn, store->revision, store->header.last_id + 1);
	r = r ?: write_events(store, txn);
	r = r ?: retention_note_time(txn, store->boot, batch->mono_ns);
	r = r ?: history_write(store, txn);
	if (r == 0 && batch->save)
		r = write_state(store, txn, batch);
	batch->header = txn->header;
	return r;
}

static void forget_pending(struct store *store)
{
	struct revision *revision = store->revision;

	store->pending.size = 0;
	store->pending_count = 0;
	store->history.pending.size = 0;
	store->history.pending_count = 0;
	if (!revision)
		return;
	revision->pending_before = 0;
	if (revision->before) {
		revision->before->pending_before = 0;
		revision_free(TAKE_PTR(revision->before->before));
	}
}

int store_commit(struct store *store, int64_t mono_ns, store_save_fn save, void *context,
		 struct error *error)
{
	struct batch batch = { mono_ns, save, context };
	int r;

	if (!store->folder.write)
		return store_explain(store, -EBADF, error);
	r = rewrite_collect(store);
	/* Without a home, the next start would take the store for a copy. */
	if (r == 0 && !store->header.home)
		r = store_move_home(store);
	r = r ?: retention_make_room(store);
	r = r ?: store_transact(store, write_batch, &batch);
	if (r < 0)
		return store_explain(store, r, error);

	/* It is on disk, so whatever fails from here on is for the next commit to report. */
	store->header = batch.header;
	if (store->pending_count || store->history.pending_count)
		home_mark(&store->folder, header_mark(&store->header));
	forget_pending(store);
	if (store_refresh(store) == 0)
		rewrite_if_due(store, mono_ns);
	return store_explain(store, store_needs_pruning(store, mono_ns), error);
}
