// SPDX-License-Identifier: GPL-2.0-or-later
#include <errno.h>
#include <math.h>
#include <stdio.h>

#include "core/formula.h"
#include "core/real.h"
#include "sandbox.h"

static struct error error;

/* A is 2, B is 3, Z is 0, X has no value, and any other tag is 10. */
static double value_of(const char *tag)
{
	return streq(tag, "A") ? 2 :
	       streq(tag, "B") ? 3 :
	       streq(tag, "Z") ? 0 :
	       streq(tag, "X") ? NAN :
				 10;
}

static double calculate(const char *text)
{
	_cleanup_(formula_freep) struct formula *formula = NULL;
	double inputs[FORMULA_INPUTS_MAX], result = NAN;

	if (formula_compile(text, &formula, &error) < 0)
		fail_msg("%s: %s", text, error.text);
	for (size_t i = 0; i < formula_input_count(formula); i++)
		inputs[i] = value_of(formula_input(formula, i));
	return formula_evaluate(formula, inputs, &result) == -EDOM ? NAN : result;
}

static void expect(const char *text, double expected)
{
	double result = calculate(text);

	if (result != expected && !(isnan(result) && isnan(expected)))
		fail_msg("%s gives %g, not %g", text, result, expected);
}

static void formulas_give_their_values(_unused_ void **state)
{
	static const struct {
		const char *text;
		double value;
	} cases[] = {
		{ "A + B * 2", 8 },
		{ "=(A+B)*2", 10 },
		{ "A - B - 1", -2 },
		{ "12 / A / B", 2 },
		{ "-A^2", -4 },
		{ "A^B^2", 512 },
		{ "A^-1 * 4", 2 },
		{ "A * -B", -6 },
		{ "sqrt(B^2 + 4^2)", 5 },
		{ "ABS(A - B)", 1 },
		{ "max(A; 7, B)", 7 },
		{ "min(B, A, 9)", 2 },
		{ "A * 1.5e2 + .5", 300.5 },
		{ "{52-A} + Tensión.1", 20 },
		{ "A < B and B <= 3", 1 },
		{ "A or Z and Z", 1 },
		{ "not A = B", 1 },
		{ "not Z and Z", 0 },
		{ "!Z && (A <> 2 || B != 2)", 1 },
		{ "order + notch", 20 },
		{ "if(Z > 0, A / Z, 7)", 7 },
		{ "if(A >= 2, B, X)", 3 },
		{ "A / Z", NAN },
		{ "A / Z > 1", NAN },
		{ "max(X, 1)", NAN },
		{ "sqrt(-A)", NAN },
		{ "1 / (A * 1e308)", NAN },
		{ "if(X, 1, 1)", NAN },
		{ "Z and X", NAN },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		expect(cases[i].text, cases[i].value);
}

static void refuse(const char *text, const char *cause)
{
	struct formula *formula = NULL;

	assert_int_equal(formula_compile(text, &formula, &error), -EINVAL);
	assert_contains(error.text, cause);
}

static void a_fault_is_named_by_place_and_cause(_unused_ void **state)
{
	static const char *const cases[][2] = {
		{ "A +", "character 4: expected a tag, a number or a (" },
		{ "Ñ B", "character 3: expected an operator" },
		{ "(A", "expected an operator or a )" },
		{ "A * 0,5", "character 6: expected an operator" },
		{ "52G + 1", "in braces, as {52G}" },
		{ "{A", "a tag and a }" },
		{ "sin(A)", "character 1: expected one of the functions" },
		{ "abs(A, B)", "abs takes 1 value" },
		{ "max(A)", "max takes 2 values or more" },
		{ "if(A, B)", "if takes 3 values" },
		{ "1 < A < 5", "between two comparisons" },
		{ "A + 1e999", "a smaller number" },
		{ "1 + 2", "names no point" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		refuse(cases[i][0], cases[i][1]);
}

static void sizes_are_limited(_unused_ void **state)
{
	char text[1024] = "";
	size_t used = 0;

	memset(text, '-', FORMULA_DEPTH_MAX);
	text[FORMULA_DEPTH_MAX] = 'A';
	expect(text, 2);
	memset(text, '(', sizeof(text) - 1);
	refuse(text, "nested more than 16 deep");

	for (int i = 0; i < FORMULA_INPUTS_MAX; i++)
		used += snprintf(text + used, sizeof(text) - used, "+T%d", i);
	expect(text, 10 * FORMULA_INPUTS_MAX);
	snprintf(text + used, sizeof(text) - used, "+A");
	refuse(text, "more than 32 points");
	for (int i = 0; i < FORMULA_STEPS_MAX / 2; i++)
		used += snprintf(text + used, sizeof(text) - used, "+1");
	refuse(text, "more than 256 numbers");
}

struct term {
	char text[1024];
	double value;
	int rank;
};

static struct term join(const struct term *a, const struct term *b, unsigned int choice)
{
	static const char *const symbols[] = { "or", "and", "<", ">=", "+", "-", "*", "/" };
	static const int ranks[] = { 0, 1, 2, 2, 3, 3, 4, 4 };
	double x = a->value, y = b->value;
	const double values[] = { x || y, x && y, x < y, x >= y,
				  x + y,  x - y,  x * y, y ? x / y : NAN };
	struct term term = { .value = isnan(x + y) ? NAN : values[choice], .rank = ranks[choice] };
	bool left = a->rank < term.rank + (term.rank == 2), right = b->rank <= term.rank;

	snprintf(term.text, sizeof(term.text), "%s%.500s%s %s %s%.500s%s", left ? "(" : "", a->text,
		 left ? ")" : "", symbols[choice], right ? "(" : "", b->text, right ? ")" : "");
	return term;
}

/* Random trees, written with no more brackets than they need, give what C makes of the trees. */
static void random_formulas_agree_with_c(_unused_ void **state)
{
	static const char *const tags[] = { "A", "B", "Z", "T" };
	unsigned int seed = 1;

	for (int trial = 0; trial < 2000; trial++) {
		struct term terms[8];
		size_t count = ARRAY_SIZE(terms);

		for (size_t i = 0; i < count; i++) {
			const char *tag = tags[rand_r(&seed) % ARRAY_SIZE(tags)];

			terms[i] = (struct term){ { *tag }, value_of(tag), 9 };
		}
		while (--count) {
			size_t at = rand_r(&seed) % count;

			terms[at] = join(&terms[at], &terms[count], rand_r(&seed) % 8);
		}
		expect(terms[0].text, terms[0].value);
	}
}

static void numbers_are_read_exactly(_unused_ void **state)
{
	static const char *const bad[] = {
		"", ".", "-", "nan", "inf", "0x10", "1e", "1 2", "1e400"
	};
	unsigned int seed = 2;
	double read = 0;

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_true(real_parse(bad[i], &read, &error) < 0);
	assert_int_equal(real_parse("\u22125.5", &read, &error), 0);
	assert_true(read == -5.5);
	for (int trial = 0; trial < 2000; trial++) {
		double value = ldexp(rand_r(&seed) / 7.0 - 1e8, rand_r(&seed) % 200 - 100);
		char text[32];

		snprintf(text, sizeof(text), "%.17g", value);
		assert_int_equal(real_parse(text, &read, &error), 0);
		assert_true(read == value);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(formulas_give_their_values),
		cmocka_unit_test(a_fault_is_named_by_place_and_cause),
		cmocka_unit_test(sizes_are_limited),
		cmocka_unit_test(random_formulas_agree_with_c),
		cmocka_unit_test(numbers_are_read_exactly),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
