// SPDX-License-Identifier: GPL-2.0-or-later
#include "report-form.h"

#include "formats/calendar.h"
#include "settings.h"

#define DAY_NS (NS_PER_S * 24 * 3600)

struct _SoeReportForm {
	AdwBin parent;
	GtkWidget *kind, *period, *since, *until, *tags, *purpose;
};

G_DEFINE_FINAL_TYPE(SoeReportForm, soe_report_form, ADW_TYPE_BIN)

/* A kind of lib/reports that is missing here is offered under its English title. */
static const struct kind_words {
	const char *name, *title, *purpose;
	bool at_end; /* it is of an instant */
} kind_words[] = {
	{ "events", N_("Sequence of Events"), N_("Every event, in true order.") },
	{ "alarms", N_("Alarms"), N_("Each alarm, who acknowledged it, and when it cleared.") },
	{ "points", N_("Points"), N_("The point list, with all its settings.") },
	{ "states", N_("States"), N_("The state of each contact at the end of the period."), true },
	{ "cards", N_("Cards"), N_("The changes, outages and gaps of each card.") },
	{ "trip", N_("Trip Report"),
	  N_("The latest disturbance in the period, and its first-out.") },
	{ "alarm-load", N_("Alarm Load"),
	  N_("How many alarms there were, and the most frequent.") },
	{ "contacts", N_("Contacts"), N_("Contacts that bounce, chatter or wear.") },
	{ "extremes", N_("Daily Extremes"), N_("The lowest and highest readings of each day.") },
	{ "energy", N_("Energy"), N_("The energy that the counters recorded.") },
	{ "breakers", N_("Breaker Operations"), N_("How often each breaker moved, and why.") },
	{ "outages", N_("Outages"), N_("When each breaker was open, and for how long.") },
	{ "history", N_("History"), N_("The stored readings of the measurements.") },
	{ "daily", N_("Daily Sheet"), N_("The measurements of each day, hour by hour.") },
};

static const struct {
	const char *title;
	int64_t span_ns; /* up to now; or else */
	enum calendar_unit unit;
	bool previous;
} periods[] = {
	{ N_("Last 24 Hours"), DAY_NS },
	{ N_("Last 7 Days"), 7 * DAY_NS },
	{ N_("Today"), .unit = CALENDAR_DAY },
	{ N_("Yesterday"), .unit = CALENDAR_DAY, .previous = true },
	{ N_("This Month"), .unit = CALENDAR_MONTH },
	{ N_("Last Month"), .unit = CALENDAR_MONTH, .previous = true },
};

#define PERIOD_OTHER ARRAY_SIZE(periods)

static const struct kind_words *words_of(const struct report_kind *kind)
{
	for (size_t i = 0; i < ARRAY_SIZE(kind_words); i++)
		if (streq(kind_words[i].name, kind->name))
			return &kind_words[i];
	return NULL;
}

static const struct report_kind *chosen_kind(SoeReportForm *self)
{
	return &report_kinds[adw_combo_row_get_selected(ADW_COMBO_ROW(self->kind))];
}

static bool read_time(GtkWidget *row, int64_t now_ns, int64_t *ns, char **problem)
{
	g_autofree char *text = g_strstrip(g_strdup(gtk_editable_get_text(GTK_EDITABLE(row))));
	struct error error;

	if (!*text || time_parse(text, now_ns, false, ns, &error) >= 0)
		return true;
	gtk_widget_add_css_class(row, "error");
	*problem = g_strdup_printf(_("Write a time like 2026-03-01 14:30.\n%s"), error.text);
	return false;
}

static bool read_period(SoeReportForm *self, struct report_job *job, char **problem)
{
	unsigned int chosen = adw_combo_row_get_selected(ADW_COMBO_ROW(self->period));
	int64_t now_ns = g_get_real_time() * NS_PER_US;

	if (chosen >= PERIOD_OTHER) {
		if (!read_time(self->since, now_ns, &job->since_ns, problem) ||
		    !read_time(self->until, now_ns, &job->until_ns, problem))
			return false;
		if (job->since_ns <= job->until_ns)
			return true;
		*problem = g_strdup(_("The period ends before it begins."));
		return false;
	}
	if (periods[chosen].span_ns) {
		job->since_ns = now_ns - now_ns % NS_PER_S - periods[chosen].span_ns;
		return true;
	}
	job->since_ns = calendar_start(periods[chosen].unit, now_ns, false);
	if (periods[chosen].previous) {
		job->until_ns = job->since_ns - 1;
		job->since_ns = calendar_start(periods[chosen].unit, job->until_ns, false);
	}
	return true;
}

static bool read_tags(SoeReportForm *self, struct report_job *job, char **problem)
{
	g_auto(GStrv) words = g_strsplit(gtk_editable_get_text(GTK_EDITABLE(self->tags)), ",", -1);
	g_autoptr(GStrvBuilder) tags = g_strv_builder_new();

	for (char **word = words; *word; word++)
		if (*g_strstrip(*word))
			g_strv_builder_add(tags, *word);
	job->tags = g_strv_builder_end(tags);
	if (g_strv_length(job->tags) <= SELECTION_NAMES_MAX)
		return true;
	*problem = g_strdup_printf(_("Name at most %d points."), SELECTION_NAMES_MAX);
	return false;
}

struct report_job *soe_report_form_read(SoeReportForm *self, char **problem)
{
	const struct report_kind *kind = chosen_kind(self);
	const struct kind_words *words = words_of(kind);
	struct report_job *job = report_job_new(kind);

	gtk_widget_remove_css_class(self->since, "error");
	gtk_widget_remove_css_class(self->until, "error");
	if (((kind->takes & REPORT_TAKES_PERIOD) && !read_period(self, job, problem)) ||
	    ((kind->takes & REPORT_TAKES_POINTS) && !read_tags(self, job, problem))) {
		report_job_free(job);
		return NULL;
	}
	/* In English it is the very report that soectl makes. */
	if (words && !streq(_(words->title), words->title))
		job->title = _(words->title);
	if (words && words->at_end)
		job->since_ns = INT64_MIN;
	return job;
}

static void show_what_counts(SoeReportForm *self)
{
	const struct report_kind *kind = chosen_kind(self);
	const struct kind_words *words = words_of(kind);
	bool timed = kind->takes & REPORT_TAKES_PERIOD;
	bool other = adw_combo_row_get_selected(ADW_COMBO_ROW(self->period)) == PERIOD_OTHER;

	gtk_widget_set_visible(self->period, timed);
	gtk_widget_set_visible(self->since, timed && other);
	gtk_widget_set_visible(self->until, timed && other);
	gtk_widget_set_visible(self->tags, (kind->takes & REPORT_TAKES_POINTS) != 0);
	gtk_label_set_text(GTK_LABEL(self->purpose), words ? _(words->purpose) : "");
}

static void on_change(SoeReportForm *self)
{
	show_what_counts(self);
	soe_settings_set("reports", "kind", chosen_kind(self)->name);
	g_signal_emit_by_name(self, "changed");
}

/* Its value goes below the title, where a narrow row has room for it. */
static GtkWidget *add_choice(SoeReportForm *self, AdwPreferencesGroup *group, const char *title,
			     GtkStringList *choices, unsigned int chosen)
{
	GtkWidget *row = g_object_new(ADW_TYPE_COMBO_ROW, "title", title, "model", choices,
				      "use-subtitle", TRUE, NULL);

	g_object_unref(choices);
	adw_combo_row_set_selected(ADW_COMBO_ROW(row), chosen);
	g_signal_connect_object(row, "notify::selected-item", G_CALLBACK(on_change), self,
				G_CONNECT_SWAPPED);
	adw_preferences_group_add(group, row);
	return row;
}

static GtkWidget *add_entry(SoeReportForm *self, AdwPreferencesGroup *group, const char *title,
			    const char *text, const char *tooltip)
{
	GtkWidget *row = g_object_new(ADW_TYPE_ENTRY_ROW, "title", title, "text", text,
				      "tooltip-text", tooltip, NULL);

	g_signal_connect_object(row, "changed", G_CALLBACK(on_change), self, G_CONNECT_SWAPPED);
	adw_preferences_group_add(group, row);
	return row;
}

static void add_kinds(SoeReportForm *self, AdwPreferencesGroup *group)
{
	g_autofree char *saved = soe_settings_get("reports", "kind");
	GtkStringList *titles = gtk_string_list_new(NULL);
	unsigned int chosen = 0;

	for (unsigned int i = 0; report_kinds[i].name; i++) {
		const struct kind_words *words = words_of(&report_kinds[i]);

		gtk_string_list_append(titles, words ? _(words->title) : report_kinds[i].title);
		if (saved && streq(saved, report_kinds[i].name))
			chosen = i;
	}
	self->kind = add_choice(self, group, _("Report"), titles, chosen);
}

static void add_periods(SoeReportForm *self, AdwPreferencesGroup *group)
{
	const char *tooltip = _("A date, or a date and a time, like 2026-03-01 14:30");
	GtkStringList *titles = gtk_string_list_new(NULL);
	char today[TIME_TEXT_SIZE];

	for (size_t i = 0; i < ARRAY_SIZE(periods); i++)
		gtk_string_list_append(titles, _(periods[i].title));
	gtk_string_list_append(titles, _("Another Period"));
	calendar_name(CALENDAR_DAY, g_get_real_time() * NS_PER_US, false, today);
	g_strlcat(today, " 00:00", sizeof(today));

	self->period = add_choice(self, group, _("Period"), titles, 0);
	self->since = add_entry(self, group, _("From"), today, tooltip);
	self->until = add_entry(self, group, _("To"), "", tooltip);
}

static void soe_report_form_init(SoeReportForm *self)
{
	AdwPreferencesGroup *group = ADW_PREFERENCES_GROUP(adw_preferences_group_new());
	GtkWidget *box = gtk_box_new(GTK_ORIENTATION_VERTICAL, 12);

	add_kinds(self, group);
	add_periods(self, group);
	self->tags = add_entry(self, group, _("Only These Points"), "",
			       _("Tags with commas between them. A * stands for any text."));
	self->purpose = g_object_new(GTK_TYPE_LABEL, "wrap", TRUE, "xalign", 0.0, "max-width-chars",
				     1, "margin-start", 6, NULL);
	gtk_widget_add_css_class(self->purpose, "dim-label");

	gtk_box_append(GTK_BOX(box), GTK_WIDGET(group));
	gtk_box_append(GTK_BOX(box), self->purpose);
	adw_bin_set_child(ADW_BIN(self), box);
	show_what_counts(self);
}

static void soe_report_form_class_init(SoeReportFormClass *class)
{
	g_signal_new("changed", G_TYPE_FROM_CLASS(class), G_SIGNAL_RUN_LAST, 0, NULL, NULL, NULL,
		     G_TYPE_NONE, 0);
}
