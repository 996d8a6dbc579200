// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Points are read by pages and then one by one, a few at a time, since GetManagedObjects would
 * hold soed up in a large station. Signals keep them fresh from then on.
 */
#include "station-private.h"

#define ASKING_MAX 8
#define CHECKS_A_SECOND 32
#define ALARM_PAUSE_MS 200 /* between two readings of the alarms */

struct question {
	struct mirror *mirror;
	GCancellable *contact;
	void (*take)(struct mirror *mirror, GVariant *answer, void *item);
	void *item;
};

static void on_answer(GObject *connection, GAsyncResult *result, void *data)
{
	g_autofree struct question *question = data;
	g_autoptr(GCancellable) contact = question->contact;
	g_autoptr(GObject) item = question->item;
	g_autoptr(GError) error = NULL;
	g_autoptr(GVariant) answer =
		g_dbus_connection_call_finish(G_DBUS_CONNECTION(connection), result, &error);

	if (g_cancellable_is_cancelled(contact))
		return;
	/* A reload may have removed the item, and then the list is read again anyway. */
	if (!answer &&
	    !(item && g_error_matches(error, G_DBUS_ERROR, G_DBUS_ERROR_UNKNOWN_OBJECT))) {
		station_mirror_failed(question->mirror->station);
		return;
	}
	question->take(question->mirror, answer, item);
	station_mirror_advanced(question->mirror->station);
}

static void ask(const struct question *what, const char *path, const char *interface,
		const char *method, GVariant *arguments, const char *answer_type)
{
	struct question *question = g_memdup2(what, sizeof(*what));
	struct mirror *mirror = what->mirror;

	question->contact = g_object_ref(mirror->contact);
	g_dbus_connection_call(soe_station_get_connection(mirror->station), mirror->owner, path,
			       interface, method, arguments, G_VARIANT_TYPE(answer_type),
			       G_DBUS_CALL_FLAGS_NONE, ANSWER_TIMEOUT_MS, mirror->contact,
			       on_answer, question);
}

static void read_items(struct mirror *mirror);

static void take_item(struct mirror *mirror, GVariant *answer, void *item)
{
	g_autoptr(GVariant) properties = answer ? g_variant_get_child_value(answer, 0) : NULL;

	mirror->asking--;
	if (properties)
		soe_item_update(item, properties);
	read_items(mirror);
}

static void read_items(struct mirror *mirror)
{
	for (; mirror->asking < ASKING_MAX && mirror->unread.length; mirror->asking++) {
		void *item = g_queue_pop_head(&mirror->unread);
		bool point = SOE_IS_POINT(item);
		_cleanup_free_ char *path = NULL;

		if (sd_bus_path_encode(point ? POINT_PATH_PREFIX : CARD_PATH_PREFIX,
				       point ? SOE_POINT(item)->tag : SOE_CARD(item)->name,
				       &path) < 0)
			g_error("out of memory");
		ask(&(struct question){ .mirror = mirror, .take = take_item, .item = item }, path,
		    PROPERTIES_INTERFACE, "GetAll",
		    g_variant_new("(s)", point ? POINT_INTERFACE : CARD_INTERFACE), "(a{sv})");
	}
}

static void want_item(struct mirror *mirror, void *item)
{
	g_queue_push_tail(&mirror->unread, g_object_ref(item));
}

static void set_name(void *item, const char *property, const char *name)
{
	soe_item_update(item, g_variant_new_parsed("{%s: <%s>}", property, name));
}

/* Adds the rows of an answer. Returns whether more are to come. */
static bool take_page(struct paging *paging, GVariant *answer)
{
	g_autoptr(GVariant) rows = g_variant_get_child_value(answer, 0);
	size_t count = g_variant_n_children(rows);
	uint32_t total;

	g_variant_get_child(answer, 1, "u", &total);
	for (size_t i = 0; i < count; i++)
		g_ptr_array_add(paging->rows, g_variant_get_child_value(rows, i));
	return count && paging->rows->len < total;
}

static void start_paging(struct paging *paging)
{
	paging->rows = g_ptr_array_new_with_free_func((GDestroyNotify)g_variant_unref);
	paging->wanted = false;
}

static struct point *make_row(GVariant *cells, bool names_only)
{
	_cleanup_(point_freep) struct point *row = point_new();
	const char *name, *text;
	struct error error;
	GVariantIter iter;
	enum column fault;

	if (!row || (names_only && point_set(row, COLUMN_TYPE, "analog") < 0))
		return NULL;
	g_variant_iter_init(&iter, cells);
	while (g_variant_iter_next(&iter, "{&s&s}", &name, &text)) {
		int column = column_find(name);

		if (column >= 0 && (!names_only || column <= COLUMN_CARD) &&
		    point_set(row, column, text) < 0)
			return NULL;
	}
	return point_finish(row, &fault, &error) < 0 ? NULL : TAKE_PTR(row);
}

static void take_point(struct mirror *mirror, struct draft *draft, GVariant *listed)
{
	g_autoptr(GVariant) cells = g_variant_get_child_value(listed, 1);
	/* A later soed may accept cells that this release does not. The point is still shown. */
	_cleanup_(point_freep) struct point *row = make_row(cells, false) ?: make_row(cells, true);
	SoePoint *point = row ? draft_add(draft, row->tag) : NULL;
	bool edited;

	if (!point)
		return;
	edited = !point->row || !point_same_cells(point->row, row);
	if (edited) {
		point_freep(&point->row);
		point->row = TAKE_PTR(row);
		set_name(point, "Tag", point->row->tag);
		g_signal_emit_by_name(point, "changed");
	}
	if (edited || !mirror->point_pages.known)
		want_item(mirror, point);
}

static void mark_points(struct mirror *mirror)
{
	soe_points_take_alarms(G_LIST_MODEL(mirror->points.items),
			       G_LIST_MODEL(mirror->alarms.items));
}

static void list_points(struct mirror *mirror);

static void take_points(struct mirror *mirror, GVariant *answer, void *unused _unused_)
{
	struct paging *paging = &mirror->point_pages;
	g_autoptr(GPtrArray) rows = NULL;
	struct draft draft;
	uint32_t revision;

	g_variant_get_child(answer, 2, "u", &revision);
	if (paging->rows->len && revision != mirror->revision) {
		g_ptr_array_set_size(paging->rows, 0);
		list_points(mirror);
		return;
	}
	mirror->revision = revision;
	if (take_page(paging, answer)) {
		list_points(mirror);
		return;
	}

	rows = TAKE_PTR(paging->rows);
	draft = draft_start(&mirror->points);
	for (unsigned int i = 0; i < rows->len; i++)
		take_point(mirror, &draft, rows->pdata[i]);
	draft_finish(&draft);
	mark_points(mirror);
	paging->known = true;
	read_items(mirror);
	g_signal_emit_by_name(mirror->station, "points-changed");
}

static void list_points(struct mirror *mirror)
{
	ask(&(struct question){ .mirror = mirror, .take = take_points }, RECORDER_PATH,
	    RECORDER_INTERFACE, "ListPoints",
	    g_variant_new("(uu)", mirror->point_pages.rows->len, 0), "(a(" POINT_MEMBERS ")uu)");
}

/* Returns whether it is news. */
static bool take_alarm(struct draft *draft, GVariant *row)
{
	static const char *const keys[] = { "tag",	  "type",  "state", "priority",
					    "occurrence", "count", "time",  "description" };
	g_autoptr(GVariant) details = g_variant_get_child_value(row, ARRAY_SIZE(keys));
	g_auto(GVariantDict) all = G_VARIANT_DICT_INIT(details);
	g_autofree char *key = NULL;
	const char *tag, *type;
	SoeAlarm *alarm;

	g_variant_get_child(row, 0, "&s", &tag);
	g_variant_get_child(row, 1, "&s", &type);
	key = g_strconcat(type, " ", tag, NULL);
	alarm = draft_add(draft, key);
	if (!alarm)
		return false;

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++) {
		g_autoptr(GVariant) value = g_variant_get_child_value(row, i);

		g_variant_dict_insert_value(&all, keys[i], value);
	}
	/* A detail that no longer applies is left out. */
	for (const char *const *text = (const char *const[]){ "group", "card", "message", NULL };
	     *text; text++)
		if (!g_variant_dict_contains(&all, *text))
			g_variant_dict_insert(&all, *text, "s", "");
	if (!g_variant_dict_contains(&all, "until"))
		g_variant_dict_insert(&all, "until", "x", INT64_C(0));
	return soe_item_update(alarm, g_variant_dict_end(&all));
}

static void list_alarms(struct mirror *mirror);

static void want_alarms(struct mirror *mirror)
{
	mirror->alarm_pages.wanted = true;
	if (mirror->alarm_pages.rows || mirror->alarm_pause)
		return;
	start_paging(&mirror->alarm_pages);
	list_alarms(mirror);
}

static void end_alarm_pause(void *data)
{
	struct mirror *mirror = data;

	mirror->alarm_pause = 0;
	if (mirror->alarm_pages.wanted)
		want_alarms(mirror);
}

static void take_alarms(struct mirror *mirror, GVariant *answer, void *unused _unused_)
{
	struct paging *paging = &mirror->alarm_pages;
	bool news = !mirror->has_told_alarms;
	g_autoptr(GPtrArray) rows = NULL;
	struct draft draft;

	if (take_page(paging, answer)) {
		list_alarms(mirror);
		return;
	}

	rows = TAKE_PTR(paging->rows);
	/* A long list costs both sides more, so it is read less often. */
	mirror->alarm_pause =
		g_timeout_add_once(ALARM_PAUSE_MS + rows->len / 4, end_alarm_pause, mirror);
	draft = draft_start(&mirror->alarms);
	for (unsigned int i = 0; i < rows->len; i++)
		news |= take_alarm(&draft, rows->pdata[i]);
	news |= draft_finish(&draft);
	if (news)
		mark_points(mirror);
	paging->known = mirror->has_told_alarms = true;
	if (news)
		g_signal_emit_by_name(mirror->station, "alarms-changed");
}

static void list_alarms(struct mirror *mirror)
{
	ask(&(struct question){ .mirror = mirror, .take = take_alarms }, RECORDER_PATH,
	    RECORDER_INTERFACE, "ListAlarms",
	    g_variant_new("(uu)", mirror->alarm_pages.rows->len, 0), "(a(" ALARM_MEMBERS ")u)");
}

static void take_cards(struct mirror *mirror, GVariant *recorder)
{
	g_autofree const char **names = NULL;
	struct draft draft;

	if (!g_variant_lookup(recorder, "Cards", "^a&s", &names))
		return;
	mirror->cards_revision = soe_station_get_recorder(mirror->station)->revision;
	draft = draft_start(&mirror->cards);
	for (const char **name = names; *name; name++) {
		SoeCard *card = draft_add(&draft, *name);

		if (!card)
			continue;
		set_name(card, "Name", *name);
		want_item(mirror, card);
	}
	draft_finish(&draft);
	read_items(mirror);
}

void mirror_take_recorder(struct mirror *mirror, GVariant *properties)
{
	SoeRecorder *recorder = soe_station_get_recorder(mirror->station);
	struct paging *points = &mirror->point_pages;

	soe_item_update(recorder, properties);
	if (recorder->revision != mirror->cards_revision)
		take_cards(mirror, properties);
	if (!points->rows && (!points->known || recorder->revision != mirror->revision)) {
		start_paging(points);
		list_points(mirror);
		want_alarms(mirror);
	}
	if (recorder->alarms != item_list_count(&mirror->alarms))
		want_alarms(mirror);
}

static void *find_by_path(const struct item_list *list, const char *prefix, const char *path)
{
	_cleanup_free_ char *name = NULL;

	if (sd_bus_path_decode(path, prefix, &name) <= 0)
		return NULL;
	return item_list_find(list, name);
}

static void take_change(struct mirror *mirror, const char *path, GVariant *arguments)
{
	g_autoptr(GVariant) properties = g_variant_get_child_value(arguments, 1);
	void *item = find_by_path(&mirror->points, POINT_PATH_PREFIX, path) ?:
			     find_by_path(&mirror->cards, CARD_PATH_PREFIX, path);

	if (item)
		soe_item_update(item, properties);
	else if (streq(path, RECORDER_PATH))
		mirror_take_recorder(mirror, properties);
}

static void take_readings(struct mirror *mirror, GVariant *arguments)
{
	g_autoptr(GVariantIter) rows = NULL;
	GVariant *reading, *time, *quality;
	const char *tag;

	g_variant_get(arguments, "(a(" READING_MEMBERS "))", &rows);
	while (g_variant_iter_loop(rows, "(&s@d@x@asa{sv})", &tag, &reading, &time, &quality,
				   NULL)) {
		SoePoint *point = item_list_find(&mirror->points, tag);
		GVariantBuilder news;

		if (!point)
			continue;
		g_variant_builder_init(&news, G_VARIANT_TYPE_VARDICT);
		g_variant_builder_add(&news, "{sv}", "Reading", reading);
		g_variant_builder_add(&news, "{sv}", "ReadingTime", time);
		g_variant_builder_add(&news, "{sv}", "Quality", quality);
		soe_item_update(point, g_variant_builder_end(&news));
	}
}

void mirror_take_signal(struct mirror *mirror, const char *path, const char *name,
			GVariant *arguments)
{
	const char *type = g_variant_get_type_string(arguments);

	if (streq(name, "PropertiesChanged") && streq(type, "(sa{sv}as)"))
		take_change(mirror, path, arguments);
	else if (streq(name, "Readings") && streq(type, "(a(" READING_MEMBERS "))"))
		take_readings(mirror, arguments);
	else if (streq(name, "AlarmsChanged"))
		want_alarms(mirror);
}

static void doubt(struct mirror *mirror, const struct item_list *list, const char *key)
{
	GObject *item = item_list_find(list, key);

	if (item && !g_hash_table_contains(mirror->doubted, item))
		g_hash_table_add(mirror->doubted, g_object_ref(item));
}

/* Events have no holes, so they tell where a signal should have come. */
void mirror_take_events(struct mirror *mirror, GPtrArray *events)
{
	for (unsigned int i = 0; i < events->len; i++) {
		const struct event *event = &SOE_EVENT(events->pdata[i])->event;

		doubt(mirror, &mirror->points, event->tag);
		if (event->kind == KIND_CARD)
			doubt(mirror, &mirror->cards, event->card);
		if (event_has(event, FIELD_ALARM_STATE))
			want_alarms(mirror);
	}
}

static void want_next(struct mirror *mirror, const struct item_list *list, unsigned int *next,
		      unsigned int count)
{
	for (count = MIN(count, item_list_count(list)); count; count--) {
		*next = (*next + 1) % item_list_count(list);
		want_item(mirror, item_list_at(list, *next));
	}
}

void mirror_check(struct mirror *mirror)
{
	GHashTableIter iter;
	void *item;

	if (!mirror_is_complete(mirror))
		return;
	g_hash_table_iter_init(&iter, mirror->doubted);
	while (mirror->unread.length < CHECKS_A_SECOND &&
	       g_hash_table_iter_next(&iter, &item, NULL)) {
		want_item(mirror, item);
		g_hash_table_iter_remove(&iter);
	}
	want_next(mirror, &mirror->points, &mirror->next_point, CHECKS_A_SECOND / 2);
	want_next(mirror, &mirror->cards, &mirror->next_card, 1);
	read_items(mirror);
}

bool mirror_is_complete(const struct mirror *mirror)
{
	return mirror->point_pages.known && mirror->alarm_pages.known && !mirror->asking;
}

void mirror_start(struct mirror *mirror, const char *owner)
{
	mirror_stop(mirror);
	mirror->contact = g_cancellable_new();
	mirror->owner = g_strdup(owner);
	mirror->cards_revision = -1;
}

static void stop_paging(struct paging *paging)
{
	g_clear_pointer(&paging->rows, g_ptr_array_unref);
	*paging = (struct paging){};
}

void mirror_stop(struct mirror *mirror)
{
	g_cancellable_cancel(mirror->contact);
	g_clear_object(&mirror->contact);
	g_clear_pointer(&mirror->owner, g_free);
	g_clear_handle_id(&mirror->alarm_pause, g_source_remove);
	stop_paging(&mirror->point_pages);
	stop_paging(&mirror->alarm_pages);
	g_queue_clear_full(&mirror->unread, g_object_unref);
	g_hash_table_remove_all(mirror->doubted);
	mirror->asking = 0;
}

void mirror_init(struct mirror *mirror, SoeStation *station)
{
	*mirror = (struct mirror){
		.station = station,
		.points = item_list_new(SOE_TYPE_POINT),
		.cards = item_list_new(SOE_TYPE_CARD),
		.alarms = item_list_new(SOE_TYPE_ALARM),
		.doubted = g_hash_table_new_full(NULL, NULL, g_object_unref, NULL),
	};
}

void mirror_done(struct mirror *mirror)
{
	mirror_stop(mirror);
	item_list_done(&mirror->points);
	item_list_done(&mirror->cards);
	item_list_done(&mirror->alarms);
	g_hash_table_unref(mirror->doubted);
}
