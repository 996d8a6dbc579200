// SPDX-License-Identifier: GPL-2.0-or-later
/* For a centre whose stations may not create streams. */
#include "../soectl/options.h"
#include "../soectl/output.h"
#include "centre.h"
#include "commands.h"

#define REPLICAS_MAX 5 /* JetStream's limit */

static const struct table_column columns[] = { { "created", CELL_NUMBER } };
static const struct table_layout layout = { columns, ARRAY_SIZE(columns) };

int fleet_run_setup(struct call *call)
{
	_cleanup_(centre_done) struct centre centre = {};
	int64_t replicas = 0;
	int r = option_integer(call, OPTION_REPLICAS, 1, REPLICAS_MAX, &replicas);

	r = r ?: centre_open(call, &centre);
	r = r ?: fleet_create_streams(centre.connection, replicas, &call->error);
	if (r < 0)
		return r;
	if (r)
		output_line(call, STYLE_PLAIN, "Created %d stream%s", r, plural(r));
	else
		output_line(call, STYLE_PLAIN, "All streams are there, and are left as they are");
	return output_result(call, &layout, (struct cell[]){ cell_number(r) });
}
