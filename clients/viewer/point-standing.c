// SPDX-License-Identifier: GPL-2.0-or-later
#include "point-standing.h"

#include <math.h>

#include "words.h"

/* By bit. */
static const struct {
	const char *word, *icon, *style;
} looks[MARK_COUNT] = {
	{ N_("Unacknowledged alarm"), "soe-mark-new-alarm-symbolic", "error" },
	{ N_("Acknowledged alarm"), "soe-mark-alarm-symbolic", "error" },
	{ N_("Off-normal"), "soe-mark-off-normal-symbolic", "warning" },
	{ N_("No communication"), "soe-mark-lost-symbolic", "warning" },
	{ N_("No valid value"), "dialog-question-symbolic", "warning" },
	{ N_("Not in use"), "action-unavailable-symbolic", "dim-label" },
	{ N_("Under test"), "applications-science-symbolic", "accent" },
	{ N_("Work permit"), "changes-prevent-symbolic", "accent" },
	{ N_("Command under way"), "media-playback-start-symbolic", "accent" },
};

unsigned int marks_of_card(const SoeCard *card)
{
	return card && !streq(card->state, "ok") ? MARK_LOST : 0;
}

unsigned int marks_of_point(SoeStation *station, const SoePoint *point)
{
	unsigned int marks = marks_of_card(soe_station_find_card(station, point->row->card));
	bool unread = point_is_numeric(point->row) ? isnan(point->reading) : point->value < 0;
	int alarm = soe_point_alarm_state(point);

	if (point->row->mode == MODE_DISABLED)
		marks = MARK_DISABLED;
	else if (!marks && (unread || point->quality & QUALITY_INVALID))
		marks = MARK_INVALID;

	if (alarm == ALARM_UNACKNOWLEDGED || alarm == ALARM_RETURNED)
		marks |= MARK_UNACKNOWLEDGED;
	else if (alarm == ALARM_ACKNOWLEDGED)
		marks |= MARK_ALARM;
	else if (point->off_normal)
		marks |= MARK_OFF_NORMAL;

	if (point->row->mode == MODE_TEST)
		marks |= MARK_TEST;
	if (*point->permit)
		marks |= MARK_PERMIT;
	if (*point->command && !streq(point->command, "idle"))
		marks |= MARK_COMMAND;
	return marks;
}

char *marks_text(unsigned int marks)
{
	GString *text = g_string_new(NULL);

	for (unsigned int bit = 0; bit < MARK_COUNT; bit++)
		if (marks & BIT(bit))
			g_string_append_printf(text, "%s%s", text->len ? ", " : "",
					       _(looks[bit].word));
	return g_string_free(text, false);
}

char *point_value_text(const SoePoint *point, bool known)
{
	g_autofree char *value = soe_point_value_text(point);

	return g_strconcat(value, known ? "" : " ?", NULL);
}

GtkWidget *marks_widget_new(unsigned int marks)
{
	GtkWidget *widget = gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 2);

	marks_widget_set(widget, marks);
	return widget;
}

void marks_widget_set(GtkWidget *widget, unsigned int marks)
{
	GtkWidget *icon;

	if (GPOINTER_TO_UINT(g_object_get_data(G_OBJECT(widget), "marks")) == marks)
		return;
	g_object_set_data(G_OBJECT(widget), "marks", GUINT_TO_POINTER(marks));
	while ((icon = gtk_widget_get_first_child(widget)))
		gtk_box_remove(GTK_BOX(widget), icon);
	for (unsigned int bit = 0; bit < MARK_COUNT; bit++) {
		if (!(marks & BIT(bit)))
			continue;
		icon = gtk_image_new_from_icon_name(looks[bit].icon);
		gtk_widget_add_css_class(icon, looks[bit].style);
		gtk_widget_set_tooltip_text(icon, _(looks[bit].word));
		gtk_accessible_update_property(GTK_ACCESSIBLE(icon), GTK_ACCESSIBLE_PROPERTY_LABEL,
					       _(looks[bit].word), -1);
		gtk_box_append(GTK_BOX(widget), icon);
	}
}

SoePoint *point_find_reference(SoeStation *station, const char *text, int *value)
{
	/* Plant tags may hold "=" themselves, so the whole text is tried first. */
	SoePoint *point = soe_station_find_point(station, text);
	const char *equals = strrchr(text, '=');
	g_autofree char *tag = NULL;

	*value = -1;
	if (point || !equals)
		return point;
	tag = g_strchomp(g_strndup(text, equals - text));
	point = soe_station_find_point(station, tag);
	if (!point || point_is_numeric(point->row))
		return NULL;
	*value = point_parse_state(point->row, equals + 1 + strspn(equals + 1, " "), NULL);
	return *value < 0 ? NULL : point;
}

static SoePoint *feedback_of(SoeStation *station, const SoePoint *output)
{
	const char *cell = output->row->cells[COLUMN_FEEDBACK];
	int value;

	return cell ? point_find_reference(station, cell, &value) : NULL;
}

GPtrArray *point_find_family(SoeStation *station, SoePoint *point)
{
	GPtrArray *family = g_ptr_array_new_with_free_func(g_object_unref);
	GListModel *points = soe_station_get_points(station);
	SoePoint *head = feedback_of(station, point) ?: point;

	g_ptr_array_add(family, g_object_ref(head));
	if (point_is_numeric(head->row))
		return family;
	for (unsigned int i = 0; i < g_list_model_get_n_items(points); i++) {
		g_autoptr(SoePoint) other = g_list_model_get_item(points, i);

		if (feedback_of(station, other) == head)
			g_ptr_array_add(family, g_steal_pointer(&other));
	}
	return family;
}

SoePoint *family_find_permit(const GPtrArray *family)
{
	for (unsigned int i = 0; i < family->len; i++)
		if (*SOE_POINT(family->pdata[i])->permit)
			return family->pdata[i];
	return NULL;
}

char *typed_number(const char *text)
{
	char *number = g_strstrip(g_strdup(text));

	if (g_regex_match_simple("^[-+]?[1-9][0-9]{0,2},[0-9]{3}$", number, 0, 0))
		return number;
	return g_strdelimit(number, ",", '.');
}
