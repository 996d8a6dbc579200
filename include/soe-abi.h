/* SPDX-License-Identifier: GPL-2.0-or-later WITH Linux-syscall-note */
/*
 * The interface of /dev/soe.
 *
 * Every structure has one layout on 32 and 64 bits. Reserved fields and unknown flags must be
 * zero on the way in (else EINVAL), and are to be ignored on the way out. Names end in a NUL.
 *
 * One process at a time has the device open (else EBUSY). Cards, lines, pulses and unread records
 * outlive it: they belong to the module. Requests other than SOE_IOC_INFO, SOE_IOC_SYNC and the two
 * SOE_IOC_NEXT_* need it open for writing (else EBADF).
 *
 * A card that is not attached, or a line that is not held, gives ENOENT. A card whose chip has gone
 * holds no lines, and gives ENODEV to all but SOE_IOC_DETACH and the two SOE_IOC_NEXT_* requests.
 */
#ifndef SOE_ABI_H
#define SOE_ABI_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define SOE_ABI_VERSION 1

#define SOE_MAX_CARDS 256
#define SOE_MAX_LINES 4096 /* over all cards */
#define SOE_MAX_PULSE_MS 60000
#define SOE_NAME_SIZE 64

/**
 * enum soe_record_type - what a record reports; a reader passes over types that it does not know
 * @SOE_RECORD_EDGE: @line went to @level.
 * @SOE_RECORD_LEVEL: @line is at @level, with no word on since when. It is the first record of a
 *	new input, follows an overflow with the line's lost edges in @count, and answers
 *	SOE_IOC_SNAPSHOT.
 * @SOE_RECORD_OVERFLOW: The ring filled up. Edges from this stamp on are only counted.
 * @SOE_RECORD_RESUME: The overflow is over; the next record after it. @count edges were lost in
 *	all. A level record for every input follows, and any other news held back meanwhile.
 * @SOE_RECORD_MASKED: @line is too noisy. Its interrupt is off and it is sampled.
 * @SOE_RECORD_UNMASKED: @line has calmed down and interrupts again.
 * @SOE_RECORD_GONE: The chip of @card went away, was suspended or could no longer be read. The card
 *	has let go of its lines.
 * @SOE_RECORD_NONE: A slot that was reserved and turned out to have nothing to say.
 */
enum soe_record_type {
	SOE_RECORD_NONE = 0,
	SOE_RECORD_EDGE = 1,
	SOE_RECORD_LEVEL = 2,
	SOE_RECORD_OVERFLOW = 3,
	SOE_RECORD_RESUME = 4,
	SOE_RECORD_MASKED = 5,
	SOE_RECORD_UNMASKED = 6,
	SOE_RECORD_GONE = 7,
};

#define SOE_RECORD_F_THREADED 0x01 /* stamped in a thread, not in the hard interrupt */
#define SOE_RECORD_F_POLLED 0x02 /* stamped by the sample that first showed it */
#define SOE_RECORD_F_SHORT 0x04 /* a pulse too short to read: two edges, @level unchanged */
#define SOE_RECORD_F_INFERRED 0x08 /* no interrupt came; a later read found the new level */

/**
 * struct soe_record - one slot of the ring
 * @mono_ns: CLOCK_MONOTONIC; never less than that of the record before
 * @utc_ns: CLOCK_REALTIME of the same instant, so the difference changes only with a clock step
 * @card: id given by SOE_IOC_ATTACH
 * @line: offset on the chip
 * @type: &enum soe_record_type
 * @level: 0 or 1, as on the wire
 * @flags: SOE_RECORD_F_*
 * @count: see &enum soe_record_type
 */
struct soe_record {
	__u64 mono_ns;
	__s64 utc_ns;
	__u16 card;
	__u16 line;
	__u8 type;
	__u8 level;
	__u16 flags;
	__u64 count;
};

/**
 * struct soe_info - the ring
 * @abi_version: SOE_ABI_VERSION
 * @record_size: size of &struct soe_record
 * @records: slots, a power of two. mmap() them at offset 0, PROT_READ and MAP_SHARED. Positions
 *	count records since the module was loaded; position p is in slot p % @records.
 * @instance: random and never 0; positions of another instance mean nothing
 * @tail: position of the oldest record not yet released
 * @lost: edges lost to overflows since the module was loaded
 * @reserved: zero
 */
struct soe_info {
	__u32 abi_version;
	__u32 record_size;
	__u64 records;
	__u64 instance;
	__u64 tail;
	__u64 lost;
	__u64 reserved[3];
};

/**
 * struct soe_sync - how far the ring is complete
 * @head: records before this position are final
 * @mono_ns: the watermark: no record from @head on will have an earlier stamp
 * @utc_ns: CLOCK_REALTIME at @mono_ns
 * @reserved: zero
 *
 * SOE_IOC_SYNC also rearms poll(), which reports POLLIN a short while after @head next moves:
 * once for a burst, not for each edge.
 */
struct soe_sync {
	__u64 head;
	__u64 mono_ns;
	__s64 utc_ns;
	__u64 reserved;
};

#define SOE_CARD_F_GONE 0x01 /* see SOE_RECORD_GONE; it stays listed until it is detached */
/* The chip interrupts on several lines for an edge on any, so it can show no short pulse. */
#define SOE_CARD_F_COMMON_IRQ 0x02

/**
 * struct soe_card - a chip that is attached
 * @id: set by SOE_IOC_ATTACH; from 1 to 65535, and not soon used again. SOE_IOC_NEXT_CARD
 *	returns the card with the lowest id that is not below this one, or fails with ENOENT.
 * @flags: SOE_CARD_F_*
 * @poll_hz: sample rate of lines without an interrupt, up to 10000; 0 means 1000
 * @lines: number of lines that the chip has, out
 * @name: the reader's own name for the card, by which it knows it again; unique (else EEXIST)
 * @chip: label of the chip (ENODEV if none has it, ENOTUNIQ if several do)
 * @reserved: zero
 */
struct soe_card {
	__u32 id;
	__u32 flags;
	__u32 poll_hz;
	__u32 lines;
	char name[SOE_NAME_SIZE];
	char chip[SOE_NAME_SIZE];
	__u64 reserved[4];
};

/**
 * enum soe_capture - how the edges of an input are stamped
 * @SOE_CAPTURE_NONE: not an input
 * @SOE_CAPTURE_HARD: in the hard interrupt
 * @SOE_CAPTURE_THREADED: in an interrupt thread
 * @SOE_CAPTURE_POLLED: by sampling
 */
enum soe_capture {
	SOE_CAPTURE_NONE = 0,
	SOE_CAPTURE_HARD = 1,
	SOE_CAPTURE_THREADED = 2,
	SOE_CAPTURE_POLLED = 3,
};

#define SOE_LINE_F_OUTPUT 0x01
#define SOE_LINE_F_MASKED 0x02 /* out: too noisy, and sampled for now */
#define SOE_LINE_F_PULSING 0x04 /* out */
#define SOE_LINE_F_KEEP 0x08 /* in: if the chip drives the line already, keep that level */

/**
 * struct soe_line - a line that the module holds
 * @card: id of the card
 * @line: offset on the chip. SOE_IOC_NEXT_LINE returns the held line with the lowest offset that
 *	is not below this one, or fails with ENOENT.
 * @flags: SOE_LINE_F_*
 * @level: in, the first level of an output; out, the level last read or written
 * @capture: &enum soe_capture, out
 * @reserved: zero
 *
 * Adding or removing a line costs the other lines of its card no edge. SOE_IOC_ADD_LINE fails
 * with EBUSY if anyone holds the line already.
 */
struct soe_line {
	__u32 card;
	__u32 line;
	__u32 flags;
	__u32 level;
	__u32 capture;
	__u32 reserved[3];
};

/**
 * struct soe_output - drive an output
 * @card: id of the card
 * @line: offset of a line added with SOE_LINE_F_OUTPUT
 * @level: 0 or 1. The line is read back, and EIO tells that it did not follow.
 * @pulse_ms: 0 to latch. Otherwise the module drives the opposite level after this time, or
 *	sooner if it lets go of the line. Until then the line refuses other writes with EBUSY.
 * @reserved: zero
 */
struct soe_output {
	__u32 card;
	__u32 line;
	__u32 level;
	__u32 pulse_ms;
	__u64 reserved[2];
};

#define SOE_IOC_MAGIC 0xB9

#define SOE_IOC_INFO _IOR(SOE_IOC_MAGIC, 0x40, struct soe_info)
#define SOE_IOC_SYNC _IOR(SOE_IOC_MAGIC, 0x41, struct soe_sync)
/* Frees the records before a position, which must lie between tail and head (else EINVAL). */
#define SOE_IOC_RELEASE _IOW(SOE_IOC_MAGIC, 0x42, __u64)
#define SOE_IOC_ATTACH _IOWR(SOE_IOC_MAGIC, 0x43, struct soe_card)
#define SOE_IOC_DETACH _IOW(SOE_IOC_MAGIC, 0x44, __u32)
#define SOE_IOC_NEXT_CARD _IOWR(SOE_IOC_MAGIC, 0x45, struct soe_card)
#define SOE_IOC_ADD_LINE _IOWR(SOE_IOC_MAGIC, 0x46, struct soe_line)
#define SOE_IOC_REMOVE_LINE _IOW(SOE_IOC_MAGIC, 0x47, struct soe_line)
#define SOE_IOC_NEXT_LINE _IOWR(SOE_IOC_MAGIC, 0x48, struct soe_line)
#define SOE_IOC_OUTPUT _IOW(SOE_IOC_MAGIC, 0x49, struct soe_output)
/* Writes a level record for each input of a card, consistent with the edge records around it. */
#define SOE_IOC_SNAPSHOT _IOW(SOE_IOC_MAGIC, 0x4a, __u32)

#endif
