/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The points of a station, in the order of their file, and the rules that hold between them. */
#pragma once

#include <sys/types.h>

#include "core/point.h"

#define POINTS_MAX 4096
#define LINES_MAX 4096
#define BREAKER_CURRENTS_MAX 16

/* Starts zeroed. */
struct point_list {
	struct point **points;
	size_t count;
	uint16_t *by_tag; /* positions, sorted */
};

/* Where a list breaks a rule; the error has the cause. */
struct point_fault {
	size_t position;
	enum column column;
	ssize_t other; /* position of the point that it clashes with, or -1 */
};

/* What "TAG" or "TAG=STATE" in a cell names. */
struct point_reference {
	size_t position;
	int value; /* -1 if no state is given */
};

void point_list_done(struct point_list *list);

/* Takes a finished point, even if it fails: -E2BIG beyond POINTS_MAX, or -ENOMEM. */
int point_list_add(struct point_list *list, struct point *point);
/* Finds the first repeated tag, line used twice, bad reference or cycle, and returns -EINVAL. */
int point_list_check(const struct point_list *list, struct point_fault *fault, struct error *error);

/* Returns the position, or -ENOENT. */
int point_list_position(const struct point_list *list, const char *tag);
/* Returns the position of the first point that uses a line, or -ENOENT. */
int point_list_find_line(const struct point_list *list, const char *card, unsigned int line);
/* Returns NULL if there is none. */
const struct point *point_list_find(const struct point_list *list, const char *tag);
int point_list_resolve(const struct point_list *list, const char *text,
		       struct point_reference *reference, struct error *error);

/*
 * Gives the positions of the calculated points, each after those that it names, and returns how
 * many there are. @order has room for all the points. -EINVAL for a cycle or an unknown tag.
 */
int point_list_calculation_order(const struct point_list *list, uint16_t *order,
				 struct point_fault *fault, struct error *error);
/*
 * Gives the positions of a breaker's currents, and returns how many there are: those that it names
 * (or -EINVAL), or else the first of its group whose role is current. @error may be NULL.
 */
int point_list_currents(const struct point_list *list, const struct point *breaker,
			uint16_t positions[static BREAKER_CURRENTS_MAX], struct error *error);
