// SPDX-License-Identifier: GPL-2.0-or-later
#include "widgets.h"

#include <math.h>

#include "window.h"
#include "words.h"

/* Of a text against the ground of a view, these give a contrast of 4.5 or more. */
#define LUMINANCE_ON_LIGHT_MAX 0.16F
#define LUMINANCE_ON_DARK_MIN 0.30F

static const struct {
	const char *class;
	const char *icon;
} priorities[] = {
	[PRIORITY_URGENT] = { "soe-urgent", "soe-urgent-symbolic" },
	[PRIORITY_NORMAL] = { "soe-normal", "soe-normal-symbolic" },
	[PRIORITY_INFO] = { "soe-info", "soe-info-symbolic" },
};

GtkWidget *soe_label_new(const char *text, const char *classes)
{
	GtkWidget *label = g_object_new(GTK_TYPE_LABEL, "label", text_or_empty(text), "xalign", 0.0,
					"ellipsize", PANGO_ELLIPSIZE_END, NULL);
	g_auto(GStrv) names = g_strsplit(text_or_empty(classes), " ", 0);

	for (char **name = names; *name; name++)
		if (**name)
			gtk_widget_add_css_class(label, *name);
	return label;
}

void soe_set_accessible_name(void *widget, const char *name)
{
	gtk_accessible_update_property(GTK_ACCESSIBLE(widget), GTK_ACCESSIBLE_PROPERTY_LABEL, name,
				       -1);
}

GtkWidget *soe_icon_button_new(const char *icon, const char *name)
{
	GtkWidget *button = gtk_button_new_from_icon_name(icon);

	gtk_widget_set_tooltip_text(button, name);
	soe_set_accessible_name(button, name);
	return button;
}

static bool is_priority(int64_t priority)
{
	return priority >= 0 && priority < (int64_t)ARRAY_SIZE(priorities);
}

const char *soe_priority_icon(int64_t priority)
{
	return is_priority(priority) ? priorities[priority].icon : NULL;
}

void soe_set_priority_class(GtkWidget *widget, int64_t priority)
{
	for (int64_t i = 0; is_priority(i); i++) {
		if (i == priority)
			gtk_widget_add_css_class(widget, priorities[i].class);
		else
			gtk_widget_remove_css_class(widget, priorities[i].class);
	}
}

GtkWidget *soe_priority_badge_new(void)
{
	GtkWidget *badge = gtk_box_new(GTK_ORIENTATION_HORIZONTAL, 6);

	gtk_box_append(GTK_BOX(badge), g_object_new(GTK_TYPE_IMAGE, "accessible-role",
						    GTK_ACCESSIBLE_ROLE_PRESENTATION, NULL));
	gtk_box_append(GTK_BOX(badge), gtk_label_new(NULL));
	return badge;
}

void soe_priority_badge_set(GtkWidget *badge, int64_t priority)
{
	gtk_image_set_from_icon_name(GTK_IMAGE(gtk_widget_get_first_child(badge)),
				     soe_priority_icon(priority));
	gtk_label_set_text(GTK_LABEL(gtk_widget_get_last_child(badge)),
			   priority < 0 ? "" : soe_priority_word(priority));
	soe_set_priority_class(badge, priority);
}

bool soe_colour_parse(const char *text, GdkRGBA *colour)
{
	/* The common names get the shades of GNOME's palette. */
	static const char *const names[][4] = {
		{ "#e01b24", "red", "rojo", "roja" },
		{ "#2ec27e", "green", "verde" },
		{ "#3584e4", "blue", "azul" },
		{ "#f5c211", "yellow", "amarillo", "amarilla" },
		{ "#e5a50a", "amber", "ambar" },
		{ "#ff7800", "orange", "naranja" },
		{ "#9141ac", "purple", "morado", "purpura" },
		{ "#c061cb", "violet", "violeta" },
		{ "#986a44", "brown", "marron", "cafe" },
		{ "#77767b", "grey", "gray", "gris" },
		{ "cyan", "cian", "celeste" },
		{ "pink", "rosa", "rosado" },
		{ "white", "blanco", "blanca" },
		{ "black", "negro", "negra" },
	};
	g_autofree char *plain = NULL;

	if (text_is_empty(text))
		return false;
	plain = g_str_to_ascii(text, "C");
	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		for (size_t k = 1; k < ARRAY_SIZE(names[i]) && names[i][k]; k++)
			if (!g_ascii_strcasecmp(plain, names[i][k]))
				return gdk_rgba_parse(colour, names[i][0]);
	if (!gdk_rgba_parse(colour, plain))
		return false;
	colour->alpha = 1;
	return true;
}

static float luminance(const GdkRGBA *colour)
{
	return 0.2126F * powf(colour->red, 2.2F) + 0.7152F * powf(colour->green, 2.2F) +
	       0.0722F * powf(colour->blue, 2.2F);
}

bool soe_colour_for_text(const char *text, GdkRGBA *colour)
{
	bool dark = adw_style_manager_get_dark(adw_style_manager_get_default());
	float goal = dark ? 1 : 0;

	if (!soe_colour_parse(text, colour))
		return false;
	while (dark ? luminance(colour) < LUMINANCE_ON_DARK_MIN :
		      luminance(colour) > LUMINANCE_ON_LIGHT_MAX) {
		colour->red += (goal - colour->red) / 16;
		colour->green += (goal - colour->green) / 16;
		colour->blue += (goal - colour->blue) / 16;
	}
	return true;
}

void soe_status_page_set(GtkWidget *page, const char *icon, const char *title,
			 const char *description)
{
	g_autofree char *markup = g_markup_escape_text(text_or_empty(description), -1);

	g_object_set(page, "icon-name", icon, "title", title, "description", markup, NULL);
}

GtkWidget *soe_status_page_new(const char *icon, const char *title, const char *description)
{
	GtkWidget *page = adw_status_page_new();

	gtk_widget_set_vexpand(page, true);
	soe_status_page_set(page, icon, title, description);
	return page;
}

void soe_enable_while_live(void *widget, SoeStation *station)
{
	g_object_bind_property(station, "live", widget, "sensitive", G_BINDING_SYNC_CREATE);
}

static GtkWindow *window_of(GtkWidget *widget)
{
	GtkRoot *root = gtk_widget_get_root(widget);

	return GTK_IS_WINDOW(root) ? GTK_WINDOW(root) : NULL;
}

GtkWindow *soe_main_window(GtkWidget *widget)
{
	GtkWindow *window = window_of(widget);

	while (window && !SOE_IS_WINDOW(window))
		window = gtk_window_get_transient_for(window);
	return window;
}

void soe_toast(GtkWidget *widget, const char *text)
{
	g_autofree char *markup = g_markup_escape_text(text, -1);
	GtkWindow *window = soe_main_window(widget);

	if (window)
		soe_window_add_toast(SOE_WINDOW(window), adw_toast_new(markup));
}

void soe_alert(GtkWidget *widget, const char *heading, const char *text)
{
	GtkWidget *dialog = adw_message_dialog_new(window_of(widget), heading, text);

	adw_message_dialog_add_response(ADW_MESSAGE_DIALOG(dialog), "close", _("_Close"));
	adw_message_dialog_set_default_response(ADW_MESSAGE_DIALOG(dialog), "close");
	gtk_window_present(GTK_WINDOW(dialog));
}
