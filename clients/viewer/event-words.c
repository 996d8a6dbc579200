// SPDX-License-Identifier: GPL-2.0-or-later
#include "event-words.h"

#include "words.h"

/* Takes @part. */
static void add(GString *text, const char *separator, char *part)
{
	if (*part)
		g_string_append_printf(text, "%s%s", text->len ? separator : "", part);
	g_free(part);
}

static bool is_recorders(const char *tag)
{
	return g_str_has_prefix(tag, RECORDER_TAG_PREFIX);
}

/* Those of the recorder's own alarms are soed's words, and not the plant's. */
static char *description_of(const char *tag, const char *description)
{
	static const char card[] = RECORDER_TAG_PREFIX "card.";
	static const char *const own[] = {
		NC_("subject", "Recording"),	  NC_("subject", "Event store"),
		NC_("subject", "System clock"),	  NC_("subject", "Link to the control centre"),
		NC_("subject", "Control centre"), NULL,
	};

	if (*description && g_str_has_prefix(tag, card))
		return g_strdup_printf(_("Card %s"), tag + strlen(card));
	if (is_recorders(tag) && g_strv_contains(own, description))
		return g_strdup(g_dpgettext2(NULL, "subject", description));
	return g_strdup(description);
}

char *soe_event_description(const struct event *event)
{
	return description_of(event_text(event, FIELD_TAG), event_text(event, FIELD_DESCRIPTION));
}

/* soed's own sentences are in English, so for others what kind of news it is comes first. */
static char *message_text(const struct event *event)
{
	const char *language = g_get_language_names()[0];
	const char *word = event_has(event, FIELD_ACTION) ? soe_action_word(event->action) :
							    soe_kind_word(event->kind);
	char *text;

	if (!event_has(event, FIELD_MESSAGE))
		return g_strdup(word);
	if (*language != 'C' && !g_str_has_prefix(language, "en"))
		return g_strdup_printf("%s: %s", word, event->message);
	text = g_strdup(event->message);
	if (!event_has(event, FIELD_TAG) || !g_str_has_prefix(text, event->tag))
		*text = g_ascii_toupper(*text);
	return text;
}

static char *gap_text(const struct event *event)
{
	const char *cause = soe_cause_word(event_text(event, FIELD_CAUSE));
	g_autofree char *span = NULL;
	int64_t span_ns;

	if (!event_has(event, FIELD_SINCE) || !event_has(event, FIELD_UNTIL) ||
	    __builtin_sub_overflow(event->until, event->since, &span_ns) || span_ns < 0)
		return g_strdup_printf(_("Events may be missing: %s"), cause);
	span = soe_duration_text(span_ns);
	/* Translators: a length of time, and a cause. */
	return g_strdup_printf(_("Events may be missing for %s: %s"), span, cause);
}

static char *alarm_text(const struct event *event)
{
	const char *action = event_text(event, FIELD_ACTION);
	bool of_state = event->alarm_type == ALARM_TYPE_STATE;

	if (streq(action, "first-out") && !event_has(event, FIELD_FIRST_OUT))
		return g_strdup(_("May have been first out"));
	if (streq(action, "first-out"))
		return g_strdup(event->first_out ? _("Was first out") : _("Was not first out"));
	if (streq(action, "silence"))
		return g_strdup(soe_action_word(action));
	if (!event_has(event, FIELD_ALARM_TYPE))
		return message_text(event);
	if (streq(action, "raise"))
		return g_strdup(of_state && event_has(event, FIELD_STATE) ?
					event->state :
					soe_alarm_type_word(event->alarm_type));
	if (of_state)
		return g_strdup(soe_action_word(action));
	return g_strdup_printf("%s: %s", soe_alarm_type_word(event->alarm_type),
			       soe_action_word(action));
}

static char *fact_text(const struct event *event)
{
	const char *state = event_text(event, FIELD_STATE);

	switch (event->kind) {
	case KIND_INITIAL:
		return g_strdup_printf(_("%s at first reading"), state);
	case KIND_CHANGE:
		return event_has(event, FIELD_MESSAGE) ? message_text(event) : g_strdup(state);
	case KIND_GLITCH:
		return g_strdup_printf(_("Glitch, still %s"), state);
	case KIND_UNSTABLE:
		return g_strdup(_("The contact does not settle"));
	case KIND_GAP:
		return gap_text(event);
	case KIND_ALARM:
		return alarm_text(event);
	case KIND_START:
		return g_strdup(event_has(event, FIELD_CAUSE) ?
					_("Recorder started after an unclean stop") :
					_("Recorder started"));
	case KIND_STOP:
		return g_strdup(_("Recorder stopped"));
	default:
		return message_text(event);
	}
}

static void add_measures(GString *text, const struct event *event)
{
	const char *unit = event_text(event, FIELD_UNIT);

	if (event_has(event, FIELD_TRAVEL_NS)) {
		g_autofree char *travel = soe_duration_text(event->travel_ns);

		add(text, " · ", g_strdup_printf(_("Travel %s"), travel));
	}
	if (event_has(event, FIELD_READING))
		add(text, " · ", soe_reading_text(event->reading, -1, unit));
	if (event_has(event, FIELD_LIMIT)) {
		g_autofree char *limit = soe_reading_text(event->limit, -1, unit);

		add(text, " · ",
		    g_strdup_printf(event->alarm_type == ALARM_TYPE_RATE ? _("Limit %s a second") :
									   _("Limit %s"),
				    limit));
	}
	if (event_has(event, FIELD_CURRENT))
		add(text, " · ", soe_reading_text(event->current, -1, unit));
}

char *soe_event_sentence(const struct event *event)
{
	GString *text = g_string_new(NULL);

	add(text, "", fact_text(event));
	add_measures(text, event);
	if (event->kind == KIND_CHANGE && event_has(event, FIELD_CAUSE))
		add(text, " · ", g_strdup(soe_cause_word(event->cause)));
	add(text, " · ", g_strdup(event_text(event, FIELD_USER)));
	add(text, ": ", g_strdup(event_text(event, FIELD_COMMENT)));
	text_make_printable(text->str);
	return g_string_free(text, false);
}

static void add_interval(GString *text, const struct event *event)
{
	g_autofree char *since = soe_time_text(event->since, 3);
	g_autofree char *until = soe_time_text(event->until, event->kind == KIND_GAP ? 3 : 0);

	if (event_has(event, FIELD_SINCE))
		add(text, " · ", g_strdup_printf(_("Since %s"), since));
	if (event_has(event, FIELD_UNTIL))
		add(text, " · ", g_strdup_printf(_("Until %s"), until));
}

/* Its sentence says what is wrong with the recorder, and only its message why. */
static bool has_untold_reason(const struct event *event)
{
	return event->kind == KIND_GAP ||
	       (event->kind == KIND_ALARM && is_recorders(event_text(event, FIELD_TAG)) &&
		streq(event_text(event, FIELD_ACTION), "raise"));
}

char *soe_event_particulars(const struct event *event)
{
	GString *text = g_string_new(NULL);

	if (event_has(event, FIELD_CARD))
		add(text, " · ", g_strdup_printf(_("Card %s"), event->card));
	if (event_has(event, FIELD_LINE))
		add(text, " · ", g_strdup_printf(_("Line %s"), event->line));
	if (event->edges > 1) {
		g_autofree char *bounce = soe_duration_text(event->bounce_ns);

		add(text, " · ", g_strdup_printf(_("Bounced for %s"), bounce));
	}
	if (event_has(event, FIELD_UNCERTAINTY_NS)) {
		g_autofree char *span = soe_duration_text(event->uncertainty_ns);

		add(text, " · ", g_strdup_printf(_("May have happened up to %s earlier"), span));
	}
	add_interval(text, event);
	if (event->clock == CLOCK_STATE_UNSYNCED)
		add(text, " · ", g_strdup(_("The clock was not synchronised")));
	if (has_untold_reason(event))
		add(text, "\n", message_text(event));
	add(text, "\n", soe_quality_explanation(event->quality));
	return g_string_free(text, false);
}

char *soe_alarm_title(const SoeAlarm *alarm)
{
	g_autofree char *description = description_of(alarm->tag, alarm->description);
	char *title = g_strconcat(alarm->tag, *description ? " · " : "", description, NULL);

	text_make_printable(title);
	return title;
}

char *soe_alarm_condition(const SoeAlarm *alarm)
{
	/* What is set aside is listed with no message if nothing is wrong with it. */
	bool plain = alarm->type == ALARM_TYPE_STATE ||
		     (alarm_is_blocked(alarm->state) && !*alarm->message);

	if (alarm->type == ALARM_TYPE_CARD && alarm->active)
		return g_strdup(soe_card_state_word(
			streq(alarm->message, "missing") ? "missing" : "unpowered"));
	return g_strdup(plain ? alarm->message : soe_alarm_type_word(alarm->type));
}
