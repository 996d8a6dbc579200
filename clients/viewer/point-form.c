// SPDX-License-Identifier: GPL-2.0-or-later
#include "point-form.h"

#include "point-fields.h"
#include "point-standing.h"
#include "widgets.h"

#define INPUT_WIDTH_PX 220

struct slot {
	const struct point_field *field;
	GtkWidget *section, *row, *input;
	char *first; /* the cell as it was */
	char *typed; /* the text of its entry as a cell; NULL until that is asked for */
	unsigned int first_choice;
	bool applied; /* at first */
};

struct point_form {
	struct slot slots[COLUMN_COUNT];
	GtkWidget *source;
	struct slot *blamed;
	bool is_new, touched;
};

static unsigned int chosen(GtkWidget *drop_down)
{
	return gtk_drop_down_get_selected(GTK_DROP_DOWN(drop_down));
}

/* The sources are offered in the order of their traits, and so are the types after "automatic". */
static unsigned int traits_of(const struct point_form *form)
{
	unsigned int type = chosen(form->slots[COLUMN_TYPE].input);
	unsigned int traits = TRAIT_WIRED << chosen(form->source);
	bool output = chosen(form->slots[COLUMN_OUTPUT].input) && traits != TRAIT_CALCULATED;

	if (traits == TRAIT_WIRED)
		traits |= TRAIT_DIGITAL;
	else
		traits |= type ? TRAIT_DIGITAL << (type - 1) : TRAITS_TYPE;
	return traits | (output ? TRAIT_OUTPUT : TRAIT_INPUT);
}

static void show_what_applies(struct point_form *form)
{
	unsigned int traits = traits_of(form);

	for (size_t i = 0; i < COLUMN_COUNT; i++) {
		const struct slot *slot = &form->slots[point_fields[i].column];
		bool applies = point_field_applies(slot->field, traits);

		gtk_widget_set_visible(slot->row, applies);
		if (applies || slot->field->heading)
			gtk_widget_set_visible(slot->section, applies);
	}
}

static void show_cause(struct slot *slot, const char *cause)
{
	const char *hint = slot->field->hint ? _(slot->field->hint) : "";
	g_autofree char *markup = g_markup_escape_text(cause ?: hint, -1);

	adw_action_row_set_subtitle(ADW_ACTION_ROW(slot->row), markup);
	adw_action_row_set_icon_name(ADW_ACTION_ROW(slot->row),
				     cause ? "dialog-error-symbolic" : NULL);
	(cause ? gtk_widget_add_css_class : gtk_widget_remove_css_class)(slot->row, "soe-refused");
	(cause ? gtk_widget_add_css_class : gtk_widget_remove_css_class)(slot->input, "error");
	gtk_accessible_update_property(GTK_ACCESSIBLE(slot->input),
				       GTK_ACCESSIBLE_PROPERTY_DESCRIPTION, cause ?: hint, -1);
	gtk_accessible_update_state(
		GTK_ACCESSIBLE(slot->input), GTK_ACCESSIBLE_STATE_INVALID,
		cause ? GTK_ACCESSIBLE_INVALID_TRUE : GTK_ACCESSIBLE_INVALID_FALSE, -1);
}

static void on_edited(GtkWidget *input, GParamSpec *property _unused_, struct point_form *form)
{
	form->touched = true;
	for (size_t i = 0; i < COLUMN_COUNT; i++)
		if (form->slots[i].input == input)
			g_clear_pointer(&form->slots[i].typed, g_free);
	if (form->blamed && form->blamed->input == input)
		show_cause(g_steal_pointer(&form->blamed), NULL);
	if (GTK_IS_DROP_DOWN(input))
		show_what_applies(form);
}

static GtkWidget *add_row(GtkWidget *section, const char *title, GtkWidget *input)
{
	GtkWidget *row = adw_action_row_new();

	adw_preferences_row_set_title(ADW_PREFERENCES_ROW(row), title);
	gtk_widget_set_valign(input, GTK_ALIGN_CENTER);
	gtk_widget_set_size_request(input, INPUT_WIDTH_PX, -1);
	soe_set_accessible_name(input, title);
	adw_action_row_add_suffix(ADW_ACTION_ROW(row), input);
	/* Tab goes from field to field, without a stop on each row. */
	gtk_widget_set_focusable(row, false);
	adw_preferences_group_add(ADW_PREFERENCES_GROUP(section), row);
	return row;
}

static GtkWidget *new_choice(GtkStringList *words, unsigned int choice)
{
	return g_object_new(GTK_TYPE_DROP_DOWN, "model", words, "selected", choice, NULL);
}

static GtkWidget *new_card_choice(struct slot *slot, SoeStation *station, const char *wanted)
{
	g_autoptr(GtkStringList) names = gtk_string_list_new(NULL);
	GListModel *cards = soe_station_get_cards(station);

	for (unsigned int i = 0; i < g_list_model_get_n_items(cards); i++) {
		g_autoptr(SoeCard) card = g_list_model_get_item(cards, i);

		gtk_string_list_append(names, card->name);
		if (g_strcmp0(card->name, wanted) == 0)
			slot->first_choice = i;
	}
	return new_choice(names, slot->first_choice);
}

static GtkWidget *new_input(struct slot *slot)
{
	const struct point_field *field = slot->field;
	g_autoptr(GtkStringList) words = NULL;

	if (!field->choices)
		return g_object_new(GTK_TYPE_ENTRY, "text", slot->first, "placeholder-text",
				    field->fallback, "activates-default", true, NULL);
	words = gtk_string_list_new(NULL);
	for (const struct field_choice *choice = field->choices; choice->cell; choice++)
		gtk_string_list_append(words, _(choice->word));
	slot->first_choice = point_field_find_choice(field, slot->first);
	return new_choice(words, slot->first_choice);
}

static GtkWidget *new_source_choice(const struct point *row, const SoeCard *card)
{
	const char *const words[] = { _("Contact on a card"), _("Device or trace"), _("Formula"),
				      NULL };
	g_autoptr(GtkStringList) list = gtk_string_list_new(words);

	if (!row)
		return new_choice(list, card && card->scan_ms);
	return new_choice(list, row->source == POINT_CALCULATED ? 2 : !point_is_wired(row));
}

static void form_free(void *data)
{
	struct point_form *form = data;

	for (size_t i = 0; i < COLUMN_COUNT; i++) {
		g_free(form->slots[i].first);
		g_free(form->slots[i].typed);
	}
	g_free(form);
}

struct point_form *point_form_new(AdwPreferencesPage *page, SoeStation *station,
				  const struct point *row, const char *card)
{
	struct point_form *form = g_new0(struct point_form, 1);
	GtkWidget *section = NULL;

	g_object_set_data_full(G_OBJECT(page), "form", form, form_free);
	form->is_new = !row;
	form->source = new_source_choice(row, card ? soe_station_find_card(station, card) : NULL);
	g_signal_connect(form->source, "notify::selected", G_CALLBACK(on_edited), form);
	for (const struct point_field *field = point_fields; field < point_fields + COLUMN_COUNT;
	     field++) {
		struct slot *slot = &form->slots[field->column];

		if (field->heading) {
			section = g_object_new(ADW_TYPE_PREFERENCES_GROUP, "title",
					       _(field->heading), NULL);
			adw_preferences_page_add(page, ADW_PREFERENCES_GROUP(section));
		}
		if (field->column == COLUMN_TYPE)
			add_row(section, _("Source"), form->source);
		slot->field = field;
		slot->section = section;
		slot->first = g_strdup(text_or_empty(row ? row->cells[field->column] : NULL));
		slot->input = field->column == COLUMN_CARD ?
				      new_card_choice(slot, station, row ? row->card : card) :
				      new_input(slot);
		slot->row = add_row(section, _(field->title), slot->input);
		show_cause(slot, NULL);
		g_signal_connect(slot->input,
				 GTK_IS_ENTRY(slot->input) ? "notify::text" : "notify::selected",
				 G_CALLBACK(on_edited), form);
	}
	show_what_applies(form);
	for (size_t i = 0; i < COLUMN_COUNT; i++)
		form->slots[i].applied = gtk_widget_get_visible(form->slots[i].row);
	return form;
}

static const char *choice_of(struct point_form *form, const struct slot *slot)
{
	unsigned int choice = chosen(slot->input);
	const char *signal = gtk_editable_get_text(GTK_EDITABLE(form->slots[COLUMN_SIGNAL].input));
	GtkStringObject *card;

	if (!slot->field->choices) {
		card = gtk_drop_down_get_selected_item(GTK_DROP_DOWN(slot->input));
		return card ? gtk_string_object_get_string(card) : "";
	}
	if (choice == slot->first_choice)
		return slot->first;
	/* With a signal, an empty cell would mean the profile's choice. */
	return choice || *signal ? slot->field->choices[choice].cell : "";
}

const char *point_form_get(struct point_form *form, enum column column)
{
	struct slot *slot = &form->slots[column];
	const char *text;

	/* A cell that was never offered is not ours to clear. */
	if (!gtk_widget_get_visible(slot->row))
		return slot->applied ? "" : slot->first;
	if (GTK_IS_DROP_DOWN(slot->input))
		return choice_of(form, slot);
	text = gtk_editable_get_text(GTK_EDITABLE(slot->input));
	if (streq(text, slot->first))
		return slot->first;
	if (!slot->typed)
		slot->typed =
			column_is_decimal(column) ? typed_number(text) : g_strstrip(g_strdup(text));
	return slot->typed;
}

bool point_form_is_changed(struct point_form *form, enum column column)
{
	return !streq(point_form_get(form, column), form->slots[column].first);
}

bool point_form_is_touched(struct point_form *form)
{
	for (int column = 0; form->touched && column < COLUMN_COUNT; column++)
		if (form->is_new || point_form_is_changed(form, column))
			return true;
	return false;
}

/* To the middle: the page alone would show the field, but not the cause beneath its title. */
static void scroll_to(GtkWidget *row)
{
	GtkWidget *viewport = gtk_widget_get_ancestor(row, GTK_TYPE_VIEWPORT);
	GtkAdjustment *place = gtk_scrollable_get_vadjustment(GTK_SCROLLABLE(viewport));
	graphene_rect_t bounds;

	if (gtk_widget_compute_bounds(row, gtk_viewport_get_child(GTK_VIEWPORT(viewport)), &bounds))
		gtk_adjustment_set_value(place,
					 bounds.origin.y - gtk_adjustment_get_page_size(place) / 2);
}

bool point_form_blame(struct point_form *form, enum column column, const char *cause)
{
	struct slot *slot = &form->slots[column];

	if (form->blamed)
		show_cause(g_steal_pointer(&form->blamed), NULL);
	if (!gtk_widget_get_visible(slot->row))
		return false;
	form->blamed = slot;
	show_cause(slot, cause);
	if (GTK_IS_ENTRY(slot->input))
		gtk_entry_grab_focus_without_selecting(GTK_ENTRY(slot->input));
	else
		gtk_widget_grab_focus(slot->input);
	scroll_to(slot->row);
	return true;
}

void point_form_focus(struct point_form *form)
{
	gtk_widget_grab_focus(form->slots[form->is_new ? COLUMN_TAG : COLUMN_DESCRIPTION].input);
}
