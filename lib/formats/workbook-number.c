// SPDX-License-Identifier: GPL-2.0-or-later
/* A workbook keeps dates, and tags such as 007, as numbers. Only the cell's style tells. */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <time.h>

#include "formats/workbook-private.h"

#define FORMATS_MAX 4096
#define STYLES_MAX 65536
#define DIGITS_SHOWN 15
#define S_PER_DAY 86400
#define DAYS_MAX 2958465 /* the end of the year 9999 */
#define DAYS_1900_TO_1970 25569
#define DAYS_1904_TO_1970 24107

/* A style is this, or the least number of digits, or 0. */
#define STYLE_DATE UINT8_MAX

struct styles {
	struct workbook *workbook;
	uint8_t formats[FORMATS_MAX];
};

static uint8_t judge_format(const char *code)
{
	size_t zeros = strspn(code, "0");

	if (!code[zeros])
		return MIN(zeros, DIGITS_SHOWN);
	for (; code && *code; code = code ? code + 1 : NULL) {
		if (strchr("dmyhsDMYHS", *code))
			return STYLE_DATE;
		/* A number with a unit, however that is quoted. */
		if (strchr("0#?", *code))
			return 0;
		if (*code == '"' || *code == '[')
			code = strchr(code + 1, *code == '"' ? '"' : ']');
		else if (strchr("\\_*", *code) && code[1])
			code++;
	}
	return 0;
}

static int on_style(void *context, const struct element *element, struct error *error)
{
	struct styles *styles = context;
	struct pack *list = &styles->workbook->styles;
	bool is_format = element_starts(element, "numFmt") && streq(element->parent, "numFmts");
	bool is_style = element_starts(element, "xf") && streq(element->parent, "cellXfs");
	int64_t id = 0;

	if (!is_format && !is_style)
		return 0;
	if (text_parse_integer(element_attribute(element, "numFmtId"), 1, FORMATS_MAX - 1, &id,
			       NULL) < 0)
		id = 0;
	if (is_format && id)
		styles->formats[id] = judge_format(element_attribute(element, "formatCode"));
	if (is_style && list->size < STYLES_MAX)
		pack_bytes(list, &styles->formats[id], 1);
	return list->failed ? error_set(error, -ENOMEM, "out of memory") : 0;
}

int workbook_read_styles(struct workbook *workbook, const char *part, struct error *error)
{
	/* The formats that a file uses without defining them. */
	struct styles styles = { workbook, { [14 ... 22] = STYLE_DATE, [45 ... 47] = STYLE_DATE } };

	return workbook_parse(workbook, part, on_style, &styles, error);
}

static void spell_date(const struct workbook *workbook, double days,
		       char buffer[static NUMBER_TEXT_SIZE])
{
	int epoch_days = workbook->from_1904 ? DAYS_1904_TO_1970 : DAYS_1900_TO_1970;
	time_t seconds = llround((days - epoch_days) * S_PER_DAY);
	struct tm date = {};

	gmtime_r(&seconds, &date);
	if (days < 1)
		strftime(buffer, NUMBER_TEXT_SIZE, "%T", &date);
	else
		strftime(buffer, NUMBER_TEXT_SIZE, seconds % S_PER_DAY ? "%F %T" : "%F", &date);
}

const char *workbook_spell_number(const struct workbook *workbook, const char *stored, size_t index,
				  char buffer[static NUMBER_TEXT_SIZE])
{
	uint8_t style = index < workbook->styles.size ? workbook->styles.data[index] : 0;
	char *end;
	double number = strtod(stored, &end);

	if (end == stored || end[strspn(end, " \t\r\n")] || !isfinite(number))
		return NULL;
	if (style == STYLE_DATE && number >= 0 && number <= DAYS_MAX)
		spell_date(workbook, number, buffer);
	else
		snprintf(buffer, NUMBER_TEXT_SIZE, "%0*.*g", style == STYLE_DATE ? 0 : style,
			 DIGITS_SHOWN, number);
	return buffer;
}
