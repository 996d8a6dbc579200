// SPDX-License-Identifier: GPL-2.0-or-later
#include "cut.h"

#include <ctype.h>
#include <inttypes.h>
#include <limits.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "formats/atomic-file.h"
#include "formats/time.h"
#include "reports/export.h"
#include "system/log.h"

#define CUT_BYTES_MAX (UINT64_C(256) << 20)
/* The store may be on the same disk, and comes first. */
#define SPARE_BYTES (UINT64_C(64) << 20)
#define SAMPLE_HEAD_BYTES 24
#define TAG_IN_NAME_MAX 24

/* Readers look for the .cfg, so that comes last. */
static const char *const suffixes[] = { "hdr", "dat", "cfg" };

static void no_progress(void)
{
}

static uint64_t estimate_bytes(const struct timeline *timeline)
{
	uint64_t sample_bytes = SAMPLE_HEAD_BYTES;

	for (size_t i = 0; i < timeline->points.count; i++)
		if (timeline_shows(timeline, i))
			sample_bytes += 2UL * timeline->points.points[i]->bits;
	return sample_bytes == SAMPLE_HEAD_BYTES ? 0 : sample_bytes * (timeline->changes + 2);
}

static int survey(struct timeline *timeline, const struct logbook *book,
		  const struct selection *selection)
{
	int r;

	timeline_done(timeline);
	*timeline = (struct timeline){
		.book = book, .selection = selection, .utc = true, .progress = no_progress
	};
	r = timeline_survey(timeline, UINT64_MAX);
	return r == -E2BIG || (r == 0 && estimate_bytes(timeline) > CUT_BYTES_MAX) ? -EFBIG : r;
}

static void describe(struct timeline *timeline, const struct window *window)
{
	char time[TIME_TEXT_SIZE];

	/* An export ends with the log's last event, but we know that nothing happened after it. */
	timeline->end_ns = MAX(timeline->end_ns, timeline->selection->until_ns);
	timeline->trigger_ns = window->trigger_utc_ns;

	timeline_note(timeline, "triggered by %s at %s, event %" PRId64, window->tag,
		      time_format(window->trigger_utc_ns, 6, true, time), window->id);
	if (window->triggers > 1)
		timeline_note(timeline, "triggers operated %" PRIu64 " times", window->triggers);
	if (window->clock_stepped)
		timeline_note(timeline,
			      "the clock was stepped after the trigger; events may be left out");
}

/* The tag and the event's id are fields that C37.232 leaves to the user. */
static void make_name(const struct timeline *timeline, const struct window *window,
		      char name[static NAME_MAX])
{
	char start[EXPORT_NAME_SIZE], tag[TAG_IN_NAME_MAX + 1] = "";

	for (size_t i = 0; i < TAG_IN_NAME_MAX && window->tag[i]; i++)
		tag[i] = isalnum((unsigned char)window->tag[i]) ? window->tag[i] : '_';
	export_name(timeline, NULL, start);
	snprintf(name, NAME_MAX, "%s,%s,%" PRId64, start, tag, window->id);
}

static int check_room(const char *folder, uint64_t bytes, struct error *error)
{
	struct statvfs disk;

	if (statvfs(folder, &disk) == 0 &&
	    (uint64_t)disk.f_bavail * disk.f_frsize < bytes + SPARE_BYTES)
		return error_set(error, -ENOSPC, "%s: the disk is nearly full", folder);
	return 0;
}

static int write_files(struct timeline *timeline, const char *folder, const char *name,
		       struct error *error)
{
	struct atomic_file *files[ARRAY_SIZE(suffixes)] = {};
	char path[PATH_MAX];
	size_t i;
	int r = 0;

	for (i = 0; r == 0 && i < ARRAY_SIZE(files); i++) {
		snprintf(path, sizeof(path), "%s/%s.%s", folder, name, suffixes[i]);
		r = atomic_file_open(path, &files[i], error);
	}
	if (r == 0) {
		const struct comtrade_files streams = { atomic_file_stream(files[0]),
							atomic_file_stream(files[1]),
							atomic_file_stream(files[2]) };

		r = export_comtrade(timeline, &streams);
		if (r < 0 && ferror(streams.data))
			error_set(error, r, "%s: cannot be written: %s", folder, strerror(-r));
	}
	/* A file's time is that of the trigger, which is what the centre lists it by. */
	for (i = 0; r == 0 && i < ARRAY_SIZE(files); i++) {
		atomic_file_set_time(files[i], timeline->trigger_ns);
		r = atomic_file_prepare(files[i], error);
	}
	for (i = 0; r == 0 && i < ARRAY_SIZE(files); i++)
		r = atomic_file_commit(files[i], error);
	for (i = 0; i < ARRAY_SIZE(files); i++)
		atomic_file_freep(&files[i]);
	return r;
}

int cut_record(struct client *client, const struct window *window, const char *folder,
	       struct error *error)
{
	const struct logbook book = { .client = client, .error = error };
	struct selection selection = { .since_ns = window_utc_ns(window, window->since_ns),
				       .until_ns = window_utc_ns(window, window->until_ns) };
	_cleanup_(timeline_done) struct timeline timeline = {};
	char name[NAME_MAX], path[PATH_MAX];
	int r = survey(&timeline, &book, &selection);

	if (r == -EFBIG) {
		selection.tags[selection.tag_count++] = window->tag;
		r = survey(&timeline, &book, &selection);
		timeline_note(&timeline,
			      "the other points are left out, as they changed too often");
	}
	if (r == -EFBIG)
		return error_set(error, -ENODATA, "it would be too large");
	if (r < 0)
		return r;
	if (!estimate_bytes(&timeline))
		return error_set(error, -ENODATA, "its events are no longer in the store");

	describe(&timeline, window);
	make_name(&timeline, window, name);
	snprintf(path, sizeof(path), "%s/%s.cfg", folder, name);
	if (access(path, F_OK) == 0)
		return 0;
	r = check_room(folder, estimate_bytes(&timeline), error);
	r = r ?: write_files(&timeline, folder, name, error);
	if (r == 0)
		log_info("cut the disturbance record %s", name);
	return r;
}
