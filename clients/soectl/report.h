/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The report that a call asks for, from whichever book. */
#pragma once

#include "call.h"
#include "reports/report.h"

/* Fills in all but the book. The first operand is the kind. */
int call_prepare_report(struct call *call, struct report_request *request);
int call_write_report(struct call *call, const struct report_request *request);
