/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the pages share. No text that is given here is taken as markup.
 *
 * style.css has the classes "soe-urgent", "soe-normal" and "soe-info" for a priority's colour,
 * "soe-pill" for a word on a tinted ground, "soe-doubt" and "soe-stale". A page's own rules go in
 * a file NAME.css beside it, which is loaded too.
 */
#pragma once

#include "station.h"

/* Starts at the left and is ellipsized. @classes are separated by spaces; either may be NULL. */
GtkWidget *soe_label_new(const char *text, const char *classes);
/* With @name as its tooltip and accessible name. */
GtkWidget *soe_icon_button_new(const char *icon, const char *name);
void soe_set_accessible_name(void *widget, const char *name);

/* A priority by shape, word and colour. -1 shows nothing. */
GtkWidget *soe_priority_badge_new(void);
void soe_priority_badge_set(GtkWidget *badge, int64_t priority);
const char *soe_priority_icon(int64_t priority);
/* Gives @widget the style class of that priority alone, or with -1 of none. */
void soe_set_priority_class(GtkWidget *widget, int64_t priority);

/* Reads a point's colour cell, in English or Spanish or as CSS. False if it names none. */
bool soe_colour_parse(const char *text, GdkRGBA *colour);
/* The same, made light or dark enough to read on the present background. */
bool soe_colour_for_text(const char *text, GdkRGBA *colour);

/* An AdwStatusPage, for an empty state or an error. @description may be NULL. */
GtkWidget *soe_status_page_new(const char *icon, const char *title, const char *description);
void soe_status_page_set(GtkWidget *page, const char *icon, const char *title,
			 const char *description);

/* Makes @widget sensitive only while the station is live. */
void soe_enable_while_live(void *widget, SoeStation *station);

/* In the window that holds @widget. */
void soe_toast(GtkWidget *widget, const char *text);
void soe_alert(GtkWidget *widget, const char *heading, const char *text);
/* The window with the pages, from a widget in it or in one of its dialogs; else NULL. */
GtkWindow *soe_main_window(GtkWidget *widget);
