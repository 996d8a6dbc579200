/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Events and alarms in the operator's language, from any thread. Texts are plain, to g_free(). */
#pragma once

#include "items.h"

/* That of its point, or of the part of the recorder that it is about. */
char *soe_event_description(const struct event *event);
/* What happened, on one line, without time, tag or description: "OPEN after 42.1 ms". */
char *soe_event_sentence(const struct event *event);
/* All else that there is to know of it, on several lines; or "". */
char *soe_event_particulars(const struct event *event);

/* Whether its time or its value may be wrong by more than the way of capture explains. */
static inline bool soe_event_is_doubtful(const struct event *event)
{
	return event->quality & (QUALITY_LATE | QUALITY_INFERRED | QUALITY_INVALID);
}

/* Its tag and description. */
char *soe_alarm_title(const SoeAlarm *alarm);
/* The present state of its contact, or what kind of alarm it is. */
char *soe_alarm_condition(const SoeAlarm *alarm);
