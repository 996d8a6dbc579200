/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One alarm of the summary, with its buttons. */
#pragma once

#include "station.h"

/*
 * Makes the rows of a GtkListView of SoeAlarm. A row cannot be acknowledged in the moment in which
 * it appears or recurs, as a click that was meant for another would then dismiss it unseen.
 */
GtkListItemFactory *soe_alarm_row_factory_new(SoeStation *station);
