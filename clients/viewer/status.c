// SPDX-License-Identifier: GPL-2.0-or-later
#include "status.h"

#include "widgets.h"
#include "words.h"

/* A start that takes less than this goes without a banner. */
#define GRACE_MS 700

#define SOE_TYPE_BANNER soe_banner_get_type()
G_DECLARE_FINAL_TYPE(SoeBanner, soe_banner, SOE, BANNER, GtkBox)

struct _SoeBanner {
	GtkBox parent;
	SoeStation *station;
	GtkLabel *heading, *detail;
	unsigned int grace;
};

G_DEFINE_FINAL_TYPE(SoeBanner, soe_banner, GTK_TYPE_BOX)

static const char *describe_standing(enum standing standing)
{
	switch (standing) {
	case STANDING_NO_BUS:
		return _("The recorder cannot be reached");
	case STANDING_NOT_RUNNING:
		return _("The recorder is not running");
	case STANDING_NOT_ANSWERING:
		return _("The recorder is not answering");
	case STANDING_CATCHING_UP:
		return _("Catching up with the recorder…");
	default:
		return _("Connecting to the recorder…");
	}
}

static void update_banner(SoeBanner *self)
{
	enum standing standing = soe_station_get_standing(self->station);
	const char *problem = soe_station_get_recorder(self->station)->store_problem;
	int64_t heard_ns = soe_station_get_heard_ns(self->station);
	bool starting =
		standing == STANDING_CONNECTING || (standing == STANDING_CATCHING_UP && !heard_ns);
	g_autofree char *heard = soe_time_text(heard_ns, 0);
	g_autofree char *stale = g_strdup_printf(_("Everything shown is stale, as of %s."), heard);

	if (standing != STANDING_LIVE) {
		gtk_label_set_text(self->heading, describe_standing(standing));
		gtk_label_set_text(self->detail,
				   heard_ns ? stale :
				   starting ? "" :
					      _("This window fills by itself when it returns."));
	} else {
		gtk_label_set_text(self->heading, *problem ? _("Events are not being stored") : "");
		gtk_label_set_text(self->detail, problem);
	}
	gtk_widget_set_visible(GTK_WIDGET(self), standing == STANDING_LIVE ?
							 *problem != '\0' :
							 !(starting && self->grace));
}

static void end_grace(void *data)
{
	SoeBanner *self = data;

	self->grace = 0;
	update_banner(self);
}

static void banner_dispose(GObject *object)
{
	g_clear_handle_id(&SOE_BANNER(object)->grace, g_source_remove);
	G_OBJECT_CLASS(soe_banner_parent_class)->dispose(object);
}

static void soe_banner_class_init(SoeBannerClass *class)
{
	G_OBJECT_CLASS(class)->dispose = banner_dispose;
	gtk_widget_class_set_accessible_role(GTK_WIDGET_CLASS(class), GTK_ACCESSIBLE_ROLE_ALERT);
}

static void soe_banner_init(SoeBanner *self)
{
	GtkWidget *icon = g_object_new(GTK_TYPE_IMAGE, "icon-name", "dialog-warning-symbolic",
				       "accessible-role", GTK_ACCESSIBLE_ROLE_PRESENTATION,
				       "hexpand", true, "halign", GTK_ALIGN_END, NULL);

	self->heading = GTK_LABEL(gtk_label_new(NULL));
	self->detail = GTK_LABEL(soe_label_new(NULL, "numeric"));
	gtk_widget_add_css_class(GTK_WIDGET(self->heading), "heading");
	gtk_widget_set_hexpand(GTK_WIDGET(self->detail), true);
	gtk_widget_add_css_class(GTK_WIDGET(self), "soe-banner");
	gtk_box_set_spacing(GTK_BOX(self), 12);
	gtk_box_append(GTK_BOX(self), icon);
	gtk_box_append(GTK_BOX(self), GTK_WIDGET(self->heading));
	gtk_box_append(GTK_BOX(self), GTK_WIDGET(self->detail));
}

GtkWidget *soe_banner_new(SoeStation *station)
{
	SoeBanner *self = g_object_new(SOE_TYPE_BANNER, NULL);

	self->station = station;
	self->grace = g_timeout_add_once(GRACE_MS, end_grace, self);
	g_signal_connect_object(station, "notify::standing", G_CALLBACK(update_banner), self,
				G_CONNECT_SWAPPED);
	g_signal_connect_object(soe_station_get_recorder(station), "changed",
				G_CALLBACK(update_banner), self, G_CONNECT_SWAPPED);
	update_banner(self);
	return GTK_WIDGET(self);
}

struct tally {
	unsigned int standing; /* those that are not kept from the operator */
	unsigned int waiting; /* for an acknowledgement */
	int priority; /* the highest of those that wait, or else of those that stand; or -1 */
};

static struct tally count_alarms(GListModel *alarms)
{
	struct tally tally = { .priority = -1 };

	/* The urgent come first. */
	for (unsigned int i = 0; i < g_list_model_get_n_items(alarms); i++) {
		g_autoptr(SoeAlarm) alarm = g_list_model_get_item(alarms, i);
		bool waits = alarm_needs_acknowledging(alarm->state);

		if (alarm->state >= 0 && alarm_is_blocked(alarm->state))
			continue;
		if (!tally.standing || (waits && !tally.waiting))
			tally.priority = alarm->priority;
		tally.standing++;
		tally.waiting += waits;
	}
	return tally;
}

static char *describe_tally(const struct tally *tally)
{
	g_autofree char *standing = g_strdup_printf(
		ngettext("%u alarm", "%u alarms", tally->standing), tally->standing);
	g_autofree char *waiting = g_strdup_printf(
		ngettext("%u unacknowledged", "%u unacknowledged", tally->waiting), tally->waiting);

	if (!tally->standing)
		return g_strdup(_("No alarms"));
	return tally->waiting ? g_strconcat(standing, ", ", waiting, NULL) : TAKE_PTR(standing);
}

static void update_count(SoeStation *station, GtkWidget *button)
{
	struct tally tally = count_alarms(soe_station_get_alarms(station));
	GtkWidget *box = gtk_button_get_child(GTK_BUTTON(button));
	bool live = soe_station_is_live(station);
	g_autofree char *name = live ? describe_tally(&tally) : g_strdup(_("Alarms not known"));
	g_autofree char *count = NULL;

	if (!live)
		count = g_strdup("?");
	else if (tally.waiting)
		/* Translators: alarms that nobody has acknowledged; keep it short. */
		count = g_strdup_printf(ngettext("%u New", "%u New", tally.waiting), tally.waiting);
	else
		count = g_strdup_printf("%u", tally.standing);

	gtk_image_set_from_icon_name(GTK_IMAGE(gtk_widget_get_first_child(box)),
				     soe_priority_icon(live ? tally.priority : -1) ?:
					     "soe-alarms-symbolic");
	gtk_label_set_text(GTK_LABEL(gtk_widget_get_last_child(box)), count);
	gtk_widget_set_tooltip_text(button, name);
	soe_set_accessible_name(button, name);
	soe_set_priority_class(button, live ? tally.priority : -1);
	if (live && tally.waiting)
		gtk_widget_add_css_class(button, "waiting");
	else
		gtk_widget_remove_css_class(button, "waiting");
}

static void on_live(SoeStation *station, GParamSpec *property _unused_, GtkWidget *button)
{
	update_count(station, button);
}

GtkWidget *soe_alarm_count_new(SoeStation *station)
{
	GtkWidget *box = gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 6);
	GtkWidget *button =
		g_object_new(GTK_TYPE_BUTTON, "child", box, "valign", GTK_ALIGN_CENTER, NULL);

	gtk_box_append(GTK_BOX(box), gtk_image_new());
	gtk_box_append(GTK_BOX(box), gtk_label_new(NULL));
	gtk_widget_add_css_class(button, "soe-alarm-count");
	gtk_actionable_set_detailed_action_name(GTK_ACTIONABLE(button), "win.show-page::alarms");
	g_signal_connect_object(station, "alarms-changed", G_CALLBACK(update_count), button, 0);
	g_signal_connect_object(station, "notify::live", G_CALLBACK(on_live), button, 0);
	update_count(station, button);
	return button;
}
