/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A line on standard error that counts while a file is being written, if that is a terminal. */
#pragma once

/* Without this, the others do nothing. */
void progress_enable(void);
/* One more event or row is done. */
void progress_step(void);
/* Wipes the line, to make way for another. */
void progress_clear(void);
