// SPDX-License-Identifier: GPL-2.0-or-later
#include "diagnostics-page.h"

GtkWidget *soe_diagnostics_page_new(SoeStation *station _unused_)
{
	return adw_bin_new();
}
