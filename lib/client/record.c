// SPDX-License-Identifier: GPL-2.0-or-later
#include "client/record.h"

#include <stdio.h>

#define PAGE_RECORDS 1024

void record_done(struct record *record)
{
	for (size_t i = 0; i < record->count; i++)
		free(record->values[i].words);
	free(record->values);
	sd_bus_message_unref(record->message);
	*record = (struct record){};
}

void records_done(struct records *records)
{
	for (size_t i = 0; i < records->count; i++)
		record_done(&records->items[i]);
	free(records->items);
	*records = (struct records){};
}

const struct value *record_find(const struct record *record, const char *name)
{
	for (size_t i = 0; i < record->count; i++)
		if (streq(record->values[i].name, name))
			return &record->values[i];
	return NULL;
}

const char *record_text(const struct record *record, const char *name)
{
	const struct value *value = record_find(record, name);

	return value ? text_or_empty(value->text) : "";
}

int64_t record_number(const struct record *record, const char *name)
{
	const struct value *value = record_find(record, name);

	return value ? value->number : 0;
}

/* Makes room for one more. The capacity is the next power of two, so it needs no keeping. */
static void *grow(void *array, size_t count, size_t size)
{
	return count & (count - 1) ? array : reallocarray(array, MAX(2 * count, 1), size);
}

static int read_words(sd_bus_message *message, bool pairs, struct value *value)
{
	int r = sd_bus_message_enter_container(message, 'a', NULL);

	for (size_t count = 0; r > 0; count += 1 + pairs) {
		const char **words = reallocarray(value->words, count + 2, sizeof(*words));

		if (!words)
			return -ENOMEM;
		value->words = words;
		words[count] = NULL;
		r = sd_bus_message_read(message, pairs ? "{ss}" : "s", &words[count],
					&words[count + 1]);
	}
	return r < 0 ? r : sd_bus_message_exit_container(message);
}

static int read_value(sd_bus_message *message, const char *type, struct value *value)
{
	int32_t narrow = 0;
	int r;

	if (streq(type, "as") || streq(type, "a{ss}"))
		return read_words(message, type[1] == '{', value);
	if (*type == 's')
		return sd_bus_message_read_basic(message, 's', &value->text);
	if (*type == 'd')
		return sd_bus_message_read_basic(message, 'd', &value->real);
	if (*type == 'x' || *type == 't')
		return sd_bus_message_read_basic(message, *type, &value->number);
	if (!strchr("biu", *type))
		return sd_bus_message_skip(message, type);
	r = sd_bus_message_read_basic(message, *type, &narrow);
	value->number = *type == 'u' ? (int64_t)(uint32_t)narrow : narrow;
	return r;
}

static int add_value(struct record *record, sd_bus_message *message, const char *name,
		     const char *type)
{
	struct value *values = grow(record->values, record->count, sizeof(*values));

	if (!values)
		return -ENOMEM;
	if (!record->message)
		record->message = sd_bus_message_ref(message);
	record->values = values;
	values[record->count] = (struct value){ name };
	return read_value(message, type, &values[record->count++]);
}

static int add_counts(struct record *record, sd_bus_message *message)
{
	int r = sd_bus_message_enter_container(message, 'a', "{st}");

	while (r >= 0 && (r = sd_bus_message_enter_container(message, 'e', "st")) > 0) {
		const char *name;

		r = sd_bus_message_read_basic(message, 's', &name);
		if (r >= 0)
			r = add_value(record, message, name, "t");
		if (r >= 0)
			r = sd_bus_message_exit_container(message);
	}
	return r < 0 ? r : sd_bus_message_exit_container(message);
}

static int add_entry(struct record *record, sd_bus_message *message)
{
	const char *name, *type;
	int r = sd_bus_message_read_basic(message, 's', &name);

	if (r >= 0)
		r = sd_bus_message_peek_type(message, NULL, &type);
	if (r >= 0)
		r = sd_bus_message_enter_container(message, 'v', type);
	if (r >= 0)
		r = streq(type, "a{st}") ? add_counts(record, message) :
					   add_value(record, message, name, type);
	return r < 0 ? r : sd_bus_message_exit_container(message);
}

static int add_dictionary(struct record *record, sd_bus_message *message)
{
	int r = sd_bus_message_enter_container(message, 'a', "{sv}");

	while (r >= 0 && (r = sd_bus_message_enter_container(message, 'e', "sv")) > 0) {
		r = add_entry(record, message);
		if (r >= 0)
			r = sd_bus_message_exit_container(message);
	}
	return r < 0 ? r : sd_bus_message_exit_container(message);
}

static struct record *new_record(struct records *records)
{
	struct record *items = grow(records->items, records->count, sizeof(*items));

	if (!items)
		return NULL;
	records->items = items;
	items[records->count] = (struct record){};
	return &items[records->count++];
}

/* Reads the members that @names lists, which may be none, and then a dictionary. */
static int add_record(struct records *records, sd_bus_message *message, const char *const *names)
{
	struct record *record = new_record(records);
	int r = 0;

	if (!record)
		return -ENOMEM;
	for (size_t i = 0; r >= 0 && names && names[i]; i++) {
		const char *contents = NULL;
		char type[16] = "";

		r = sd_bus_message_peek_type(message, type, &contents);
		snprintf(type + 1, sizeof(type) - 1, "%s", text_or_empty(contents));
		if (r >= 0)
			r = add_value(record, message, names[i], type);
	}
	return r < 0 ? r : add_dictionary(record, message);
}

static int add_structures(struct records *records, sd_bus_message *message, const char *types,
			  const char *const *names)
{
	int r = sd_bus_message_enter_container(message, 'a', NULL);

	while (r >= 0 && (r = sd_bus_message_enter_container(message, 'r', types)) > 0) {
		r = add_record(records, message, names);
		if (r >= 0)
			r = sd_bus_message_exit_container(message);
	}
	return r < 0 ? r : sd_bus_message_exit_container(message);
}

/* Asks for the properties of one @interface at @path, or with NULL for all objects below it. */
static int ask(struct client *client, const char *path, const char *interface,
	       sd_bus_message **reply, struct error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *call = NULL;
	int r = client_connect(client, error);

	if (r < 0)
		return r;
	r = sd_bus_message_new_method_call(client->bus, &call, BUS_NAME, path,
					   interface ? "org.freedesktop.DBus.Properties" :
						       "org.freedesktop.DBus.ObjectManager",
					   interface ? "GetAll" : "GetManagedObjects");
	if (r >= 0 && interface)
		r = sd_bus_message_append_basic(call, 's', interface);
	return r < 0 ? client_check(r, error) : client_send(client, call, reply, error);
}

static int get_properties(struct client *client, const char *path, const char *interface,
			  struct record *record, struct error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	int r = ask(client, path, interface, &reply, error);

	return r < 0 ? r : client_check(add_dictionary(record, reply), error);
}

int client_get_recorder(struct client *client, struct record *recorder, struct error *error)
{
	return get_properties(client, RECORDER_PATH, RECORDER_INTERFACE, recorder, error);
}

static int add_interface(sd_bus_message *message, struct records *points, struct records *cards)
{
	const char *name;
	int r = sd_bus_message_read_basic(message, 's', &name);

	if (r < 0)
		return r;
	if (points && streq(name, POINT_INTERFACE))
		r = add_record(points, message, NULL);
	else if (cards && streq(name, CARD_INTERFACE))
		r = add_record(cards, message, NULL);
	else
		r = sd_bus_message_skip(message, "a{sv}");
	return r < 0 ? r : sd_bus_message_exit_container(message);
}

static int add_object(sd_bus_message *message, struct records *points, struct records *cards)
{
	int r = sd_bus_message_skip(message, "o");

	if (r >= 0)
		r = sd_bus_message_enter_container(message, 'a', "{sa{sv}}");
	while (r >= 0 && (r = sd_bus_message_enter_container(message, 'e', "sa{sv}")) > 0)
		r = add_interface(message, points, cards);
	if (r >= 0)
		r = sd_bus_message_exit_container(message);
	return r < 0 ? r : sd_bus_message_exit_container(message);
}

static int compare_positions(const void *a, const void *b)
{
	int64_t left = record_number(a, "Position"), right = record_number(b, "Position");

	return (left > right) - (left < right);
}

static void sort_by_position(struct records *records)
{
	if (records && records->count)
		qsort(records->items, records->count, sizeof(*records->items), compare_positions);
}

/* One by one, which spares soed the properties of thousands of points. */
static int get_cards(struct client *client, const char *const *names, struct records *cards,
		     struct error *error)
{
	int r = 0;

	for (; r >= 0 && *names; names++) {
		struct record *card = new_record(cards);
		_cleanup_free_ char *path = NULL;

		r = client_check(card ? sd_bus_path_encode(CARD_PATH_PREFIX, *names, &path) :
					-ENOMEM,
				 error);
		if (r >= 0)
			r = get_properties(client, path, CARD_INTERFACE, card, error);
	}
	return MIN(r, 0);
}

static int get_managed_objects(struct client *client, struct records *points, struct records *cards,
			       struct error *error)
{
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	int r = ask(client, RECORDER_PATH, NULL, &reply, error);

	if (r < 0)
		return r;
	r = sd_bus_message_enter_container(reply, 'a', "{oa{sa{sv}}}");
	while (r >= 0 && (r = sd_bus_message_enter_container(reply, 'e', "oa{sa{sv}}")) > 0)
		r = add_object(reply, points, cards);
	sort_by_position(points);
	sort_by_position(cards);
	return client_check(r, error);
}

int client_get_objects(struct client *client, struct records *points, struct records *cards,
		       struct error *error)
{
	_cleanup_(record_done) struct record recorder = {};
	int r = points ? 0 : client_get_recorder(client, &recorder, error);
	const struct value *names = record_find(&recorder, "Cards");

	if (r < 0)
		return r;
	if (names && names->words) {
		/* A reload may have taken one away meanwhile. */
		r = get_cards(client, names->words, cards, error);
		if (r != -EBADR)
			return r;
		records_done(cards);
	}
	return get_managed_objects(client, points, cards, error);
}

int client_get_point_list(struct client *client, struct records *points, struct error *error)
{
	static const char *const names[] = { "Tag", "Cells", NULL };
	uint32_t offset, total = 0, revision = 0, first_revision = 0;

	do {
		_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
		int r;

		offset = points->count;
		r = client_call(client, "ListPoints", &reply, error, "uu", offset, 0);
		if (r < 0)
			return r;
		r = add_structures(points, reply, POINT_MEMBERS, names);
		if (r >= 0)
			r = sd_bus_message_read(reply, "uu", &total, &revision);
		if (r < 0)
			return client_check(r, error);
		if (!offset)
			first_revision = revision;
		if (revision != first_revision)
			records_done(points);
	} while (revision != first_revision || (points->count > offset && points->count < total));
	return 0;
}

static int get_pages(struct client *client, const char *method, const char *types,
		     const char *const *names, struct records *records, struct error *error)
{
	uint32_t offset, total;

	do {
		_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
		int r;

		offset = records->count;
		r = client_call(client, method, &reply, error, "uu", offset, PAGE_RECORDS);
		if (r < 0)
			return r;
		r = add_structures(records, reply, types, names);
		if (r >= 0)
			r = sd_bus_message_read(reply, "u", &total);
		if (r < 0)
			return client_check(r, error);
	} while (records->count > offset && records->count < total);
	return 0;
}

int client_get_alarms(struct client *client, struct records *alarms, struct error *error)
{
	static const char *const names[] = { "tag",	 "type",	"state",
					     "priority", "occurrence",	"count",
					     "time",	 "description", NULL };

	return get_pages(client, "ListAlarms", ALARM_MEMBERS, names, alarms, error);
}

int client_get_readings(struct client *client, struct records *readings, struct error *error)
{
	static const char *const names[] = { "tag", "reading", "time", "quality", NULL };

	return get_pages(client, "ListReadings", READING_MEMBERS, names, readings, error);
}

int client_get_findings(struct client *client, struct records *findings, struct error *error)
{
	static const char *const names[] = { "subject", "verdict", "finding", "advice", NULL };
	_cleanup_(sd_bus_message_unrefp) sd_bus_message *reply = NULL;
	int r = client_call(client, "Diagnose", &reply, error, "");

	if (r < 0)
		return r;
	return client_check(add_structures(findings, reply, FINDING_MEMBERS, names), error);
}

int record_make_point(const struct record *record, struct point **ret, struct error *error)
{
	_cleanup_(point_freep) struct point *point = point_new();
	const struct value *cells = record_find(record, "Cells");
	enum column fault;

	if (!point)
		return client_check(-ENOMEM, error);
	if (!cells || !cells->words)
		return client_check(-EBADMSG, error);
	for (const char **cell = cells->words; *cell; cell += 2) {
		int column = column_find(cell[0]);

		if (column >= 0 && point_set(point, column, cell[1]) < 0)
			return client_check(-ENOMEM, error);
	}
	if (point_finish(point, &fault, error) < 0)
		return error_prefix(error, -EBADMSG, "point %s of soed, column %s",
				    record_text(record, "Tag"), column_name(fault));
	*ret = TAKE_PTR(point);
	return 0;
}

int client_load_points(struct client *client, struct point_list *points, struct error *error)
{
	_cleanup_(records_done) struct records rows = {};
	int r = client_get_point_list(client, &rows, error);

	for (size_t i = 0; r >= 0 && i < rows.count; i++) {
		struct point *point = NULL;

		r = record_make_point(&rows.items[i], &point, error);
		if (r >= 0)
			r = client_check(point_list_add(points, point), error);
	}
	return MIN(r, 0);
}

int client_get_point_state(struct client *client, const char *tag, struct record *state,
			   struct error *error)
{
	_cleanup_free_ char *path = NULL;
	int r = client_check(sd_bus_path_encode(POINT_PATH_PREFIX, tag, &path), error);

	if (r >= 0)
		r = get_properties(client, path, POINT_INTERFACE, state, error);
	/* This is what sd-bus makes of UnknownObject and UnknownInterface. */
	return r == -EBADR ? error_set(error, -ENOENT, "there is no point %s", tag) : r;
}

int client_get_point(struct client *client, const char *tag, struct point **point,
		     struct error *error)
{
	_cleanup_(record_done) struct record record = {};
	int r = client_get_point_state(client, tag, &record, error);

	return r < 0 ? r : record_make_point(&record, point, error);
}
