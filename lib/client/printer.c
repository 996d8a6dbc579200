// SPDX-License-Identifier: GPL-2.0-or-later
#include "client/printer.h"

#include "config/config.h"
#include "config/ini-file.h"
#include "formats/spelling.h"

static int note_section(void *found, const char *name, _unused_ size_t line,
			_unused_ struct error *error)
{
	*(bool *)found |= spelling_same(name, "printer");
	return 0;
}

static bool is_configured(const char *path)
{
	_cleanup_free_ char *text = NULL;
	struct error error;
	bool found = false;

	if (config_read_text(path, &(struct config_options){}, &text, &error) == 0)
		ini_file_parse(path, text,
			       &(struct ini_visitor){
				       .section = note_section,
				       .context = &found,
			       },
			       &error);
	return found;
}

int client_ask_printer(struct client *client, const char *config_path, struct error *problem)
{
	_cleanup_free_ char *text = NULL;
	int r = client_connect(client, problem);

	if (r >= 0)
		r = sd_bus_get_property_string(client->bus, PRINTER_NAME, PRINTER_PATH,
					       PRINTER_NAME, "Problem", NULL, &text);
	if (r >= 0)
		return *text ? error_set(problem, -EIO, "%s", text) : 1;
	return is_configured(config_path) ? error_set(problem, r, "soe-printer is not running") : 0;
}
