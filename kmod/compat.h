/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Newer kernels' interfaces for older kernels. Kbuild defines SOE_HAVE_* by reading the headers.
 */
#ifndef SOE_COMPAT_H
#define SOE_COMPAT_H

#include <linux/gpio/driver.h>
#include <linux/hrtimer.h>
#include <linux/mm.h>
#include <linux/timer.h>

#ifndef SOE_HAVE_HRTIMER_SETUP
static inline void hrtimer_setup(struct hrtimer *timer,
				 enum hrtimer_restart (*function)(struct hrtimer *),
				 clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#endif

#ifndef SOE_HAVE_TIMER_DELETE_SYNC
#define timer_delete_sync del_timer_sync
#endif

#ifndef SOE_HAVE_VM_FLAGS_MOD
static inline void vm_flags_mod(struct vm_area_struct *vma, vm_flags_t set, vm_flags_t clear)
{
	vma->vm_flags = (vma->vm_flags | set) & ~clear;
}
#endif

/* The type of the data that soe_visit_chips() passes on. */
#ifdef SOE_HAVE_GPIO_DEVICE_FIND
#define soe_visit_data const void
#else
#define soe_visit_data void
#endif

/* Calls @visit, which must return 0 and not sleep, for each chip. */
static inline void soe_visit_chips(int (*visit)(struct gpio_chip *, soe_visit_data *), void *data)
{
#ifdef SOE_HAVE_GPIO_DEVICE_FIND
	gpio_device_find(data, visit);
#else
	gpiochip_find(data, visit);
#endif
}

#endif
