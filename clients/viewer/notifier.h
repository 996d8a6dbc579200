/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Tells the desktop of new alarms, and plays the theme's sound for those above priority info.
 *
 * There is one notification, which is replaced, and withdrawn once no alarm waits. After each,
 * only a higher priority is told at once: the rest is summed up when a quiet time has passed.
 */
#pragma once

#include "station.h"

/* In the settings' group "alarms"; both are on unless turned off. */
#define NOTIFIER_GROUP "alarms"
#define NOTIFIER_NOTIFY "notify"
#define NOTIFIER_SOUND "sound"

#define SOE_TYPE_NOTIFIER soe_notifier_get_type()
G_DECLARE_FINAL_TYPE(SoeNotifier, soe_notifier, SOE, NOTIFIER, GObject)

SoeNotifier *soe_notifier_new(SoeStation *station);
/* Stops the sound until the next new alarm. It does so itself when anyone silences the horn. */
void soe_notifier_silence(SoeNotifier *notifier);
