/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Points from one line of text: "tag=A,card=c,line=1". */
#pragma once

#include "core/point.h"

/* Sets the cells, and leaves the point to be finished. Card "c" and line 0 are there unless given.
 */
struct point *draft_point(const char *cells);
/* The same, finished; the test fails if it cannot be. */
struct point *make_point(const char *cells);
