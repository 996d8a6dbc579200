// SPDX-License-Identifier: GPL-2.0-or-later
#include "event-filter-bar.h"

#include "formats/time.h"
#include "widgets.h"
#include "words.h"

#define TYPING_MS 400
#define PRIORITY_CHOICES (PRIORITY_INFO + 1)

static const struct {
	const char *title;
	const char *since; /* as time_parse() reads it */
} periods[] = {
	{ N_("Any Time"), NULL },	 { N_("Last Hour"), "-1h" },	 { N_("Today"), "today" },
	{ N_("Last 24 Hours"), "-24h" }, { N_("Last 7 Days"), "-168h" }, { N_("Custom"), NULL },
};

#define PERIOD_CUSTOM (ARRAY_SIZE(periods) - 1)

struct _SoeFilterBar {
	GtkGrid parent;
	SoeStation *station;
	GtkWidget *period, *since, *before, *card, *point, *kind, *complaint;
	GtkWidget *priorities[PRIORITY_CHOICES];
	GtkStringList *cards; /* after "All Cards" */
	bool filling; /* it is not the operator who changes the controls */
	unsigned int timer;

	struct selection selection;
	char *tag, *card_name;
};

G_DEFINE_FINAL_TYPE(SoeFilterBar, soe_filter_bar, GTK_TYPE_GRID)

static unsigned int changed_signal;

static char *entry_text(GtkWidget *entry)
{
	return g_strstrip(g_strdup(gtk_editable_get_text(GTK_EDITABLE(entry))));
}

static unsigned int chosen(GtkWidget *drop_down)
{
	return gtk_drop_down_get_selected(GTK_DROP_DOWN(drop_down));
}

/* An empty entry leaves @ns alone. */
static bool read_time(GtkWidget *entry, int64_t *ns)
{
	g_autofree char *text = entry_text(entry);
	struct error error;
	bool good = !*text || time_parse(text, g_get_real_time() * 1000, false, ns, &error) >= 0;

	(good ? gtk_widget_remove_css_class : gtk_widget_add_css_class)(entry, "error");
	return good;
}

static const char *read_times(SoeFilterBar *bar, struct selection *selection)
{
	bool good = read_time(bar->since, &selection->since_ns);

	if (!read_time(bar->before, &selection->until_ns) || !good)
		return _(
			"Write a time as 2026-03-01 10:31, or as 10:31 for today. In the hour that a clock change repeats, add the zone, as in +01:00.");
	if (selection->until_ns <= selection->since_ns)
		return _("The period ends before it begins.");
	if (selection->until_ns < INT64_MAX)
		selection->until_ns--;
	return NULL;
}

/* soed minds the case of a tag, and operators do not. */
static char *read_tag(SoeFilterBar *bar)
{
	GListModel *points = soe_station_get_points(bar->station);
	g_autofree char *typed = entry_text(bar->point);

	if (!*typed || soe_station_find_point(bar->station, typed))
		return g_steal_pointer(&typed);
	for (unsigned int i = 0; i < g_list_model_get_n_items(points); i++) {
		g_autoptr(SoePoint) point = g_list_model_get_item(points, i);

		if (g_ascii_strcasecmp(point->tag, typed) == 0)
			return g_strdup(point->tag);
	}
	return g_steal_pointer(&typed);
}

static void apply(SoeFilterBar *bar)
{
	struct selection selection = SELECTION_ALL;
	const char *complaint;

	if (bar->filling)
		return;
	g_clear_handle_id(&bar->timer, g_source_remove);
	complaint = read_times(bar, &selection);
	gtk_label_set_text(GTK_LABEL(bar->complaint), text_or_empty(complaint));
	gtk_widget_set_visible(bar->complaint, complaint != NULL);
	if (complaint)
		return;

	g_free(bar->tag);
	g_free(bar->card_name);
	selection.tags[0] = bar->tag = read_tag(bar);
	selection.tag_count = *bar->tag != '\0';
	selection.cards[0] = bar->card_name =
		g_strdup(gtk_string_list_get_string(bar->cards, chosen(bar->card)));
	selection.card_count = chosen(bar->card) > 0;
	selection.kinds = chosen(bar->kind) ? BIT(chosen(bar->kind) - 1) : 0;
	for (int priority = 0; priority < PRIORITY_CHOICES; priority++)
		if (gtk_toggle_button_get_active(GTK_TOGGLE_BUTTON(bar->priorities[priority])))
			selection.priorities |= BIT(priority);
	bar->selection = selection;
	g_signal_emit(bar, changed_signal, 0);
}

static gboolean on_typing_over(void *context)
{
	SoeFilterBar *bar = context;

	bar->timer = 0;
	apply(bar);
	return G_SOURCE_REMOVE;
}

static void on_typed(SoeFilterBar *bar, GtkWidget *entry)
{
	if (bar->filling)
		return;
	if (entry != bar->point)
		gtk_drop_down_set_selected(GTK_DROP_DOWN(bar->period), PERIOD_CUSTOM);
	g_clear_handle_id(&bar->timer, g_source_remove);
	bar->timer = g_timeout_add(TYPING_MS, on_typing_over, bar);
}

static void on_period(SoeFilterBar *bar)
{
	const char *since = periods[chosen(bar->period)].since;
	g_autofree char *text = NULL;
	struct error error;
	int64_t ns;

	if (bar->filling || chosen(bar->period) == PERIOD_CUSTOM)
		return;
	if (since && time_parse(since, g_get_real_time() * 1000, false, &ns, &error) >= 0) {
		text = soe_time_text(ns, 0);
		/* In the hour that daylight saving doubles, it takes the zone to tell which. */
		if (time_parse(text, 0, false, &ns, &error) < 0)
			text = time_format(ns, 0, false, g_realloc(text, TIME_TEXT_SIZE));
	}
	bar->filling = true;
	gtk_editable_set_text(GTK_EDITABLE(bar->since), text_or_empty(text));
	gtk_editable_set_text(GTK_EDITABLE(bar->before), "");
	bar->filling = false;
	apply(bar);
}

/* A card that has gone stays a choice, as its events do. */
static void add_new_cards(SoeFilterBar *bar)
{
	GListModel *cards = soe_station_get_cards(bar->station);

	for (unsigned int i = 0; i < g_list_model_get_n_items(cards); i++) {
		g_autoptr(SoeCard) card = g_list_model_get_item(cards, i);
		const char *name;
		unsigned int at = 1;

		while ((name = gtk_string_list_get_string(bar->cards, at)) &&
		       !streq(name, card->name))
			at++;
		if (!name)
			gtk_string_list_append(bar->cards, card->name);
	}
}

static GtkWidget *place(SoeFilterBar *bar, GtkWidget *control, const char *title, int column,
			int row)
{
	GtkWidget *label = gtk_label_new(title);

	gtk_label_set_xalign(GTK_LABEL(label), 1);
	gtk_widget_add_css_class(label, "dim-label");
	gtk_widget_set_margin_start(label, column ? 12 : 0);
	gtk_widget_set_hexpand(control, true);
	soe_set_accessible_name(control, title);
	gtk_grid_attach(GTK_GRID(bar), label, 2 * column, row, 1, 1);
	gtk_grid_attach(GTK_GRID(bar), control, 2 * column + 1, row, 1, 1);
	return control;
}

static GtkWidget *entry_new(SoeFilterBar *bar, const char *placeholder)
{
	GtkWidget *entry = gtk_entry_new();

	gtk_entry_set_placeholder_text(GTK_ENTRY(entry), placeholder);
	gtk_entry_set_max_length(GTK_ENTRY(entry), POINT_NAME_MAX);
	g_signal_connect_object(entry, "changed", G_CALLBACK(on_typed), bar, G_CONNECT_SWAPPED);
	g_signal_connect_object(entry, "activate", G_CALLBACK(apply), bar, G_CONNECT_SWAPPED);
	return entry;
}

static GtkWidget *choice_new(SoeFilterBar *bar, GtkStringList *choices,
			     void (*on_chosen)(SoeFilterBar *bar))
{
	GtkWidget *drop_down = gtk_drop_down_new(G_LIST_MODEL(choices), NULL);

	g_signal_connect_object(drop_down, "notify::selected", G_CALLBACK(on_chosen), bar,
				G_CONNECT_SWAPPED);
	return drop_down;
}

static void on_clear(SoeFilterBar *bar)
{
	soe_filter_bar_reset(bar, "");
}

static void add_last_row(SoeFilterBar *bar)
{
	GtkWidget *box = gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 0);
	GtkWidget *clear = gtk_button_new_with_label(_("Clear Filters"));

	gtk_widget_add_css_class(box, "linked");
	gtk_box_set_homogeneous(GTK_BOX(box), true);
	for (int priority = 0; priority < PRIORITY_CHOICES; priority++) {
		bar->priorities[priority] =
			gtk_toggle_button_new_with_label(soe_priority_word(priority));
		g_signal_connect_object(bar->priorities[priority], "toggled", G_CALLBACK(apply),
					bar, G_CONNECT_SWAPPED);
		gtk_box_append(GTK_BOX(box), bar->priorities[priority]);
	}
	place(bar, box, _("Priority"), 0, 2);

	gtk_widget_set_halign(clear, GTK_ALIGN_END);
	g_signal_connect_object(clear, "clicked", G_CALLBACK(on_clear), bar, G_CONNECT_SWAPPED);
	gtk_grid_attach(GTK_GRID(bar), clear, 5, 2, 1, 1);
}

SoeFilterBar *soe_filter_bar_new(SoeStation *station)
{
	SoeFilterBar *bar = g_object_new(SOE_TYPE_FILTER_BAR, "row-spacing", 6, "column-spacing", 6,
					 "hexpand", false, NULL);
	GtkStringList *spans = gtk_string_list_new(NULL);
	GtkStringList *kinds = gtk_string_list_new((const char *[]){ _("All Kinds"), NULL });

	bar->station = station;
	bar->cards = gtk_string_list_new((const char *[]){ _("All Cards"), NULL });
	for (size_t i = 0; i < ARRAY_SIZE(periods); i++)
		gtk_string_list_append(spans, _(periods[i].title));
	for (size_t kind = 0; kind < kind_names.count; kind++)
		gtk_string_list_append(kinds, soe_kind_word(kind));

	bar->period = place(bar, choice_new(bar, spans, on_period), _("Period"), 0, 0);
	bar->since = place(bar, entry_new(bar, _("YYYY-MM-DD hh:mm")), _("From"), 1, 0);
	bar->before = place(bar, entry_new(bar, _("YYYY-MM-DD hh:mm")), _("Before"), 2, 0);
	bar->card = place(bar, choice_new(bar, bar->cards, apply), _("Card"), 0, 1);
	bar->point =
		place(bar, entry_new(bar, _("A tag, or a pattern like 52*")), _("Point"), 1, 1);
	bar->kind = place(bar, choice_new(bar, kinds, apply), _("Kind"), 2, 1);
	add_last_row(bar);

	bar->complaint =
		g_object_new(GTK_TYPE_LABEL, "wrap", true, "xalign", 0.0, "visible", false, NULL);
	gtk_widget_add_css_class(bar->complaint, "error");
	gtk_grid_attach(GTK_GRID(bar), bar->complaint, 0, 3, 6, 1);
	gtk_widget_add_css_class(GTK_WIDGET(bar), "soe-filter-bar");

	g_signal_connect_object(soe_station_get_cards(station), "items-changed",
				G_CALLBACK(add_new_cards), bar, G_CONNECT_SWAPPED);
	return bar;
}

const struct selection *soe_filter_bar_get_selection(SoeFilterBar *bar)
{
	return &bar->selection;
}

bool soe_filter_bar_is_narrowing(SoeFilterBar *bar)
{
	const struct selection *selection = &bar->selection;

	return selection->since_ns > INT64_MIN || selection->until_ns < INT64_MAX ||
	       selection->tag_count || selection->card_count || selection->kinds ||
	       selection->priorities;
}

void soe_filter_bar_reset(SoeFilterBar *bar, const char *tag)
{
	bar->filling = true;
	gtk_drop_down_set_selected(GTK_DROP_DOWN(bar->period), 0);
	gtk_drop_down_set_selected(GTK_DROP_DOWN(bar->card), 0);
	gtk_drop_down_set_selected(GTK_DROP_DOWN(bar->kind), 0);
	gtk_editable_set_text(GTK_EDITABLE(bar->since), "");
	gtk_editable_set_text(GTK_EDITABLE(bar->before), "");
	gtk_editable_set_text(GTK_EDITABLE(bar->point), tag);
	for (int priority = 0; priority < PRIORITY_CHOICES; priority++)
		gtk_toggle_button_set_active(GTK_TOGGLE_BUTTON(bar->priorities[priority]), false);
	bar->filling = false;
	apply(bar);
}

static void finalize(GObject *object)
{
	SoeFilterBar *bar = SOE_FILTER_BAR(object);

	g_clear_handle_id(&bar->timer, g_source_remove);
	g_free(bar->tag);
	g_free(bar->card_name);
	G_OBJECT_CLASS(soe_filter_bar_parent_class)->finalize(object);
}

static void soe_filter_bar_class_init(SoeFilterBarClass *class)
{
	G_OBJECT_CLASS(class)->finalize = finalize;
	changed_signal = g_signal_new("changed", SOE_TYPE_FILTER_BAR, G_SIGNAL_RUN_LAST, 0, NULL,
				      NULL, NULL, G_TYPE_NONE, 0);
}

static void soe_filter_bar_init(SoeFilterBar *bar)
{
	bar->selection = SELECTION_ALL;
}
