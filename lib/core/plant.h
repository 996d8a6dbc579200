/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The recorder's model of the plant. Private to lib/core.
 *
 * It lives at two times. The filters, ahead of the order queue, are at recorder.now. Values,
 * alarms, groups and commands, behind the queue, are at recorder.turn.
 */
#pragma once

#include "core/chatter.h"
#include "core/filter.h"
#include "core/measure.h"
#include "core/notice.h"
#include "core/order.h"
#include "core/request.h"
#include "core/view.h"

#define MESSAGE_SIZE 512

/* The slots of a channel's alarms: those of every point, then those of readings or of a device. */
#define DEVICE_ALARMS (POINT_ALARMS + 1)
#define READING_ALARMS (POINT_ALARMS + ALARM_TYPE_RANGE - ALARM_TYPE_LOW_LOW + 1)

/* These numbers are in the store. */
enum item_type {
	TIMER_DELAY,
	TIMER_SHELF,
	TIMER_CHATTER,
	TIMER_COMMAND,
	TIMER_SETTLE,
	TIMER_LEVEL,
	TIMER_FORMULA, /* these two serve all points, and are kept by the clock's monitor */
	TIMER_PERIOD,
	TIMERS,

	ITEM_OUTCOME = 16,
	ITEM_NOTICE,
	ITEM_REVIEW, /* a new point list is in force */
	ITEM_REQUEST,
	ITEM_READING,
	ITEM_DEVICE, /* it is lost, or answers */
	ITEM_BLIND,
	ITEM_MOVEMENT, /* a breaker's first edge comes next */
};

/* What waits in the order queue: a timer as it is, anything else as the head of an item. */
struct turn {
	struct order_entry entry;
	enum item_type type;
	struct channel *channel; /* may be NULL for an item */
};

struct item {
	struct turn turn;
	struct outcome outcome; /* @at is set for every type */
	struct pack notice; /* an event */
	enum fault fault;
	struct request *request;
	struct measured reading;
	struct item *next_spare;
};

struct alarm {
	enum alarm_state state;
	bool condition;
	enum priority priority;
	uint64_t occurrence;
	uint64_t count;
	int64_t time_ns;
};

struct command {
	enum command_phase phase;
	int bit;
	unsigned int value;
	double setpoint;
	uint64_t number;
	int64_t accepted_ns;
	int64_t pulse_end_ns;
	char *user;
};

/* The state of a point. A fault of the recorder has a channel too, for the sake of its alarm. */
struct channel {
	const struct point *point;
	enum alarm_type own_type; /* of alarms[0] */
	size_t position;
	struct card *card; /* NULL if it has none, as a calculated point */
	bool unsaved;
	bool changed;

	/* Ahead of the queue */
	struct filter filter;
	struct heap_node deadline;
	struct heap_node hold;
	unsigned int known; /* bits whose level is known */
	unsigned int masked; /* bits that are sampled for their noise */
	int64_t masked_since_ns; /* UTC */
	bool faulty; /* what the recorder was last told of a fault */
	int64_t faulty_since_ns; /* UTC */
	uint64_t glitches;
	uint64_t lost_edges;

	/* Behind it */
	int value; /* the last valid one, or -1 */
	int seen; /* the last one, valid or not, or -1 */
	int64_t since_ns;
	unsigned int quality;
	uint64_t changes;
	struct turn timers[TIMERS];
	struct chatter chatter;
	uint64_t chattered; /* changes counted instead of stored; 0 unless it chatters */

	bool alarming; /* the value calls for an alarm, on-delay aside */
	bool suppressed;
	size_t alarm_count; /* of slots in use; it never falls */
	struct alarm alarms[READING_ALARMS];
	struct channel *suppressor;
	int suppressing_value; /* -1 for any that is off-normal */
	struct channel *first_suppressed, *next_suppressed;

	struct group *group;
	struct channel *next_member;
	bool stepped; /* tripped, after the steps that its group still has waiting */
	bool tripped;
	bool first_out;

	struct command command;
	char *permit;
	struct channel *feedback;
	int feedback_value; /* -1 for the value that is commanded */
	struct channel *first_output, *next_output; /* those that have one feedback */

	struct operand *first_use; /* in formulas */
	struct load load;
	struct measure measure;
};

/* A fault of the recorder, with a made-up point to name it. */
struct monitor {
	struct channel channel;
	struct point point;
	char tag[sizeof(RECORDER_TAG_PREFIX "card.") + CARD_NAME_MAX];
	char description[sizeof("Card ") + CARD_NAME_MAX];
};

struct terminal {
	struct channel *channel;
	unsigned int bit;
};

/* Its monitor's filter reads the supervision line, with 1 for "down". */
struct card {
	struct monitor monitor;
	struct card_settings settings;
	struct terminal *terminals; /* by line */
	size_t terminal_count;
	bool missing;
	bool unpowered;
	bool recovering; /* the supply is back, and the inputs are given time to follow */
	struct link link;
	struct channel *first_measured;
};

enum step_type {
	STEP_CLEARS,
	STEP_TRIPS,
	STEP_TRIPPED_UNSEEN, /* at a time that nobody knows */
	STEP_STANDS, /* it was in that state before the group looked */
	STEP_TRIPS_POLLED, /* between two readings */
	STEP_CONTENDS, /* it may have been the first to trip, and so may another */
	STEP_TYPES,
};

/* A member's move that its group cannot judge yet, as an earlier one may still come to light. */
struct step {
	struct channel *channel;
	enum step_type type;
	int64_t mono_ns;
	int64_t utc_ns;
	int64_t earliest_ns, latest_ns; /* both are @mono_ns, unless it was polled */
};

struct group {
	char name[POINT_NAME_MAX + 1];
	struct channel *first_member;
	size_t tripped;
	bool decided;
	bool has_readings; /* some member is digital and not wired */
	int64_t first_ns; /* the stamp of its first-out, or -1 if that is unknown */
	struct step *steps; /* by stamp */
	size_t step_count;
	size_t step_capacity;
	struct channel *blocker; /* the member last found with an earlier burst open */
};

struct span {
	int64_t start_ns, end_ns;
};

struct recorder {
	recorder_event_fn emit;
	void *context;
	bool failed;

	const struct point_list *points;
	struct settings settings; /* without its cards */
	struct channel **channels; /* the points by position, then the monitors */
	size_t channel_count;
	struct card **cards;
	size_t card_count;
	struct group **groups;
	size_t group_count;
	struct monitor gap, store, clock, uplink, note;

	struct stamp now;
	uint64_t rank; /* the last one given */
	struct heap deadlines; /* of the filters */
	struct order order;
	struct item *spare_items;

	struct stamp turn;
	struct stamp passed; /* the latest stamp that has gone out */
	size_t waiting_steps;
	uint64_t occurrence; /* the last number given */
	uint64_t silenced; /* the horn is silent for occurrences up to this one */
	uint64_t command; /* the last number given */
	uint64_t view_changes;
	uint64_t alarm_changes;
	uint64_t reading_changes;

	uint16_t *formulas; /* positions, each after those that it names */
	size_t formula_count;
	struct stamp woken; /* the turn for which they are to be evaluated */
	struct period_keeper keeper;
	struct span span; /* what the keeper last gave */
	bool running_out; /* no reading is to come */

	struct pack scratch;
};

static inline bool channel_is_monitor(const struct channel *channel)
{
	return channel->own_type != ALARM_TYPE_STATE;
}

/* Call for any change behind the queue, and for one that a view shows. */
static inline void channel_touch(struct recorder *recorder, struct channel *channel)
{
	channel->unsaved = channel->changed = true;
	recorder->view_changes++;
}

/* queue.c: the order queue and its timers */
struct item *queue_new_item(struct recorder *recorder, enum item_type type,
			    struct channel *channel);
void queue_add(struct recorder *recorder, struct item *item);
void queue_run(struct recorder *recorder);
/* Lets everything go, up to and including the last item of @channel; all items for NULL. */
void queue_flush(struct recorder *recorder, const struct channel *channel);
void queue_done(struct recorder *recorder);
void timer_start(struct recorder *recorder, struct channel *channel, enum item_type timer,
		 int64_t due_ns);
void timer_stop(struct recorder *recorder, struct channel *channel, enum item_type timer);
void recorder_emit(struct recorder *recorder, struct event *event);

static inline bool timer_is_running(const struct channel *channel, enum item_type timer)
{
	return order_entry_is_queued(&channel->timers[timer].entry);
}

static inline int64_t timer_due(const struct channel *channel, enum item_type timer)
{
	return channel->timers[timer].entry.place.key_ns;
}

/* recorder.c: ahead of the queue */
void channel_track_filter(struct recorder *recorder, struct channel *channel);
void channel_blind(struct recorder *recorder, struct channel *channel);

/* plant.c: what the plant is made of */
struct channel *recorder_find_channel(const struct recorder *recorder, const char *tag);
struct group *recorder_find_group(const struct recorder *recorder, const char *name);

/* channel.c: a point's value */
void channel_name_event(const struct channel *channel, struct event *event);
/* Starts an event of the channel at this turn. */
void channel_event(const struct recorder *recorder, const struct channel *channel, enum kind kind,
		   struct event *event);
bool channel_is_invalid(const struct channel *channel);
/* What is wrong with a point that has come to rest at @value, or NULL if that is an end state. */
const char *transit_message(const struct point *point, unsigned int value);
void channel_take_outcome(struct recorder *recorder, struct channel *channel,
			  const struct outcome *outcome);
void channel_take_value(struct recorder *recorder, struct channel *channel,
			const struct outcome *outcome);
void channel_take_level(struct recorder *recorder, struct channel *channel, unsigned int value,
			unsigned int quality);
void channel_end_chatter(struct recorder *recorder, struct channel *channel);
/* Logs at once the count of a point that is removed while it chatters. */
void channel_cut_chatter(struct recorder *recorder, struct channel *channel);
void channel_review(struct recorder *recorder, struct channel *channel);

/* annunciator.c: a channel's alarms */
enum alarm_type alarm_type_of(const struct channel *channel, size_t slot);
/* For an alarm of readings, or of a device. */
size_t alarm_slot_of(enum alarm_type type);
/* Takes more slots into use, as shelved or the like as the others are. */
void alarms_widen(struct channel *channel, size_t count);
/* Gives an input to one alarm and writes what came of it into @event. Returns whether anything did.
 */
bool alarm_drive(struct recorder *recorder, struct channel *channel, size_t slot,
		 enum alarm_input input, struct event *event);
/* The same for all of a channel's alarms; @event tells of its own. */
bool alarms_drive(struct recorder *recorder, struct channel *channel, enum alarm_input input,
		  struct event *event);
bool alarm_set_condition(struct recorder *recorder, struct channel *channel, size_t slot,
			 bool condition, struct event *event);
/* Emits an event of kind alarm. @message may be NULL for the action's own words. */
void alarm_emit(struct recorder *recorder, struct event *event, enum alarm_input input,
		const char *message);
/* Sets the condition, and logs that in an event of its own if it moves the alarm. */
void alarm_announce(struct recorder *recorder, struct channel *channel, size_t slot,
		    bool condition);
/* Follows the value. @cause is the event that brought it, or NULL if there is none. */
void alarm_follow_value(struct recorder *recorder, struct channel *channel, bool moved,
			struct event *cause);
void alarm_follow_suppressor(struct recorder *recorder, struct channel *channel);
void alarm_end_delay(struct recorder *recorder, struct channel *channel);
void alarm_end_shelf(struct recorder *recorder, struct channel *channel);
const char *alarm_message(const struct channel *channel, size_t slot);

/* first-out.c */
/* Follows the alarm's condition. @cause is the event that brought it, or NULL. */
void first_out_follow(struct recorder *recorder, struct channel *channel, struct event *cause);
/* Judges the steps up to @until_ns that no open burst can precede any more. */
void first_out_catch_up(struct recorder *recorder, int64_t until_ns);
void first_out_defer(struct recorder *recorder, struct group *group, struct step step);
/* Brings a group in line with its new members. */
void first_out_recount(struct recorder *recorder, struct group *group);

/* card.c */
void card_take_supervision(struct recorder *recorder, struct card *card, bool down);
void card_settle(struct recorder *recorder, struct channel *monitor);
/* Whether the value in an outcome can be believed. */
bool card_vouches(struct recorder *recorder, struct card *card, const struct outcome *outcome);

/* notice.c */
void notice_queue(struct recorder *recorder, struct channel *channel, enum fault fault,
		  const struct event *event);
void notice_take(struct recorder *recorder, const struct item *item);
void notice_masking(struct recorder *recorder, struct channel *channel, unsigned int masked);

/* request.c */
void request_take(struct recorder *recorder, struct request *request);
void request_sign(const struct request *request, struct event *event);

/* command.c */
typedef int request_fn(struct recorder *recorder, struct channel *channel, struct request *request);
request_fn command_select, command_operate, command_cancel, command_driven;
void command_log_request(struct recorder *recorder, const struct channel *channel,
			 const struct request *request, const char *action, const char *message);
/* A breaker and all its coils are one piece of plant: a permit or a command on any covers all. */
const struct channel *command_find_related(const struct channel *channel,
					   bool (*test)(const struct channel *));
void command_time_out(struct recorder *recorder, struct channel *channel);
/* Ends whatever command the channel has, as failed or cancelled. */
void command_call_off(struct recorder *recorder, struct channel *channel, const char *cause,
		      const char *message);
/* Writes the cause into a change. Returns whether nobody asked for it. */
bool command_explain(const struct channel *channel, struct event *change);
void command_follow_feedback(struct recorder *recorder, struct channel *feedback);

/* device.c */
request_fn device_scan;

/* permit.c */
request_fn permit_place, permit_lift;
/* The channel whose permit covers this one, or NULL. */
const struct channel *permit_find(const struct channel *channel);
/* Whether a permit that will cover the channel is waiting for its turn. */
bool permit_is_coming(const struct recorder *recorder, const struct channel *channel);
/* Tells of a permit whose point is leaving the list, as it may while the recorder is stopped. */
void permit_drop(struct recorder *recorder, const struct channel *channel);
