// SPDX-License-Identifier: GPL-2.0-or-later
#include "config/point-sheet.h"

#include <errno.h>

#include "formats/spelling.h"

#define DIGITS "0123456789"
#define RATED_CELLS_MAX 256 /* so that a wide file of another kind is refused quickly */

/* As spelling_fold() gives them. A word that other I/O lists use for something else is left out. */
static const char *const synonyms[COLUMN_COUNT] = {
	[COLUMN_TAG] = "tagname tagid tagno point pointname pointid name etiqueta punto nombre",
	[COLUMN_DESCRIPTION] = "desc descr descriptor legend descripcion leyenda",
	[COLUMN_CARD] = "cardname board module tarjeta placa modulo",
	[COLUMN_LINE] = "lines lineno linenumber channel input linea canal entrada",
	[COLUMN_CONTACT] = "contacttype nonc nanc contacto tipocontacto tipodecontacto",
	[COLUMN_DEBOUNCE_MS] =
		"debounce debouncetime debouncetimems filterms "
		"antirrebote antirrebotems antirebote antirebotems rebotems filtroms",
	[COLUMN_UNSTABLE_MS] = "inestablems",
	[COLUMN_NORMAL_TEXT] = "textonormal",
	[COLUMN_ALARM_TEXT] = "abnormaltext textoalarma textodealarma",
	[COLUMN_COLOUR] = "color",
	[COLUMN_PRIORITY] = "prio alarmpriority prioridad",
	[COLUMN_NORMAL_PRIORITY] = "returnpriority prioridadnormal",
	[COLUMN_MODE] = "modo",
	[COLUMN_GROUP] = "firstoutgroup grupo",
	[COLUMN_ROLE] = "rol",
	[COLUMN_OUTPUT] = "salida",
	[COLUMN_STATES] = "estados",
	[COLUMN_ALARM_STATES] = "estadosalarma estadosdealarma",
	[COLUMN_ON_DELAY_MS] = "retardoms",
	[COLUMN_PULSE_MS] = "pulsoms",
};

static const enum column required[] = { COLUMN_TAG, COLUMN_CARD, COLUMN_LINE };
static const enum column instead_of_line[] = { COLUMN_TYPE, COLUMN_SIGNAL, COLUMN_REGISTER,
					       COLUMN_FORMULA };

/* Returns the column that a heading names, or -ENOENT. */
static int identify(const char *heading)
{
	char folded[SPELLING_MAX];

	if (!*spelling_fold(heading, folded))
		return -ENOENT;
	for (int column = 0; column < COLUMN_COUNT; column++)
		if (spelling_same(folded, column_name(column)) ||
		    spelling_in_list(folded, synonyms[column] ?: ""))
			return column;
	return -ENOENT;
}

static unsigned int rate_header(const struct sheet_row *row, _unused_ const struct sheet_row *next)
{
	uint64_t found = 0;
	unsigned int rating;

	for (size_t i = 0; i < MIN(row->used, RATED_CELLS_MAX); i++) {
		int column = identify(row->cells[i].text);

		found |= column < 0 || column >= COLUMN_UNWIRED ? 0 : BIT_ULL(column);
	}
	rating = __builtin_popcountll(found);
	for (size_t i = 0; i < ARRAY_SIZE(required); i++)
		rating += found & BIT_ULL(required[i]) ? COLUMN_COUNT : 0;
	return rating;
}

static const struct sheet_layout layout = {
	.rate_header = rate_header,
	.sure_rating = ARRAY_SIZE(required) * COLUMN_COUNT,
	.header_hint = "name the columns tag, card and line",
	.max_rows = POINT_SHEET_ROWS_MAX,
};

static unsigned int rate_profile_header(const struct sheet_row *row,
					_unused_ const struct sheet_row *next)
{
	bool has_signal = false, has_register = false;

	for (size_t i = 0; i < MIN(row->used, RATED_CELLS_MAX); i++) {
		has_signal |= identify(row->cells[i].text) == COLUMN_SIGNAL;
		has_register |= identify(row->cells[i].text) == COLUMN_REGISTER;
	}
	return has_signal && has_register;
}

static const struct sheet_layout profile_layout = {
	.rate_header = rate_profile_header,
	.sure_rating = 1,
	.header_hint = "name the columns signal and register",
	.max_rows = POINT_SHEET_ROWS_MAX,
};

static int name_twins(const struct point_sheet *sheet, enum column column, struct error *error)
{
	const struct sheet_cell *headings = sheet_header(sheet->sheet)->cells;
	size_t first = sheet->places[column], second = sheet->twins[column];

	return error_set(
		error, -EINVAL,
		"columns %zu (\"%.80s\") and %zu (\"%.80s\") could both be the %s; rename one",
		first + 1, headings[first].text, second + 1, headings[second].text,
		column_name(column));
}

static int place_column(struct point_sheet *sheet, enum column column, const char *names,
			struct error *error)
{
	const struct sheet_row *header = sheet_header(sheet->sheet);
	size_t *place = &sheet->places[column];

	for (size_t i = 0; i < header->used; i++) {
		if (!spelling_in_list(header->cells[i].text, names))
			continue;
		if (*place == NO_SUCH_COLUMN) {
			*place = i;
			continue;
		}
		sheet->twins[column] = i;
		if (column < COLUMN_UNWIRED)
			return name_twins(sheet, column, error);
	}
	return 0;
}

/* A column's own name comes before a synonym, so that "Name" may stand beside "Tag". */
static int place_columns(struct point_sheet *sheet, struct error *error)
{
	int r = 0;

	for (int column = 0; r == 0 && column < COLUMN_COUNT; column++) {
		char own[SPELLING_MAX];

		sheet->places[column] = sheet->twins[column] = NO_SUCH_COLUMN;
		r = place_column(sheet, column, spelling_fold(column_name(column), own), error);
		if (r == 0 && sheet->places[column] == NO_SUCH_COLUMN && synonyms[column])
			r = place_column(sheet, column, synonyms[column], error);
	}
	return r;
}

/* Returns the column that the list lacks and that a heading may have been meant for, or NULL. */
static const char *likely_column(const struct point_sheet *sheet, const char *heading,
				 enum column first, enum column end)
{
	struct suggestion suggestion = { heading };

	if (identify(heading) >= 0)
		return NULL;
	for (enum column column = first; column < end; column++)
		if (sheet->places[column] == NO_SUCH_COLUMN)
			spelling_offer(&suggestion, column_name(column));
	return suggestion.name;
}

static int check_required(const struct point_sheet *sheet, enum column column, struct error *error)
{
	const struct sheet_row *header = sheet_header(sheet->sheet);

	if (sheet->places[column] != NO_SUCH_COLUMN)
		return 0;
	for (size_t i = 0; column != COLUMN_TAG && i < ARRAY_SIZE(instead_of_line); i++)
		if (sheet->places[instead_of_line[i]] != NO_SUCH_COLUMN)
			return 0;
	for (size_t i = 0; i < header->used; i++)
		if (streq(likely_column(sheet, header->cells[i].text, 0, COLUMN_UNWIRED) ?: "",
			  column_name(column)))
			return error_set(
				error, -EINVAL,
				"the header has no column \"%s\"; is \"%.80s\" meant for it?",
				column_name(column), header->cells[i].text);
	return error_set(error, -EINVAL, "the header has no column \"%s\"; it must %s",
			 column_name(column), layout.header_hint);
}

void point_sheet_suggest(const struct point_sheet *sheet, const struct text_source *source,
			 enum column first, enum column end)
{
	const struct sheet_row *header = sheet_header(sheet->sheet);

	for (size_t i = 0; i < header->used; i++) {
		const char *likely = likely_column(sheet, header->cells[i].text, first, end);

		if (likely)
			read_warn(&source->options,
				  "%s: row %zu: column \"%.80s\" is passed over; did you mean %s?",
				  source->path, header->number, header->cells[i].text, likely);
	}
}

int point_sheet_open(struct point_sheet *sheet, const struct text_source *source,
		     struct error *error)
{
	const struct sheet_row *header;
	int r = sheet_open(source, &layout, &sheet->sheet, error);

	if (r < 0)
		return r;
	header = sheet_header(sheet->sheet);
	r = place_columns(sheet, error);
	for (size_t i = 0; r == 0 && i < ARRAY_SIZE(required); i++)
		r = check_required(sheet, required[i], error);
	if (r < 0)
		return sheet_blame(source->path, header->number, NULL, r, error);
	point_sheet_suggest(sheet, source, 0, COLUMN_UNWIRED);
	return 0;
}

int point_sheet_open_profile(struct point_sheet *sheet, const struct text_source *source,
			     struct error *error)
{
	int r = sheet_open(source, &profile_layout, &sheet->sheet, error);

	if (r < 0)
		return r;
	r = place_columns(sheet, error);
	if (r < 0)
		return sheet_blame(source->path, sheet_header(sheet->sheet)->number, NULL, r,
				   error);
	point_sheet_suggest(sheet, source, 0, COLUMN_COUNT);
	return 0;
}

void point_sheet_done(struct point_sheet *sheet)
{
	sheet_free(TAKE_PTR(sheet->sheet));
}

enum column point_sheet_column_at(const struct point_sheet *sheet, size_t place)
{
	enum column column = 0;

	while (column < COLUMN_COUNT && sheet->places[column] != place)
		column++;
	return column;
}

/*
 * Where semicolons separate cells a comma is the decimal mark, and elsewhere a point is. The other
 * mark is welcome too, except where it may be grouping thousands.
 */
static int check_grouping(const char *text, char separator, struct error *error)
{
	int sign = *text == '-', whole = sign + (int)strspn(text + sign, DIGITS);

	if (text[sign] == '0' || whole == sign || whole > sign + 3 ||
	    text[whole] != (separator == ';' ? '.' : ',') || strspn(text + whole + 1, DIGITS) != 3)
		return 0;
	if (strpbrk(text + whole + 1, ".,"))
		return error_set(error, -EINVAL,
				 "%.80s has its thousands grouped; write it without", text);
	return error_set(
		error, -EINVAL,
		"%.80s could be thousands or a fraction; write %.*s%.3s, or %.*s0 for the fraction",
		text, whole, text, text + whole + 1, whole + 4, text);
}

bool point_sheet_row_is_wired(const struct point_sheet *sheet, const struct sheet_row *row)
{
	return point_cells_are_wired(sheet_row_text(row, sheet->places[COLUMN_TYPE]),
				     sheet_row_text(row, sheet->places[COLUMN_LINE]));
}

int point_sheet_fill(const struct point_sheet *sheet, const struct sheet_row *row,
		     struct point *point, enum column *column, struct error *error)
{
	bool wired = point_sheet_row_is_wired(sheet, row);

	for (*column = 0; *column < COLUMN_COUNT; (*column)++) {
		const char *text = sheet_row_text(row, sheet->places[*column]);
		char number[SHEET_NUMBER_MAX];

		if (wired && *column >= COLUMN_UNWIRED && *column != COLUMN_CURRENT)
			continue;
		if (!wired && sheet->twins[*column] != NO_SUCH_COLUMN &&
		    (*text || *sheet_row_text(row, sheet->twins[*column])))
			return name_twins(sheet, *column, error);
		if (column_is_decimal(*column)) {
			if (check_grouping(text, sheet_separator(sheet->sheet), error) < 0)
				return -EINVAL;
			text = sheet_decimal(text, number);
		}
		if (point_set(point, *column, text) < 0)
			return error_set(error, -ENOMEM, "out of memory");
	}
	return 0;
}
