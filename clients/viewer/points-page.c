// SPDX-License-Identifier: GPL-2.0-or-later
#include "points-page.h"

GtkWidget *soe_points_page_new(SoeStation *station _unused_)
{
	return adw_bin_new();
}

void soe_points_page_show(GtkWidget *page _unused_, const char *tag _unused_)
{
}
