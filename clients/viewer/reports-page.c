// SPDX-License-Identifier: GPL-2.0-or-later
#include "reports-page.h"

GtkWidget *soe_reports_page_new(SoeStation *station _unused_)
{
	return adw_bin_new();
}
