/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Writing to a file descriptor that blocks. */
#pragma once

#include <stddef.h>

/* Goes on after a short or interrupted write. Returns 0, or a negative errno that errno has too. */
int descriptor_write_all(int fd, const void *data, size_t size);
