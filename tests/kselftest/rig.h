/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A reader of /dev/soe, which holds every record that it reads to the ABI's promises: stamps in
 * order and not before the watermark, and levels that follow from one another.
 */
#ifndef RIG_H
#define RIG_H

#include <errno.h>

#include "chips.h"
#include "soe-abi.h"

#define RIG_RECORDS 8192
#define RIG_CARD_IDS 64 /* levels are followed by card id modulo this */

struct rig {
	int fd;
	int log;
	const struct soe_record *records;
	uint64_t position;
	struct soe_sync sync;
	uint64_t floor_ns; /* no record yet to be read may be earlier */
	uint32_t card; /* chip 0 */
	struct {
		bool known;
		bool level;
	} lines[RIG_CARD_IDS][CHIP_LINES];
};

/* Loads the modules for a test program, and puts them back as they were when it exits. */
void rig_begin(const struct chip_backend *backend);
void rig_load(void);
void rig_set_parameter(const char *name, unsigned int value);

/* Starts a test with an empty ring and chip 0 attached, as a chip of @kind with no lines held. */
void rig_set_up(struct rig *rig, const char *kind);
/* Aborts unless the kernel log has stayed clean. */
void rig_tear_down(struct rig *rig);
void rig_open(struct rig *rig);
void rig_close(struct rig *rig);

/* Returns 0 or a negative errno. */
int rig_ioctl(struct rig *rig, unsigned long cmd, const void *arg);
struct soe_card rig_card_request(unsigned int chip, const char *name);
uint32_t rig_attach(struct rig *rig, unsigned int chip);
/* Both leave chip 0 with a new id and no lines held. */
void rig_attach_again(struct rig *rig);
void rig_reconcile_often(struct rig *rig);
struct soe_line rig_add(struct rig *rig, uint32_t card, unsigned int line, uint32_t flags);
/* Adds the first @count lines of chip 0, and reads past their level records. */
void rig_add_inputs(struct rig *rig, unsigned int count);
struct soe_line rig_line(struct rig *rig, unsigned int line);
int rig_output(struct rig *rig, unsigned int line, unsigned int level, unsigned int pulse_ms);

/* These pass over empty records. */
bool rig_try_next(struct rig *rig, struct soe_record *record);
struct soe_record rig_next(struct rig *rig);
struct soe_record rig_next_of_type(struct rig *rig, enum soe_record_type type);
/* Like rig_try_next(), but waits for whatever was stamped before @until_ns. */
bool rig_next_until(struct rig *rig, uint64_t until_ns, struct soe_record *record);
/* Whether all that has been stamped so far has been read. */
bool rig_is_drained(struct rig *rig);
void rig_release(struct rig *rig);
/* Releases all records unread, and forgets the levels. */
void rig_skip(struct rig *rig);
unsigned int rig_edges_in(const struct soe_record *record);

#define RIG_MAIN                                     \
	int main(int argc, char **argv)              \
	{                                            \
		rig_begin(&RIG_CHIPS);               \
		return test_harness_run(argc, argv); \
	}

/* Declares a fixture whose data is a rig, on a chip of the kind that @kind evaluates to. */
#define RIG_FIXTURE(name, kind)               \
	FIXTURE(name)                         \
	{                                     \
		struct rig rig;               \
	};                                    \
	static FIXTURE_SETUP(name)            \
	{                                     \
		rig_set_up(&self->rig, kind); \
	}                                     \
	static FIXTURE_TEARDOWN(name)         \
	{                                     \
		rig_tear_down(&self->rig);    \
	}

/* The same, with the variants that RIG_KIND() adds. */
#define RIG_FIXTURE_WITH_KINDS(name)     \
	FIXTURE_VARIANT(name)            \
	{                                \
		const char *kind;        \
	};                               \
	RIG_FIXTURE(name, variant->kind) \
	RIG_OWN_KIND(name)

/* The same, with a variant for each kind of chip that has an interrupt. */
#define RIG_FIXTURE_OF_KINDS(name)    \
	RIG_FIXTURE_WITH_KINDS(name); \
	RIG_KIND(name, hard);         \
	RIG_KIND(name, sleeping);     \
	RIG_KIND(name, nested);       \
	RIG_KIND(name, plain)

#define RIG_VARIANT(name, variant, kind)   \
	FIXTURE_VARIANT_ADD(name, variant) \
	{                                  \
		kind                       \
	}
#define RIG_NOTHING struct rig

/*
 * Each program is built for soe-sim, and with RIG_GPIO_SIM for gpio-sim. That build leaves out the
 * tests declared by SIM_TEST_F(), which need what only soe-sim can do.
 */
#ifdef RIG_GPIO_SIM
#define RIG_CHIPS gpio_sim_chips
#define RIG_OWN_KIND(name) RIG_VARIANT(name, gpio_sim, "sleeping")
#define RIG_KIND(name, kind) RIG_NOTHING
#define SIM_TEST_F(fixture, name)                                       \
	static void fixture##_##name(struct __test_metadata *_metadata, \
				     FIXTURE_DATA(fixture) * self,      \
				     const FIXTURE_VARIANT(fixture) * variant)
#else
#define RIG_CHIPS soe_sim_chips
#define RIG_OWN_KIND(name) RIG_NOTHING
#define RIG_KIND(name, kind) RIG_VARIANT(name, kind, #kind)
#define SIM_TEST_F TEST_F
#endif

/* In seconds. An emulated debug kernel on a busy host needs more than the harness allows. */
#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 120

#endif
