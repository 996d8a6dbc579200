// SPDX-License-Identifier: GPL-2.0-or-later
#include <math.h>

#include "core/formula.h"
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	_cleanup_(formula_freep) struct formula *formula = NULL;
	_cleanup_free_ char *text = fuzz_take_text(&(struct unpack){ data, size });
	double inputs[FORMULA_INPUTS_MAX], result = 0;
	struct error error = {};

	if (!fuzz_succeeded(formula_compile(text, &formula, &error), &error))
		return 0;
	for (size_t i = 0; i < formula_input_count(formula); i++) {
		check(strstr(text, formula_input(formula, i)));
		inputs[i] = (double)i - 1;
	}
	if (formula_evaluate(formula, inputs, &result) == 0)
		check(formula_is_boolean(formula) ? result == 0 || result == 1 : isfinite(result));
	return 0;
}
