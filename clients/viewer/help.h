/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The windows that tell about the viewer itself. */
#pragma once

#include "viewer.h"

void soe_show_shortcuts(GtkWindow *parent);
void soe_show_about(GtkWindow *parent);
