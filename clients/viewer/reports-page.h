/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Reports page: choose, preview, save and print. */
#pragma once

#include "station.h"

GtkWidget *soe_reports_page_new(SoeStation *station);
