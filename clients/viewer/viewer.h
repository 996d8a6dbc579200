/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What every file of soe-viewer needs. */
#pragma once

#include <adwaita.h>
#include <glib/gi18n.h>

#include "core/macro.h"

#define VIEWER_ID "io.soe1.Viewer"
#define VIEWER_RESOURCES "/io/soe1/Viewer"
