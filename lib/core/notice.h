/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the recorder is told beside edges: news of cards, and of the recorder itself.
 *
 * All of it happens at recorder_now(), and takes its turn in the order queue.
 */
#pragma once

#include "core/alarm.h"
#include "core/recorder.h"

enum fault {
	FAULT_NONE,
	FAULT_BEGINS,
	FAULT_ENDS,
	FAULT_PASSED, /* it is over, and its alarm waits only to be acknowledged */
	FAULT_COUNT,
};

/* Copies an event that was made with the stamp of recorder_now(). */
void recorder_notice(struct recorder *recorder, const struct event *event);
/* The same, with its effect on one of the recorder's own alarms, other than a card's. */
void recorder_fault(struct recorder *recorder, enum alarm_type type, enum fault fault,
		    const struct event *event);
/* Whether a fault has begun and not ended, and at which UTC. @since_ns may be NULL. */
bool recorder_has_fault(const struct recorder *recorder, enum alarm_type type, int64_t *since_ns);

/* Edges of a card may be lost from now on. Its inputs are invalid until their levels are given. */
void recorder_blind(struct recorder *recorder, unsigned int card);
/* The card has been let go, and whoever masked its noisy lines will not unmask them. */
void recorder_unmask(struct recorder *recorder, unsigned int card);
/* Blinds the card and raises its alarm. Saying either of these twice changes nothing. */
void recorder_card_missing(struct recorder *recorder, unsigned int card, const char *problem);
void recorder_card_present(struct recorder *recorder, unsigned int card);
