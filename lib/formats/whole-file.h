/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Small files that are read or written in one piece. Errors name the file. */
#pragma once

#include "core/error.h"
#include "core/pack.h"

/* Appends to @bytes. The file may be a pipe. @max_bytes is a whole number of MiB. */
int whole_file_read(const char *path, size_t max_bytes, struct pack *bytes, struct error *error);
/* As atomic-file.h describes. */
int whole_file_write(const char *path, const struct pack *bytes, struct error *error);
