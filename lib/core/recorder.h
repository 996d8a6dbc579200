/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The recorder: edges in, events out, in true order.
 *
 *	input -> filter -> order queue -> points, alarms, first-out, commands -> event
 *
 * It does no I/O and reads no clock. What comes out depends on the inputs and their stamps alone,
 * never on how they are cut into batches or on when recorder_advance() is called.
 */
#pragma once

#include "core/event.h"
#include "core/input.h"
#include "core/point-list.h"
#include "core/settings.h"

struct recorder;

/* The event lasts until the call returns. It has no id, boot or store id yet. */
typedef void (*recorder_event_fn)(void *context, const struct event *event);

struct recorder *recorder_new(recorder_event_fn emit, void *context);
void recorder_free(struct recorder *recorder);
DEFINE_CLEANUP(struct recorder *, recorder_free)

/*
 * Puts a checked point list in force, which must outlive its use; so must the list before, until
 * this returns. A point that keeps its tag keeps its alarms, and with its wiring its open burst.
 * Fails only with -ENOMEM, after which the recorder can only be freed.
 */
int recorder_configure(struct recorder *recorder, const struct point_list *points,
		       const struct settings *settings);
/* Returns the card's number, good until the next recorder_configure(), or -ENOENT. */
int recorder_find_card(const struct recorder *recorder, const char *name);

/* Inputs come in the order of their stamps. A line's first is an INPUT_LEVEL. */
void recorder_input(struct recorder *recorder, const struct input *input);
/* Promises that no input before @watermark is still to come. */
void recorder_advance(struct recorder *recorder, struct stamp watermark);
/* The latest stamp that the recorder has been given. */
struct stamp recorder_now(const struct recorder *recorder);
/*
 * The monotonic time before which every input has given its events. What a timer has yet to make of
 * them, such as an on-delay, is not counted.
 */
int64_t recorder_complete_ns(const struct recorder *recorder);
/* The monotonic time at which recorder_advance() may next have work, or NS_NEVER. */
int64_t recorder_deadline(const struct recorder *recorder);
/* For the end of a trace: the last levels hold, until every timer has run out. */
void recorder_run_out(struct recorder *recorder);
/* Returns -ENOMEM once memory has run out. Events are missing from then on, so do not commit. */
int recorder_health(const struct recorder *recorder);
