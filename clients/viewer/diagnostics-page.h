/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Diagnostics page: what soed finds when it checks itself. */
#pragma once

#include "station.h"

GtkWidget *soe_diagnostics_page_new(SoeStation *station);
