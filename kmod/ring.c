// SPDX-License-Identifier: GPL-2.0-or-later

#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/log2.h>
#include <linux/module.h>
#include <linux/random.h>
#include <linux/vmalloc.h>

#include "compat.h"
#include "ring.h"

#define MIN_RECORDS 1024U
#define MAX_RECORDS (1U << 24)
#define HOLD_OFF_NS NSEC_PER_MSEC

static unsigned int records = 262144;
module_param(records, uint, 0444);
MODULE_PARM_DESC(records, "Size of the ring, a power of two from 1024 to 16777216");

static DEFINE_RAW_SPINLOCK(soe_ring);
static DECLARE_WAIT_QUEUE_HEAD(readers);

static struct {
	struct soe_record *slots;
	u64 instance;
	u64 tail;
	u64 end; /* position of the next record */
	struct list_head holds; /* in ring order */
	ktime_t mono;
	ktime_t utc;

	bool overflowed;
	u64 lost;
	u64 lost_before_overflow;

	u64 synced; /* the head that the reader knows */
	bool armed; /* the next move of the head starts the hold-off */
	bool readable;
	struct hrtimer hold_off;
} ring;

static struct soe_hold *first_hold(void)
{
	return list_first_entry_or_null(&ring.holds, struct soe_hold, node);
}

static u64 head(void)
{
	const struct soe_hold *hold = first_hold();

	return hold ? hold->position : ring.end;
}

unsigned int soe_ring_size(void)
{
	return records;
}

unsigned long soe_ring_lock(void) __acquires(soe_ring)
{
	unsigned long irq_flags;

	raw_spin_lock_irqsave(&soe_ring, irq_flags);
	return irq_flags;
}

void soe_ring_unlock(unsigned long irq_flags) __releases(soe_ring)
{
	if (unlikely(ring.armed) && head() != ring.synced) {
		ring.armed = false;
		hrtimer_start(&ring.hold_off, HOLD_OFF_NS, HRTIMER_MODE_REL);
	}
	raw_spin_unlock_irqrestore(&soe_ring, irq_flags);
}

static enum hrtimer_restart wake_reader(struct hrtimer *timer)
{
	unsigned long irq_flags = soe_ring_lock();
	bool news = head() != ring.synced;

	WRITE_ONCE(ring.readable, news);
	soe_ring_unlock(irq_flags);
	if (news)
		wake_up_interruptible_poll(&readers, EPOLLIN | EPOLLRDNORM);
	return HRTIMER_NORESTART;
}

void soe_ring_stamp(void)
{
	lockdep_assert_held(&soe_ring);
	ring.mono = ktime_get();
	ring.utc = ktime_mono_to_real(ring.mono);
}

u64 soe_ring_stamp_ns(void)
{
	return ring.mono;
}

static struct soe_record *slot(u64 position)
{
	return &ring.slots[position & (records - 1)];
}

static struct soe_record *take_slot(enum soe_record_type type)
{
	struct soe_record *record = slot(ring.end++);

	*record = (struct soe_record){ .mono_ns = ring.mono, .utc_ns = ring.utc, .type = type };
	return record;
}

struct soe_record *soe_ring_append(enum soe_record_type type)
{
	lockdep_assert_held(&soe_ring);
	if (unlikely(ring.overflowed))
		return NULL;
	if (likely(ring.end - ring.tail < records - 1))
		return take_slot(type);

	/* The last slot is kept for saying that there are no more. */
	take_slot(SOE_RECORD_OVERFLOW);
	ring.overflowed = true;
	ring.lost_before_overflow = ring.lost;
	return NULL;
}

void soe_ring_hold(struct soe_hold *hold)
{
	hold->position = ring.end - 1;
	hold->record = slot(hold->position);
	list_add_tail(&hold->node, &ring.holds);
}

void soe_ring_let_go(struct soe_hold *hold)
{
	if (!hold->record)
		return;
	hold->record = NULL;
	list_del(&hold->node);
}

void soe_ring_count_lost(unsigned int edges)
{
	ring.lost += edges;
}

u64 soe_ring_tail(void)
{
	return ring.tail;
}

u64 soe_ring_end(void)
{
	return ring.end;
}

bool soe_ring_can_resume(unsigned int needed)
{
	u64 room = records - (ring.end - ring.tail);

	/* Waiting for half the ring keeps a slow reader from seeing one gap after another. */
	return ring.overflowed && room >= max(records / 2, needed + 2);
}

void soe_ring_resume(void)
{
	ring.overflowed = false;
	take_slot(SOE_RECORD_RESUME)->count = ring.lost - ring.lost_before_overflow;
}

void soe_ring_open(void)
{
	unsigned long irq_flags = soe_ring_lock();

	ring.synced = ring.tail;
	ring.armed = head() == ring.tail;
	WRITE_ONCE(ring.readable, !ring.armed);
	soe_ring_unlock(irq_flags);
}

void soe_ring_info(struct soe_info *info)
{
	unsigned long irq_flags = soe_ring_lock();

	info->abi_version = SOE_ABI_VERSION;
	info->record_size = sizeof(struct soe_record);
	info->records = records;
	info->instance = ring.instance;
	info->tail = ring.tail;
	info->lost = ring.lost;
	soe_ring_unlock(irq_flags);
}

void soe_ring_sync(struct soe_sync *sync)
{
	unsigned long irq_flags = soe_ring_lock();
	const struct soe_hold *hold = first_hold();

	soe_ring_stamp();
	sync->head = head();
	sync->mono_ns = hold ? hold->record->mono_ns : ring.mono;
	sync->utc_ns = hold ? hold->record->utc_ns : ring.utc;

	ring.synced = sync->head;
	ring.armed = true;
	WRITE_ONCE(ring.readable, false);
	soe_ring_unlock(irq_flags);
}

int soe_ring_release(u64 position)
{
	unsigned long irq_flags = soe_ring_lock();
	int ret = -EINVAL;

	if (position >= ring.tail && position <= head()) {
		ring.tail = position;
		ret = ring.overflowed;
	}
	soe_ring_unlock(irq_flags);
	return ret;
}

__poll_t soe_ring_poll(struct file *file, poll_table *table)
{
	poll_wait(file, &readers, table);
	return READ_ONCE(ring.readable) ? EPOLLIN | EPOLLRDNORM : 0;
}

int soe_ring_mmap(struct file *file, struct vm_area_struct *vma)
{
	if (vma->vm_flags & (VM_WRITE | VM_EXEC))
		return -EPERM;
	if (vma->vm_pgoff)
		return -EINVAL;

	/* A child that inherited the mapping would keep the device busy after the reader's death.
	 */
	vm_flags_mod(vma, VM_DONTCOPY, VM_MAYWRITE | VM_MAYEXEC);
	return remap_vmalloc_range(vma, ring.slots, 0);
}

int soe_ring_init(void)
{
	BUILD_BUG_ON(sizeof(struct soe_record) != 32);

	if (!is_power_of_2(records) || records < MIN_RECORDS || records > MAX_RECORDS) {
		pr_err("records=%u is not a power of two from %u to %u\n", records, MIN_RECORDS,
		       MAX_RECORDS);
		return -EINVAL;
	}

	ring.slots = vmalloc_user(array_size(records, sizeof(*ring.slots)));
	if (!ring.slots)
		return -ENOMEM;

	ring.instance = get_random_u64() ?: 1;
	INIT_LIST_HEAD(&ring.holds);
	hrtimer_setup(&ring.hold_off, wake_reader, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
	return 0;
}

void soe_ring_exit(void)
{
	hrtimer_cancel(&ring.hold_off);
	vfree(ring.slots);
}
