// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Disturbance records. One job cuts them into a folder of the uplink's own, with or without a link,
 * and the other sends what lies there and in the spool.
 */
#include <limits.h>
#include <stdio.h>

#include "cutter.h"
#include "jobs.h"
#include "parcel.h"
#include "system/log.h"

#define LOOK_EVERY_MS 500
#define LOOK_WITHOUT_TRIGGERS_MS 5000
#define ROUND_MS 5000
/* A crowded spool is scanned less often, so that this takes little of the time. */
#define REST_PER_SCAN 20

static int make_own_folder(const struct job *job, char path[static PATH_MAX], struct error *error)
{
	snprintf(path, PATH_MAX, "%s/records", job->state_dir);
	if (mkdir(path, 0750) < 0 && errno != EEXIST)
		return error_set(error, -errno, "%s: cannot be made: %m", path);
	return 0;
}

static int cut_records(struct job *job, struct error *error)
{
	char folder[PATH_MAX], cursor_path[PATH_MAX];
	_cleanup_(cutter_done) struct cutter cutter = { .client = &job->client,
							.folder = folder,
							.cursor_path = cursor_path };
	int r = make_own_folder(job, folder, error);

	snprintf(cursor_path, sizeof(cursor_path), "%s/triggers", job->state_dir);
	while (r >= 0 && job_goes_on(job)) {
		r = cutter_step(&cutter, monotonic_ms() * NS_PER_MS, error);
		if (r != 0)
			continue;
		job_works(job);
		job_sleep(job, cutter.has_triggers ? LOOK_EVERY_MS : LOOK_WITHOUT_TRIGGERS_MS);
	}
	return MIN(r, 0);
}

const struct job_type cut_records_job = { .name = "cutting disturbance records",
					  .run = cut_records };

struct errand {
	struct spool *spool;
	struct spool_file *file;
};

/* It outlasts a connection, so that a link that flaps has no file settle and be summed anew. */
static struct {
	char own_folder[PATH_MAX];
	struct spool spools[2];
	size_t count;
	unsigned int link;
} courier;

static bool holds(const char *folder, const char *path)
{
	_cleanup_free_ char *outer = realpath(folder, NULL), *inner = realpath(path, NULL);
	size_t length = outer && !streq(outer, "/") ? strlen(outer) : 0;

	return outer && inner && strncmp(outer, inner, length) == 0 &&
	       (!inner[length] || inner[length] == '/');
}

/* Whatever is in a spool is sent and then removed, so a slip in its name could be costly. */
static bool is_fit_for_spool(const struct job *job, const char *folder)
{
	static const char *const kept[] = { SOE_CONFIG_FILE, SOE_STATE_DIR };
	bool fit = !holds(folder, job->config_path) && !holds(folder, job->state_dir) &&
		   !holds(folder, courier.own_folder);

	for (size_t i = 0; i < ARRAY_SIZE(kept); i++)
		fit = fit && !holds(folder, kept[i]);
	if (!fit)
		log_warning(MESSAGE_RECORD_LEFT,
			    "%s holds the recorder's own files, so it is not used as the spool",
			    folder);
	return fit;
}

static int set_up_courier(const struct job *job, struct error *error)
{
	const struct uplink_settings *settings = job->settings;
	int r = make_own_folder(job, courier.own_folder, error);

	if (r < 0 || courier.count)
		return r;
	courier.spools[courier.count++] =
		(struct spool){ .folder = courier.own_folder, .origin = ORIGIN_TRIGGER };
	if (settings->spool && is_fit_for_spool(job, settings->spool))
		courier.spools[courier.count++] =
			(struct spool){ .folder = settings->spool,
					.origin = ORIGIN_SPOOL,
					.settle_ns = settings->spool_settle_s * NS_PER_S };
	return 0;
}

/* What the centre lacks comes before any check of what it has, and the small before the large. */
static int by_urgency(const void *left, const void *right)
{
	const struct spool_file *a = ((const struct errand *)left)->file;
	const struct spool_file *b = ((const struct errand *)right)->file;

	if (a->delivered != b->delivered)
		return a->delivered - b->delivered;
	return (a->status.st_size > b->status.st_size) - (a->status.st_size < b->status.st_size);
}

static void find_errands(struct pack *errands)
{
	int64_t now_ns = monotonic_ms() * NS_PER_MS;

	errands->size = 0;
	for (struct spool *spool = courier.spools; spool < courier.spools + courier.count;
	     spool++) {
		spool_scan(spool, now_ns);
		for (size_t i = 0; i < spool->count; i++) {
			struct errand errand = { spool, &spool->files[i] };

			if (errand.file->due_ns <= now_ns ||
			    (errand.file->delivered && errand.file->link != courier.link))
				pack_bytes(errands, &errand, sizeof(errand));
		}
	}
	if (errands->size)
		qsort(errands->data, errands->size / sizeof(struct errand), sizeof(struct errand),
		      by_urgency);
}

static int run_errands(struct job *job, const struct pack *errands, struct error *error)
{
	const struct errand *list = (const struct errand *)errands->data;
	int64_t ends_ms = monotonic_ms() + ROUND_MS;
	int r = 0;

	for (size_t i = 0; r == 0 && i < errands->size / sizeof(*list); i++) {
		if (!job_goes_on(job) || monotonic_ms() > ends_ms)
			break;
		r = parcel_advance(job, list[i].spool, list[i].file, courier.link, error);
	}
	return r;
}

static int send_records(struct job *job, struct error *error)
{
	_cleanup_(pack_done) struct pack errands = {};
	int r = set_up_courier(job, error);

	courier.link++;
	for (int64_t next_ms = 0; r == 0 && job_sleep(job, next_ms - monotonic_ms());) {
		int64_t began_ms = monotonic_ms();

		find_errands(&errands);
		next_ms =
			began_ms + MAX(LOOK_EVERY_MS, REST_PER_SCAN * (monotonic_ms() - began_ms));
		r = run_errands(job, &errands, error);
		if (r == 0)
			job_works(job);
	}
	return r;
}

const struct job_type send_records_job = { .name = "sending disturbance records",
					   .run = send_records,
					   .linked = true };
