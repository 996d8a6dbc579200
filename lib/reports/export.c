// SPDX-License-Identifier: GPL-2.0-or-later
#include "reports/export.h"

#include <ctype.h>
#include <time.h>

#include "formats/time.h"

#define NAME_FIELD_SIZE 65

long export_offset(int64_t ns, bool utc)
{
	time_t seconds = ns / NS_PER_S - (ns % NS_PER_S < 0);
	struct tm tm;

	return !utc && localtime_r(&seconds, &tm) ? tm.tm_gmtoff : 0;
}

char *export_time_code(long offset, char code[static TIME_CODE_SIZE])
{
	unsigned int minutes = labs(offset) / 60 % (24L * 60);
	int used = snprintf(code, TIME_CODE_SIZE, "%s%u",
			    offset < 0 ? "-" :
			    offset     ? "+" :
					 "",
			    minutes / 60);

	if (minutes % 60)
		snprintf(code + used, TIME_CODE_SIZE - used, "h%02u", minutes % 60);
	return code;
}

void export_put(FILE *stream, const char *text, const char *unsafe, char substitute)
{
	while (*text) {
		char character[5] = "";
		size_t length = text_decode(text, &(uint32_t){ 0 }) ?: 1;

		memcpy(character, text, length);
		if (strchr(unsafe, *text) || !text_is_printable(character))
			fputc(substitute, stream);
		else
			fputs(character, stream);
		text += length;
	}
}

/* Letters of any script stay; each run of anything else becomes one underscore. */
static char *make_safe(const char *text, char field[static NAME_FIELD_SIZE])
{
	size_t used = 0;

	while (*text) {
		uint32_t c = 0;
		size_t length = text_decode(text, &c) ?: 1;

		if (used + length >= NAME_FIELD_SIZE)
			break;
		if (c < 0x80 ? isalnum((int)c) || c == '-' :
			       c >= 0xc0 && (c < 0x2000 || c > 0x2bff)) {
			memcpy(field + used, text, length);
			used += length;
		} else if (used && field[used - 1] != '_') {
			field[used++] = '_';
		}
		text += length;
	}
	field[used - (used && field[used - 1] == '_')] = '\0';
	if (!*field)
		snprintf(field, NAME_FIELD_SIZE, "unnamed");
	return field;
}

void export_name(const struct timeline *timeline, const char *company,
		 char name[static EXPORT_NAME_SIZE])
{
	char station[NAME_FIELD_SIZE], owner[NAME_FIELD_SIZE];
	char time[TIME_TEXT_SIZE], code[TIME_CODE_SIZE];

	time_format(timeline->start_ns, 3, timeline->utc, time);
	snprintf(name, EXPORT_NAME_SIZE, "%.2s%.2s%.2s,%.2s%.2s%.2s%.3s,%s,%s,soe,%s", time + 2,
		 time + 5, time + 8, time + 11, time + 14, time + 17, time + 20,
		 export_time_code(export_offset(timeline->start_ns, timeline->utc), code),
		 make_safe(timeline->station, station),
		 make_safe(company ?: timeline->station, owner));
}
