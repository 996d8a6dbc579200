/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the libFuzzer targets share. Each runs in an empty folder of its own. */
#pragma once

#include <stdio.h>

#include "core/point-list.h"
#include "formats/text-file.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
/* A target whose seeds are not text defines this, and makes them with fuzz_add_seed(). */
void fuzz_make_seeds(void);
void fuzz_add_seed(const struct pack *seed);

#define check(condition) ((condition) ? (void)0 : fuzz_fail(#condition, __FILE__, __LINE__))
_Noreturn void fuzz_fail(const char *condition, const char *file, int line);
/* A failure must come with words that are fit for a terminal. Returns whether @code is none. */
bool fuzz_succeeded(int code, const struct error *error);
/* Holds warnings to the same. */
extern const struct read_options fuzz_options;

/* Takes @input up to its next form feed, so that one input can be several files. */
struct unpack fuzz_take_part(struct unpack *input);
/* The same, as a string for the caller to free. */
char *fuzz_take_text(struct unpack *input);
void fuzz_write(const char *path, struct unpack bytes);

/* Reads a trace to its end as soectl replay does, and checks that time never falls. */
void fuzz_play(char *path);
/* The same with a point list, or with NULL for none. */
void fuzz_play_on(char *path, const struct point_list *given);
