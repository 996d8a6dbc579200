/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The sound of a new alarm, from the desktop's sound theme. Neither call waits. */
#pragma once

#include <stdbool.h>

/* Where it cannot be played, the display's bell rings instead. */
void soe_sound_play(bool urgent);
void soe_sound_stop(void);
