/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the parts of the bus service share. */
#pragma once

#include "../station.h"
#include "client/wire.h"
#include "user-name.h"

/* The properties of each kind of object, gathered when asked for. sd-bus has int for a boolean. */
struct recorder_properties {
	const char *version, *station, *config_file, *store_directory, *store_id, *store_problem,
		*clock, *uplink, *uplink_problem;
	uint32_t revision, points, alarms, unacknowledged, clock_error_us;
	int commands_enabled, provisional, horn;
	int64_t started;
	uint64_t first_id, last_id, store_bytes, store_limit_bytes, lost_edges, ring_records,
		ring_used, uplink_backlog, last_note;
	const char *const *cards;
	const char *card_list[CARDS_MAX + 1];
};

struct point_properties {
	const struct point *point;
	const char *tag, *description, *card, *line, *group, *priority, *mode, *colour, *role,
		*output, *type, *unit;
	const char *state, *alarm_state, *permit, *command;
	const char *const *states, *const *line_names;
	const char *state_list[POINT_VALUES_MAX + 1], *line_name_list[POINT_BITS_MAX + 1];
	uint32_t position;
	int off_normal, provisional;
	struct point_view view;
	double reading;
	int64_t reading_ns;
};

struct card_properties {
	const char *name, *chip, *label, *device, *driver, *capture, *state, *problem;
	uint32_t position, lines, points, poll_hz;
	int32_t supervision_line;
	uint32_t supervision_level;
	const char *link;
	char link_text[POINT_CELL_MAX];
	uint32_t address, scan_ms;
	const struct statistics *statistics;
};

#define PROPERTY(name, type, owner, member, flags) \
	SD_BUS_PROPERTY(name, type, NULL, offsetof(struct owner##_properties, member), flags)
#define TOLD SD_BUS_VTABLE_PROPERTY_EMITS_CHANGE

/* What clients were last told. */
struct told {
	char store_id[STORE_ID_SIZE];
	uint64_t last_id;
	uint64_t last_seq;
	int64_t properties_ns;
	uint64_t view_changes, alarm_changes, card_changes;
	size_t next_point;
	bool provisional;
	enum clock_state clock;
	uint8_t card_states[CARDS_MAX];

	uint64_t reading_changes;
	size_t next_reading; /* the position that a round of them has got to; 0 between rounds */
	int64_t round_ns, readings_due_ns;
};

/* The process that polls the devices. Zeroed, there is none. */
struct feeder {
	char *name; /* its unique one on the bus */
	sd_bus_slot *departure;
	uint32_t revision; /* that it attached to */
	bool outdated; /* the configuration has been read again since */
	struct write *writes;
};

#define POSTPONED_MAX 16

/* A query that waits for a lull. */
struct postponed {
	sd_bus_message *message; /* NULL for a free place */
	int64_t due_ns; /* NS_NEVER once it is on its way again */
};

/* What the bus has yet to read. */
struct outflow {
	int socket_bytes;
	uint64_t queued; /* messages that did not fit there */
};

struct bus {
	struct station *station;
	bool session;
	sd_bus *connection; /* NULL while the bus is away */
	bool named;
	bool ready; /* the service manager has been told */
	sd_event_source *retry;
	struct outflow outflow; /* as the last turn left it */
	int64_t moved_ns; /* when the bus was last seen to read */
	char *store_directory;
	struct call *calls;
	struct postponed postponed[POSTPONED_MAX];
	struct told told;
	struct feeder feeder;

	struct recorder_properties recorder;
	struct point_properties point;
	struct card_properties card;
} _designated_;

/* connection.c */

/* Whether the bus is behind with reading, so that signals are to wait. */
bool bus_is_congested(const struct bus *bus);
/* Returns 0, or the refusal of a call that would add a large reply to a congested bus. */
int bus_check_room(const struct bus *bus, sd_bus_error *error);
/* That of the configuration in force, even if it is not on disk yet. */
uint32_t bus_revision(const struct bus *bus);

/* queries.c */
extern const sd_bus_vtable query_vtable[];
int64_t publish_events(struct bus *bus, int64_t now_ns);
/* For a reply that may be large. */
int bus_new_reply(struct bus *bus, sd_bus_message *call, sd_bus_message **reply,
		  sd_bus_error *error);
/* Refuses a call because the store could not be read, and lets the ledger know. */
int bus_fail_read(struct bus *bus, int code, const struct error *failure, sd_bus_error *error);

static inline size_t bus_page_limit(uint32_t limit, size_t max)
{
	return limit && limit < max ? limit : max;
}

/* history.c */
extern const sd_bus_vtable history_vtable[];
void publish_history(struct bus *bus);

/* objects.c */
int objects_add(struct bus *bus);
int64_t publish_properties(struct bus *bus, int64_t now_ns);
void publish_configuration(struct bus *bus, const struct config *old);

/* point-object.c and card-object.c */
extern const sd_bus_vtable point_vtable[], card_vtable[];
/* Both fill the bus's properties of their kind, which is what those tables read. */
void gather_point(struct bus *bus, size_t position);
void gather_card(struct bus *bus, size_t position);
/* Appends the cells that are not empty, as "a{ss}". */
int append_cells(sd_bus_message *reply, const struct point *point);

/* lull.c */

/* A filter for the connection. */
int lull_await(sd_bus_message *message, void *context, sd_bus_error *error);
/* Returns when to call again, or NS_NEVER. */
int64_t lull_release(struct bus *bus, int64_t now_ns);
void lull_abandon(struct bus *bus);

/* readings.c */
extern const sd_bus_vtable readings_vtable[];
int64_t publish_readings(struct bus *bus, int64_t now_ns);

/* feeder.c */
extern const sd_bus_vtable feed_vtable[];
/* Its devices are lost and its commands fail, for a reason that is a literal. */
void feeder_drop(struct bus *bus, const char *why);
/* Forgets it, and tells nobody. */
void feeder_done(struct feeder *feeder);
int feeder_write(void *context, const struct drive *drive, uint64_t number, struct error *error);
void feeder_tell_scan(struct bus *bus, const char *name);
void feeder_tell_configuration(struct bus *bus);

/* scan-list.c */
int scan_list_append(const struct station *station, sd_bus_message *reply);

/* changes.c */
struct call;
extern const sd_bus_vtable change_vtable[];
/* A config_warn_fn for a call, and the reply that passes the warnings on. */
void call_keep_warning(void *context, const char *text);
int call_reply_revision(struct call *call);

/* uplink.c */
extern const sd_bus_vtable uplink_vtable[];

/* authority.c */

/* What polkit is asked about. */
enum action {
	ACTION_ACKNOWLEDGE,
	ACTION_OPERATE,
	ACTION_CONFIGURE,
	ACTION_FEED, /* is not asked about: it is for one user, and no password will do */
	ACTION_UPLINK, /* likewise */
};

/* A call that has to wait, from its arrival to its answer. */
struct call {
	struct bus *bus;
	sd_bus_message *message;
	enum action action;
	void (*proceed)(struct call *call);
	uid_t uid;
	char user[USER_SIZE];
	sd_bus_slot *question; /* to the bus or to polkit */
	sd_event_source *lookup; /* of the user's name */
	int64_t complete_ns; /* the answer to Sync */
	struct request request;
	struct point_edit edit;
	uint32_t seen_revision; /* the one that an import was compared with, or 0 */
	struct pack warnings; /* texts */
	struct waiter waiter;
	struct call *next;
} _designated_;

/* Returns NULL, with @error set, if too many are waiting. */
struct call *call_new(struct bus *bus, sd_bus_message *message, sd_bus_error *error);
void call_free(struct call *call);
/* Finds out who calls and whether they may. Then calls @proceed, or refuses and frees the call. */
void call_authorise(struct call *call);
/* Drops the calls that still wait to be authorised. */
void calls_abandon(struct bus *bus);
