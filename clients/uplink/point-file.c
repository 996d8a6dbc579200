// SPDX-License-Identifier: GPL-2.0-or-later
#include "point-file.h"

#include "config/point-sheet.h"
#include "delegate.h"
#include "heartbeat.h"
#include "store/crc.h"
#include "system/log.h"

#define APPLY_TIMEOUT_US 25000000
#define WARNINGS_MAX 20

/* Who asks for a change, by their own word. */
struct petition {
	char user[UPLINK_USER_MAX + 1];
	char comment[EVENT_TEXT_MAX + 1];
	char origin[POINT_ORIGIN_MAX + 1];
};

static void forget(struct point_file *file)
{
	pack_done(&file->bytes);
	*file = (struct point_file){};
}

static int read_file(struct job *job, struct point_file *file, struct error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	int r = delegate_call(&job->client, "ReadPointFile", &reply, error, "");
	const void *data;
	size_t size;

	forget(file);
	if (r < 0)
		return r;
	r = sd_bus_message_read_array(reply, 'y', &data, &size);
	if (r >= 0)
		r = sd_bus_message_read(reply, "u", &file->revision);
	if (r < 0)
		return client_check(r, error);
	pack_bytes(&file->bytes, data, size);
	file->checksum = crc_add(0, data, size);
	return file->bytes.failed ? error_set(error, -ENOMEM, "out of memory") : 0;
}

int point_file_get(struct job *job, struct point_file *file, const struct envelope *request,
		   struct envelope *answer, struct error *error)
{
	uint64_t offset = member_number(request->head, "offset");
	int r = offset && file->bytes.size ? 0 : read_file(job, file, error);
	size_t size;

	if (r < 0)
		return r;
	if (offset > file->bytes.size)
		return error_set(error, -EINVAL, "the offset is beyond the end of the list");
	size = envelope_room(job->nats, ENVELOPE_PART_MAX);
	size = MIN(size, file->bytes.size - offset);
	member_set_number(&answer->head, "size", (int64_t)file->bytes.size);
	member_set_number(&answer->head, "crc32", file->checksum);
	member_set_number(&answer->head, "revision", file->revision);
	if (size)
		pack_bytes(&answer->bytes, file->bytes.data + offset, size);
	if (offset + size == file->bytes.size)
		forget(file);
	return 0;
}

static int refuse(struct job *job, const struct petition *petition, const char *why,
		  struct error *error)
{
	if (delegate_call(&job->client, "ReportRefusal", NULL, error, "sss", why, petition->user,
			  petition->comment) < 0)
		log_warning(MESSAGE_CONFIG_KEPT, "a change by %s (control centre) was refused: %s",
			    petition->user, why);
	return error_set(error, -EPERM, "%s", why);
}

static int take_result(sd_bus_message *reply, struct envelope *answer)
{
	json_object *warnings = json_object_new_array();
	const char *warning;
	uint32_t revision = 0;
	int r = sd_bus_message_read(reply, "u", &revision);

	if (r >= 0)
		r = sd_bus_message_enter_container(reply, 'a', "s");
	while (r >= 0 && warnings && json_object_array_length(warnings) < WARNINGS_MAX &&
	       (r = sd_bus_message_read(reply, "s", &warning)) > 0)
		json_object_array_add(warnings, json_object_new_string(warning));
	member_set_number(&answer->head, "revision", revision);
	member_set(&answer->head, "warnings", warnings);
	return MIN(r, 0);
}

static int apply(struct job *job, const struct point_file *file, const struct petition *petition,
		 struct envelope *answer, struct error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *call = NULL, *reply = NULL;
	int r = client_prepare_on(&job->client, UPLINK_INTERFACE, "ReplacePoints", &call, error);

	if (r < 0)
		return r;
	r = sd_bus_message_append_array(call, 'y', file->bytes.data, file->bytes.size);
	if (r >= 0)
		r = sd_bus_message_append(call, "suss", petition->origin, file->revision,
					  petition->user, petition->comment);
	if (r < 0)
		return client_check(r, error);

	job->client.timeout_us = APPLY_TIMEOUT_US;
	r = client_send(&job->client, call, &reply, error);
	job->client.timeout_us = DELEGATE_TIMEOUT_US;
	if (r == -ETIMEDOUT)
		return error_set(error, r, "soed did not answer, and may yet apply the list");
	return r ?: client_check(take_result(reply, answer), error);
}

static void read_petition(json_object *head, struct petition *petition)
{
	const char *user = member_text(head, "user"), *origin = member_text(head, "origin");

	delegate_text(petition->user, sizeof(petition->user), *user ? user : "somebody");
	delegate_text(petition->origin, sizeof(petition->origin), *origin ? origin : "a list");
	delegate_text(petition->comment, sizeof(petition->comment), member_text(head, "comment"));
}

int point_file_set(struct job *job, struct point_file *file, const struct envelope *request,
		   struct envelope *answer, struct error *error)
{
	uint64_t offset = member_number(request->head, "offset");
	uint64_t size = member_number(request->head, "size");
	uint32_t checksum = member_number(request->head, "crc32");
	struct petition petition;
	int r;

	read_petition(request->head, &petition);
	if (!heartbeat_allows_changes(job))
		return refuse(job, &petition, UPLINK_NO_CHANGES, error);
	if (size > POINT_SHEET_BYTES_MAX)
		return refuse(job, &petition, "a point list has at most 16 MiB", error);
	if (!offset) {
		forget(file);
		file->checksum = checksum;
	}
	if (offset != file->bytes.size || checksum != file->checksum ||
	    offset + request->bytes.size > size)
		return error_set(error, -ESTALE,
				 "the transfer was interrupted, perhaps by another; send it again");

	if (request->bytes.size)
		pack_bytes(&file->bytes, request->bytes.data, request->bytes.size);
	member_set_number(&answer->head, "received", (int64_t)file->bytes.size);
	if (file->bytes.size < size)
		return file->bytes.failed ? error_set(error, -ENOMEM, "out of memory") : 0;

	file->revision = member_number(request->head, "revision");
	if (crc_add(0, file->bytes.data, size) == checksum)
		r = apply(job, file, &petition, answer, error);
	else
		r = refuse(job, &petition, "the list arrived damaged", error);
	forget(file);
	return r;
}
