// SPDX-License-Identifier: GPL-2.0-or-later
#include "server-settings.h"

#include <arpa/inet.h>
#include <errno.h>
#include <modbus.h>
#include <unistd.h>

#include "config/config.h"
#include "config/ini-file.h"
#include "formats/spelling.h"
#include "system/log.h"

#define SECTION "modbus-server"
#define AT(name) offsetof(struct server_settings, name)

struct key {
	const char *name;
	int (*read)(void *member, const struct key *key, const char *text, struct error *error);
	size_t offset;
	int64_t min, max;
};

static int read_bool(void *member, _unused_ const struct key *key, const char *text,
		     struct error *error)
{
	int r = text_parse_bool(text, error);

	*(bool *)member = r > 0;
	return r;
}

static int read_address(void *member, _unused_ const struct key *key, const char *text,
			struct error *error)
{
	int family = strchr(text, ':') ? AF_INET6 : AF_INET;
	struct in6_addr address;

	if (inet_pton(family, text, &address) != 1)
		return error_set(
			error, -EINVAL,
			"\"%.80s\" is not an address in numbers, such as 127.0.0.1, or 0.0.0.0 for all",
			text);
	inet_ntop(family, &address, member, INET6_ADDRSTRLEN);
	return 0;
}

static int read_number(void *member, const struct key *key, const char *text, struct error *error)
{
	return text_parse_integer(text, key->min, key->max, member, error);
}

static const struct key keys[] = {
	{ "enabled", read_bool, AT(enabled) },
	{ "address", read_address, AT(address) },
	{ "port", read_number, AT(port), 1, UINT16_MAX },
	{ "max_masters", read_number, AT(max_masters), 1, MASTERS_MAX },
	{ "idle_timeout_s", read_number, AT(idle_timeout_s), 1, 86400 },
};

struct parser {
	const char *path;
	struct server_settings *settings;
	size_t key_lines[ARRAY_SIZE(keys)];
};

static int on_section(void *context, const char *name, size_t line, _unused_ struct error *error)
{
	const struct parser *parser = context;
	struct suggestion suggestion = { name };

	if (spelling_same(name, SECTION))
		return 1;
	spelling_offer(&suggestion, SECTION);
	if (suggestion.name || spelling_in_list(name, "modbus server modbusslave"))
		log_warning(MESSAGE_FILE_DOUBTFUL,
			    "%s: line %zu: [%.80s] is passed over; did you mean [" SECTION "]?",
			    parser->path, line, name);
	return 0;
}

static int on_key(void *context, const char *name, const char *value, size_t line,
		  struct error *error)
{
	struct parser *parser = context;
	int i, r;

	i = ini_keys_take(INI_KEYS(SECTION, keys, parser->key_lines), name, line, error);
	if (i < 0 || !*value)
		return MIN(i, 0);
	r = keys[i].read((char *)parser->settings + keys[i].offset, &keys[i], value, error);
	return MIN(r, 0);
}

int server_settings_load(const char *path, struct server_settings *settings, struct error *error)
{
	struct parser parser = { path ?: SOE_CONFIG_FILE, settings };
	const struct ini_visitor visitor = { .section = on_section,
					     .key = on_key,
					     .context = &parser };
	_cleanup_free_ char *text = NULL;
	int r;

	*settings = (struct server_settings){ .address = "127.0.0.1",
					      .port = MODBUS_TCP_DEFAULT_PORT,
					      .max_masters = 16,
					      .idle_timeout_s = 120 };
	if (!path && access(parser.path, F_OK) < 0 && errno == ENOENT)
		return 0;
	r = config_read_text(parser.path, &(struct config_options){}, &text, error);
	return r < 0 ? r : ini_file_parse(parser.path, text, &visitor, error);
}
