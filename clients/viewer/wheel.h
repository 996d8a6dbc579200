/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A list of GTK 4.8 that has over 200 rows leaps to another place if it is scrolled while its rows
 * wait to be laid out, as they do after the first of two clicks of the wheel within one frame.
 */
#pragma once

#include "viewer.h"

/* Makes the wheel scroll once a frame, and not in the frame in which @rows changed. */
void soe_pace_wheel(GtkScrolledWindow *scrolled, GListModel *rows);
