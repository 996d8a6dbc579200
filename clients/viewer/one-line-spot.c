// SPDX-License-Identifier: GPL-2.0-or-later
#include "one-line-spot.h"

#include "point-standing.h"
#include "widgets.h"
#include "words.h"

static bool bind_name(struct spot *spot, SoeStation *station, const struct drawing_part *part)
{
	for (size_t i = 0; i < ARRAY_SIZE(part->names) && part->names[i]; i++) {
		SoePoint *point = point_find_reference(station, part->names[i], &spot->only_value);

		if (g_set_object(&spot->point, point))
			return true;
	}
	spot->only_value = -1;
	for (size_t i = 0; i < ARRAY_SIZE(part->names) && part->names[i]; i++)
		if (g_set_object(&spot->card, soe_station_find_card(station, part->names[i])))
			return true;
	return false;
}

static void on_clicked(GtkWidget *button, const struct spot *spot)
{
	const struct point *row = spot->point ? spot->point->row : NULL;

	if (!row)
		gtk_widget_activate_action(button, "win.show-page", "s", "diagnostics");
	else if (point_is_numeric(row) && !row->output)
		gtk_widget_activate_action(button, "win.show-trend", "s", row->tag);
	else
		gtk_widget_activate_action(button, "win.show-point", "s", row->tag);
}

struct spot *spot_new(SoeStation *station, const struct drawing *drawing, size_t part,
		      GtkWidget *diagram)
{
	g_autofree struct spot *spot = g_new0(struct spot, 1);

	if (!bind_name(spot, station, &drawing->parts[part]))
		return NULL;
	spot->part = part;
	spot->is_text = drawing->parts[part].is_text;
	spot->symbol = -1;
	if (spot->point)
		spot->family = point_find_family(station, spot->point);

	spot->button = gtk_button_new();
	gtk_widget_add_css_class(spot->button, "flat");
	g_signal_connect(spot->button, "clicked", G_CALLBACK(on_clicked), spot);
	gtk_widget_set_parent(spot->button, diagram);
	spot->marks = marks_widget_new(0);
	gtk_widget_add_css_class(spot->marks, "soe-marks");
	gtk_widget_set_can_target(spot->marks, false);
	gtk_widget_set_parent(spot->marks, diagram);
	return g_steal_pointer(&spot);
}

void spot_free(struct spot *spot)
{
	g_signal_handlers_disconnect_by_data(spot->button, spot);
	gtk_widget_unparent(spot->button);
	gtk_widget_unparent(spot->marks);
	g_clear_pointer(&spot->family, g_ptr_array_unref);
	g_clear_object(&spot->point);
	g_clear_object(&spot->card);
	g_free(spot->change.text);
	g_free(spot);
}

static unsigned int marks_of(const struct spot *spot, SoeStation *station)
{
	unsigned int marks;

	if (!spot->point)
		return marks_of_card(spot->card);
	/* A breaker's outputs are seldom drawn, so it speaks for them. */
	marks = marks_of_point(station, spot->point);
	for (unsigned int i = 0; i < spot->family->len; i++)
		marks |= marks_of_point(station, spot->family->pdata[i]) &
			 (MARK_PERMIT | MARK_COMMAND);
	return marks;
}

/* A value that may no longer hold says so in its own text, whatever covers the marks. */
static char *value_of(const struct spot *spot, bool known)
{
	if (spot->point)
		return point_value_text(spot->point, known);
	return g_strconcat(soe_card_state_word(spot->card->state), known ? "" : " ?", NULL);
}

static void describe(const struct spot *spot, const char *value, unsigned int marks)
{
	const char *description = spot->point ? spot->point->row->description : "";
	GString *text = g_string_new(spot->point ? spot->point->tag : spot->card->name);
	g_autofree char *remarks = marks_text(marks);

	if (*description)
		g_string_append_printf(text, ", %s", description);
	g_string_append_printf(text, ": %s%s%s", value, marks ? ", " : "", remarks);
	if (g_strcmp0(gtk_widget_get_tooltip_text(spot->button), text->str) != 0) {
		gtk_widget_set_tooltip_text(spot->button, text->str);
		soe_set_accessible_name(spot->button, text->str);
	}
	g_string_free(text, true);
}

bool spot_refresh(struct spot *spot, SoeStation *station)
{
	unsigned int marks = marks_of(spot, station);
	bool known = soe_station_is_live(station) && !(spot->point && marks & MARKS_UNKNOWN);
	g_autofree char *value = value_of(spot, known);
	struct drawing_change change = {};
	bool differs;

	spot->present = true;
	spot->symbol = -1;
	if (spot->point && spot->only_value >= 0) {
		bool shown = known && spot->point->value == spot->only_value;

		change.visibility = shown ? DRAWING_SHOWN : DRAWING_HIDDEN;
		spot->present = shown || !known;
	} else if (spot->is_text) {
		change.text = g_strdup(value);
	} else if (spot->point && spot->point->row->role == ROLE_BREAKER) {
		change.visibility = DRAWING_HIDDEN;
		spot->symbol = known ? (int)symbol_of_breaker(spot->point) : SYMBOL_UNKNOWN;
	}
	describe(spot, value, marks);
	marks_widget_set(spot->marks, marks);

	differs = change.visibility != spot->change.visibility ||
		  g_strcmp0(change.text, spot->change.text) != 0;
	if (strlen(text_or_empty(change.text)) != strlen(text_or_empty(spot->change.text)))
		spot->measured = false;
	g_free(spot->change.text);
	spot->change = change;
	return differs;
}
