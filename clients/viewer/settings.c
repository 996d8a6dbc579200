// SPDX-License-Identifier: GPL-2.0-or-later
/* A file rather than GSettings, so that it needs no schema installed and no service running. */
#include "settings.h"

#include "viewer.h"

#define SAVE_DELAY_MS 1000

static GKeyFile *loaded;
static unsigned int save_timer;

static char *file_name(void)
{
	return g_build_filename(g_get_user_config_dir(), "soe", "viewer.ini", NULL);
}

static GKeyFile *keys(void)
{
	g_autofree char *path = NULL;
	g_autoptr(GError) error = NULL;

	if (loaded)
		return loaded;
	loaded = g_key_file_new();
	path = file_name();
	if (!g_key_file_load_from_file(loaded, path, G_KEY_FILE_KEEP_COMMENTS, &error) &&
	    !g_error_matches(error, G_FILE_ERROR, G_FILE_ERROR_NOENT))
		g_message("%s: %s", path, error->message);
	return loaded;
}

void soe_settings_flush(void)
{
	g_autofree char *path = file_name();
	g_autofree char *folder = g_path_get_dirname(path);
	g_autoptr(GError) error = NULL;

	if (!save_timer)
		return;
	g_clear_handle_id(&save_timer, g_source_remove);
	g_mkdir_with_parents(folder, 0700);
	if (!g_key_file_save_to_file(keys(), path, &error))
		g_message("The settings are not saved: %s", error->message);
}

static void on_save_due(void *unused _unused_)
{
	soe_settings_flush();
}

char *soe_settings_get(const char *group, const char *key)
{
	return g_key_file_get_string(keys(), group, key, NULL);
}

int soe_settings_get_int(const char *group, const char *key, int fallback)
{
	g_autoptr(GError) error = NULL;
	int value = g_key_file_get_integer(keys(), group, key, &error);

	return error ? fallback : value;
}

bool soe_settings_get_bool(const char *group, const char *key, bool fallback)
{
	g_autoptr(GError) error = NULL;
	bool value = g_key_file_get_boolean(keys(), group, key, &error);

	return error ? fallback : value;
}

void soe_settings_set(const char *group, const char *key, const char *value)
{
	g_autofree char *old = soe_settings_get(group, key);

	if (!g_strcmp0(old, value))
		return;
	if (value)
		g_key_file_set_string(keys(), group, key, value);
	else
		g_key_file_remove_key(keys(), group, key, NULL);
	if (!save_timer)
		save_timer = g_timeout_add_once(SAVE_DELAY_MS, on_save_due, NULL);
}

void soe_settings_set_int(const char *group, const char *key, int value)
{
	g_autofree char *text = g_strdup_printf("%d", value);

	soe_settings_set(group, key, text);
}

void soe_settings_set_bool(const char *group, const char *key, bool value)
{
	soe_settings_set(group, key, value ? "true" : "false");
}
