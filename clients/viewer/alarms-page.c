// SPDX-License-Identifier: GPL-2.0-or-later
#include "alarms-page.h"

GtkWidget *soe_alarms_page_new(SoeStation *station _unused_)
{
	return adw_bin_new();
}
