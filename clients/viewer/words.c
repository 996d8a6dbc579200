// SPDX-License-Identifier: GPL-2.0-or-later
#include "words.h"

#include <math.h>

#include "formats/time.h"
#include "scale.h"

#define NOTHING "—"

/* Where a word is one of soed's texts, rather than a number. */
struct word {
	const char *key;
	const char *word;
};

static const char *by_number(const char *context, const char *const *words, size_t count,
			     int64_t number)
{
	if (number < 0 || (size_t)number >= count || !words[number])
		return _("Unknown");
	return g_dpgettext2(NULL, context, words[number]);
}

static const char *by_key(const char *context, const struct word *words, size_t count,
			  const char *key)
{
	for (size_t i = 0; key && i < count; i++)
		if (streq(words[i].key, key))
			return g_dpgettext2(NULL, context, words[i].word);
	return text_or_empty(key);
}

const char *soe_priority_word(int64_t priority)
{
	static const char *const words[] = {
		[PRIORITY_URGENT] = NC_("priority", "Urgent"),
		[PRIORITY_NORMAL] = NC_("priority", "Normal"),
		[PRIORITY_INFO] = NC_("priority", "Info"),
	};

	return by_number("priority", words, ARRAY_SIZE(words), priority);
}

const char *soe_kind_word(int64_t kind)
{
	static const char *const words[] = {
		[KIND_INITIAL] = NC_("kind", "Initial"),
		[KIND_CHANGE] = NC_("kind", "Change"),
		[KIND_GLITCH] = NC_("kind", "Glitch"),
		[KIND_UNSTABLE] = NC_("kind", "Unstable"),
		[KIND_CHATTER] = NC_("kind", "Chatter"),
		[KIND_GAP] = NC_("kind", "Gap"),
		[KIND_ALARM] = NC_("kind", "Alarm"),
		[KIND_COMMAND] = NC_("kind", "Command"),
		[KIND_CONFIG] = NC_("kind", "Configuration"),
		[KIND_CARD] = NC_("kind", "Card"),
		[KIND_CLOCK] = NC_("kind", "Clock"),
		[KIND_NOTE] = NC_("kind", "Note"),
		[KIND_START] = NC_("kind", "Start"),
		[KIND_STOP] = NC_("kind", "Stop"),
	};

	return by_number("kind", words, ARRAY_SIZE(words), kind);
}

const char *soe_alarm_state_word(int64_t state)
{
	static const char *const words[] = {
		[ALARM_NORMAL] = NC_("alarm state", "Normal"),
		[ALARM_UNACKNOWLEDGED] = NC_("alarm state", "Unacknowledged"),
		[ALARM_ACKNOWLEDGED] = NC_("alarm state", "Acknowledged"),
		[ALARM_RETURNED] = NC_("alarm state", "Returned"),
		[ALARM_SHELVED] = NC_("alarm state", "Shelved"),
		[ALARM_SUPPRESSED] = NC_("alarm state", "Suppressed"),
		[ALARM_OUT_OF_SERVICE] = NC_("alarm state", "Out of Service"),
	};

	return by_number("alarm state", words, ARRAY_SIZE(words), state);
}

const char *soe_alarm_type_word(int64_t type)
{
	static const char *const words[] = {
		[ALARM_TYPE_STATE] = NC_("alarm type", "State"),
		[ALARM_TYPE_UNSTABLE] = NC_("alarm type", "Unstable"),
		[ALARM_TYPE_CHATTER] = NC_("alarm type", "Chatter"),
		[ALARM_TYPE_COMMAND_FAILURE] = NC_("alarm type", "Command Failure"),
		[ALARM_TYPE_UNCOMMANDED_CHANGE] = NC_("alarm type", "Uncommanded Change"),
		[ALARM_TYPE_GAP] = NC_("alarm type", "Gap"),
		[ALARM_TYPE_CARD] = NC_("alarm type", "Card"),
		[ALARM_TYPE_STORE] = NC_("alarm type", "Store"),
		[ALARM_TYPE_CLOCK] = NC_("alarm type", "Clock"),
		[ALARM_TYPE_LOW_LOW] = NC_("alarm type", "Very Low"),
		[ALARM_TYPE_LOW] = NC_("alarm type", "Low"),
		[ALARM_TYPE_HIGH] = NC_("alarm type", "High"),
		[ALARM_TYPE_HIGH_HIGH] = NC_("alarm type", "Very High"),
		[ALARM_TYPE_RATE] = NC_("alarm type", "Rate of Change"),
		[ALARM_TYPE_FROZEN] = NC_("alarm type", "Frozen"),
		[ALARM_TYPE_RANGE] = NC_("alarm type", "Out of Range"),
		[ALARM_TYPE_COMMUNICATION] = NC_("alarm type", "Communication"),
		[ALARM_TYPE_UPLINK] = NC_("alarm type", "Link to the Centre Down"),
		[ALARM_TYPE_NOTE] = NC_("alarm type", "Note from the Centre"),
	};

	return by_number("alarm type", words, ARRAY_SIZE(words), type);
}

const char *soe_clock_word(int64_t clock)
{
	static const char *const words[] = {
		[CLOCK_STATE_UNKNOWN] = NC_("clock", "Unknown"),
		[CLOCK_STATE_UNSYNCED] = NC_("clock", "Not Synchronised"),
		[CLOCK_STATE_SYNCED] = NC_("clock", "Synchronised"),
	};

	return by_number("clock", words, ARRAY_SIZE(words), clock);
}

const char *soe_action_word(const char *action)
{
	static const struct word words[] = {
		{ "stuck", NC_("action", "Stuck") },
		{ "both", NC_("action", "Both Contacts") },
		{ "begin", NC_("action", "Began") },
		{ "end", NC_("action", "Ended") },
		{ "raise", NC_("action", "Raised") },
		{ "clear", NC_("action", "Cleared") },
		{ "acknowledge", NC_("action", "Acknowledged") },
		{ "shelve", NC_("action", "Shelved") },
		{ "unshelve", NC_("action", "Unshelved") },
		{ "suppress", NC_("action", "Suppressed") },
		{ "unsuppress", NC_("action", "No Longer Suppressed") },
		{ "inhibit", NC_("action", "Inhibited") },
		{ "uninhibit", NC_("action", "Back in Service") },
		{ "reset", NC_("action", "Reset") },
		{ "first-out", NC_("action", "First Out") },
		{ "rearm", NC_("action", "Rearmed") },
		{ "silence", NC_("action", "Silenced") },
		{ "counter-reset", NC_("action", "Counter Reset") },
		{ "select", NC_("action", "Selected") },
		{ "operate", NC_("action", "Operated") },
		{ "confirm", NC_("action", "Confirmed") },
		{ "fail", NC_("action", "Failed") },
		{ "cancel", NC_("action", "Cancelled") },
		{ "refuse", NC_("action", "Refused") },
		{ "place-permit", NC_("action", "Permit Placed") },
		{ "lift-permit", NC_("action", "Permit Lifted") },
		{ "load", NC_("action", "Loaded") },
		{ "reload", NC_("action", "Reloaded") },
		{ "add", NC_("action", "Point Added") },
		{ "set", NC_("action", "Point Changed") },
		{ "remove", NC_("action", "Point Removed") },
		{ "import", NC_("action", "Points Imported") },
		{ "missing", NC_("action", "Missing") },
		{ "present", NC_("action", "Present") },
		{ "unpowered", NC_("action", "Unpowered") },
		{ "powered", NC_("action", "Powered") },
		{ "masked", NC_("action", "Noisy Line Masked") },
		{ "scan-off", NC_("action", "Taken Off Scan") },
		{ "scan-on", NC_("action", "Put on Scan") },
		{ "step", NC_("action", "Stepped") },
		{ "synced", NC_("action", "Synchronised") },
		{ "unsynced", NC_("action", "Not Synchronised") },
	};

	return by_key("action", words, ARRAY_SIZE(words), action);
}

const char *soe_cause_word(const char *cause)
{
	static const struct word words[] = {
		{ "command", NC_("cause", "Command") },
		{ "work-permit", NC_("cause", "Work Permit") },
		{ "fault", NC_("cause", "Fault") },
		{ "unknown", NC_("cause", "Unknown") },
		{ "expired", NC_("cause", "Time Ran Out") },
		{ "configuration", NC_("cause", "Configuration Changed") },
		{ "write-failed", NC_("cause", "Write Failed") },
		{ "no-feedback", NC_("cause", "No Feedback") },
		{ "interrupted", NC_("cause", "Interrupted") },
		{ "too-late", NC_("cause", "Too Late") },
		{ "overflow", NC_("cause", "Overflow") },
		{ "masked", NC_("cause", "Noisy Line") },
		{ "stalled", NC_("cause", "Recorder Held Up") },
		{ "card-missing", NC_("cause", "Card Missing") },
		{ "communication", NC_("cause", "Communication Lost") },
		{ "off-scan", NC_("cause", "Off Scan") },
		{ "line-unavailable", NC_("cause", "Line Unavailable") },
		{ "reboot", NC_("cause", "Machine Restarted") },
		{ "stopped", NC_("cause", "Recorder Stopped") },
		{ "unclean-reboot", NC_("cause", "Machine Went Down") },
		{ "killed", NC_("cause", "Recorder Went Down") },
		{ "unclean-stop", NC_("cause", "Unclean Stop") },
		{ "ring-lost", NC_("cause", "Buffer Lost") },
		{ "unknown-card", NC_("cause", "Unknown Card") },
		{ "store-failing", NC_("cause", "Store Failing") },
		{ "store-damaged", NC_("cause", "Store Damaged") },
		{ "store-restored", NC_("cause", "Store Restored") },
	};

	return by_key("cause", words, ARRAY_SIZE(words), cause);
}

const char *soe_card_state_word(const char *state)
{
	static const struct word words[] = {
		{ "ok", NC_("card state", "OK") },
		{ "missing", NC_("card state", "Missing") },
		{ "unpowered", NC_("card state", "Unpowered") },
		{ "lost", NC_("card state", "Communication Lost") },
		{ "off-scan", NC_("card state", "Off Scan") },
	};

	return by_key("card state", words, ARRAY_SIZE(words), state);
}

static const struct {
	enum quality quality;
	const char *word;
	const char *meaning;
} qualities[] = {
	{ QUALITY_THREADED, NC_("quality", "Threaded"),
	  N_("Threaded: the time may be a little later than the change.") },
	{ QUALITY_POLLED, NC_("quality", "Polled"),
	  N_("Polled: the time is that of the sample that first showed it.") },
	{ QUALITY_LATE, NC_("quality", "Late"),
	  N_("Late: it arrived after later events, but its time is true.") },
	{ QUALITY_INFERRED, NC_("quality", "Inferred"),
	  N_("Inferred: it changed while nothing recorded, and the time is when that was noticed.") },
	{ QUALITY_INVALID, NC_("quality", "Invalid"), N_("Invalid: the value may mean nothing.") },
	{ QUALITY_TEST, NC_("quality", "Test"), N_("Test: the point is in test mode.") },
};

static char *list_qualities(unsigned int quality, bool explained)
{
	GString *text = g_string_new(NULL);

	for (size_t i = 0; i < ARRAY_SIZE(qualities); i++) {
		if (!(quality & qualities[i].quality))
			continue;
		if (text->len)
			g_string_append(text, explained ? "\n" : ", ");
		g_string_append(text, explained ? _(qualities[i].meaning) :
						  g_dpgettext2(NULL, "quality", qualities[i].word));
	}
	return g_string_free(text, false);
}

char *soe_quality_text(unsigned int quality)
{
	return list_qualities(quality, false);
}

char *soe_quality_explanation(unsigned int quality)
{
	return list_qualities(quality, true);
}

char *soe_time_of_day_text(int64_t ns, unsigned int digits)
{
	char buffer[TIME_TEXT_SIZE];
	const char *time = strchr(time_format(ns, digits, false, buffer), ' ') + 1;

	return g_strndup(time, strspn(time, "0123456789:."));
}

char *soe_time_text(int64_t ns, unsigned int digits)
{
	char buffer[TIME_TEXT_SIZE];
	const char *time = strchr(time_format(ns, digits, false, buffer), ' ') + 1;

	return g_strndup(buffer, time - buffer + strspn(time, "0123456789:."));
}

static char *put_decimal_mark(char *number)
{
	return g_strdelimit(number, ".", scale_decimal_mark());
}

char *soe_number_text(double number)
{
	return put_decimal_mark(g_strdup_printf("%.15g", number));
}

char *soe_duration_text(int64_t ns)
{
	char buffer[TIME_TEXT_SIZE];
	GString *text = g_string_new(duration_format(ns, buffer));

	g_string_replace(text, " us", " µs", 1);
	return put_decimal_mark(g_string_free(text, false));
}

char *soe_reading_text(double reading, int decimals, const char *unit)
{
	g_autofree char *number = NULL;

	if (isnan(reading))
		return g_strdup(NOTHING);
	/* Adding 0 takes the sign off a negative zero. */
	if (decimals >= 0)
		number = g_strdup_printf("%.*f", decimals, reading + 0.0);
	else
		number = g_strdup_printf("%.*g", fabs(reading) < 1e6 - 1 ? 6 : 15, reading + 0.0);
	return g_strjoin(" ", put_decimal_mark(number), text_is_empty(unit) ? NULL : unit, NULL);
}

char *soe_point_value_text(const SoePoint *point)
{
	if (*point->state)
		return g_strdup(point->state);
	return soe_reading_text(point->reading, point->row->decimals, point->row->unit);
}
