// SPDX-License-Identifier: GPL-2.0-or-later
/* Putting a configuration in force, at start and while recording. */
#include <errno.h>
#include <stdio.h>

#include "core/notice.h"
#include "station.h"
#include "system/log.h"

int station_read_config(const struct station *station, const struct revision *revision,
			struct config **ret, struct error *error)
{
	/* A file that was there and has gone is a mistake, not an empty station. */
	const struct config_options options = {
		.may_be_missing =
			station->config_optional && (!station->config || station->config->missing),
		.warn = revision->warn,
		.context = revision->context,
	};
	_cleanup_(config_freep) struct config *config = NULL;
	int r = revision->edit ? config_load_edited(station->config_path, revision->edit, &options,
						    &config, error) :
				 config_load(station->config_path, &options, &config, error);

	if (r >= 0)
		r = config_check_cards(config, error);
	if (r < 0)
		return r;
	*ret = TAKE_PTR(config);
	return 0;
}

static void describe_edit(const struct point_edit *edit, struct error *message)
{
	static const char *const verbs[] = {
		[POINT_ADD] = "added", [POINT_SET] = "changed", [POINT_REMOVE] = "removed"
	};

	error_set(message, 0, "Point %s %s", edit->tag, verbs[edit->verb]);
	for (enum column column = 0; column < COLUMN_COUNT; column++) {
		struct error before = *message;

		if (edit->cells[column])
			error_set(message, 0, "%s, %s=%s", before.text, column_name(column),
				  edit->cells[column]);
	}
}

static void describe_lists(const struct point_list *old, const struct point_list *new,
			   struct error *message)
{
	size_t added = 0, changed = 0;

	for (size_t i = 0; i < new->count; i++) {
		const struct point *before = old ? point_list_find(old, new->points[i]->tag) : NULL;

		added += !before;
		changed += before && !point_same_cells(before, new->points[i]);
	}
	if (!old)
		error_set(message, 0, "Configuration loaded: %zu point%s", new->count,
			  plural(new->count));
	else if (!added && !changed && old->count == new->count)
		error_set(message, 0, "Configuration changed, but none of its points");
	else
		error_set(message, 0,
			  "Configuration changed: %zu point%s added, %zu changed, %zu removed",
			  added, plural(added), changed, old->count + added - new->count);
}

static bool is_import(const struct revision *revision)
{
	return revision->edit && revision->edit->verb == POINT_IMPORT;
}

static void report_revision(struct station *station, const struct point_list *old_points,
			    const struct revision *revision)
{
	struct store_info info;
	struct error message;
	struct event event;

	if (revision->edit && !is_import(revision))
		describe_edit(revision->edit, &message);
	else
		describe_lists(old_points, &station->config->points, &message);
	if (is_import(revision))
		error_prefix(&message, 0, "Imported %s", revision->edit->origin);

	store_get_info(station->ledger.store, &info);
	event_init(&event, KIND_CONFIG, recorder_now(station->recorder));
	event_set_number(&event, FIELD_REVISION, info.revision);
	event_set_text(&event, FIELD_ACTION, revision->action);
	event_set_text(&event, FIELD_MESSAGE, message.text);
	event_set_text(&event, FIELD_USER, revision->user);
	event_set_text(&event, FIELD_COMMENT, revision->comment);
	recorder_notice(station->recorder, &event);
}

int station_apply(struct station *station, const struct point_list *old_points,
		  const struct revision *revision)
{
	struct config *config = station->config;
	struct store *store = station->ledger.store;
	int r = store_set_revision(store, &config->points, config->text);

	ledger_configure(&station->ledger, config);
	centre_configure(&station->centre, config, clock_mono_ns());
	/* An import may have changed only those columns that the store does not keep. */
	if (r > 0 || (r == 0 && (!old_points || is_import(revision))))
		report_revision(station, old_points, revision);
	if (r >= 0)
		r = recorder_configure(station->recorder, &config->points, &config->settings);
	if (r >= 0)
		r = cards_configure(&station->cards, config);
	if (r < 0)
		return station_abort(station, r, "apply the configuration");

	station->ledger.save_all = true;
	station_commit(station);

	cards_reconcile(&station->cards);
	station->horn = -1;
	station_catch_up(station);
	station_wake(station);
	return 0;
}

/* A horn that is no longer one must not be left sounding. */
static void retire_horn(struct station *station, const struct config *new)
{
	const struct config *old = station->config;
	const struct point *horn = old->horn ? point_list_find(&old->points, old->horn) : NULL;
	const struct point *next = new->horn ? point_list_find(&new->points, new->horn) : NULL;

	if (horn && (!next || next->mode == MODE_DISABLED || !point_same_wiring(horn, next)))
		cards_write(&station->cards, horn, 1, horn->inverted, NULL);
}

int station_revise(struct station *station, const struct revision *revision, struct error *error)
{
	_cleanup_(config_freep) struct config *config = NULL;
	_cleanup_(config_freep) struct config *old = NULL;
	int r = station_read_config(station, revision, &config, error);

	if (r >= 0 && revision->remote)
		r = centre_check_change(station, config, error);
	if (r >= 0)
		r = recorder_check_permits(station->recorder, &config->points, error);
	if (r >= 0 && revision->edit)
		r = config_save_points(config, error);
	if (r < 0)
		return r;

	station_catch_up(station);
	retire_horn(station, config);
	old = station->config;
	station->config = TAKE_PTR(config);
	r = station_apply(station, &old->points, revision);
	if (r < 0)
		return error_set(error, r, "%s", strerror(-r));
	station->audience.reconfigured(station->audience.context, old);
	return 0;
}
