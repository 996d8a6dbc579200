// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Opening, mapping, wrong arguments, and the lives of cards and lines.
 */

#include <fcntl.h>
#include <kselftest_harness.h>
#include <poll.h>
#include <sys/ioctl.h>

#include "rig.h"

#define PAGE 4096

RIG_FIXTURE(device, "hard")

static const unsigned long requests[] = {
	SOE_IOC_INFO,	   SOE_IOC_SYNC,      SOE_IOC_RELEASE,	SOE_IOC_ATTACH,
	SOE_IOC_DETACH,	   SOE_IOC_NEXT_CARD, SOE_IOC_ADD_LINE, SOE_IOC_REMOVE_LINE,
	SOE_IOC_NEXT_LINE, SOE_IOC_OUTPUT,    SOE_IOC_SNAPSHOT,
};

TEST_F(device, describes_its_ring)
{
	struct soe_info info;

	ASSERT_EQ(0, rig_ioctl(&self->rig, SOE_IOC_INFO, &info));
	EXPECT_EQ(SOE_ABI_VERSION, info.abi_version);
	EXPECT_EQ(32, info.record_size);
	EXPECT_EQ(RIG_RECORDS, info.records);
	EXPECT_NE(0, info.instance);
	EXPECT_EQ(self->rig.position, info.tail);
}

#ifdef __x86_64__
TEST_F(device, answers_32_bit_calls)
{
	struct soe_info *info = mmap(NULL, PAGE, PROT_READ | PROT_WRITE,
				     MAP_PRIVATE | MAP_ANONYMOUS | MAP_32BIT, -1, 0);
	int ret = 54; /* ioctl() on i386 */

	ASSERT_NE(MAP_FAILED, info);
	asm volatile("int $0x80"
		     : "+a"(ret)
		     : "b"(self->rig.fd), "c"(SOE_IOC_INFO), "d"(info)
		     : "memory", "r8", "r9", "r10", "r11");
	EXPECT_EQ(0, ret);
	EXPECT_EQ(RIG_RECORDS, info->records);
}
#endif

TEST_F(device, refuses_bad_pointers_and_sizes)
{
	char zeros[PAGE] = {};

	for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
		EXPECT_EQ(-EFAULT, rig_ioctl(&self->rig, requests[i], NULL));
		EXPECT_EQ(-ENOTTY,
			  rig_ioctl(&self->rig, requests[i] + (8 << _IOC_SIZESHIFT), zeros));
	}
	EXPECT_EQ(-ENOTTY, rig_ioctl(&self->rig, _IO(SOE_IOC_MAGIC, 0), NULL));
}

TEST_F(device, refuses_wrong_cards)
{
	struct soe_card good = rig_card_request(1, "other"), bad[6];
	struct rig *rig = &self->rig;

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		bad[i] = good;
	bad[0].reserved[3] = 1;
	bad[1].flags = 0x80;
	bad[2].poll_hz = 10001;
	bad[3].name[0] = '\0';
	memset(bad[4].name, 'x', SOE_NAME_SIZE);
	memset(bad[5].chip, 'x', SOE_NAME_SIZE);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		EXPECT_EQ(-EINVAL, rig_ioctl(rig, SOE_IOC_ATTACH, &bad[i]));
	EXPECT_EQ(-EINVAL, rig_ioctl(rig, SOE_IOC_NEXT_CARD, &bad[0]));

	bad[0] = rig_card_request(99, "absent");
	EXPECT_EQ(-ENODEV, rig_ioctl(rig, SOE_IOC_ATTACH, &bad[0]));
	EXPECT_EQ(0, rig_ioctl(rig, SOE_IOC_ATTACH, &good));
	EXPECT_EQ(-EEXIST, rig_ioctl(rig, SOE_IOC_ATTACH, &good));
	EXPECT_EQ(-ENOENT, rig_ioctl(rig, SOE_IOC_DETACH, &(uint32_t){ 0 }));
	EXPECT_EQ(-ENOENT, rig_ioctl(rig, SOE_IOC_SNAPSHOT, &(uint32_t){ UINT32_MAX }));
}

SIM_TEST_F(device, refuses_a_label_that_two_chips_have)
{
	struct soe_card card = rig_card_request(1, "twin");

	ASSERT_EQ(0, sim_set_card(SPARE_CHIP, "label", card.chip));
	chips->plug(SPARE_CHIP, true);
	EXPECT_EQ(-ENOTUNIQ, rig_ioctl(&self->rig, SOE_IOC_ATTACH, &card));
	chips->plug(SPARE_CHIP, false);
	EXPECT_EQ(0, rig_ioctl(&self->rig, SOE_IOC_ATTACH, &card));
}

TEST_F(device, refuses_wrong_lines)
{
	struct rig *rig = &self->rig;
	const struct {
		unsigned long cmd;
		struct soe_line line;
		int error;
	} cases[] = {
		{ SOE_IOC_ADD_LINE, { rig->card + 1 }, ENOENT },
		{ SOE_IOC_ADD_LINE, { rig->card, 0 }, EBUSY },
		{ SOE_IOC_ADD_LINE, { rig->card, CHIP_LINES }, EINVAL },
		{ SOE_IOC_ADD_LINE, { rig->card, UINT32_MAX }, EINVAL },
		{ SOE_IOC_ADD_LINE, { rig->card, 1, .flags = 0x100 }, EINVAL },
		{ SOE_IOC_ADD_LINE, { rig->card, 1, SOE_LINE_F_OUTPUT, .level = 2 }, EINVAL },
		{ SOE_IOC_ADD_LINE, { rig->card, 1, .reserved[2] = 1 }, EINVAL },
		{ SOE_IOC_REMOVE_LINE, { rig->card, 1 }, ENOENT },
		{ SOE_IOC_REMOVE_LINE, { rig->card, UINT32_MAX }, ENOENT },
		{ SOE_IOC_REMOVE_LINE, { rig->card, 0, .reserved[0] = 1 }, EINVAL },
		{ SOE_IOC_NEXT_LINE, { 0 }, ENOENT },
		{ SOE_IOC_NEXT_LINE, { rig->card, UINT32_MAX }, ENOENT },
		{ SOE_IOC_NEXT_LINE, { rig->card, 0, .flags = 0x100 }, EINVAL },
	};

	rig_add_inputs(rig, 1);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct soe_line line = cases[i].line;

		EXPECT_EQ(-cases[i].error, rig_ioctl(rig, cases[i].cmd, &line))
		TH_LOG("case %zu", i);
	}
	EXPECT_TRUE(rig_is_drained(rig));
}

TEST_F(device, refuses_a_false_position)
{
	struct rig *rig = &self->rig;

	rig_add_inputs(rig, 1);
	chips->set_input(0, 0, true);
	EXPECT_EQ(-EINVAL, rig_ioctl(rig, SOE_IOC_RELEASE, &(uint64_t){ rig->position - 1 }));
	EXPECT_EQ(-EINVAL, rig_ioctl(rig, SOE_IOC_RELEASE, &(uint64_t){ rig->position + 2 }));
	EXPECT_EQ(-EINVAL, rig_ioctl(rig, SOE_IOC_RELEASE, &(uint64_t){ UINT64_MAX }));

	rig_close(rig);
	rig_open(rig);
	EXPECT_EQ(SOE_RECORD_EDGE, rig_next(rig).type);
}

TEST_F(device, refuses_a_second_reader)
{
	EXPECT_EQ(-1, open("/dev/soe", O_RDONLY | O_CLOEXEC));
	EXPECT_EQ(EBUSY, errno);
}

TEST_F(device, changes_nothing_when_open_only_for_reading)
{
	struct rig *rig = &self->rig;
	struct soe_card card = rig_card_request(1, "other");
	struct soe_line held = { rig->card, 0 }, unused = { rig->card, 1 };

	rig_add(rig, rig->card, 0, SOE_LINE_F_OUTPUT);
	rig_close(rig);
	rig->fd = open("/dev/soe", O_RDONLY | O_CLOEXEC);
	EXPECT_EQ(-EBADF, rig_output(rig, 0, 1, 0));
	EXPECT_EQ(-EBADF, rig_ioctl(rig, SOE_IOC_RELEASE, &rig->position));
	EXPECT_EQ(-EBADF, rig_ioctl(rig, SOE_IOC_SNAPSHOT, &rig->card));
	EXPECT_EQ(-EBADF, rig_ioctl(rig, SOE_IOC_ATTACH, &card));
	EXPECT_EQ(-EBADF, rig_ioctl(rig, SOE_IOC_ADD_LINE, &unused));
	EXPECT_EQ(-EBADF, rig_ioctl(rig, SOE_IOC_REMOVE_LINE, &held));
	EXPECT_EQ(-EBADF, rig_ioctl(rig, SOE_IOC_DETACH, &rig->card));

	EXPECT_EQ(0, rig_ioctl(rig, SOE_IOC_INFO, &(struct soe_info){}));
	EXPECT_EQ(0, rig_ioctl(rig, SOE_IOC_SYNC, &(struct soe_sync){}));
	EXPECT_EQ(0, rig_ioctl(rig, SOE_IOC_NEXT_CARD, &(struct soe_card){}));
	EXPECT_EQ(0, rig_ioctl(rig, SOE_IOC_NEXT_LINE, &held));
	close(rig->fd);
	rig->fd = -1;
}

TEST_F(device, lets_in_the_successor_of_a_killed_reader)
{
	struct rig *rig = &self->rig;

	for (int round = 0; round < 10; round++) {
		int opened[2];
		pid_t victim;
		char byte;

		rig_close(rig);
		ASSERT_EQ(0, pipe(opened));
		victim = fork();
		if (!victim) {
			rig_open(rig);
			close(opened[1]);
			pause();
		}
		ASSERT_LT(0, victim);
		close(opened[1]);
		ASSERT_EQ(0, read(opened[0], &byte, 1));
		close(opened[0]);

		kill(victim, SIGKILL);
		rig_open(rig);
		ASSERT_EQ(victim, waitpid(victim, NULL, 0));
	}
}

TEST_F(device, maps_read_only_and_no_further)
{
	size_t size = RIG_RECORDS * sizeof(struct soe_record);
	struct rig *rig = &self->rig;

	EXPECT_EQ(MAP_FAILED, mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, rig->fd, 0));
	EXPECT_EQ(MAP_FAILED, mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE, rig->fd, 0));
	EXPECT_EQ(MAP_FAILED, mmap(NULL, size + PAGE, PROT_READ, MAP_SHARED, rig->fd, 0));
	EXPECT_EQ(MAP_FAILED, mmap(NULL, PAGE, PROT_READ, MAP_SHARED, rig->fd, size));
	EXPECT_EQ(MAP_FAILED, mremap((void *)rig->records, size, 2 * size, MREMAP_MAYMOVE));
	EXPECT_EQ(-1, mprotect((void *)rig->records, size, PROT_READ | PROT_WRITE));
	EXPECT_EQ(EACCES, errno);
}

TEST_F(device, keeps_cards_and_records_across_close)
{
	struct rig *rig = &self->rig;
	struct soe_card card = {};

	rig_add_inputs(rig, 2);
	chips->set_input(0, 0, true);
	EXPECT_EQ(0, rig_next(rig).line); /* read, but not released */
	rig_close(rig);
	chips->set_input(0, 1, true);
	rig_open(rig);

	EXPECT_EQ(1, poll(&(struct pollfd){ rig->fd, POLLIN }, 1, -1));
	EXPECT_EQ(0, rig_next(rig).line);
	EXPECT_EQ(1, rig_next(rig).line);
	EXPECT_TRUE(rig_is_drained(rig));

	ASSERT_EQ(0, rig_ioctl(rig, SOE_IOC_NEXT_CARD, &card));
	EXPECT_EQ(rig->card, card.id);
	EXPECT_EQ(CHIP_LINES, card.lines);
	EXPECT_EQ(1000, card.poll_hz);
	EXPECT_STREQ(chips->label(0), card.name);
	EXPECT_EQ(1, rig_line(rig, 1).level);
	card.id++;
	EXPECT_EQ(-ENOENT, rig_ioctl(rig, SOE_IOC_NEXT_CARD, &card));
}

TEST_F(device, is_readable_from_news_until_the_next_sync)
{
	struct pollfd readable = { self->rig.fd, POLLIN };
	struct rig *rig = &self->rig;

	rig_add_inputs(rig, 1);
	ASSERT_TRUE(rig_is_drained(rig));
	EXPECT_EQ(0, poll(&readable, 1, 0));
	chips->set_input(0, 0, true);
	EXPECT_EQ(1, poll(&readable, 1, -1));
	EXPECT_EQ(1, poll(&readable, 1, 0));
	rig_next(rig);
	EXPECT_EQ(0, poll(&readable, 1, 0));
}

TEST_F(device, detaches_while_mapped)
{
	struct rig *rig = &self->rig;
	uint32_t first = rig->card;

	rig_add_inputs(rig, 1);
	chips->set_input(0, 0, true);
	ASSERT_EQ(0, rig_ioctl(rig, SOE_IOC_DETACH, &first));
	chips->set_input(0, 0, false);
	EXPECT_EQ(first, rig_next(rig).card);
	EXPECT_TRUE(rig_is_drained(rig));

	rig->card = rig_attach(rig, 0);
	EXPECT_NE(first, rig->card);
	rig_add_inputs(rig, 1);
}

SIM_TEST_F(device, unloads_only_when_neither_open_nor_mapped)
{
	struct soe_info before, after;
	struct rig *rig = &self->rig;

	rig_add_inputs(rig, CHIP_LINES);
	sim_set(0, 0, "oscillate_hz", 1000);
	ASSERT_EQ(0, rig_ioctl(rig, SOE_IOC_INFO, &before));
	EXPECT_FALSE(host_unload("soe"));
	close(rig->fd);
	rig->fd = -1;
	EXPECT_FALSE(host_unload("soe"));
	rig_close(rig);
	ASSERT_TRUE(host_unload("soe"));

	EXPECT_FALSE(host_load("soe", (const char *const[]){ "records=5000", NULL }));
	EXPECT_EQ(1, host_count_complaints(rig->log));
	rig_load();
	rig_open(rig);
	ASSERT_EQ(0, rig_ioctl(rig, SOE_IOC_INFO, &after));
	EXPECT_NE(before.instance, after.instance);
	EXPECT_EQ(0, after.tail);
}

RIG_MAIN
