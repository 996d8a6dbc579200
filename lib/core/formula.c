// SPDX-License-Identifier: GPL-2.0-or-later
/* A formula is compiled by precedence climbing into steps for a stack. */
#include "core/formula.h"

#include <errno.h>
#include <math.h>
#include <strings.h>

#include "core/real.h"
#include "core/text.h"

enum operation {
	OP_NUMBER,
	OP_INPUT,
	OP_NEGATE,
	OP_ABS,
	OP_SQRT,
	OP_NOT,
	OP_OR,
	OP_AND,
	OP_EQUAL,
	OP_UNEQUAL,
	OP_LESS,
	OP_AT_MOST,
	OP_GREATER,
	OP_AT_LEAST,
	OP_ADD,
	OP_SUBTRACT,
	OP_MULTIPLY,
	OP_DIVIDE,
	OP_POWER,
	OP_MIN,
	OP_MAX,
	OP_IF,
};

enum rank {
	RANK_OR,
	RANK_AND,
	RANK_NOT,
	RANK_COMPARISON,
	RANK_SUM,
	RANK_PRODUCT,
	RANK_SIGN,
	RANK_POWER,
};

/* A symbol comes before any that it starts with. */
static const struct infix {
	const char *symbol;
	enum rank rank;
	enum operation operation;
} infixes[] = {
	{ "or", RANK_OR, OP_OR },
	{ "||", RANK_OR, OP_OR },
	{ "and", RANK_AND, OP_AND },
	{ "&&", RANK_AND, OP_AND },
	{ "==", RANK_COMPARISON, OP_EQUAL },
	{ "=", RANK_COMPARISON, OP_EQUAL },
	{ "!=", RANK_COMPARISON, OP_UNEQUAL },
	{ "<>", RANK_COMPARISON, OP_UNEQUAL },
	{ "<=", RANK_COMPARISON, OP_AT_MOST },
	{ "<", RANK_COMPARISON, OP_LESS },
	{ ">=", RANK_COMPARISON, OP_AT_LEAST },
	{ ">", RANK_COMPARISON, OP_GREATER },
	{ "+", RANK_SUM, OP_ADD },
	{ "-", RANK_SUM, OP_SUBTRACT },
	{ "*", RANK_PRODUCT, OP_MULTIPLY },
	{ "/", RANK_PRODUCT, OP_DIVIDE },
	{ "^", RANK_POWER, OP_POWER },
};

static const struct function {
	const char *name;
	enum operation operation;
	bool folds; /* takes any number of further values */
} functions[] = {
	{ "abs", OP_ABS },	 { "sqrt", OP_SQRT }, { "min", OP_MIN, true },
	{ "max", OP_MAX, true }, { "if", OP_IF },
};

struct step {
	enum operation operation;
	unsigned int input;
	double number;
};

struct formula {
	char *inputs[FORMULA_INPUTS_MAX];
	size_t input_count;
	struct step *steps;
	size_t step_count;
};

struct parser {
	struct formula *formula;
	const char *at;
	unsigned int depth;
	struct error *error;
};

static unsigned int operand_count(enum operation operation)
{
	return (operation > OP_INPUT) + (operation > OP_NOT) + (operation == OP_IF);
}

static size_t word_length(const char *text)
{
	size_t length = 0;

	for (char c; (c = text[length]); length++)
		if (!(c & 0x80) && c != '_' && c != '.' && !(c >= '0' && c <= '9') &&
		    !((c | 0x20) >= 'a' && (c | 0x20) <= 'z'))
			break;
	return length;
}

static void skip_space(struct parser *parser)
{
	parser->at += strspn(parser->at, " \t\r\n");
}

static bool sees(struct parser *parser, const char *symbol)
{
	skip_space(parser);
	return strncasecmp(parser->at, symbol, strlen(symbol)) == 0 &&
	       (!word_length(symbol) || word_length(parser->at) == strlen(symbol));
}

static bool takes(struct parser *parser, const char *symbol)
{
	bool seen = sees(parser, symbol);

	parser->at += seen ? strlen(symbol) : 0;
	return seen;
}

static int expected(const struct parser *parser, const char *what)
{
	return error_set(parser->error, -EINVAL, "expected %s", what);
}

static int emit(struct parser *parser, struct step step)
{
	struct formula *formula = parser->formula;
	struct step *steps;

	if (formula->step_count == FORMULA_STEPS_MAX)
		return error_set(parser->error, -EINVAL,
				 "has more than %d numbers, tags and operations",
				 FORMULA_STEPS_MAX);
	steps = reallocarray(formula->steps, formula->step_count + 1, sizeof(*steps));
	if (!steps)
		return -ENOMEM;
	formula->steps = steps;
	steps[formula->step_count++] = step;
	return 0;
}

static int emit_input(struct parser *parser, const char *tag, size_t length)
{
	struct formula *formula = parser->formula;
	unsigned int i = 0;

	while (i < formula->input_count &&
	       (strncmp(formula->inputs[i], tag, length) != 0 || formula->inputs[i][length]))
		i++;
	if (i == FORMULA_INPUTS_MAX)
		return error_set(parser->error, -EINVAL, "names more than %d points",
				 FORMULA_INPUTS_MAX);
	if (i == formula->input_count) {
		formula->inputs[i] = strndup(tag, length);
		if (!formula->inputs[i])
			return -ENOMEM;
		formula->input_count++;
	}
	return emit(parser, (struct step){ OP_INPUT, i });
}

/* NOLINTBEGIN(misc-no-recursion): FORMULA_DEPTH_MAX and the ranks bound it. */
static int parse_expression(struct parser *parser, enum rank least);

static int parse_nested(struct parser *parser, enum rank least)
{
	int r;

	if (parser->depth == FORMULA_DEPTH_MAX)
		return error_set(parser->error, -EINVAL, "is nested more than %d deep",
				 FORMULA_DEPTH_MAX);
	parser->depth++;
	r = parse_expression(parser, least);
	parser->depth--;
	return r;
}

static int parse_arguments(struct parser *parser, const struct function *function)
{
	const struct step step = { function->operation };
	unsigned int count = 0, needed = operand_count(function->operation);
	int r;

	do {
		r = parse_nested(parser, RANK_OR);
		if (r == 0 && ++count >= needed)
			r = emit(parser, step);
		if (r < 0)
			return r;
	} while (takes(parser, ",") || takes(parser, ";"));

	if (count < needed || (count > needed && !function->folds))
		return error_set(parser->error, -EINVAL, "%s takes %u value%s%s", function->name,
				 needed, plural(needed), function->folds ? " or more" : "");
	return takes(parser, ")") ? 0 : expected(parser, "a )");
}

static int parse_word(struct parser *parser)
{
	const char *word = parser->at;
	size_t length = word_length(word);

	if (!length || sees(parser, "and") || sees(parser, "or"))
		return expected(parser, "a tag, a number or a (");
	parser->at += length;
	if (!takes(parser, "("))
		return emit_input(parser, word, length);

	for (size_t i = 0; i < ARRAY_SIZE(functions); i++)
		if (strlen(functions[i].name) == length &&
		    strncasecmp(functions[i].name, word, length) == 0)
			return parse_arguments(parser, &functions[i]);
	parser->at = word;
	return expected(parser, "one of the functions abs, sqrt, min, max and if");
}

static int parse_braced(struct parser *parser)
{
	const char *tag = parser->at;
	size_t length = strcspn(tag, "}");

	if (!length || !tag[length])
		return expected(parser, "a tag and a }");
	parser->at += length + 1;
	return emit_input(parser, tag, length);
}

static int parse_operand(struct parser *parser)
{
	double number = 0;
	size_t length;

	if (takes(parser, "not") || takes(parser, "!"))
		return parse_nested(parser, RANK_NOT) ?: emit(parser, (struct step){ OP_NOT });
	if (takes(parser, "-"))
		return parse_nested(parser, RANK_SIGN) ?: emit(parser, (struct step){ OP_NEGATE });
	if (takes(parser, "+"))
		return parse_nested(parser, RANK_SIGN);
	if (takes(parser, "("))
		return parse_nested(parser, RANK_OR) ?:
			       (takes(parser, ")") ? 0 : expected(parser, "an operator or a )"));
	if (takes(parser, "{"))
		return parse_braced(parser);

	length = real_scan(parser->at, &number);
	if (!length)
		return parse_word(parser);
	if (word_length(parser->at + length))
		return error_set(parser->error, -EINVAL,
				 "a tag that starts with a digit is written in braces, as {%.*s}",
				 (int)word_length(parser->at), parser->at);
	if (!isfinite(number))
		return expected(parser, "a smaller number");
	parser->at += length;
	return emit(parser, (struct step){ OP_NUMBER, .number = number });
}

static const struct infix *next_infix(struct parser *parser)
{
	for (size_t i = 0; i < ARRAY_SIZE(infixes); i++)
		if (sees(parser, infixes[i].symbol))
			return &infixes[i];
	return NULL;
}

static int parse_expression(struct parser *parser, enum rank least)
{
	const struct infix *infix;
	bool compared = false;
	int r = parse_operand(parser);

	while (r == 0 && (infix = next_infix(parser)) && infix->rank >= least) {
		/* 1 < A < 5 would always be true. */
		if (compared && infix->rank == RANK_COMPARISON)
			return expected(parser, "\"and\" or \"or\" between two comparisons");
		compared = infix->rank == RANK_COMPARISON;
		parser->at += strlen(infix->symbol);
		r = infix->rank == RANK_POWER ? parse_nested(parser, RANK_POWER) :
						parse_expression(parser, infix->rank + 1);
		r = r ?: emit(parser, (struct step){ infix->operation });
	}
	return r;
}
/* NOLINTEND(misc-no-recursion) */

static size_t characters_between(const char *start, const char *end)
{
	size_t count = 0;

	for (; start < end; start++)
		count += (*start & 0xc0) != 0x80;
	return count;
}

int formula_compile(const char *text, struct formula **ret, struct error *error)
{
	_cleanup_(formula_freep) struct formula *formula = calloc(1, sizeof(*formula));
	struct parser parser = { formula, text, .error = error };
	int r;

	if (!formula)
		return -ENOMEM;
	takes(&parser, "=");
	r = parse_expression(&parser, RANK_OR);
	if (r == 0 && *parser.at)
		r = expected(&parser, "an operator");
	if (r == -EINVAL)
		return error_prefix(error, r, "character %zu",
				    characters_between(text, parser.at) + 1);
	if (r < 0)
		return r;
	if (!formula->input_count)
		return error_set(error, -EINVAL, "names no point, so it would never be calculated");
	*ret = TAKE_PTR(formula);
	return 0;
}

void formula_free(struct formula *formula)
{
	if (!formula)
		return;
	for (size_t i = 0; i < formula->input_count; i++)
		free(formula->inputs[i]);
	free(formula->steps);
	free(formula);
}

size_t formula_input_count(const struct formula *formula)
{
	return formula->input_count;
}

const char *formula_input(const struct formula *formula, size_t index)
{
	return formula->inputs[index];
}

bool formula_is_boolean(const struct formula *formula)
{
	enum operation last = formula->steps[formula->step_count - 1].operation;

	return last >= OP_NOT && last <= OP_AT_LEAST;
}

static double apply(const struct step *step, const double *inputs, const double *x)
{
	/* The branch that is not taken may fail: if(I > 0, P / I, 0). */
	unsigned int needed = step->operation == OP_IF ? 1 : operand_count(step->operation);

	for (unsigned int i = 0; i < needed; i++)
		if (!isfinite(x[i]))
			return NAN;

	switch (step->operation) {
	case OP_NUMBER:
		return step->number;
	case OP_INPUT:
		return inputs[step->input];
	case OP_NEGATE:
		return -x[0];
	case OP_ABS:
		return fabs(x[0]);
	case OP_SQRT:
		return sqrt(x[0]);
	case OP_NOT:
		return x[0] == 0;
	case OP_OR:
		return x[0] != 0 || x[1] != 0;
	case OP_AND:
		return x[0] != 0 && x[1] != 0;
	case OP_EQUAL:
		return x[0] == x[1];
	case OP_UNEQUAL:
		return x[0] != x[1];
	case OP_LESS:
		return x[0] < x[1];
	case OP_AT_MOST:
		return x[0] <= x[1];
	case OP_GREATER:
		return x[0] > x[1];
	case OP_AT_LEAST:
		return x[0] >= x[1];
	case OP_ADD:
		return x[0] + x[1];
	case OP_SUBTRACT:
		return x[0] - x[1];
	case OP_MULTIPLY:
		return x[0] * x[1];
	case OP_DIVIDE:
		return x[1] == 0 ? NAN : x[0] / x[1];
	case OP_POWER:
		return pow(x[0], x[1]);
	case OP_MIN:
		return fmin(x[0], x[1]);
	case OP_MAX:
		return fmax(x[0], x[1]);
	case OP_IF:
		return x[0] != 0 ? x[1] : x[2];
	}
	return NAN;
}

int formula_evaluate(const struct formula *formula, const double *inputs, double *result)
{
	double stack[FORMULA_STEPS_MAX] = {};
	size_t height = 0;

	for (size_t i = 0; i < formula->step_count; i++) {
		height -= operand_count(formula->steps[i].operation);
		stack[height] = apply(&formula->steps[i], inputs, stack + height);
		height++;
	}
	if (!isfinite(stack[0]))
		return -EDOM;
	*result = stack[0] == 0 ? 0 : stack[0]; /* never -0 */
	return 0;
}
