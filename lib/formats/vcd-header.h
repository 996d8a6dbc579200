/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The words of a value change dump (IEEE 1364), and the declarations that it starts with. */
#pragma once

#include "formats/line-reader.h"
#include "formats/trace-format.h"

#define FS_PER_NS 1000000
#define VCD_WIDTH_MAX 4096 /* of a vector that is read */
#define VCD_NAME_MAX 4096 /* bytes of a name with its scopes, or of an identifier code */

struct vcd_variable {
	char *code;
	char *path; /* its name with its scopes, and without a range */
	size_t leaf; /* where in @path its own name starts */
	size_t order; /* of its declaration */
	unsigned int width; /* 0 if it does not hold levels */
	long low_index, index_step; /* what its bits are called */
	bool ambiguous; /* another has the same name of its own */
	bool repeated; /* it is an earlier one, seen from another scope */

	/* Its signals: the whole, if that fits a point; then with a width above 1, bit 0 and up. */
	size_t signal;
};

/* Starts zeroed. */
struct vcd {
	struct line_reader lines;
	char *rest; /* of the latest line */
	int64_t tick_fs;
	struct vcd_variable *variables; /* sorted by code */
	size_t variable_count;
};

void vcd_done(struct vcd *vcd);

/* Returns 1 and a word that lasts until the next call, or 0 at the end. */
int vcd_next_word(struct vcd *vcd, char **word, struct error *error);
/* Passes over all up to the next $end. */
int vcd_skip_command(struct vcd *vcd, struct error *error);

/* Reads as far as $enddefinitions, and gives @reader its signals and origin. */
int vcd_read_header(struct vcd *vcd, const struct read_options *options,
		    struct trace_reader *reader, struct error *error);

static inline bool vcd_has_whole(const struct vcd_variable *variable)
{
	return variable->width <= POINT_BITS_MAX;
}
