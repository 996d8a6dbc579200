/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The ring: records in time order, from any context to one reader.
 *
 * A writer takes the ring's lock, takes a stamp, and appends any number of records under it. The
 * same lock guards the state of every input, so records and levels cannot disagree.
 */
#ifndef SOE_RING_H
#define SOE_RING_H

#include <linux/fs.h>
#include <linux/list.h>
#include <linux/poll.h>

#include "soe-abi.h"

/* A record that may yet change. The reader gets neither it nor any after it until it is let go. */
struct soe_hold {
	struct soe_record *record; /* NULL while nothing is held */
	u64 position;
	struct list_head node;
};

int soe_ring_init(void);
void soe_ring_exit(void);
unsigned int soe_ring_size(void);

unsigned long soe_ring_lock(void);
void soe_ring_unlock(unsigned long irq_flags);

/* For writers, with the lock held. */
void soe_ring_stamp(void);
u64 soe_ring_stamp_ns(void);
/* Returns a stamped and otherwise empty record, or NULL during an overflow. */
struct soe_record *soe_ring_append(enum soe_record_type type);
/* Holds the record that was just appended. */
void soe_ring_hold(struct soe_hold *hold);
void soe_ring_let_go(struct soe_hold *hold);
void soe_ring_count_lost(unsigned int edges);
u64 soe_ring_tail(void);
u64 soe_ring_end(void);
/* Whether there is an overflow that can end, with room for @records more after it. */
bool soe_ring_can_resume(unsigned int records);
void soe_ring_resume(void);

/* For the reader; these take the lock themselves. */
void soe_ring_open(void);
void soe_ring_info(struct soe_info *info);
void soe_ring_sync(struct soe_sync *sync);
/* Returns 1 if the ring is in overflow, else 0, or -EINVAL for a false position. */
int soe_ring_release(u64 position);
__poll_t soe_ring_poll(struct file *file, poll_table *table);
int soe_ring_mmap(struct file *file, struct vm_area_struct *vma);

#endif
