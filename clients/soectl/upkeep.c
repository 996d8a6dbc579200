// SPDX-License-Identifier: GPL-2.0-or-later
/* Checking the recorder and its store, and copying the store. */
#include <inttypes.h>

#include "client/printer.h"
#include "commands.h"
#include "output.h"
#include "store/care.h"

static const struct table_column finding_columns[] = {
	{ "subject" },
	{ "verdict" },
	{ "finding" },
	{ "advice" },
};

static const struct table_layout finding_layout = { finding_columns, ARRAY_SIZE(finding_columns),
						    "subject,verdict,finding" };

static int print_finding(struct call *call, const char *subject, const char *verdict,
			 const char *finding, const char *advice)
{
	struct cell cells[] = { cell_text(subject), cell_text(verdict), cell_text(finding),
				cell_text(advice) };
	char line[2 * EVENT_TEXT_MAX];
	int r;

	cells[1].style = streq(verdict, "ok")	 ? STYLE_GOOD :
			 streq(verdict, "fault") ? STYLE_URGENT :
						   STYLE_WARNING;
	r = output_row(call, cells);
	if (r < 0 || !*advice || !output_is_for_people(call))
		return r;

	snprintf(line, sizeof(line), "-> %s", advice);
	cells[0] = cells[1] = (struct cell){};
	cells[2] = (struct cell){ true, STYLE_STRONG, .text = line };
	return output_row(call, cells);
}

static int print_absence(struct call *call, int code)
{
	const char *advice = "see why with \"journalctl -u soed\" and \"soed --check\"";

	if (code == -ETIMEDOUT)
		advice =
			"restart it with \"systemctl restart soed\"; the module keeps the edges meanwhile";
	return print_finding(call, "soed", "fault", call->error.text, advice) ?:
		       error_set(&call->error, code, "nothing else can be checked without soed");
}

static int check_printer(struct call *call, size_t *faults)
{
	_cleanup_(record_done) struct record recorder = {};
	struct error problem;
	int r = client_get_recorder(&call->client, &recorder, &call->error);

	if (r < 0)
		return r;
	r = client_ask_printer(&call->client, record_text(&recorder, "ConfigFile"), &problem);
	if (r >= 0)
		return r ? print_finding(call, "printer", "ok", "On line.", "") : 0;
	(*faults)++;
	return print_finding(
		call, "printer", "fault", problem.text,
		"Check the printer, and \"systemctl status soe-printer\". It catches up by itself.");
}

int run_doctor(struct call *call)
{
	_cleanup_(records_done) struct records findings = {};
	size_t faults = 0;
	int r = output_open(call, &finding_layout) ?:
			client_get_findings(&call->client, &findings, &call->error);

	if (client_is_away(r))
		return print_absence(call, r);
	for (size_t i = 0; r >= 0 && i < findings.count; i++) {
		const struct record *finding = &findings.items[i];
		const char *verdict = record_text(finding, "verdict");

		faults += streq(verdict, "fault");
		r = print_finding(call, record_text(finding, "subject"), verdict,
				  record_text(finding, "finding"), record_text(finding, "advice"));
	}
	if (r >= 0)
		r = check_printer(call, &faults);
	if (r >= 0 && faults)
		return error_set(&call->error, -EIO, "%zu fault%s found", faults, plural(faults));
	return r;
}

/* The result may be a text of @recorder. */
static const char *find_store(struct call *call, struct record *recorder)
{
	if (call->given[OPTION_STORE])
		return call->given[OPTION_STORE];
	if (client_get_recorder(&call->client, recorder, &call->error) < 0)
		return SOE_STATE_DIR;
	return record_text(recorder, "StoreDirectory");
}

static int print_store(struct call *call, const char *what, const char *directory,
		       const struct store_info *info)
{
	static const struct table_column columns[] = {
		{ "store_directory" },	    { "store_id" },
		{ "events", CELL_NUMBER },  { "first_id", CELL_NUMBER },
		{ "last_id", CELL_NUMBER }, { "store_bytes", CELL_NUMBER },
		{ "periods", CELL_NUMBER },
	};
	static const struct table_layout layout = { columns, ARRAY_SIZE(columns) };
	uint64_t events = info->last_id + 1 - info->first_id;
	const struct cell cells[] = {
		cell_text(directory),
		cell_text(info->id),
		cell_number((int64_t)events),
		cell_number((int64_t)info->first_id),
		cell_number((int64_t)info->last_id),
		cell_number((int64_t)info->used_bytes),
		cell_number((int64_t)info->history.count),
	};
	char periods[48] = "";

	if (info->history.count)
		snprintf(periods, sizeof(periods), ", %" PRIu64 " period%s", info->history.count,
			 plural(info->history.count));
	output_line(call, STYLE_PLAIN, "The %s in %s is sound: %" PRIu64 " event%s%s, store id %s.",
		    what, directory, events, plural(events), periods, info->id);
	return output_result(call, &layout, cells);
}

int run_verify(struct call *call)
{
	_cleanup_(record_done) struct record recorder = {};
	const char *directory = find_store(call, &recorder);
	struct store_info info;
	int r = store_verify(directory, &info, &call->error);

	return r < 0 ? r : print_store(call, "store", directory, &info);
}

int run_backup(struct call *call)
{
	_cleanup_(record_done) struct record recorder = {};
	const char *target = call->operands[0];
	struct store_info info;
	int r = store_backup(find_store(call, &recorder), target, &info, &call->error);

	return r < 0 ? r : print_store(call, "backup", target, &info);
}
