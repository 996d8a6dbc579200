/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the window shows on every page. */
#pragma once

#include "station.h"

/* Says when soed is away, or cannot store; and is hidden otherwise. */
GtkWidget *soe_banner_new(SoeStation *station);
/* A button that counts the alarms and leads to them. */
GtkWidget *soe_alarm_count_new(SoeStation *station);
