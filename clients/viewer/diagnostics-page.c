// SPDX-License-Identifier: GPL-2.0-or-later
#include "diagnostics-page.h"

#include "calls.h"
#include "core/text.h"
#include "widgets.h"
#include "words.h"

#define CHECK_EVERY_S 10

G_DECLARE_FINAL_TYPE(SoeDiagnosticsPage, soe_diagnostics_page, SOE, DIAGNOSTICS_PAGE, AdwBin)

struct _SoeDiagnosticsPage {
	AdwBin parent;
	SoeStation *station;
	GtkWidget *stack, *status, *icon, *summary, *checked, *list;
	GString *transcript;
	GCancellable *checking;
	unsigned int timer;
};

G_DEFINE_FINAL_TYPE(SoeDiagnosticsPage, soe_diagnostics_page, ADW_TYPE_BIN)

/* The worst first. */
enum verdict {
	VERDICT_FAULT,
	VERDICT_WARNING,
	VERDICT_OK,
	VERDICT_COUNT,
};

static const struct {
	const char *name, *word, *icon, *style;
} verdicts[] = {
	[VERDICT_FAULT] = { "fault", N_("Fault"), "dialog-error-symbolic", "error" },
	[VERDICT_WARNING] = { "warning", N_("Warning"), "dialog-warning-symbolic", "warning" },
	[VERDICT_OK] = { "ok", N_("In Order"), "emblem-ok-symbolic", "success" },
};

static const struct {
	const char *name, *word;
} subjects[] = {
	{ "configuration", N_("Configuration") },
	{ "module", N_("Kernel Module") },
	{ "card", N_("Card") },
	{ "chip", N_("GPIO Chip") },
	{ "capture", N_("Time Stamps") },
	{ "ring", N_("Kernel Buffer") },
	{ "clock", N_("Clock") },
	{ "store", N_("Event Store") },
	{ "history", N_("History") },
	{ "disk", N_("Disk") },
	{ "uplink", N_("Link to the Centre") },
};

struct finding {
	const char *subject, *verdict, *found, *advice;
};

struct finding_row {
	GtkWidget *icon, *subject, *found, *advice, *verdict;
};

/* One of a later release is not taken for good news. */
static enum verdict verdict_of(const char *name)
{
	for (int i = 0; i < VERDICT_COUNT; i++)
		if (streq(verdicts[i].name, name))
			return i;
	return VERDICT_WARNING;
}

static const char *subject_word(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(subjects); i++)
		if (streq(subjects[i].name, name))
			return _(subjects[i].word);
	return name;
}

static void show_verdict(GtkWidget *icon, enum verdict verdict)
{
	gtk_image_set_from_icon_name(GTK_IMAGE(icon), verdicts[verdict].icon);
	gtk_widget_set_css_classes(icon, (const char *[]){ verdicts[verdict].style, NULL });
	soe_set_accessible_name(icon, _(verdicts[verdict].word));
}

static GtkWidget *add_line(GtkWidget *box, const char *classes)
{
	GtkWidget *label = soe_label_new(NULL, classes);

	g_object_set(label, "ellipsize", PANGO_ELLIPSIZE_NONE, "wrap", TRUE, "wrap-mode",
		     PANGO_WRAP_WORD_CHAR, "hexpand", TRUE, NULL);
	gtk_box_append(GTK_BOX(box), label);
	return label;
}

static GtkListBoxRow *add_row(SoeDiagnosticsPage *self)
{
	struct finding_row *parts = g_new(struct finding_row, 1);
	GtkWidget *lines = gtk_box_new(GTK_ORIENTATION_VERTICAL, 3);
	GtkWidget *box = g_object_new(GTK_TYPE_BOX, "spacing", 12, "margin-start", 12, "margin-end",
				      12, "margin-top", 8, "margin-bottom", 8, NULL);
	GtkListBoxRow *row =
		g_object_new(GTK_TYPE_LIST_BOX_ROW, "child", box, "activatable", FALSE, NULL);

	parts->icon = gtk_image_new();
	parts->subject = add_line(lines, "heading");
	parts->found = add_line(lines, "numeric");
	parts->advice = add_line(lines, "dim-label");
	parts->verdict = gtk_label_new(NULL);
	gtk_box_append(GTK_BOX(box), parts->icon);
	gtk_box_append(GTK_BOX(box), lines);
	gtk_box_append(GTK_BOX(box), parts->verdict);
	g_object_set_data_full(G_OBJECT(row), "parts", parts, g_free);
	gtk_list_box_append(GTK_LIST_BOX(self->list), GTK_WIDGET(row));
	return row;
}

/* Rows are used again, so that a check takes neither the focus nor the place of who is reading. */
static void show_finding(SoeDiagnosticsPage *self, int place, const struct finding *finding)
{
	GtkListBoxRow *row =
		gtk_list_box_get_row_at_index(GTK_LIST_BOX(self->list), place) ?: add_row(self);
	const struct finding_row *parts = g_object_get_data(G_OBJECT(row), "parts");
	enum verdict verdict = verdict_of(finding->verdict);
	g_autofree char *line = g_strdup_printf("%s: %s. %s%s%s", subject_word(finding->subject),
						_(verdicts[verdict].word), finding->found,
						*finding->advice ? " " : "", finding->advice);

	show_verdict(parts->icon, verdict);
	gtk_label_set_text(GTK_LABEL(parts->subject), subject_word(finding->subject));
	gtk_label_set_text(GTK_LABEL(parts->found), finding->found);
	gtk_label_set_text(GTK_LABEL(parts->advice), finding->advice);
	gtk_widget_set_visible(parts->advice, *finding->advice != '\0');
	gtk_label_set_text(GTK_LABEL(parts->verdict), _(verdicts[verdict].word));
	gtk_widget_set_css_classes(
		parts->verdict,
		(const char *[]){ verdict == VERDICT_OK ? "dim-label" : verdicts[verdict].style,
				  NULL });
	soe_set_accessible_name(row, line);
	g_string_append_printf(self->transcript, "%s\n", line);
}

static void show_summary(SoeDiagnosticsPage *self, unsigned int faults, unsigned int warnings)
{
	g_autofree char *time = soe_time_text(g_get_real_time() * NS_PER_US, 0);
	g_autofree char *checked =
		g_strdup_printf(_("Checked at %s, by soed %s"), time,
				soe_station_get_recorder(self->station)->version);
	g_autofree char *summary = NULL;

	if (faults)
		summary = g_strdup_printf(ngettext("%u Fault Found", "%u Faults Found", faults),
					  faults);
	else if (warnings)
		summary =
			g_strdup_printf(ngettext("%u Warning", "%u Warnings", warnings), warnings);
	show_verdict(self->icon, faults ? VERDICT_FAULT : warnings ? VERDICT_WARNING : VERDICT_OK);
	gtk_label_set_text(GTK_LABEL(self->summary), summary ?: _("All Is in Order"));
	gtk_label_set_text(GTK_LABEL(self->checked), checked);
	g_string_append_printf(self->transcript, "%s\n", checked);
}

static void show_findings(SoeDiagnosticsPage *self, GVariant *findings)
{
	unsigned int counts[VERDICT_COUNT] = {};
	GtkListBoxRow *spare;
	int place = 0;

	g_string_truncate(self->transcript, 0);
	for (enum verdict verdict = 0; verdict < VERDICT_COUNT; verdict++) {
		struct finding finding;
		GVariantIter each;

		g_variant_iter_init(&each, findings);
		while (g_variant_iter_next(&each, "(&s&s&s&sa{sv})", &finding.subject,
					   &finding.verdict, &finding.found, &finding.advice,
					   NULL)) {
			if (verdict_of(finding.verdict) != verdict)
				continue;
			counts[verdict]++;
			show_finding(self, place++, &finding);
		}
	}
	while ((spare = gtk_list_box_get_row_at_index(GTK_LIST_BOX(self->list), place)))
		gtk_list_box_remove(GTK_LIST_BOX(self->list), GTK_WIDGET(spare));
	show_summary(self, counts[VERDICT_FAULT], counts[VERDICT_WARNING]);
	gtk_stack_set_visible_child_name(GTK_STACK(self->stack), "findings");
}

static void show_status(SoeDiagnosticsPage *self, const char *title, const char *text)
{
	soe_status_page_set(self->status, "dialog-error-symbolic", title, text);
	gtk_stack_set_visible_child(GTK_STACK(self->stack), self->status);
}

static void on_findings(GObject *source _unused_, GAsyncResult *result, void *context)
{
	g_autoptr(GError) error = NULL;
	g_autoptr(GVariant) reply = soe_station_call_finish(result, &error);
	g_autoptr(GVariant) findings = NULL;
	SoeDiagnosticsPage *self = context;

	if (g_error_matches(error, G_IO_ERROR, G_IO_ERROR_CANCELLED))
		return;
	g_clear_object(&self->checking);
	if (!reply || !g_variant_is_of_type(reply, G_VARIANT_TYPE("(a(ssssa{sv}))"))) {
		show_status(self, _("Could Not Check the Recorder"), error ? error->message : NULL);
		return;
	}
	findings = g_variant_get_child_value(reply, 0);
	show_findings(self, findings);
}

static gboolean check(void *context)
{
	SoeDiagnosticsPage *self = context;

	if (self->checking || !gtk_widget_get_mapped(GTK_WIDGET(self)))
		return G_SOURCE_CONTINUE;
	if (!soe_station_is_live(self->station)) {
		show_status(
			self, _("Could Not Check the Recorder"),
			_("It does not answer. In a terminal, “systemctl status soed” tells why."));
		return G_SOURCE_CONTINUE;
	}
	self->checking = g_cancellable_new();
	soe_station_call(self->station, "Diagnose", NULL, self->checking, on_findings, self);
	return G_SOURCE_CONTINUE;
}

static void check_afresh(SoeDiagnosticsPage *self)
{
	g_cancellable_cancel(self->checking);
	g_clear_object(&self->checking);
	check(self);
}

static void on_copy(SoeDiagnosticsPage *self)
{
	gdk_clipboard_set_text(gtk_widget_get_clipboard(GTK_WIDGET(self)), self->transcript->str);
	soe_toast(GTK_WIDGET(self), _("Findings copied"));
}

static void add_button(SoeDiagnosticsPage *self, GtkWidget *box, const char *icon, const char *name,
		       void (*clicked)(SoeDiagnosticsPage *))
{
	GtkWidget *button = soe_icon_button_new(icon, name);

	gtk_widget_set_valign(button, GTK_ALIGN_CENTER);
	g_signal_connect_swapped(button, "clicked", G_CALLBACK(clicked), self);
	gtk_box_append(GTK_BOX(box), button);
}

static GtkWidget *heading_new(SoeDiagnosticsPage *self)
{
	GtkWidget *box = gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 6);
	GtkWidget *lines = gtk_box_new(GTK_ORIENTATION_VERTICAL, 3);

	self->icon = g_object_new(GTK_TYPE_IMAGE, "pixel-size", 32, "margin-start", 4, "margin-end",
				  6, NULL);
	self->summary = add_line(lines, "title-2");
	self->checked = add_line(lines, "dim-label numeric");
	gtk_box_append(GTK_BOX(box), self->icon);
	gtk_box_append(GTK_BOX(box), lines);
	add_button(self, box, "edit-copy-symbolic", _("Copy the Findings"), on_copy);
	add_button(self, box, "view-refresh-symbolic", _("Check Again"), check_afresh);
	return box;
}

static void soe_diagnostics_page_init(SoeDiagnosticsPage *self)
{
	GtkWidget *box = g_object_new(GTK_TYPE_BOX, "orientation", GTK_ORIENTATION_VERTICAL,
				      "spacing", 18, "margin-top", 24, "margin-bottom", 24,
				      "margin-start", 12, "margin-end", 12, NULL);
	GtkWidget *clamp = g_object_new(ADW_TYPE_CLAMP, "maximum-size", 760, "tightening-threshold",
					600, "child", box, NULL);
	GtkWidget *viewport =
		g_object_new(GTK_TYPE_VIEWPORT, "child", clamp, "scroll-to-focus", TRUE, NULL);

	self->transcript = g_string_new(NULL);
	self->list = g_object_new(GTK_TYPE_LIST_BOX, "selection-mode", GTK_SELECTION_NONE, NULL);
	gtk_widget_add_css_class(self->list, "boxed-list");
	soe_set_accessible_name(self->list, _("Findings"));
	gtk_box_append(GTK_BOX(box), heading_new(self));
	gtk_box_append(GTK_BOX(box), self->list);

	self->status = soe_status_page_new("emblem-system-symbolic", _("Checking…"), NULL);
	self->stack = gtk_stack_new();
	gtk_stack_add_child(GTK_STACK(self->stack), self->status);
	gtk_stack_add_named(GTK_STACK(self->stack),
			    g_object_new(GTK_TYPE_SCROLLED_WINDOW, "child", viewport,
					 "hscrollbar-policy", GTK_POLICY_NEVER, NULL),
			    "findings");
	adw_bin_set_child(ADW_BIN(self), self->stack);

	self->timer = g_timeout_add_seconds(CHECK_EVERY_S, check, self);
	g_signal_connect(self, "map", G_CALLBACK(check_afresh), NULL);
}

static void soe_diagnostics_page_dispose(GObject *object)
{
	SoeDiagnosticsPage *self = SOE_DIAGNOSTICS_PAGE(object);

	g_clear_handle_id(&self->timer, g_source_remove);
	g_cancellable_cancel(self->checking);
	g_clear_object(&self->checking);
	G_OBJECT_CLASS(soe_diagnostics_page_parent_class)->dispose(object);
}

static void soe_diagnostics_page_finalize(GObject *object)
{
	g_string_free(SOE_DIAGNOSTICS_PAGE(object)->transcript, TRUE);
	G_OBJECT_CLASS(soe_diagnostics_page_parent_class)->finalize(object);
}

static void soe_diagnostics_page_class_init(SoeDiagnosticsPageClass *class)
{
	G_OBJECT_CLASS(class)->dispose = soe_diagnostics_page_dispose;
	G_OBJECT_CLASS(class)->finalize = soe_diagnostics_page_finalize;
}

GtkWidget *soe_diagnostics_page_new(SoeStation *station)
{
	SoeDiagnosticsPage *self = g_object_new(soe_diagnostics_page_get_type(), NULL);

	self->station = station;
	g_signal_connect_object(station, "notify::live", G_CALLBACK(check_afresh), self,
				G_CONNECT_SWAPPED);
	return GTK_WIDGET(self);
}
