// SPDX-License-Identifier: GPL-2.0-or-later
#include "station-page.h"

GtkWidget *soe_station_page_new(SoeStation *station _unused_)
{
	return adw_bin_new();
}

void soe_station_page_show_trend(GtkWidget *page _unused_, const char *tag _unused_)
{
}
