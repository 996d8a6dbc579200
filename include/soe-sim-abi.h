/* SPDX-License-Identifier: GPL-2.0-or-later WITH Linux-syscall-note */
/*
 * The interface of /dev/soe-sim, which plays waveforms on the simulated cards.
 *
 * Card n is the chip labelled "soe-sim.n". Every structure has one layout on 32 and 64 bits, and
 * reserved fields must be zero on the way in (else EINVAL). One waveform plays at a time (else
 * EBUSY). Closing the file that started it stops it; the lines keep the levels that they have.
 */
#ifndef SOE_SIM_ABI_H
#define SOE_SIM_ABI_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define SOE_SIM_LABEL_PREFIX "soe-sim."
#define SOE_SIM_MAX_STEPS (1U << 24)
#define SOE_SIM_MAX_TOGETHER 65536 /* steps with one offset */
#define SOE_SIM_MAX_NS (1ULL << 56) /* length of a waveform with its repeats: two years */
#define SOE_SIM_LEAD_IN_NS 10000000 /* from SOE_SIM_IOC_PLAY to offset 0 */

/**
 * struct soe_sim_info - the cards
 * @cards: number of cards, plugged or not; the last one is a spare that starts unplugged
 * @lines: lines on each card
 * @reserved: zero
 */
struct soe_sim_info {
	__u32 cards;
	__u32 lines;
	__u64 reserved;
};

/**
 * struct soe_sim_step - one line takes a level
 * @offset_ns: time from the start; never less than that of the step before. Steps with equal
 *	offsets change together, before any interrupt is raised.
 * @card: number of the card
 * @line: offset on the card
 * @level: 0 or 1; a step to the level that the line has already does nothing
 * @reserved: zero
 */
struct soe_sim_step {
	__u64 offset_ns;
	__u16 card;
	__u16 line;
	__u8 level;
	__u8 reserved[3];
};

/**
 * struct soe_sim_waveform - what to play
 * @steps: address of an array of &struct soe_sim_step, which is copied
 * @count: its length, from 1 to SOE_SIM_MAX_STEPS
 * @repeats: how many more times to play it after the first
 * @period_ns: from the start of one round to that of the next; with @repeats, it must be above
 *	the last step's offset
 * @reserved: zero
 */
struct soe_sim_waveform {
	__u64 steps;
	__u32 count;
	__u32 repeats;
	__u64 period_ns;
	__u64 reserved;
};

/**
 * struct soe_sim_status - how the file's last waveform went, or is going
 * @start_mono_ns: CLOCK_MONOTONIC at offset 0
 * @start_utc_ns: CLOCK_REALTIME of the same instant
 * @end_mono_ns: when the latest step was really played
 * @played: steps played. A step that is late is played late, never left out.
 * @edges: those of them that changed a level
 * @worst_late_ns: the most that any step was late
 * @playing: 1 until the last step has been played
 * @reserved: zero
 */
struct soe_sim_status {
	__u64 start_mono_ns;
	__s64 start_utc_ns;
	__u64 end_mono_ns;
	__u64 played;
	__u64 edges;
	__u64 worst_late_ns;
	__u32 playing;
	__u32 reserved;
};

#define SOE_SIM_IOC_MAGIC 0xB9

#define SOE_SIM_IOC_INFO _IOR(SOE_SIM_IOC_MAGIC, 0x60, struct soe_sim_info)
/* Starts a waveform and returns at once. A wrong step gives EINVAL, and nothing is played. */
#define SOE_SIM_IOC_PLAY _IOW(SOE_SIM_IOC_MAGIC, 0x61, struct soe_sim_waveform)
/* Both fail with ENODATA if the file has played nothing. WAIT sleeps until the end, or EINTR. */
#define SOE_SIM_IOC_STATUS _IOR(SOE_SIM_IOC_MAGIC, 0x62, struct soe_sim_status)
#define SOE_SIM_IOC_WAIT _IOR(SOE_SIM_IOC_MAGIC, 0x63, struct soe_sim_status)

#endif
