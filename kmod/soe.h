/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Cards and lines, and what the parts of soe.ko offer one another.
 *
 * Locks, outermost first:
 *   the mutex in device.c     which cards there are
 *   card->config              the card's chip and which lines it has, against unplugging
 *   card->io                  reads and writes that may sleep; the worker holds it for a pass
 *   the ring's lock           the ring, and all that an interrupt touches
 */
#ifndef SOE_H
#define SOE_H

#include <linux/gpio/consumer.h>
#include <linux/interrupt.h>
#include <linux/kthread.h>
#include <linux/mutex.h>
#include <linux/platform_device.h>
#include <linux/workqueue.h>

#include "compat.h"
#include "ring.h"

/* An edge is known by two signs, its interrupt and a read of its level. Which is still to come? */
enum soe_wait {
	SOE_WAIT_NONE,
	SOE_WAIT_READ, /* the held record is an edge or a short pulse */
	SOE_WAIT_DOUBT, /* the held record is an edge, or nothing as an earlier read explains it */
	SOE_WAIT_IRQ, /* the held record is an edge, and inferred if no interrupt comes */
};

enum soe_mode {
	SOE_MODE_LIVE,
	SOE_MODE_MASKED, /* sampled, with its interrupt off */
	SOE_MODE_PROBATION, /* sampled, with its interrupt on and only counted */
};

struct soe_noise {
	enum soe_mode mode;
	unsigned long mode_since; /* jiffies */
	bool told_masked;
	unsigned int probation_irqs;
	u64 run_start_ns; /* since when it has kept up the noisy rate */
	u64 run_due_ns; /* when the next edge is due at that rate */
	u64 share_from; /* it has @share records from this position on */
	unsigned int share;
	bool sample;
	unsigned long sample_since; /* jiffies */
};

struct soe_input {
	unsigned int irq; /* 0 if it is polled */
	bool nested;
	enum soe_wait wait;
	unsigned long wait_since; /* jiffies */
	unsigned long wait_timeout; /* jiffies */
	struct soe_hold hold;
	u64 lost;
	struct soe_noise noise;
};

/* Guarded by card->io. */
struct soe_coil {
	bool level;
	bool pulsing;
	bool rest_level;
	struct hrtimer timer;
	struct kthread_work work;
};

struct soe_line_state {
	struct soe_card_state *card;
	struct gpio_desc *desc;
	unsigned int offset;
	bool is_output;
	union {
		struct soe_input in;
		struct soe_coil out;
	};
};

/* What is known of a chip without holding any of its lines, which alone keeps it from going. */
struct soe_chip {
	struct gpio_chip *gc; /* to be dereferenced only while a line is held */
	unsigned int lines;
	bool reads_in_irq;
	bool reads_at_once;
	bool irq_in_thread; /* by the latest interrupt, under the ring's lock */
};

struct soe_card_state {
	u32 id;
	u32 poll_hz;
	u32 flags; /* those of SOE_CARD_F_* that the reader gives */
	char name[SOE_NAME_SIZE];
	char label[SOE_NAME_SIZE];

	struct mutex config; /* see the top of the file */
	struct mutex io; /* likewise */
	struct platform_device *pdev;
	struct soe_chip chip;
	int probe_error;
	bool detaching;
	bool gone; /* changed under @config and the ring's lock */
	bool told_gone;
	struct soe_line_state **lines; /* by offset; changed under all three locks */

	/* Bitmaps by offset, under the ring's lock. */
	unsigned long *inputs;
	unsigned long *levels; /* as the records have them */
	unsigned long *sampled; /* polled or masked; the other inputs are live on an interrupt */
	unsigned long *wanted; /* for the next scan to read */
	unsigned long *stirred; /* had news since the scan began, whose read is therefore stale */
	unsigned long *irq_mask;
	unsigned long *irq_bits;
	/* Bitmaps under @io. */
	unsigned long *scan_mask;
	unsigned long *scan_bits;

	struct list_head sweep_node;
	struct kthread_worker *worker;
	struct kthread_work scan;
	struct hrtimer sample_timer;
	bool sampling;
	struct timer_list overdue_timer;
	struct timer_list reconcile_timer;

	bool failing; /* the latest scan could not read; under @io */
	ktime_t failing_since;
	struct work_struct give_up; /* not for the worker, which letting go waits for */
};

static inline bool soe_input_level(const struct soe_line_state *line)
{
	return test_bit(line->offset, line->card->levels);
}

/* card.c: the cards that are attached. The caller holds the mutex in device.c. */
int soe_cards_init(void);
void soe_cards_exit(void);
int soe_card_attach(struct soe_card *abi);
void soe_card_detach(struct soe_card_state *card);
int soe_card_next(struct soe_card *abi);
struct soe_card_state *soe_card_find(u32 id);
/* Ends an overflow if there is room again. */
void soe_cards_resume(void);

/* chip.c: all dealings with gpiolib that go beyond one descriptor. */
/* Waits if the chip's driver is still being bound. */
int soe_chip_find(const char *label, struct soe_chip *chip);
/* From probe: has @consumer unbound before the card's chip can go. */
int soe_chip_link(struct soe_card_state *card, struct device *consumer);
struct gpio_desc *soe_chip_get_line(struct soe_card_state *card, unsigned int offset);
/* Reads the held lines in @mask; other bits are undefined. Sleeps unless chip.reads_in_irq. */
int soe_chip_read(struct soe_card_state *card, unsigned long *mask, unsigned long *bits);

/* line.c: taking and releasing lines. The caller holds card->config. */
int soe_line_add(struct soe_card_state *card, struct soe_line *abi);
void soe_line_remove(struct soe_line_state *line);
int soe_line_next(struct soe_card_state *card, struct soe_line *abi);
struct soe_line_state *soe_line_find(struct soe_card_state *card, u32 offset);
unsigned int soe_line_count(void);

/* capture.c: from interrupts and reads to edges. All but the handler need the ring's lock. */
irqreturn_t soe_capture_interrupt(int irq, void *data);
void soe_capture_add_card(struct soe_card_state *card);
void soe_capture_remove_card(struct soe_card_state *card);
/* A scan has read the line, with no interrupt during the read. */
void soe_capture_observe(struct soe_line_state *line, bool level);
/* Stops waiting for a read, and takes the interrupt's word. */
void soe_capture_presume(struct soe_line_state *line, u16 flags);
/* Stops waiting for anything. */
void soe_capture_flush(struct soe_line_state *line);
/* Lets the next interrupt pass if it finds the level unchanged. */
void soe_capture_expect_irq(struct soe_line_state *line);

/* report.c: writing records. The caller holds the ring's lock and has taken a stamp. */
struct soe_record *soe_report_blank(struct soe_line_state *line, u16 flags);
/* Makes a blank record an edge or a short pulse; without a record it is counted as lost. */
void soe_report_fill(struct soe_line_state *line, struct soe_record *record, u16 flags);
struct soe_record *soe_report_edge(struct soe_line_state *line, u16 flags);
void soe_report_level(struct soe_line_state *line);
void soe_report_mode(struct soe_line_state *line);
/* Reports the level of each input, and whatever news of the card has not been told. */
void soe_report_card(struct soe_card_state *card);

/* noise.c: masking noisy lines. All but the review need the ring's lock. */
void soe_noise_count_record(struct soe_line_state *line);
/* Returns true if the caller must disable the interrupt. */
bool soe_noise_count_irq(struct soe_line_state *line);
void soe_noise_sample(struct soe_line_state *line, bool level);
/* Moves a masked line towards being live. The caller holds card->io. */
void soe_noise_review(struct soe_line_state *line);

/* scan.c: the card's worker, which does the reads that no interrupt handler does. */
int soe_scan_start(struct soe_card_state *card);
void soe_scan_stop(struct soe_card_state *card);
/* These need the ring's lock. */
void soe_scan_now(struct soe_line_state *line);
void soe_scan_within(struct soe_card_state *card, unsigned long delay_jiffies);
void soe_scan_sample(struct soe_line_state *line);

/* output.c: latched and pulsed outputs. The caller holds card->config. */
int soe_output_start(struct soe_line_state *line, bool level, bool keep);
int soe_output_write(struct soe_line_state *line, bool level, unsigned int pulse_ms);
void soe_output_end_pulse(struct soe_line_state *line);

#endif
