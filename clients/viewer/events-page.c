// SPDX-License-Identifier: GPL-2.0-or-later
#include "events-page.h"

GtkWidget *soe_events_page_new(SoeStation *station _unused_)
{
	return adw_bin_new();
}

void soe_events_page_show_tag(GtkWidget *page _unused_, const char *tag _unused_)
{
}
