// SPDX-License-Identifier: GPL-2.0-or-later
#include "fleet/subjects.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>

#define ROOT "soe."
#define PLAIN "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"

char *fleet_token(const char *name, char token[static FLEET_TOKEN_SIZE])
{
	size_t used = 0;

	*token = '\0';
	for (size_t i = 0; name[i] && i < FLEET_NAME_SIZE - 1; i++)
		used += snprintf(token + used, FLEET_TOKEN_SIZE - used,
				 strchr(PLAIN, name[i]) ? "%c" : "%%%02X", (unsigned char)name[i]);
	return token;
}

char *fleet_subject(char subject[static FLEET_SUBJECT_SIZE], const char *token, const char *leaf,
		    ...)
{
	int used = snprintf(subject, FLEET_SUBJECT_SIZE, ROOT "%.*s.", FLEET_TOKEN_SIZE, token);
	va_list arguments;

	va_start(arguments, leaf);
	vsnprintf(subject + used, FLEET_SUBJECT_SIZE - used, leaf, arguments);
	va_end(arguments);
	return subject;
}

const char *fleet_subject_split(const char *subject, char token[static FLEET_TOKEN_SIZE])
{
	size_t length;

	if (strncmp(subject, ROOT, strlen(ROOT)) != 0)
		return NULL;
	subject += strlen(ROOT);
	length = strcspn(subject, ".");
	if (!length || length >= FLEET_TOKEN_SIZE || !subject[length])
		return NULL;
	snprintf(token, FLEET_TOKEN_SIZE, "%.*s", (int)length, subject);
	return subject + length + 1;
}

char *fleet_name(const char *token, char name[static FLEET_NAME_SIZE])
{
	char again[FLEET_TOKEN_SIZE];
	size_t used = 0;

	for (const char *at = token; *at && used < FLEET_NAME_SIZE - 1; at++) {
		if (*at == '%' && isxdigit((unsigned char)at[1]) &&
		    isxdigit((unsigned char)at[2])) {
			name[used++] = (char)strtol((char[]){ at[1], at[2], '\0' }, NULL, 16);
			at += 2;
		} else {
			name[used++] = *at;
		}
	}
	name[used] = '\0';
	/* Else "%41" could pass for the station "A". */
	if (!streq(fleet_token(name, again), token))
		snprintf(name, FLEET_NAME_SIZE, "?%.*s", FLEET_NAME_SIZE - 2, token);
	text_make_printable(name);
	return name;
}
