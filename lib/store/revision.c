// SPDX-License-Identifier: GPL-2.0-or-later
#include "store/revision.h"

#include <inttypes.h>
#include <search.h>

void revision_free(struct revision *revision)
{
	while (revision) {
		struct revision *before = revision->before;

		pack_done(&revision->cells);
		free(revision->settings);
		free(revision->sorted);
		free(revision);
		revision = before;
	}
}

static struct revision *allocate(size_t count, const char *settings)
{
	_cleanup_(revision_freep) struct revision *revision =
		calloc(1, sizeof(*revision) + count * sizeof(revision->definitions[0]));

	if (!revision)
		return NULL;
	revision->count = count;
	revision->settings = strdup(text_or_empty(settings));
	revision->sorted = calloc(count + 1, sizeof(*revision->sorted));
	return revision->settings && revision->sorted ? TAKE_PTR(revision) : NULL;
}

static int compare_numbers(const void *a, const void *b)
{
	uint32_t x = *(const uint32_t *)a, y = *(const uint32_t *)b;

	return (x > y) - (x < y);
}

static void sort_numbers(struct revision *revision)
{
	for (size_t i = 0; i < revision->count; i++)
		revision->sorted[i] = revision->definitions[i].number;
	qsort(revision->sorted, revision->count, sizeof(uint32_t), compare_numbers);
}

bool revision_has(const struct revision *revision, uint32_t definition)
{
	return revision && bsearch(&definition, revision->sorted, revision->count,
				   sizeof(definition), compare_numbers);
}

static MDB_val cells_of(const struct revision *revision, size_t position)
{
	const struct definition *definition = &revision->definitions[position];

	return bytes_of(revision->cells.data + definition->offset, definition->size);
}

/* Starts at *@position, where the point after the last one found is likely to be. */
static uint32_t find_cells(const struct revision *revision, MDB_val cells, size_t *position)
{
	for (size_t tried = 0; revision && tried < revision->count; tried++) {
		size_t at = (*position + tried) % revision->count;
		MDB_val other = cells_of(revision, at);

		if (other.mv_size == cells.mv_size &&
		    memcmp(other.mv_data, cells.mv_data, cells.mv_size) == 0) {
			*position = at + 1;
			return revision->definitions[at].number;
		}
	}
	return 0;
}

int revision_new(const struct point_list *points, const char *settings,
		 const struct revision *in_force, uint32_t *last_definition, struct revision **ret)
{
	_cleanup_(revision_freep) struct revision *revision = allocate(points->count, settings);
	size_t position = 0;

	if (!revision)
		return -ENOMEM;
	for (size_t i = 0; i < points->count; i++) {
		struct definition *definition = &revision->definitions[i];

		definition->offset = revision->cells.size;
		point_pack(points->points[i], &revision->cells);
		if (revision->cells.failed)
			return -ENOMEM;
		definition->size = revision->cells.size - definition->offset;
		definition->number = find_cells(in_force, cells_of(revision, i), &position) ?:
					     ++*last_definition;
	}
	sort_numbers(revision);
	*ret = TAKE_PTR(revision);
	return 0;
}

bool revision_equal(const struct revision *a, const struct revision *b)
{
	if (a->count != b->count || !streq(a->settings, b->settings))
		return false;
	for (size_t i = 0; i < a->count; i++)
		if (a->definitions[i].number != b->definitions[i].number)
			return false;
	return true;
}

static int unpack_point(struct unpack cells, uint32_t definition, struct point **point)
{
	int r = point_unpack(&cells, point);

	if (r < 0)
		return r == -EBADMSG ? -EUCLEAN : r;
	(*point)->definition = definition;
	return 0;
}

int revision_get_points(const struct revision *revision, struct point_list *points)
{
	int r = 0;

	for (size_t i = 0; r >= 0 && i < revision->count; i++) {
		MDB_val cells = cells_of(revision, i);
		struct point *point;

		r = unpack_point((struct unpack){ cells.mv_data, cells.mv_size },
				 revision->definitions[i].number, &point);
		r = r ?: point_list_add(points, point);
	}
	if (r < 0)
		point_list_done(points);
	return r;
}

/* Leaves the cells out. */
static int read_numbers(struct txn *txn, uint32_t number, struct revision **ret)
{
	_cleanup_(revision_freep) struct revision *revision = NULL;
	struct unpack body;
	const char *settings;
	int r = numbered_get(txn, TABLE_REVISIONS, number, &body);

	if (r < 0)
		return r;
	unpack_unsigned(&body); /* the id of its first event */
	settings = unpack_text(&body);
	revision = allocate(unpack_below(&body, POINTS_MAX + 1), settings);
	if (!revision)
		return -ENOMEM;
	revision->number = number;
	for (size_t i = 0; i < revision->count; i++)
		revision->definitions[i].number = (uint32_t)unpack_unsigned(&body);
	sort_numbers(revision);
	*ret = TAKE_PTR(revision);
	return body.failed ? damaged(txn->db, "revision %" PRIu32 " is malformed", number) : 0;
}

int revision_read(struct txn *txn, uint32_t number, struct revision **ret)
{
	_cleanup_(revision_freep) struct revision *revision = NULL;
	int r = read_numbers(txn, number, &revision);

	if (r < 0)
		return r;
	for (size_t i = 0; i < revision->count; i++) {
		struct definition *definition = &revision->definitions[i];
		struct unpack cells;

		r = numbered_get(txn, TABLE_DEFINITIONS, definition->number, &cells);
		if (r < 0)
			return r;
		definition->offset = revision->cells.size;
		definition->size = cells.size;
		pack_bytes(&revision->cells, cells.data, cells.size);
	}
	if (revision->cells.failed)
		return -ENOMEM;
	*ret = TAKE_PTR(revision);
	return 0;
}

static int write_revision(struct txn *txn, const struct revision *revision, uint64_t first_id)
{
	struct pack *pack = txn_scratch(txn);

	pack_unsigned(pack, first_id);
	pack_text(pack, revision->settings);
	pack_unsigned(pack, revision->count);
	for (size_t i = 0; i < revision->count; i++) {
		uint32_t number = revision->definitions[i].number;
		int r = numbered_put(txn, TABLE_DEFINITIONS, number, cells_of(revision, i),
				     MDB_NOOVERWRITE);

		if (r < 0)
			return r;
		pack_unsigned(pack, number);
		txn->header.definition = MAX(txn->header.definition, number);
	}
	txn->header.revision = MAX(txn->header.revision, revision->number);
	return numbered_put_scratch(txn, TABLE_REVISIONS, revision->number);
}

int revisions_write(struct txn *txn, const struct revision *newest, uint64_t next_id)
{
	uint32_t written = txn->header.revision;
	int r = 0;

	for (const struct revision *at = newest; !r && at && at->number > written; at = at->before)
		r = write_revision(txn, at, next_id + at->pending_before);
	return r;
}

static int drop_revision(struct txn *txn, uint32_t number)
{
	_cleanup_(revision_freep) struct revision *dropped = NULL, *next = NULL;
	int r = read_numbers(txn, number, &dropped) ?: read_numbers(txn, number + 1, &next);

	for (size_t i = 0; r == 0 && i < dropped->count; i++)
		if (!revision_has(next, dropped->sorted[i]))
			r = numbered_delete(txn, TABLE_DEFINITIONS, dropped->sorted[i]);
	return r ?: numbered_delete(txn, TABLE_REVISIONS, number);
}

int revisions_prune(struct txn *txn)
{
	uint64_t oldest = 0;
	struct unpack body;
	int r = numbered_seek(txn, TABLE_REVISIONS, &oldest, &body);

	/* Events that were on their way during a reload have the points of the revision before. */
	for (; r >= 0 && oldest + 2 <= txn->header.revision; oldest++) {
		r = numbered_get(txn, TABLE_REVISIONS, oldest + 2, &body);
		if (r < 0 || unpack_unsigned(&body) > txn->header.first_id)
			break;
		r = drop_revision(txn, (uint32_t)oldest);
	}
	return MIN(r, 0);
}

/* The tree holds the address of each point's number, so that a mere number can be looked up. */
static struct point *point_of_node(const void *number)
{
	return container_of(number, struct point, definition);
}

int point_cache_get(struct point_cache *cache, struct txn *txn, uint32_t definition,
		    const struct point **ret)
{
	_cleanup_(point_freep) struct point *point = NULL;
	void **node = tfind(&definition, &cache->tree, compare_numbers);
	struct unpack cells;
	int r;

	if (node) {
		*ret = point_of_node(*node);
		return 0;
	}
	r = numbered_get(txn, TABLE_DEFINITIONS, definition, &cells);
	r = r ?: unpack_point(cells, definition, &point);
	if (r < 0)
		return r;
	if (!tsearch(&point->definition, &cache->tree, compare_numbers))
		return -ENOMEM;
	cache->count++;
	*ret = TAKE_PTR(point);
	return 0;
}

static void free_node(void *number)
{
	point_free(point_of_node(number));
}

void point_cache_empty(struct point_cache *cache)
{
	tdestroy(cache->tree, free_node);
	*cache = (struct point_cache){};
}
