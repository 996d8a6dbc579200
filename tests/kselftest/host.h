/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The machine under test: its modules, attributes, clock and kernel log.
 *
 * Here and in the other helpers, a step that a test merely relies on aborts the test if it fails.
 * A test that waits in vain is ended by the harness.
 */
#ifndef HOST_H
#define HOST_H

#include <stdbool.h>
#include <stdint.h>

#define NS_PER_US 1000ULL
#define NS_PER_MS 1000000ULL

#define must(condition) ((condition) ? (void)0 : host_fail(__FILE__, __LINE__, #condition))
#define await(condition)     \
	while (!(condition)) \
	host_pause()

_Noreturn void host_fail(const char *file, int line, const char *condition);
void host_pause(void);
uint64_t host_now_ns(void);
/* Keeps the caller on the nth of the CPUs that there are, counting round. */
void host_pin(unsigned int n);

/* @options is NULL-terminated, or NULL. These two return whether they succeeded. */
bool host_load(const char *module, const char *const *options);
bool host_unload(const char *module);

/* Returns 0 or a negative errno. */
int host_write(const char *path, const char *text);
/* Returns the first line, in a buffer that the next call reuses. */
const char *host_read(const char *path);

/* Returns a descriptor for the messages from now on. */
int host_open_log(void);
/* Prints and counts the warnings and errors since the last call. */
unsigned int host_count_complaints(int log);

#endif
