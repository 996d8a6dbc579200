/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What C lacks, spelt as the kernel and systemd spell it. */
#pragma once

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define BIT(n) (1U << (n))
#define BIT_ULL(n) (1ULL << (n))
#define container_of(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))
#define streq(a, b) (strcmp(a, b) == 0)

#undef MIN
#undef MAX
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

#define _printf_(format, first) __attribute__((__format__(printf, format, first)))
#define _unused_ __attribute__((__unused__))
#define _cleanup_(function) __attribute__((__cleanup__(function)))
#define _cleanup_free_ _cleanup_(freep)

/* For a struct that will grow: an initialiser must name its members, so a new one shifts none. */
#if __has_attribute(__designated_init__)
#define _designated_ __attribute__((__designated_init__))
#else
#define _designated_
#endif

/* Defines functionp(), for use as _cleanup_(functionp). */
#define DEFINE_CLEANUP(type, function)                \
	static inline void function##p(type *pointer) \
	{                                             \
		if (*pointer)                         \
			function(*pointer);           \
	}

/* Yields a pointer and takes it out of its cleanup's reach. */
#define TAKE_PTR(pointer)                           \
	({                                          \
		typeof(pointer) taken_ = (pointer); \
		(pointer) = NULL;                   \
		taken_;                             \
	})

static inline void freep(void *pointer)
{
	free(*(void **)pointer);
}
