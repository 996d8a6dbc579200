/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Alarms page: the summary, and what an operator does about it. */
#pragma once

#include "station.h"

GtkWidget *soe_alarms_page_new(SoeStation *station);
