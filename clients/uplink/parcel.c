// SPDX-License-Identifier: GPL-2.0-or-later
#include "parcel.h"

#include <inttypes.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "fleet/part.h"
#include "formats/time.h"
#include "system/log.h"

/* Then a smaller file may go first. */
#define TURN_MS 5000
#define READ_AGAIN_NS (60 * NS_PER_S)
#define DROP_AGAIN_NS (3600 * NS_PER_S)

struct parcel {
	const struct job *job;
	const struct spool *spool;
	struct spool_file *file;
	struct error *error;
	int64_t turn_ends_ms;
	int fd;
	bool file_at_fault;

	char id[SHA256_TEXT_SIZE];
	struct manifest manifest;
	struct pack packed;
	uint8_t ours[PART_BYTES], theirs[PART_BYTES];
};

static int64_t now_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static int check_file(struct parcel *parcel, int code)
{
	parcel->file_at_fault = code < 0;
	if (code < 0)
		error_set(parcel->error, code, "cannot be read: %s", strerror(-code));
	return code;
}

/* The id stands for name and contents, so what is sent again takes the place of itself. */
static int describe(struct parcel *parcel)
{
	_cleanup_(digest_done) struct digest digest = {};
	struct spool_file *file = parcel->file;
	int64_t seconds = file->status.st_mtim.tv_sec;
	int r = 0;

	if (!*file->sha256)
		r = digest_file(parcel->fd, file->status.st_size, file->sha256);
	/* Reading nothing tells whether it has changed meanwhile. */
	r = r ?: spool_read(file, parcel->fd, parcel->ours, 0, 0);
	if (r < 0) {
		*file->sha256 = '\0';
		return r;
	}
	parcel->manifest = (struct manifest){
		.origin = parcel->spool->origin,
		.size_bytes = file->status.st_size,
		.part_bytes = PART_BYTES,
		.time_ns = MIN(MAX(seconds, 0), INT64_MAX / NS_PER_S - 1) * NS_PER_S +
			   file->status.st_mtim.tv_nsec,
	};
	manifest_set_name(&parcel->manifest, file->path);
	memcpy(parcel->manifest.sha256, file->sha256, SHA256_TEXT_SIZE);

	digest_add(&digest, file->sha256, SHA256_TEXT_SIZE - 1);
	digest_add(&digest, file->path, strlen(file->path));
	r = digest_finish(&digest, parcel->id);
	parcel->id[RECORD_ID_SIZE - 1] = '\0';
	return r;
}

/* The manifest's, for a negative @part. */
static char *subject_of(const struct parcel *parcel, int64_t part,
			char subject[static FLEET_SUBJECT_SIZE])
{
	const char *token = parcel->job->settings->token;

	if (part < 0)
		return fleet_subject(subject, token, LEAF_RECORDS ".%s", parcel->id);
	return fleet_subject(subject, token, LEAF_RECORDS ".%s.%" PRId64, parcel->id, part);
}

static int get_message(struct parcel *parcel, int64_t part, natsMsg **message)
{
	char subject[FLEET_SUBJECT_SIZE];
	int r = fleet_get_last(parcel->job->nats, STREAM_RECORDS, subject_of(parcel, part, subject),
			       message, NULL, parcel->error);

	return r == -ENOENT ? 0 : MIN(r, 0) ?: 1;
}

/* It has no message id, for which the server would refuse what mends a loss. */
static int put_message(struct parcel *parcel, int64_t part)
{
	char subject[FLEET_SUBJECT_SIZE];

	if (parcel->packed.failed)
		return error_set(parcel->error, -ENOMEM, "out of memory");
	return fleet_store(parcel->job->nats, subject_of(parcel, part, subject), NULL,
			   parcel->packed.data, parcel->packed.size, parcel->error);
}

static int read_part(struct parcel *parcel, int64_t part)
{
	return check_file(parcel, spool_read(parcel->file, parcel->fd, parcel->ours,
					     manifest_part_bytes(&parcel->manifest, part),
					     part * PART_BYTES));
}

static int send_part(struct parcel *parcel, int64_t part)
{
	size_t size = manifest_part_bytes(&parcel->manifest, part);
	int r = read_part(parcel, part);

	r = r ?: check_file(parcel, part_pack(parcel->ours, size, &parcel->packed));
	return r ?: put_message(parcel, part);
}

/* Returns 1 if the centre has these very bytes. */
static int centre_has_part(struct parcel *parcel, int64_t part)
{
	_cleanup_(natsMsg_Destroyp) natsMsg *message = NULL;
	size_t size = manifest_part_bytes(&parcel->manifest, part);
	int r = read_part(parcel, part) ?: get_message(parcel, part, &message);

	if (r <= 0)
		return r;
	return part_unpack(natsMsg_GetData(message), natsMsg_GetDataLength(message), parcel->theirs,
			   size) == 0 &&
	       memcmp(parcel->ours, parcel->theirs, size) == 0;
}

/* To the second, by the server's clock. */
static int64_t stored_ns(natsMsg *message)
{
	char text[sizeof("2026-03-01 10:31:11")];
	const char *header = NULL;
	int64_t ns;

	natsMsgHeader_Get(message, JSTimeStamp, &header);
	snprintf(text, sizeof(text), "%s", text_or_empty(header));
	return time_parse(text, 0, true, &ns, NULL) == 0 ? ns : natsMsg_GetTime(message);
}

/* The age is the lesser by the two clocks, so that one wrong clock shortens no grace. */
static int centre_has_manifest(struct parcel *parcel, int64_t *age_ns)
{
	_cleanup_(natsMsg_Destroyp) natsMsg *message = NULL;
	int64_t utc_ns = now_ns(CLOCK_REALTIME);
	int r = get_message(parcel, -1, &message);
	struct manifest theirs;

	if (r <= 0)
		return r;
	if (manifest_read(natsMsg_GetData(message), natsMsg_GetDataLength(message), &theirs, NULL))
		return 0;
	*age_ns = utc_ns - MIN(utc_ns, MAX(MAX(theirs.sent_ns, 0), stored_ns(message)));
	return streq(theirs.sha256, parcel->manifest.sha256) &&
	       theirs.size_bytes == parcel->manifest.size_bytes && theirs.part_bytes == PART_BYTES;
}

static void begin_grace(struct parcel *parcel, int64_t age_ns)
{
	struct spool_file *file = parcel->file;

	file->delivered = true;
	file->mended = false;
	file->parts_done = 0;
	file->due_ns =
		now_ns(CLOCK_MONOTONIC) + parcel->job->settings->spool_grace_s * NS_PER_S - age_ns;
}

static int send_manifest(struct parcel *parcel)
{
	int r;

	parcel->manifest.sent_ns = now_ns(CLOCK_REALTIME);
	parcel->packed.size = 0;
	manifest_write(&parcel->manifest, &parcel->packed);
	r = put_message(parcel, -1);
	if (r < 0)
		return r;
	log_info("the centre has %.800s whole, as record %s", parcel->manifest.name, parcel->id);
	begin_grace(parcel, 0);
	return 0;
}

/*
 * Parts are stored in order, so the first that is missing is found by halving. The start is tried
 * first, as retention takes from there; any other hole is mended before the drop.
 */
static int find_first_missing(struct parcel *parcel)
{
	int64_t low = 0, high = manifest_parts(&parcel->manifest);

	for (int64_t part = 0; low < high; part = (low + high) / 2) {
		int r = centre_has_part(parcel, part);

		if (r < 0)
			return r;
		if (r)
			low = part + 1;
		else
			high = part;
	}
	parcel->file->parts_done = low;
	return 0;
}

static int find_progress(struct parcel *parcel)
{
	struct spool_file *file = parcel->file;
	int64_t age_ns = 0;
	int r = centre_has_manifest(parcel, &age_ns);

	if (r < 0)
		return r;
	if (r == 0) {
		file->delivered = false;
		file->due_ns = 0;
		return find_first_missing(parcel);
	}
	if (!file->delivered)
		begin_grace(parcel, age_ns);
	file->parts_done = 0;
	return 0;
}

static int check_part(struct parcel *parcel, int64_t part)
{
	int r = centre_has_part(parcel, part);

	if (r != 0)
		return MIN(r, 0);
	parcel->file->mended = true;
	return send_part(parcel, part);
}

/* Returns 1 after the last part, and 0 if the turn is over before. */
static int go_through_parts(struct parcel *parcel, int (*step)(struct parcel *, int64_t))
{
	struct spool_file *file = parcel->file;

	while (file->parts_done < manifest_parts(&parcel->manifest)) {
		int r = step(parcel, file->parts_done);

		if (r < 0)
			return r;
		file->parts_done++;
		if (!job_goes_on(parcel->job) || monotonic_ms() > parcel->turn_ends_ms)
			return 0;
	}
	return 1;
}

static int drop(struct parcel *parcel)
{
	struct spool_file *file = parcel->file;
	int r = file->mended ? 0 : centre_has_manifest(parcel, &(int64_t){ 0 });

	if (r <= 0)
		return r ?: send_manifest(parcel);
	r = spool_drop(parcel->spool, file);
	if (r < 0 && r != -ESTALE) {
		error_set(parcel->error, r, "the centre has it, but it cannot be removed: %s",
			  strerror(-r));
		spool_complain(parcel->spool, file, parcel->error->text);
	}
	begin_grace(parcel, -DROP_AGAIN_NS);
	return 0;
}

static int advance(struct parcel *parcel, unsigned int link)
{
	struct spool_file *file = parcel->file;
	int r = check_file(parcel, parcel->fd < 0 ? parcel->fd : describe(parcel));

	if (r == 0 && file->link != link)
		r = find_progress(parcel);
	if (r < 0)
		return r;
	file->link = link;
	if (file->due_ns > now_ns(CLOCK_MONOTONIC))
		return 0;

	parcel->turn_ends_ms = monotonic_ms() + TURN_MS;
	r = go_through_parts(parcel, file->delivered ? check_part : send_part);
	if (r <= 0)
		return r;
	return file->delivered ? drop(parcel) : send_manifest(parcel);
}

int parcel_advance(const struct job *job, const struct spool *spool, struct spool_file *file,
		   unsigned int link, struct error *error)
{
	struct parcel parcel = { job, spool, file, error, .fd = spool_open(spool, file) };
	int r = advance(&parcel, link);

	if (parcel.fd >= 0)
		close(parcel.fd);
	pack_done(&parcel.packed);
	if (!parcel.file_at_fault)
		return r;
	if (r != -ESTALE)
		spool_complain(spool, file, error->text);
	file->delivered = false;
	file->link = 0;
	file->due_ns = now_ns(CLOCK_MONOTONIC) + READ_AGAIN_NS;
	return 0;
}
