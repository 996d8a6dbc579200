/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One file's way to the centre: its parts, its manifest, a grace period, a last check and the drop.
 * Nothing of that is saved, as the centre can say what it has.
 */
#pragma once

#include "spool.h"
#include "uplink.h"

/*
 * Takes a file some parts further. @link must change whenever the centre may have lost something.
 * Only trouble with the centre is a failure: a file that has its own is logged and put off.
 */
int parcel_advance(const struct job *job, const struct spool *spool, struct spool_file *file,
		   unsigned int link, struct error *error);
