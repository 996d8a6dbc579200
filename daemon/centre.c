// SPDX-License-Identifier: GPL-2.0-or-later
#include "centre.h"

#include <errno.h>

#include "client/wire.h"
#include "core/notice.h"
#include "core/view.h"
#include "station.h"
#include "system/log.h"

#define SILENCE_NS (3 * UPLINK_REPORT_PERIOD_NS)
#define NOT_RUNNING "soe-uplink is not running, or does not answer"

static void set_problem(struct centre *centre, const char *problem, int64_t now_ns)
{
	if (!centre_is_down(centre))
		centre->down_since_ns = now_ns;
	error_set(&centre->problem, 0, "%s", problem);
	text_make_printable(centre->problem.text);
}

void centre_configure(struct centre *centre, const struct config *config, int64_t now_ns)
{
	struct uplink_policy policy = uplink_policy_read(config->text);

	if (policy.configured != centre->policy.configured) {
		*centre = (struct centre){};
		set_problem(centre, policy.configured ? NOT_RUNNING : "", now_ns);
	}
	centre->policy = policy;
}

bool centre_hear(struct centre *centre, const char *problem, uint64_t backlog, int64_t now_ns)
{
	bool was_down = centre_is_down(centre);

	if (!centre->policy.configured)
		return false;
	set_problem(centre, problem, now_ns);
	centre->heard_ns = now_ns;
	centre->backlog = backlog;
	return was_down != centre_is_down(centre);
}

static void move_alarm(struct station *station, bool down)
{
	const struct centre *centre = &station->centre;
	struct error message;
	struct event event;

	if (down)
		error_set(&message, 0, "down: %s", centre->problem.text);
	else
		error_set(&message, 0, centre->policy.configured ? "up" : "no longer configured");
	text_make_printable(message.text);
	event_init(&event, KIND_ALARM, recorder_now(station->recorder));
	event_set_text(&event, FIELD_ACTION, down ? "raise" : "clear");
	event_set_text(&event, FIELD_MESSAGE, message.text);
	recorder_fault(station->recorder, ALARM_TYPE_UPLINK, down ? FAULT_BEGINS : FAULT_ENDS,
		       &event);
}

int64_t centre_watch(struct station *station, int64_t now_ns)
{
	bool raised = recorder_has_fault(station->recorder, ALARM_TYPE_UPLINK, NULL);
	struct centre *centre = &station->centre;
	int64_t due_ns;

	if (centre->heard_ns && now_ns >= centre->heard_ns + SILENCE_NS)
		set_problem(centre, NOT_RUNNING, now_ns);
	if (!centre_is_down(centre)) {
		if (raised)
			move_alarm(station, false);
		return centre->policy.configured ? centre->heard_ns + SILENCE_NS : NS_NEVER;
	}

	if (raised)
		return NS_NEVER;
	/* However short the delay, soe-uplink is given the time to say its first word. */
	due_ns = centre->down_since_ns +
		 MAX(centre->policy.alarm_delay_ns, centre->heard_ns ? 0 : SILENCE_NS);
	if (now_ns < due_ns)
		return due_ns;
	move_alarm(station, true);
	return NS_NEVER;
}

/* The number and the note go to disk in one commit, so no kill can part them. */
void centre_take_note(struct station *station, uint64_t number, const char *user, const char *text)
{
	struct event event;

	if (number <= station->run.last_note)
		return;
	station->run.last_note = number;
	event_init(&event, KIND_NOTE, recorder_now(station->recorder));
	event_set_text(&event, FIELD_USER, user);
	event_set_text(&event, FIELD_COMMENT, text);
	recorder_fault(station->recorder, ALARM_TYPE_NOTE, FAULT_PASSED, &event);
}

int centre_check_allowed(const struct station *station, struct error *error)
{
	return station->centre.policy.remote_changes ? 0 :
						       error_set(error, -EPERM, UPLINK_NO_CHANGES);
}

static bool is_in_force(const struct config *config, const struct config *written)
{
	if (config->points.count != written->points.count)
		return false;
	for (size_t i = 0; i < config->points.count; i++)
		if (!point_same_cells(config->points.points[i], written->points.points[i]))
			return false;
	return true;
}

/* An engineer's work in progress is neither put in force from afar, nor overwritten. */
int centre_check_change(const struct station *station, const struct config *new,
			struct error *error)
{
	const struct config *config = station->config;
	_cleanup_(config_freep) struct config *written = NULL;
	const char *edited = NULL;
	struct alarm_totals alarms;

	if (!streq(config->text, new->text))
		edited = config->path;
	else if (config_load(config->path, &(struct config_options){}, &written, error) < 0 ||
		 !is_in_force(config, written))
		edited = config->points_path;
	if (edited)
		return error_set(error, -EPERM,
				 "%s has been edited at the station, and not yet reloaded", edited);
	if (uplink_policy_check_outputs(&config->points, &new->points, error) < 0)
		return -EPERM;
	recorder_total_alarms(station->recorder, &alarms);
	if (config->horn && alarms.horn)
		return uplink_policy_check_alarms(&config->points, &new->points, error);
	return 0;
}

void centre_log_refusal(struct station *station, const char *user, const char *comment,
			const char *why)
{
	struct error message;
	struct event event;

	log_error(0, MESSAGE_CONFIG_KEPT,
		  "A change by %s was refused; the old configuration stays in force: %s", user,
		  why);
	error_set(&message, 0, "Remote change refused: %s", why);
	text_make_printable(message.text);
	event_init(&event, KIND_CONFIG, recorder_now(station->recorder));
	event.priority = PRIORITY_NORMAL;
	event_set_text(&event, FIELD_ACTION, "refuse");
	event_set_text(&event, FIELD_MESSAGE, message.text);
	event_set_text(&event, FIELD_USER, user);
	event_set_text(&event, FIELD_COMMENT, comment);
	recorder_notice(station->recorder, &event);
}
