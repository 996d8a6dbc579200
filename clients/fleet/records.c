// SPDX-License-Identifier: GPL-2.0-or-later
/* The disturbance records that the centre holds: listing them and fetching them. */
#include <fcntl.h>
#include <fnmatch.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../soectl/output.h"
#include "commands.h"
#include "fetch.h"
#include "muster.h"

#define FETCH_TRIES 3

/* A manifest is large once it is read, so it is kept as it came. */
struct entry {
	int64_t time_ns;
	char *subject;
	struct pack json;
};

struct listing {
	struct call *call;
	struct centre centre;
	struct muster muster;
	char **names; /* each an id, a name or a glob; none takes all */
	size_t name_count;
	bool *name_used;
	struct pack entries;
	size_t count;
};

/* A listing has all but the last two. */
static const struct table_column columns[] = {
	{ "time", CELL_TIME },
	{ "station" },
	{ "id" },
	{ "origin" },
	{ "size_bytes", CELL_NUMBER },
	{ "name" },
	{ "sha256" },
	{ "sent", CELL_TIME },
	{ "result" },
	{ "path" },
};

static const struct table_layout list_layout = { columns, ARRAY_SIZE(columns) - 2,
						 "time,station,id,origin,size_bytes,name" };
static const struct table_layout fetch_layout = { columns, ARRAY_SIZE(columns),
						  "id,size_bytes,result,path" };

static const char *const results[] = {
	[FETCH_WRITTEN] = "written",
	[FETCH_PRESENT] = "present",
	[FETCH_RENAMED] = "renamed",
};

static struct entry *entry_at(const struct listing *listing, size_t position)
{
	return (struct entry *)listing->entries.data + position;
}

static void listing_done(struct listing *listing)
{
	for (size_t i = 0; i < listing->count; i++) {
		free(entry_at(listing, i)->subject);
		pack_done(&entry_at(listing, i)->json);
	}
	pack_done(&listing->entries);
	free(listing->name_used);
	muster_done(&listing->muster);
	centre_done(&listing->centre);
}

static int read_record(const char *subject, const void *json, size_t size,
		       struct held_record *record, struct error *error)
{
	const char *id = strrchr(subject, '.');

	if (!fleet_subject_split(subject, record->token) ||
	    !manifest_is_digest(id + 1, RECORD_ID_SIZE))
		return error_set(error, -EBADMSG, "that is no record's id");
	memcpy(record->id, id + 1, RECORD_ID_SIZE);
	return manifest_read(json, size, &record->manifest, error);
}

/* The files of a COMTRADE record go together, so a name without its suffix takes them all. */
static bool is_named(const struct held_record *record, const char *pattern)
{
	const char *name = record->manifest.name;
	size_t stem = (strrchr(name, '.') ?: name + strlen(name)) - name;

	return streq(pattern, record->id) || streq(pattern, name) || !fnmatch(pattern, name, 0) ||
	       (strlen(pattern) == stem && strncmp(pattern, name, stem) == 0);
}

static bool is_chosen(const struct listing *listing, const struct held_record *record)
{
	const struct selection *selection = &listing->call->selection;
	bool chosen = !listing->name_count;

	if (record->manifest.time_ns < selection->since_ns ||
	    record->manifest.time_ns > selection->until_ns)
		return false;
	for (size_t i = 0; i < listing->name_count; i++)
		if (is_named(record, listing->names[i]))
			chosen = listing->name_used[i] = true;
	return chosen;
}

static int take_manifest(void *context, const struct delivery *delivery)
{
	struct listing *listing = context;
	struct entry entry = {};
	struct held_record record;
	struct member *member;
	struct error why;
	int r = muster_meet(&listing->muster, delivery->subject, &member);

	if (r <= 0)
		return r;
	if (read_record(delivery->subject, delivery->data, delivery->size, &record, &why) < 0) {
		output_remark("%.500s is passed over: %s", delivery->subject, why.text);
		return 0;
	}
	if (!is_chosen(listing, &record))
		return 0;
	if (!pack_reserve(&listing->entries, sizeof(entry)))
		return call_out_of_memory(listing->call);
	entry.time_ns = record.manifest.time_ns;
	entry.subject = strdup(delivery->subject);
	pack_bytes(&entry.json, delivery->data, delivery->size);
	pack_bytes(&listing->entries, &entry, sizeof(entry));
	listing->count++;
	return !entry.subject || entry.json.failed ? call_out_of_memory(listing->call) : 0;
}

static int by_time(const void *left, const void *right)
{
	const struct entry *a = left, *b = right;

	return (a->time_ns > b->time_ns) - (a->time_ns < b->time_ns) ?:
								       strcmp(a->subject, b->subject);
}

static int find_records(struct listing *listing)
{
	_cleanup_(reader_done) struct reader reader = { .centre = &listing->centre,
							.stream = STREAM_RECORDS,
							.subject = "soe.*." LEAF_RECORDS ".*",
							.from_ns = READ_FROM_START };
	int r;

	listing->muster.centre = &listing->centre;
	listing->name_used = calloc(listing->name_count + 1, sizeof(bool));
	if (!listing->name_used) {
		call_out_of_memory(listing->call);
		return -ENOMEM;
	}
	r = centre_open(listing->call, &listing->centre);
	r = r ?: reader_read_all(&reader, take_manifest, listing);
	if (listing->count)
		qsort(listing->entries.data, listing->count, sizeof(struct entry), by_time);
	return r;
}

/* Returns false for one that came twice. */
static bool get_record(const struct listing *listing, size_t position, struct held_record *record)
{
	const struct entry *entry = entry_at(listing, position);

	return (!position || by_time(entry - 1, entry) != 0) &&
	       read_record(entry->subject, entry->json.data, entry->json.size, record, NULL) == 0;
}

static int add_row(struct call *call, const struct held_record *record, const char *result,
		   const char *path)
{
	const struct manifest *manifest = &record->manifest;
	char station[FLEET_NAME_SIZE];
	const struct cell cells[ARRAY_SIZE(columns)] = {
		cell_number(manifest->time_ns),
		cell_text(fleet_name(record->token, station)),
		cell_text(record->id),
		cell_text(names_get(&record_origin_names, manifest->origin)),
		cell_number(manifest->size_bytes),
		cell_text(manifest->name),
		cell_text(manifest->sha256),
		cell_number(manifest->sent_ns),
		cell_text(result),
		cell_text(path),
	};

	return output_row(call, cells);
}

int fleet_run_records(struct call *call)
{
	_cleanup_(listing_done) struct listing listing = { call, .names = call->operands,
							   .name_count = call->operand_count };
	int r = output_check_columns(call, &list_layout) ?: find_records(&listing);
	struct held_record record;

	r = r ?: output_open_paged(call, &list_layout);
	for (size_t i = 0; r == 0 && i < listing.count; i++)
		if (get_record(&listing, i, &record))
			r = add_row(call, &record, NULL, NULL);
	if (r == 0 && !listing.count)
		output_line(call, STYLE_PLAIN, "No records.");
	return r;
}

static int fetch_patiently(struct listing *listing, const struct held_record *record, int folder,
			   char path[static FETCHED_PATH_SIZE])
{
	struct centre *centre = &listing->centre;
	int r = -ENOTCONN;

	for (int i = 0; i < FETCH_TRIES && centre_may_recover(r); i++)
		r = centre_reconnect(centre) ?:
					       fetch_record(centre->connection, record, folder, path,
							    &listing->call->error);
	return r;
}

/* A record that is at fault keeps no other from being fetched. */
static int fetch_all(struct listing *listing, int folder)
{
	struct call *call = listing->call;
	int r = output_open(call, &fetch_layout);
	size_t failures = 0;

	for (size_t i = 0; r == 0 && i < listing->count; i++) {
		char path[FETCHED_PATH_SIZE] = "";
		struct held_record record;
		int result;

		if (!get_record(listing, i, &record))
			continue;
		result = fetch_patiently(listing, &record, folder, path);
		if (centre_may_recover(result))
			return result;
		if (result < 0) {
			output_remark("record %s, %.400s: %s", record.id, path, call->error.text);
			failures++;
		}
		r = add_row(call, &record, result < 0 ? "failed" : results[result],
			    result < 0 ? NULL : path);
	}
	if (r == 0 && failures)
		return error_set(&call->error, -EIO, "%zu file%s could not be fetched", failures,
				 plural(failures));
	return r;
}

int fleet_run_records_fetch(struct call *call)
{
	_cleanup_(listing_done) struct listing listing = { call, .names = call->operands + 1,
							   .name_count = call->operand_count - 1 };
	int folder, r = output_check_columns(call, &fetch_layout) ?: find_records(&listing);
	const char *target = call->operands[0];

	if (r != 0)
		return r;
	for (size_t i = 0; i < listing.name_count; i++)
		if (!listing.name_used[i])
			return error_set(
				&call->error, -ENOENT,
				"no record matches \"%.200s\"; see \"soectl fleet records\"",
				listing.names[i]);
	if (!listing.count) {
		output_line(call, STYLE_PLAIN, "No records.");
		return 0;
	}
	folder = mkdir(target, 0777) < 0 && errno != EEXIST ?
			 -1 :
			 open(target, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (folder < 0)
		return error_set(&call->error, -errno, "%s: cannot be written: %m", target);
	r = fetch_all(&listing, folder);
	close(folder);
	return r;
}
