// SPDX-License-Identifier: GPL-2.0-or-later
#include "reports-page.h"

#include "report-form.h"
#include "widgets.h"

#define PREVIEW_PAGES_MAX 5
#define PAPER_PAGES_MAX 1000
#define TYPING_PAUSE_MS 250
#define SIDEBAR_WIDTH 264

G_DECLARE_FINAL_TYPE(SoeReportsPage, soe_reports_page, SOE, REPORTS_PAGE, AdwBin)

struct _SoeReportsPage {
	AdwBin parent;
	SoeStation *station;
	SoeReportForm *form;
	GtkWidget *preview, *sheets, *more, *status, *footer, *save;
	unsigned int pause;
	GCancellable *previewing, *delivering;
	struct report_job *unnamed; /* while its file is being chosen */
	GtkFileChooserNative *chooser;
	GtkPrintSettings *print_settings;
};

G_DEFINE_FINAL_TYPE(SoeReportsPage, soe_reports_page, ADW_TYPE_BIN)

static const struct {
	const char *title, *suffix;
	enum report_product product;
	enum table_format format;
} formats[] = {
	{ N_("PDF Document…"), "pdf", PRODUCT_PDF },
	{ N_("Excel Workbook…"), "xlsx", PRODUCT_TABLE, TABLE_XLSX },
	{ N_("CSV Table…"), "csv", PRODUCT_TABLE, TABLE_CSV },
	{ N_("JSON Lines…"), "json", PRODUCT_TABLE, TABLE_JSON },
	{ N_("Plain Text…"), "txt", PRODUCT_TABLE, TABLE_PAGED },
	{ N_("SVG Diagram…"), "svg", PRODUCT_DIAGRAM },
};

static void cancel(GCancellable **cancellable)
{
	g_cancellable_cancel(*cancellable);
	g_clear_object(cancellable);
}

static void offer_actions(SoeReportsPage *self, const struct report_job *job)
{
	bool ready = job && soe_station_is_live(self->station) && !self->delivering;

	gtk_widget_action_set_enabled(GTK_WIDGET(self), "report.print", ready);
	gtk_widget_action_set_enabled(GTK_WIDGET(self), "report.save", ready);
	gtk_widget_action_set_enabled(GTK_WIDGET(self), "report.draw", ready && job->kind->draw);
	gtk_widget_set_sensitive(self->save, ready);
}

static void show_status(SoeReportsPage *self, const char *icon, const char *title, const char *text)
{
	soe_status_page_set(self->status, icon, title, text);
	gtk_stack_set_visible_child_name(GTK_STACK(self->preview), "status");
}

static void show_sheets(SoeReportsPage *self, const struct report_job *job)
{
	GtkWidget *sheet = gtk_widget_get_first_child(self->sheets);

	for (size_t i = 0; i < PREVIEW_PAGES_MAX; i++, sheet = gtk_widget_get_next_sibling(sheet)) {
		gtk_label_set_text(GTK_LABEL(sheet),
				   i < job->pages->len ? job->pages->pdata[i] : "");
		gtk_widget_set_visible(sheet, i < job->pages->len);
	}
	gtk_widget_set_visible(self->more, job->cut_short);
	gtk_stack_set_visible_child_name(GTK_STACK(self->preview), "sheets");
}

static void on_preview(GObject *source _unused_, GAsyncResult *result, void *self)
{
	g_autoptr(GError) error = NULL;
	const struct report_job *job = soe_station_run_finish(result, &error);

	if (job)
		show_sheets(self, job);
	else if (!g_error_matches(error, G_IO_ERROR, G_IO_ERROR_CANCELLED))
		show_status(self, "x-office-document-symbolic", _("No Report"), error->message);
}

static void start_preview(SoeReportsPage *self)
{
	g_autofree char *problem = NULL;
	struct report_job *job = soe_report_form_read(self->form, &problem);

	g_clear_handle_id(&self->pause, g_source_remove);
	cancel(&self->previewing);
	offer_actions(self, job);
	if (!job) {
		show_status(self, "dialog-warning-symbolic", _("Check Your Choices"), problem);
	} else if (!soe_station_is_live(self->station)) {
		show_status(self, "network-offline-symbolic", _("No Report"),
			    _("Reports can be made once the recorder answers."));
		report_job_free(job);
	} else {
		gtk_stack_set_visible_child_name(GTK_STACK(self->preview), "busy");
		job->pages_max = PREVIEW_PAGES_MAX;
		self->previewing = g_cancellable_new();
		soe_station_run(self->station, report_job_run, job, report_job_free,
				self->previewing, on_preview, self);
	}
}

static gboolean on_pause(void *context)
{
	SoeReportsPage *self = context;

	self->pause = 0;
	start_preview(self);
	return G_SOURCE_REMOVE;
}

static void stop_preview(SoeReportsPage *self)
{
	g_clear_handle_id(&self->pause, g_source_remove);
	cancel(&self->previewing);
}

static void preview_soon(SoeReportsPage *self)
{
	stop_preview(self);
	if (gtk_widget_get_mapped(GTK_WIDGET(self)))
		self->pause = g_timeout_add(TYPING_PAUSE_MS, on_pause, self);
}

static void draw_page(GtkPrintOperation *operation _unused_, GtkPrintContext *context, int number,
		      GPtrArray *pages)
{
	report_page_draw(gtk_print_context_get_cairo_context(context), pages->pdata[number],
			 gtk_print_context_get_width(context),
			 gtk_print_context_get_height(context));
}

static void on_printed(SoeReportsPage *self, GtkPrintOperationResult result,
		       GtkPrintOperation *operation)
{
	g_autoptr(GError) error = NULL;

	if (result == GTK_PRINT_OPERATION_RESULT_APPLY)
		g_set_object(&self->print_settings,
			     gtk_print_operation_get_print_settings(operation));
	if (result != GTK_PRINT_OPERATION_RESULT_ERROR)
		return;
	gtk_print_operation_get_error(operation, &error);
	soe_alert(GTK_WIDGET(self), _("Could Not Print the Report"), error ? error->message : "");
}

static void print_pages(SoeReportsPage *self, const struct report_job *job)
{
	g_autoptr(GtkPrintOperation) operation = g_object_new(
		GTK_TYPE_PRINT_OPERATION, "job-name", job->title, "n-pages",
		MAX(job->pages->len, 1), "unit", GTK_UNIT_POINTS, "allow-async", TRUE,
		"embed-page-setup", TRUE, "print-settings", self->print_settings, NULL);

	g_object_set_data_full(G_OBJECT(operation), "pages", g_ptr_array_ref(job->pages),
			       (GDestroyNotify)g_ptr_array_unref);
	g_signal_connect(operation, "draw-page", G_CALLBACK(draw_page), job->pages);
	g_signal_connect_object(operation, "done", G_CALLBACK(on_printed), self, G_CONNECT_SWAPPED);
	gtk_print_operation_run(operation, GTK_PRINT_OPERATION_ACTION_PRINT_DIALOG,
				GTK_WINDOW(gtk_widget_get_root(GTK_WIDGET(self))), NULL);
}

static void show_delivery(SoeReportsPage *self)
{
	g_autofree char *problem = NULL;
	struct report_job *job = soe_report_form_read(self->form, &problem);

	gtk_stack_set_visible_child_name(GTK_STACK(self->footer),
					 self->delivering ? "busy" : "actions");
	offer_actions(self, job);
	g_clear_pointer(&job, report_job_free);
}

static void end_delivery(SoeReportsPage *self)
{
	cancel(&self->delivering);
	show_delivery(self);
}

static void on_delivered(GObject *source _unused_, GAsyncResult *result, void *self)
{
	g_autoptr(GError) error = NULL;
	const struct report_job *job = soe_station_run_finish(result, &error);
	g_autofree char *name = NULL;
	g_autofree char *text = NULL;

	if (g_error_matches(error, G_IO_ERROR, G_IO_ERROR_CANCELLED))
		return;
	end_delivery(self);
	if (!job) {
		soe_alert(self, _("Could Not Make the Report"), error->message);
	} else if (job->cut_short) {
		text = g_strdup_printf(
			_("It has more than %d pages. Choose a shorter period, or save it as a workbook."),
			PAPER_PAGES_MAX);
		soe_alert(self, _("The Report Is Too Long"), text);
	} else if (!job->path) {
		print_pages(self, job);
	} else if (job->warnings->len) {
		soe_alert(self, _("Saved, with Warnings"), g_strchomp(job->warnings->str));
	} else {
		name = g_filename_display_basename(job->path);
		text = g_strdup_printf(_("Saved “%s”"), name);
		soe_toast(self, text);
	}
}

static void deliver(SoeReportsPage *self, struct report_job *job)
{
	cancel(&self->delivering);
	job->pages_max = PAPER_PAGES_MAX;
	self->delivering = g_cancellable_new();
	show_delivery(self);
	soe_station_run(self->station, report_job_run, job, report_job_free, self->delivering,
			on_delivered, self);
}

static void on_file_chosen(SoeReportsPage *self, int response)
{
	g_autoptr(GFile) file = gtk_file_chooser_get_file(GTK_FILE_CHOOSER(self->chooser));

	if (response == GTK_RESPONSE_ACCEPT && file) {
		self->unnamed->path = g_file_get_path(file);
		if (self->unnamed->path)
			deliver(self, g_steal_pointer(&self->unnamed));
		else
			soe_alert(GTK_WIDGET(self), _("Could Not Make the Report"),
				  _("Choose a folder on this computer."));
	}
	g_clear_pointer(&self->unnamed, report_job_free);
}

static void choose_file(SoeReportsPage *self, const char *suffix)
{
	g_autoptr(GDateTime) now = g_date_time_new_now_local();
	g_autofree char *stamp = g_date_time_format(now, "%F-%H%M");
	g_autofree char *name =
		g_strdup_printf("%s-%s.%s", self->unnamed->kind->name, stamp, suffix);

	if (!self->chooser) {
		self->chooser = gtk_file_chooser_native_new(
			_("Save Report"), GTK_WINDOW(gtk_widget_get_root(GTK_WIDGET(self))),
			GTK_FILE_CHOOSER_ACTION_SAVE, NULL, NULL);
		gtk_native_dialog_set_modal(GTK_NATIVE_DIALOG(self->chooser), TRUE);
		g_signal_connect_swapped(self->chooser, "response", G_CALLBACK(on_file_chosen),
					 self);
	}
	gtk_file_chooser_set_current_name(GTK_FILE_CHOOSER(self->chooser), name);
	gtk_native_dialog_show(GTK_NATIVE_DIALOG(self->chooser));
}

static void on_save(GtkWidget *widget, const char *action _unused_, GVariant *format)
{
	SoeReportsPage *self = SOE_REPORTS_PAGE(widget);
	unsigned int chosen = g_variant_get_uint32(format);
	g_autofree char *problem = NULL;

	if (self->unnamed || chosen >= ARRAY_SIZE(formats))
		return;
	self->unnamed = soe_report_form_read(self->form, &problem);
	if (self->unnamed && formats[chosen].product == PRODUCT_DIAGRAM &&
	    !self->unnamed->kind->draw)
		g_clear_pointer(&self->unnamed, report_job_free);
	if (!self->unnamed)
		return;
	self->unnamed->product = formats[chosen].product;
	self->unnamed->format = formats[chosen].format;
	choose_file(self, formats[chosen].suffix);
}

static void on_print(GtkWidget *widget, const char *action _unused_, GVariant *nothing _unused_)
{
	SoeReportsPage *self = SOE_REPORTS_PAGE(widget);
	g_autofree char *problem = NULL;
	struct report_job *job = soe_report_form_read(self->form, &problem);

	if (job)
		deliver(self, job);
}

static GtkWidget *spinner_new(int size)
{
	GtkWidget *spinner =
		g_object_new(GTK_TYPE_SPINNER, "width-request", size, "height-request", size,
			     "halign", GTK_ALIGN_CENTER, "valign", GTK_ALIGN_CENTER, NULL);

	g_signal_connect(spinner, "map", G_CALLBACK(gtk_spinner_start), NULL);
	g_signal_connect(spinner, "unmap", G_CALLBACK(gtk_spinner_stop), NULL);
	soe_set_accessible_name(spinner, _("Making the report…"));
	return spinner;
}

static GtkWidget *save_button_new(void)
{
	g_autoptr(GMenu) menu = g_menu_new();

	for (unsigned int i = 0; i < ARRAY_SIZE(formats); i++) {
		g_autoptr(GMenuItem) item = g_menu_item_new(_(formats[i].title), NULL);

		g_menu_item_set_action_and_target(
			item, formats[i].product == PRODUCT_DIAGRAM ? "report.draw" : "report.save",
			"u", i);
		g_menu_append_item(menu, item);
	}
	return g_object_new(GTK_TYPE_MENU_BUTTON, "label", _("Save As"), "menu-model", menu,
			    "direction", GTK_ARROW_UP, "hexpand", TRUE, NULL);
}

static GtkWidget *footer_new(SoeReportsPage *self)
{
	GtkWidget *actions = gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 6);
	GtkWidget *busy = gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 6);
	GtkWidget *stop = gtk_button_new_with_label(_("Cancel"));
	GtkWidget *label = soe_label_new(_("Making the report…"), NULL);

	self->save = save_button_new();
	gtk_box_append(GTK_BOX(actions), self->save);
	gtk_box_append(GTK_BOX(actions),
		       g_object_new(GTK_TYPE_BUTTON, "label", _("Print…"), "action-name",
				    "report.print", "hexpand", TRUE, NULL));

	gtk_widget_set_hexpand(label, TRUE);
	g_signal_connect_swapped(stop, "clicked", G_CALLBACK(end_delivery), self);
	gtk_box_append(GTK_BOX(busy), spinner_new(16));
	gtk_box_append(GTK_BOX(busy), label);
	gtk_box_append(GTK_BOX(busy), stop);

	self->footer = g_object_new(GTK_TYPE_STACK, "vexpand", TRUE, "valign", GTK_ALIGN_END,
				    "hhomogeneous", FALSE, NULL);
	gtk_stack_add_named(GTK_STACK(self->footer), actions, "actions");
	gtk_stack_add_named(GTK_STACK(self->footer), busy, "busy");
	return self->footer;
}

static GtkWidget *sidebar_new(SoeReportsPage *self)
{
	GtkWidget *box = gtk_box_new(GTK_ORIENTATION_VERTICAL, 12);

	self->form = g_object_new(SOE_TYPE_REPORT_FORM, NULL);
	g_signal_connect_object(self->form, "changed", G_CALLBACK(preview_soon), self,
				G_CONNECT_SWAPPED);
	gtk_widget_add_css_class(box, "soe-report-form");
	gtk_box_append(GTK_BOX(box), GTK_WIDGET(self->form));
	gtk_box_append(GTK_BOX(box), footer_new(self));
	return g_object_new(GTK_TYPE_SCROLLED_WINDOW, "child", box, "hscrollbar-policy",
			    GTK_POLICY_NEVER, "width-request", SIDEBAR_WIDTH, "hexpand", FALSE,
			    NULL);
}

static GtkWidget *preview_new(SoeReportsPage *self)
{
	GtkStack *stack = g_object_new(GTK_TYPE_STACK, "hexpand", TRUE, NULL);
	GtkWidget *scrolled;

	self->sheets = g_object_new(GTK_TYPE_BOX, "orientation", GTK_ORIENTATION_VERTICAL,
				    "spacing", 12, "halign", GTK_ALIGN_CENTER, NULL);
	gtk_widget_add_css_class(self->sheets, "soe-report-sheets");
	for (size_t i = 0; i < PREVIEW_PAGES_MAX; i++)
		gtk_box_append(GTK_BOX(self->sheets),
			       g_object_new(GTK_TYPE_LABEL, "xalign", 0.0, "yalign", 0.0, "vexpand",
					    TRUE, "width-chars", REPORT_PAGE_WIDTH, "css-classes",
					    (const char *[]){ "card", "monospace", NULL }, NULL));
	self->more =
		gtk_label_new(_("The preview ends here. Save or print the report to see it all."));
	gtk_box_append(GTK_BOX(self->sheets), self->more);
	scrolled = g_object_new(GTK_TYPE_SCROLLED_WINDOW, "child", self->sheets, NULL);
	soe_set_accessible_name(scrolled, _("Preview"));

	self->status = soe_status_page_new("x-office-document-symbolic", _("No Report"), NULL);
	gtk_stack_add_named(stack, spinner_new(32), "busy");
	gtk_stack_add_named(stack, scrolled, "sheets");
	gtk_stack_add_named(stack, self->status, "status");
	return self->preview = GTK_WIDGET(stack);
}

static void soe_reports_page_init(SoeReportsPage *self)
{
	GtkWidget *box = gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 0);
	GtkEventController *keys = gtk_shortcut_controller_new();

	gtk_box_append(GTK_BOX(box), sidebar_new(self));
	gtk_box_append(GTK_BOX(box), gtk_separator_new(GTK_ORIENTATION_VERTICAL));
	gtk_box_append(GTK_BOX(box), preview_new(self));
	adw_bin_set_child(ADW_BIN(self), box);

	gtk_shortcut_controller_set_scope(GTK_SHORTCUT_CONTROLLER(keys),
					  GTK_SHORTCUT_SCOPE_MANAGED);
	gtk_shortcut_controller_add_shortcut(
		GTK_SHORTCUT_CONTROLLER(keys),
		gtk_shortcut_new(gtk_keyval_trigger_new(GDK_KEY_p, GDK_CONTROL_MASK),
				 gtk_named_action_new("report.print")));
	gtk_widget_add_controller(GTK_WIDGET(self), keys);

	g_signal_connect(self, "map", G_CALLBACK(start_preview), NULL);
	g_signal_connect(self, "unmap", G_CALLBACK(stop_preview), NULL);
}

static void soe_reports_page_dispose(GObject *object)
{
	SoeReportsPage *self = SOE_REPORTS_PAGE(object);

	stop_preview(self);
	cancel(&self->delivering);
	g_clear_object(&self->chooser);
	g_clear_object(&self->print_settings);
	g_clear_pointer(&self->unnamed, report_job_free);
	G_OBJECT_CLASS(soe_reports_page_parent_class)->dispose(object);
}

static void soe_reports_page_class_init(SoeReportsPageClass *class)
{
	G_OBJECT_CLASS(class)->dispose = soe_reports_page_dispose;
	gtk_widget_class_install_action(GTK_WIDGET_CLASS(class), "report.print", NULL, on_print);
	gtk_widget_class_install_action(GTK_WIDGET_CLASS(class), "report.save", "u", on_save);
	gtk_widget_class_install_action(GTK_WIDGET_CLASS(class), "report.draw", "u", on_save);
}

GtkWidget *soe_reports_page_new(SoeStation *station)
{
	SoeReportsPage *self = g_object_new(soe_reports_page_get_type(), NULL);

	self->station = station;
	g_signal_connect_object(station, "notify::live", G_CALLBACK(preview_soon), self,
				G_CONNECT_SWAPPED);
	return GTK_WIDGET(self);
}
