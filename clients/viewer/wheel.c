// SPDX-License-Identifier: GPL-2.0-or-later
#include "wheel.h"

#include <math.h>

struct wheel {
	double clicks;
	bool ticking, rows_changed;
};

static struct wheel *wheel_of(GtkWidget *scrolled)
{
	return g_object_get_data(G_OBJECT(scrolled), "wheel");
}

static gboolean on_frame(GtkWidget *scrolled, _unused_ GdkFrameClock *clock, _unused_ void *context)
{
	GtkAdjustment *scroll = gtk_scrolled_window_get_vadjustment(GTK_SCROLLED_WINDOW(scrolled));
	/* As far as GTK itself goes for a click. */
	double step = pow(gtk_adjustment_get_page_size(scroll), 2.0 / 3);
	struct wheel *wheel = wheel_of(scrolled);

	if (wheel->rows_changed) {
		wheel->rows_changed = false;
		return G_SOURCE_CONTINUE;
	}
	gtk_adjustment_set_value(scroll, gtk_adjustment_get_value(scroll) + wheel->clicks * step);
	*wheel = (struct wheel){};
	return G_SOURCE_REMOVE;
}

/* GDK already merges the movements of a touchpad, and Shift scrolls sideways. */
static gboolean on_scroll(GtkEventController *controller, _unused_ double dx, double dy,
			  GtkWidget *scrolled)
{
	struct wheel *wheel = wheel_of(scrolled);

	if (dy == 0 || gtk_event_controller_get_current_event_state(controller) & GDK_SHIFT_MASK ||
	    gtk_event_controller_scroll_get_unit(GTK_EVENT_CONTROLLER_SCROLL(controller)) !=
		    GDK_SCROLL_UNIT_WHEEL)
		return GDK_EVENT_PROPAGATE;
	wheel->clicks += dy;
	if (!wheel->ticking)
		gtk_widget_add_tick_callback(scrolled, on_frame, NULL, NULL);
	wheel->ticking = true;
	return GDK_EVENT_STOP;
}

static void on_rows_changed(GtkWidget *scrolled)
{
	wheel_of(scrolled)->rows_changed = true;
}

void soe_pace_wheel(GtkScrolledWindow *scrolled, GListModel *rows)
{
	GtkEventController *controller =
		gtk_event_controller_scroll_new(GTK_EVENT_CONTROLLER_SCROLL_VERTICAL);

	g_object_set_data_full(G_OBJECT(scrolled), "wheel", g_new0(struct wheel, 1), g_free);
	gtk_event_controller_set_propagation_phase(controller, GTK_PHASE_CAPTURE);
	g_signal_connect(controller, "scroll", G_CALLBACK(on_scroll), scrolled);
	gtk_widget_add_controller(GTK_WIDGET(scrolled), controller);
	g_signal_connect_object(rows, "items-changed", G_CALLBACK(on_rows_changed), scrolled,
				G_CONNECT_SWAPPED);
}
