/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The choice of a report's kind, period and points. It emits "changed" (no arguments). */
#pragma once

#include "report-job.h"

#define SOE_TYPE_REPORT_FORM soe_report_form_get_type()
G_DECLARE_FINAL_TYPE(SoeReportForm, soe_report_form, SOE, REPORT_FORM, AdwBin)

/* Returns a job that lacks only its product, or NULL and a @problem to g_free(). */
struct report_job *soe_report_form_read(SoeReportForm *form, char **problem);
