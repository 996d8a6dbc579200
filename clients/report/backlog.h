/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The editions that an order is owed. The file NAME.next in the state folder has the first day that
 * is not yet reported, and moves on after each delivery, so a crash may repeat one but loses none.
 */
#pragma once

#include "edition.h"

/* Delivers them from the oldest on, up to the first that fails. The cause is in the book's error.
 */
int backlog_work_off(const struct press *press, const struct order *order);
