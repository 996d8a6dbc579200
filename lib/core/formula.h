/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The formula of a calculated point: arithmetic and logic over tags. soe-points(5) has the rules.
 */
#pragma once

#include <stdbool.h>

#include "core/error.h"

#define FORMULA_INPUTS_MAX 32 /* different tags */
#define FORMULA_STEPS_MAX 256 /* numbers, tags and operations */
#define FORMULA_DEPTH_MAX 16 /* of brackets and signs */

struct formula;

/* -EINVAL, with the character at fault and the cause, or -ENOMEM. */
int formula_compile(const char *text, struct formula **formula, struct error *error);
void formula_free(struct formula *formula);
DEFINE_CLEANUP(struct formula *, formula_free)

/* The tags that it names, each once. There is at least one. */
size_t formula_input_count(const struct formula *formula);
const char *formula_input(const struct formula *formula, size_t index);
/* Whether its last operation is a comparison or logic, which give 0 or 1. */
bool formula_is_boolean(const struct formula *formula);

/*
 * @inputs has a value for each formula_input(). -EDOM if the result rests on something that is no
 * finite number, such as a division by zero or an input that is NAN.
 */
int formula_evaluate(const struct formula *formula, const double *inputs, double *result);
