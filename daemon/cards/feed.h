/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The source for polled devices. Another process, the feeder, reads them; what it hands over waits
 * here for its turn among the edges. It never holds the watermark back, so a reading that comes
 * after its moment is logged as of its arrival.
 */
#pragma once

#include "source.h"

int feed_source_new(struct recorder *recorder, struct clock *clock, struct source **source);
/* Drops what is waiting, as its positions are those of the list before. @cards are borrowed. */
int feed_configure(struct source *source, struct card *cards, size_t count,
		   const struct point_list *points);
/* The device of the point at @position, or NULL unless that is one to poll. */
const struct card *feed_find_device(const struct source *source, size_t position);

/* What is added counts only once it is accepted. Adding fails with -EINVAL, -ENOBUFS or -ENOMEM. */
int feed_add_reading(struct source *source, size_t position, int64_t mono_ns, double value,
		     int64_t now_ns, struct error *error);
/* @device is a card's place in the configuration. @problem is "" if it answers. */
int feed_add_news(struct source *source, size_t device, const char *problem,
		  const struct statistics *statistics, int64_t now_ns, struct error *error);
/*
 * Accepting, even of nothing, is also the sign that the feeder is alive. A device whose readings
 * are long overdue is then lost until one comes, whatever the news of it.
 */
void feed_accept(struct source *source, int64_t now_ns);
void feed_reject(struct source *source);

/* Every device is lost, for a reason that must outlive the source. */
void feed_abandon(struct source *source, const char *why);
/* Why nobody is polling, or NULL if somebody is or may be about to. */
const char *feed_problem(const struct source *source);
/* A device that is put on scan while nobody is polling is lost from the start. */
void feed_review(struct source *source);
