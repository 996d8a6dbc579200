// SPDX-License-Identifier: GPL-2.0-or-later
#include "items.h"

#include <math.h>

G_DEFINE_FINAL_TYPE(SoeEvent, soe_event, G_TYPE_OBJECT)

static void event_finalize(GObject *object)
{
	g_free(SOE_EVENT(object)->texts);
	G_OBJECT_CLASS(soe_event_parent_class)->finalize(object);
}

static void soe_event_class_init(SoeEventClass *class)
{
	G_OBJECT_CLASS(class)->finalize = event_finalize;
}

static void soe_event_init(SoeEvent *self _unused_)
{
}

SoeEvent *soe_event_new(const struct event *event)
{
	SoeEvent *self = g_object_new(SOE_TYPE_EVENT, NULL);
	size_t size = 0;
	char *next;

	for (int field = 0; field < FIELDS; field++)
		if (event_fields[field].type == FIELD_TYPE_TEXT)
			size += strlen(text_or_empty(event_text(event, field))) + 1;
	next = self->texts = g_malloc(size);
	self->event = *event;
	for (int field = 0; field < FIELDS; field++) {
		if (event_fields[field].type != FIELD_TYPE_TEXT)
			continue;
		G_STRUCT_MEMBER(const char *, &self->event, event_fields[field].offset) = next;
		next = stpcpy(next, text_or_empty(event_text(event, field))) + 1;
	}
	self->event.point = NULL;
	return self;
}

static int compare(int64_t a, int64_t b)
{
	return (a > b) - (a < b);
}

int soe_event_compare(const SoeEvent *a, const SoeEvent *b)
{
	return compare(a->event.boot, b->event.boot)		   ?:
		       compare(a->event.mono_ns, b->event.mono_ns) ?:
		       compare(a->event.id, b->event.id);
}

enum member_type {
	MEMBER_TEXT,
	MEMBER_NUMBER,
	MEMBER_BOOL,
	MEMBER_REAL,
	MEMBER_WORD, /* an int: its place in @names */
	MEMBER_FLAGS, /* an unsigned int: a bit for each of @names */
};

/* A table of these ends with an empty row. */
struct item_member {
	const char *key;
	enum member_type type;
	size_t offset;
	const struct names *names;
};

static unsigned int changed_signal;

G_DEFINE_ABSTRACT_TYPE(SoeItem, soe_item, G_TYPE_OBJECT)

static void item_constructed(GObject *item)
{
	for (const struct item_member *m = SOE_ITEM_GET_CLASS(item)->members; m->key; m++)
		if (m->type == MEMBER_TEXT)
			G_STRUCT_MEMBER(char *, item, m->offset) = g_strdup("");
	G_OBJECT_CLASS(soe_item_parent_class)->constructed(item);
}

static void item_finalize(GObject *item)
{
	for (const struct item_member *m = SOE_ITEM_GET_CLASS(item)->members; m->key; m++)
		if (m->type == MEMBER_TEXT)
			g_free(G_STRUCT_MEMBER(char *, item, m->offset));
	G_OBJECT_CLASS(soe_item_parent_class)->finalize(item);
}

static void soe_item_class_init(SoeItemClass *class)
{
	G_OBJECT_CLASS(class)->constructed = item_constructed;
	G_OBJECT_CLASS(class)->finalize = item_finalize;
	changed_signal = g_signal_new("changed", SOE_TYPE_ITEM, G_SIGNAL_RUN_LAST, 0, NULL, NULL,
				      NULL, G_TYPE_NONE, 0);
}

static void soe_item_init(SoeItem *self _unused_)
{
}

static bool put(void *place, const void *value, size_t size)
{
	bool news = memcmp(place, value, size) != 0;

	memcpy(place, value, size);
	return news;
}

static bool put_text(char **place, const char *text)
{
	if (streq(*place, text))
		return false;
	g_free(*place);
	*place = g_strdup(text);
	return true;
}

static int find_word(const struct names *names, const char *word)
{
	return MAX(names_parse(names, word, NULL), -1);
}

static unsigned int read_flags(const struct names *names, GVariant *words)
{
	g_autofree const char **list = g_variant_get_strv(words, NULL);
	unsigned int flags = 0;

	for (const char **word = list; *word; word++) {
		int bit = find_word(names, *word);

		if (bit >= 0)
			flags |= BIT(bit);
	}
	return flags;
}

static bool put_number(int64_t *place, GVariant *value)
{
	int64_t number = *place;

	if (g_variant_is_of_type(value, G_VARIANT_TYPE_INT32))
		number = g_variant_get_int32(value);
	else if (g_variant_is_of_type(value, G_VARIANT_TYPE_UINT32))
		number = g_variant_get_uint32(value);
	else if (g_variant_is_of_type(value, G_VARIANT_TYPE_INT64))
		number = g_variant_get_int64(value);
	else if (g_variant_is_of_type(value, G_VARIANT_TYPE_UINT64))
		number = (int64_t)g_variant_get_uint64(value);
	return put(place, &number, sizeof(number));
}

/* Returns whether it is news. A value of another type than ours is passed over. */
static bool put_member(void *item, const struct item_member *member, GVariant *value)
{
	const char *type = g_variant_get_type_string(value);
	void *place = G_STRUCT_MEMBER_P(item, member->offset);

	switch (member->type) {
	case MEMBER_TEXT:
		return streq(type, "s") && put_text(place, g_variant_get_string(value, NULL));
	case MEMBER_BOOL:
		return streq(type, "b") &&
		       put(place, &(bool){ g_variant_get_boolean(value) }, sizeof(bool));
	case MEMBER_REAL:
		return streq(type, "d") &&
		       put(place, &(double){ g_variant_get_double(value) }, sizeof(double));
	case MEMBER_WORD:
		return streq(type, "s") &&
		       put(place,
			   &(int){ find_word(member->names, g_variant_get_string(value, NULL)) },
			   sizeof(int));
	case MEMBER_FLAGS:
		return streq(type, "as") &&
		       put(place, &(unsigned int){ read_flags(member->names, value) },
			   sizeof(unsigned int));
	default:
		return put_number(place, value);
	}
}

bool soe_item_update(void *item, GVariant *properties)
{
	const struct item_member *members = SOE_ITEM_GET_CLASS(item)->members;
	bool news = false;
	GVariantIter iter;
	const char *key;
	GVariant *value;

	g_variant_iter_init(&iter, g_variant_ref_sink(properties));
	while (g_variant_iter_loop(&iter, "{&sv}", &key, &value))
		for (const struct item_member *member = members; member->key; member++)
			if (streq(member->key, key))
				news |= put_member(item, member, value);
	g_variant_unref(properties);
	if (news)
		g_signal_emit(item, changed_signal, 0);
	return news;
}

#define ROW(Type, key, type, member, ...)                               \
	{                                                               \
		key, MEMBER_##type, offsetof(Type, member), __VA_ARGS__ \
	}

G_DEFINE_FINAL_TYPE(SoePoint, soe_point, SOE_TYPE_ITEM)

static void point_finalize(GObject *object)
{
	point_freep(&SOE_POINT(object)->row);
	G_OBJECT_CLASS(soe_point_parent_class)->finalize(object);
}

static void soe_point_class_init(SoePointClass *class)
{
	static const struct item_member members[] = {
		ROW(SoePoint, "Tag", TEXT, tag),
		ROW(SoePoint, "Value", NUMBER, value),
		ROW(SoePoint, "State", TEXT, state),
		ROW(SoePoint, "OffNormal", BOOL, off_normal),
		ROW(SoePoint, "Since", NUMBER, since_ns),
		ROW(SoePoint, "Reading", REAL, reading),
		ROW(SoePoint, "ReadingTime", NUMBER, reading_ns),
		ROW(SoePoint, "Quality", FLAGS, quality, &quality_names),
		ROW(SoePoint, "Provisional", BOOL, provisional),
		ROW(SoePoint, "AlarmState", WORD, alarm_state, &alarm_state_names),
		ROW(SoePoint, "Permit", TEXT, permit),
		ROW(SoePoint, "Command", TEXT, command),
		ROW(SoePoint, "Changes", NUMBER, changes),
		ROW(SoePoint, "Glitches", NUMBER, glitches),
		ROW(SoePoint, "LostEdges", NUMBER, lost_edges),
		{},
	};

	G_OBJECT_CLASS(class)->finalize = point_finalize;
	SOE_ITEM_CLASS(class)->members = members;
}

static void soe_point_init(SoePoint *self)
{
	self->value = -1;
	self->reading = NAN;
}

static int more_pressing(int state, int other)
{
	static const int urge[ALARM_STATES] = {
		[ALARM_UNACKNOWLEDGED] = 3, [ALARM_RETURNED] = 2, [ALARM_ACKNOWLEDGED] = 1
	};

	return other >= 0 && urge[other] > urge[MAX(state, 0)] ? other : state;
}

void soe_points_take_alarms(GListModel *points, GListModel *alarms)
{
	g_autoptr(GHashTable) states = g_hash_table_new(g_str_hash, g_str_equal);

	for (unsigned int i = 0; i < g_list_model_get_n_items(alarms); i++) {
		g_autoptr(SoeAlarm) alarm = g_list_model_get_item(alarms, i);
		int state = GPOINTER_TO_INT(g_hash_table_lookup(states, alarm->tag));

		g_hash_table_insert(states, alarm->tag,
				    GINT_TO_POINTER(more_pressing(state, alarm->state)));
	}
	for (unsigned int i = 0; i < g_list_model_get_n_items(points); i++) {
		g_autoptr(SoePoint) point = g_list_model_get_item(points, i);
		int state = GPOINTER_TO_INT(g_hash_table_lookup(states, point->tag));

		if (put(&point->summary_state, &state, sizeof(state)))
			g_signal_emit(point, changed_signal, 0);
	}
}

int soe_point_alarm_state(const SoePoint *point)
{
	return more_pressing(point->alarm_state, point->summary_state);
}

G_DEFINE_FINAL_TYPE(SoeCard, soe_card, SOE_TYPE_ITEM)

static void soe_card_class_init(SoeCardClass *class)
{
	static const struct item_member members[] = {
		ROW(SoeCard, "Name", TEXT, name),	 ROW(SoeCard, "Chip", TEXT, chip),
		ROW(SoeCard, "Label", TEXT, label),	 ROW(SoeCard, "Driver", TEXT, driver),
		ROW(SoeCard, "Capture", TEXT, capture),	 ROW(SoeCard, "Link", TEXT, link),
		ROW(SoeCard, "State", TEXT, state),	 ROW(SoeCard, "Problem", TEXT, problem),
		ROW(SoeCard, "Lines", NUMBER, lines),	 ROW(SoeCard, "Points", NUMBER, points),
		ROW(SoeCard, "ScanMs", NUMBER, scan_ms), {},
	};

	SOE_ITEM_CLASS(class)->members = members;
}

static void soe_card_init(SoeCard *self _unused_)
{
}

G_DEFINE_FINAL_TYPE(SoeAlarm, soe_alarm, SOE_TYPE_ITEM)

static void soe_alarm_class_init(SoeAlarmClass *class)
{
	static const struct item_member members[] = {
		ROW(SoeAlarm, "tag", TEXT, tag),
		ROW(SoeAlarm, "description", TEXT, description),
		ROW(SoeAlarm, "group", TEXT, group),
		ROW(SoeAlarm, "card", TEXT, card),
		ROW(SoeAlarm, "message", TEXT, message),
		ROW(SoeAlarm, "type", WORD, type, &alarm_type_names),
		ROW(SoeAlarm, "state", WORD, state, &alarm_state_names),
		ROW(SoeAlarm, "priority", WORD, priority, &priority_names),
		ROW(SoeAlarm, "occurrence", NUMBER, occurrence),
		ROW(SoeAlarm, "count", NUMBER, count),
		ROW(SoeAlarm, "time", NUMBER, time_ns),
		ROW(SoeAlarm, "until", NUMBER, until_ns),
		ROW(SoeAlarm, "active", BOOL, active),
		ROW(SoeAlarm, "first_out", BOOL, first_out),
		{},
	};

	SOE_ITEM_CLASS(class)->members = members;
}

static void soe_alarm_init(SoeAlarm *self _unused_)
{
}

G_DEFINE_FINAL_TYPE(SoeRecorder, soe_recorder, SOE_TYPE_ITEM)

static void soe_recorder_class_init(SoeRecorderClass *class)
{
	static const struct item_member members[] = {
		ROW(SoeRecorder, "Station", TEXT, station),
		ROW(SoeRecorder, "Version", TEXT, version),
		ROW(SoeRecorder, "StoreId", TEXT, store_id),
		ROW(SoeRecorder, "StoreProblem", TEXT, store_problem),
		ROW(SoeRecorder, "Clock", TEXT, clock),
		ROW(SoeRecorder, "Revision", NUMBER, revision),
		ROW(SoeRecorder, "Started", NUMBER, started_ns),
		ROW(SoeRecorder, "Alarms", NUMBER, alarms),
		ROW(SoeRecorder, "Unacknowledged", NUMBER, unacknowledged),
		ROW(SoeRecorder, "FirstId", NUMBER, first_id),
		ROW(SoeRecorder, "LastId", NUMBER, last_id),
		ROW(SoeRecorder, "CommandsEnabled", BOOL, commands_enabled),
		ROW(SoeRecorder, "Provisional", BOOL, provisional),
		ROW(SoeRecorder, "Horn", BOOL, horn),
		{},
	};

	SOE_ITEM_CLASS(class)->members = members;
}

static void soe_recorder_init(SoeRecorder *self _unused_)
{
}
