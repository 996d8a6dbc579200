// SPDX-License-Identifier: GPL-2.0-or-later
#include "settings.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "config/ini-file.h"
#include "config/soed-conf.h"
#include "fleet/security.h"
#include "formats/spelling.h"

enum key_type {
	KEY_TEXT,
	KEY_URL,
	KEY_PATH, /* from the folder of soed.conf */
	KEY_NUMBER,
	KEY_BOOL,
};

#define AT(name) offsetof(struct uplink_settings, name)

static const struct key {
	const char *name;
	enum key_type type;
	size_t offset; /* of a const char *, an int64_t or a bool */
	int64_t min, max;
} keys[] = {
	{ "url", KEY_URL, AT(access.url) },
	{ "station", KEY_TEXT, AT(station), .max = FLEET_NAME_SIZE - 1 },
	{ "retry_s", KEY_NUMBER, AT(retry_s), 1, 3600 },
	{ "replicas", KEY_NUMBER, AT(replicas), 1, 5 },
	{ "spool", KEY_PATH, AT(spool) },
	{ "spool_settle_s", KEY_NUMBER, AT(spool_settle_s), 0, 86400 },
	{ "spool_grace_s", KEY_NUMBER, AT(spool_grace_s), 0, 366L * 86400 },
	{ "remote_changes", KEY_BOOL, AT(remote_changes) },
	{ "alarm_delay_s", KEY_NUMBER, AT(alarm_delay_s), 0, 86400 },
	{ "ca_file", KEY_PATH, AT(access.ca_file) },
	{ "cert_file", KEY_PATH, AT(access.cert_file) },
	{ "key_file", KEY_PATH, AT(access.key_file) },
	{ "credentials_file", KEY_PATH, AT(access.credentials_file) },
};

struct parser {
	const char *path;
	struct uplink_settings *settings;
	size_t key_lines[ARRAY_SIZE(keys)];
};

static int keep_text(const char **member, int folder_length, const char *folder, const char *text,
		     struct error *error)
{
	char *copy;

	if (asprintf(&copy, "%.*s%s", folder_length, folder, text) < 0)
		return error_set(error, -ENOMEM, "out of memory");
	*member = copy;
	return 0;
}

/* The error does not repeat the text, which may hold a password. */
static int check_urls(const char *text, struct error *error)
{
	if (fleet_security_check_url(text, error) < 0)
		return -EINVAL;
	do {
		size_t length = strcspn(text, ", ");
		size_t scheme = strncmp(text, "nats://", 7) == 0 ? 7 :
				strncmp(text, "tls://", 6) == 0	 ? 6 :
								   0;

		if (!scheme || length == scheme || text[scheme] == ':')
			return error_set(
				error, -EINVAL,
				"must be nats://HOST:PORT or tls://HOST:PORT, or several with commas between");
		text += length + strspn(text + length, ", ");
	} while (*text);
	return 0;
}

static int read_value(const struct parser *parser, const struct key *key, const char *text,
		      struct error *error)
{
	const char *slash = *text == '/' ? NULL : strrchr(parser->path, '/');
	void *member = (char *)parser->settings + key->offset;
	int r;

	switch (key->type) {
	case KEY_TEXT:
		if (!text_is_printable(text) || strlen(text) > (size_t)key->max)
			return error_set(error, -EINVAL,
					 "has at most %d bytes, and no control character",
					 (int)key->max);
		return keep_text(member, 0, "", text, error);
	case KEY_URL:
		return check_urls(text, error) ?: keep_text(member, 0, "", text, error);
	case KEY_PATH:
		return keep_text(member, slash ? (int)(slash - parser->path) + 1 : 0, parser->path,
				 text, error);
	case KEY_NUMBER:
		return text_parse_integer(text, key->min, key->max, member, error);
	case KEY_BOOL:
		r = text_parse_bool(text, error);
		*(bool *)member = r > 0;
		return MIN(r, 0);
	}
	return 0;
}

static int on_section(_unused_ void *context, const char *name, _unused_ size_t line,
		      _unused_ struct error *error)
{
	return spelling_same(name, "uplink");
}

static int on_key(void *context, const char *name, const char *value, size_t line,
		  struct error *error)
{
	struct parser *parser = context;
	int i;

	i = ini_keys_take(INI_KEYS("uplink", keys, parser->key_lines), name, line, error);
	if (i < 0 || !*value)
		return MIN(i, 0);
	return read_value(parser, &keys[i], value, error);
}

/* As soed names it. */
static int name_station(struct uplink_settings *settings, const char *text, struct error *error)
{
	char name[FLEET_NAME_SIZE] = "";

	soed_conf_find(text, "name", name, sizeof(name));
	if (!*name)
		gethostname(name, sizeof(name) - 1);
	text_make_printable(name);
	return keep_text(&settings->station, 0, "", *name ? name : "localhost", error);
}

int uplink_settings_load(const char *path, struct uplink_settings *settings, struct error *error)
{
	struct parser parser = { path, settings };
	const struct ini_visitor visitor = { .section = on_section,
					     .key = on_key,
					     .context = &parser };
	_cleanup_free_ char *text = NULL;
	int r = config_read_text(path, &(struct config_options){}, &text, error);

	*settings = (struct uplink_settings){ .retry_s = 5,
					      .spool_settle_s = 10,
					      .spool_grace_s = 86400 };
	if (r >= 0)
		r = ini_file_parse(path, text, &visitor, error);
	if (r >= 0 && !settings->station)
		r = name_station(settings, text, error);
	if (r < 0)
		return r;
	fleet_token(settings->station, settings->token);
	return 0;
}

void uplink_settings_done(struct uplink_settings *settings)
{
	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		if (keys[i].type != KEY_NUMBER && keys[i].type != KEY_BOOL)
			freep((char *)settings + keys[i].offset);
}
