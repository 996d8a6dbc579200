/* SPDX-License-Identifier: GPL-2.0-or-later */
/* soed's enumerations, times and numbers in the operator's language. All is plain text. */
#pragma once

#include "items.h"

/* These are capitalised, to stand alone, and never NULL. */
const char *soe_priority_word(int64_t priority);
const char *soe_kind_word(int64_t kind);
const char *soe_alarm_state_word(int64_t state);
const char *soe_alarm_type_word(int64_t type);
const char *soe_clock_word(int64_t clock);
/* One that is not known comes back as it is. */
const char *soe_action_word(const char *action);
const char *soe_cause_word(const char *cause);
const char *soe_card_state_word(const char *state);

/* The rest are the caller's to g_free(). "Late, Inferred", or "" if there is no doubt. */
char *soe_quality_text(unsigned int quality);
/* What each of those means, a line each, for a tooltip. */
char *soe_quality_explanation(unsigned int quality);
/* Local time, cut to @digits of a second: "2026-03-01 11:31:11.426", and "11:31:11.426". */
char *soe_time_text(int64_t ns, unsigned int digits);
char *soe_time_of_day_text(int64_t ns, unsigned int digits);
/* "2 h 5 min", "1.5 s", "250 µs". */
char *soe_duration_text(int64_t ns);
/* With all its digits. */
char *soe_number_text(double number);
/* "13.8 kV", or a dash for NAN. With @decimals -1, as many as suit. */
char *soe_reading_text(double reading, int decimals, const char *unit);
/* The state of a digital point or the reading of another; a dash while it has none. */
char *soe_point_value_text(const SoePoint *point);
