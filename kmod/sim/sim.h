/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Simulated I/O cards. Each has two halves: the hardware (wire.c), which is there for as long as
 * the module, and an ordinary GPIO driver for it (chip.c), which is bound while it is plugged.
 */
#ifndef SOE_SIM_H
#define SOE_SIM_H

#include <linux/irq_work.h>
#include <linux/mutex.h>
#include <linux/platform_device.h>

#include "compat.h"
#include "soe-sim-abi.h"

#define SIM_NAME "soe-sim"
#define SIM_MAX_CARDS 257 /* with the spare */
#define SIM_LABEL_SIZE 32
#define SIM_MAX_OSCILLATE_HZ 1000000
#define SIM_FAULT_MS 200

enum sim_kind {
	SIM_HARD, /* a chained interrupt */
	SIM_SLEEPING, /* a hard interrupt, but reads and writes sleep */
	SIM_NESTED, /* as behind a slow bus: all happens in a thread */
	SIM_PLAIN, /* an ordinary handler, which PREEMPT_RT makes a thread */
	SIM_NONE, /* no interrupt */
	SIM_KINDS,
};

enum sim_fault {
	SIM_FAULT_NONE,
	SIM_FAULT_PROBE, /* the driver registers its chip, and a while later fails to bind */
	SIM_FAULT_READ, /* reads fail */
	SIM_FAULT_WAKE, /* a while after it is suspended, it wakes the machine */
};

/* What is not marked otherwise is guarded by card->lock. */
struct sim_line {
	struct kobject kobj;
	struct sim_card *card;
	unsigned int offset;

	bool stuck;
	unsigned int swallow;
	u64 pulses;
	u64 pulse_ns;
	u64 rose_ns;

	unsigned int oscillate_hz; /* under card->control, and changed with the timer stopped */
	struct hrtimer oscillator;
};

struct sim_card {
	struct platform_device *pdev;
	unsigned int index;
	unsigned int line_count;
	struct sim_line *lines[BITS_PER_LONG];

	struct mutex control; /* serialises plugging, and guards the three settings */
	bool plugged;
	enum sim_kind kind;
	char label[SIM_LABEL_SIZE];

	enum sim_fault fault; /* these two change at any time */
	bool suspended;

	raw_spinlock_t lock; /* guards the registers, which have a bit for each line, and @irq */
	unsigned long input;
	unsigned long output;
	unsigned long is_output;
	unsigned long detecting; /* edges are latched */
	unsigned long unmasked; /* latched edges interrupt */
	unsigned long latched;

	unsigned int irq; /* the card's own interrupt; 0 while it is not connected */
	bool asserted;
	bool in_service;
	struct irq_work raise;
};

/* card.c */
extern const char *const sim_kind_names[SIM_KINDS];
unsigned int sim_card_count(void);
struct sim_card *sim_card_get(unsigned int index);
/* The caller holds card->control. */
int sim_card_plug(struct sim_card *card, bool plugged);

/* wire.c: the field side. Nothing interrupts until sim_wire_interrupt() or sim_wire_deliver(). */
void sim_wire_init(struct sim_card *card);
void sim_wire_init_line(struct sim_line *line);
/* Returns whether that was an edge. */
bool sim_wire_set(struct sim_line *line, bool level);
void sim_wire_blip(struct sim_line *line);
void sim_wire_oscillate(struct sim_line *line, unsigned int hz);
/* From a hard interrupt. */
void sim_wire_interrupt(struct sim_card *card);
/* From a process; returns when the hard interrupt has been taken. */
void sim_wire_deliver(struct sim_card *card);

/* wire.c: the bus side. */
unsigned long sim_wire_read(struct sim_card *card);
void sim_wire_write(struct sim_line *line, bool level);
void sim_wire_set_direction(struct sim_line *line, bool output);
void sim_wire_detect(struct sim_line *line, bool on);
void sim_wire_unmask(struct sim_line *line, bool unmasked);
/* Returns the latched edges that are not masked, and clears them. */
unsigned long sim_wire_acknowledge(struct sim_card *card);
/* With 0, returns once the interrupt that was connected is no longer being raised. */
void sim_wire_connect(struct sim_card *card, unsigned int irq);

/* chip.c */
int sim_chip_probe(struct platform_device *pdev);

/* sysfs.c: on failure the caller still calls sim_sysfs_remove(). */
int sim_sysfs_add(struct sim_card *card);
void sim_sysfs_remove(struct sim_card *card);
/* Returns a line that kobject_put() frees. */
struct sim_line *sim_sysfs_new_line(void);

/* player.c */
int sim_player_init(void);
void sim_player_exit(void);

#endif
