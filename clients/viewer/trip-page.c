// SPDX-License-Identifier: GPL-2.0-or-later
#include "trip-page.h"

GtkWidget *soe_trip_page_new(SoeStation *station _unused_)
{
	return adw_bin_new();
}

void soe_trip_page_show(GtkWidget *page _unused_, int64_t time_ns _unused_, uint64_t id _unused_)
{
}
