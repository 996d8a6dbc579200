// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A full ring, and noisy lines.
 */

#include <kselftest_harness.h>

#include "rig.h"

#define GAP_NS (50 * NS_PER_US)
#define STORM_LINES 4

RIG_FIXTURE(overflow, "hard")
RIG_FIXTURE_OF_KINDS(noise);
RIG_FIXTURE(share, "hard")

/* Reads up to the overflow record, and adds up each line's edges. */
static void read_to_overflow(struct rig *rig, uint64_t edges[CHIP_LINES])
{
	struct soe_record record;

	while ((record = rig_next(rig)).type != SOE_RECORD_OVERFLOW)
		edges[record.line] += rig_edges_in(&record);
}

SIM_TEST_F(overflow, counts_what_each_line_lost)
{
	uint64_t edges[CHIP_LINES] = {}, played[CHIP_LINES] = {}, lost = 0, start;
	struct soe_info before, after;
	struct rig *rig = &self->rig;
	struct soe_record resume;

	rig_add_inputs(rig, CHIP_LINES);
	start = rig->position;
	ASSERT_EQ(0, rig_ioctl(rig, SOE_IOC_INFO, &before));
	sim_pulse(STORM_LINES, RIG_RECORDS / 6, GAP_NS);
	for (unsigned int line = 0; line < STORM_LINES; line++)
		played[line] = RIG_RECORDS / 6 * 2;
	chips->set_input(0, 8, true);
	played[8] = 1;

	read_to_overflow(rig, edges);
	EXPECT_EQ(RIG_RECORDS, rig->position - start);
	ASSERT_EQ(0, rig_ioctl(rig, SOE_IOC_RELEASE, &(uint64_t){ start + 10 }));
	EXPECT_TRUE(rig_is_drained(rig));
	rig_release(rig);

	resume = rig_next(rig);
	ASSERT_EQ(SOE_RECORD_RESUME, resume.type);
	for (unsigned int line = 0; line < CHIP_LINES; line++) {
		struct soe_record record = rig_next(rig);

		EXPECT_EQ(SOE_RECORD_LEVEL, record.type);
		EXPECT_EQ(line, record.line);
		EXPECT_EQ(line == 8, record.level);
		EXPECT_EQ(played[line], edges[line] + record.count);
		lost += record.count;
	}
	EXPECT_EQ(lost, resume.count);
	ASSERT_EQ(0, rig_ioctl(rig, SOE_IOC_INFO, &after));
	EXPECT_EQ(lost, after.lost - before.lost);

	chips->set_input(0, 8, false);
	EXPECT_EQ(SOE_RECORD_EDGE, rig_next(rig).type);
}

SIM_TEST_F(overflow, tells_afterwards_what_happened_meanwhile)
{
	struct rig *rig = &self->rig;
	uint32_t other = rig_attach(rig, 1);

	rig_add_inputs(rig, CHIP_LINES);
	sim_pulse(CHIP_LINES, RIG_RECORDS / CHIP_LINES, GAP_NS);
	rig_set_parameter("calm_ms", 60000);
	rig_set_parameter("ring_share", 2 * CHIP_LINES);
	chips->set_input(0, 5, true);
	chips->plug(1, false);

	rig_next_of_type(rig, SOE_RECORD_OVERFLOW);
	rig_release(rig);
	EXPECT_EQ(SOE_RECORD_RESUME, rig_next(rig).type);
	EXPECT_EQ(5, rig_next_of_type(rig, SOE_RECORD_MASKED).line);
	EXPECT_EQ(other, rig_next_of_type(rig, SOE_RECORD_GONE).card);
	chips->plug(1, true);
}

TEST_F(overflow, counts_edges_that_find_the_ring_full)
{
	struct rig *rig = &self->rig;
	struct soe_record record;

	rig_add_inputs(rig, CHIP_LINES);
	for (unsigned int i = 0; i < RIG_RECORDS / CHIP_LINES; i++)
		ASSERT_EQ(0, rig_ioctl(rig, SOE_IOC_SNAPSHOT, &rig->card));
	for (unsigned int i = 1; i <= 5; i++) {
		chips->set_input(0, 0, i % 2);
		await(rig_line(rig, 0).level == i % 2);
	}

	rig_next_of_type(rig, SOE_RECORD_OVERFLOW);
	rig_release(rig);
	EXPECT_EQ(5, rig_next_of_type(rig, SOE_RECORD_RESUME).count);
	record = rig_next(rig);
	EXPECT_EQ(5, record.count);
	EXPECT_EQ(1, record.level);
}

TEST_F(noise, is_followed_while_masked_and_interrupts_again)
{
	struct rig *rig = &self->rig;
	struct soe_record record;
	bool level = false;

	rig_add_inputs(rig, 1);
	rig_set_parameter("calm_ms", UINT32_MAX);
	rig_set_parameter("noise_hz", 1);
	while (!(rig_line(rig, 0).flags & SOE_LINE_F_MASKED))
		chips->set_input(0, 0, level ^= true);
	rig_set_parameter("noise_hz", 0);
	await(rig_line(rig, 0).level == level);
	rig_skip(rig);

	chips->set_input(0, 0, !level);
	EXPECT_EQ(SOE_RECORD_F_POLLED, rig_next(rig).flags);
	rig_set_parameter("calm_ms", 0);
	EXPECT_EQ(!level, rig_next_of_type(rig, SOE_RECORD_UNMASKED).level);
	chips->set_input(0, 0, level);
	record = rig_next(rig);
	EXPECT_EQ(level, record.level);
	EXPECT_EQ(0, record.flags & ~SOE_RECORD_F_THREADED);
}

/* On a busy host an emulated machine's interrupt thread gets few of the edges, with long lulls. */
static void make_noise(void)
{
	rig_set_parameter("noise_hz", 1);
	sim_set(0, 0, "oscillate_hz", 2000);
}

static bool is_masked_unattended(struct rig *rig)
{
	rig_close(rig);
	host_pause();
	rig_open(rig);
	return rig_line(rig, 0).flags & SOE_LINE_F_MASKED;
}

SIM_TEST_F(noise, is_masked_sampled_and_let_back)
{
	struct rig *rig = &self->rig;
	struct soe_record record;
	uint64_t first_ns;

	rig_add_inputs(rig, 2);
	make_noise();
	await(is_masked_unattended(rig));

	first_ns = rig_next(rig).mono_ns;
	record = rig_next_of_type(rig, SOE_RECORD_MASKED);
	EXPECT_EQ(0, record.line);
	EXPECT_LE(100 * NS_PER_MS, record.mono_ns - first_ns);

	chips->set_input(0, 1, true);
	while ((record = rig_next(rig)).line == 0)
		ASSERT_EQ(SOE_RECORD_F_POLLED, record.flags);
	EXPECT_EQ(0, record.flags & SOE_RECORD_F_POLLED);

	/* It stays masked through several probations. */
	first_ns = record.mono_ns;
	while ((record = rig_next(rig)).mono_ns < first_ns + 300 * NS_PER_MS)
		ASSERT_EQ(SOE_RECORD_F_POLLED, record.flags);

	sim_set(0, 0, "oscillate_hz", 0);
	chips->set_input(0, 0, false);
	EXPECT_EQ(0, rig_next_of_type(rig, SOE_RECORD_UNMASKED).level);
	EXPECT_EQ(0, rig_line(rig, 0).flags);
	chips->set_input(0, 0, true);
	EXPECT_EQ(0, rig_next(rig).flags & ~SOE_RECORD_F_THREADED);
}

SIM_TEST_F(noise, can_be_removed_while_masked)
{
	struct rig *rig = &self->rig;

	rig_add_inputs(rig, 1);
	make_noise();
	rig_next_of_type(rig, SOE_RECORD_MASKED);
	ASSERT_EQ(0, rig_ioctl(rig, SOE_IOC_REMOVE_LINE, &(struct soe_line){ rig->card }));
	sim_set(0, 0, "oscillate_hz", 0);
	chips->set_input(0, 0, false);

	rig_skip(rig);
	rig_add_inputs(rig, 1);
	chips->set_input(0, 0, true);
	EXPECT_EQ(0, rig_next(rig).flags & ~SOE_RECORD_F_THREADED);
}

SIM_TEST_F(share, a_fast_burst_is_no_noise)
{
	struct rig *rig = &self->rig;
	struct soe_record record;
	uint64_t edges = 0;

	rig_set_parameter("noise_hz", 20000);
	rig_set_parameter("ring_share", 16);
	rig_add_inputs(rig, 1);
	sim_pulse(1, 500, 10 * NS_PER_US);
	while (rig_next_until(rig, host_now_ns(), &record))
		edges += rig_edges_in(&record);
	EXPECT_EQ(1000, edges);
	EXPECT_EQ(0, rig_line(rig, 0).flags);
}

SIM_TEST_F(share, one_line_does_not_fill_the_ring)
{
	struct rig *rig = &self->rig;
	struct soe_record record;
	uint64_t start;

	rig_set_parameter("ring_share", 16);
	rig_add_inputs(rig, 2);
	start = rig->position;
	sim_set(0, 0, "oscillate_hz", 200000);
	await(rig_line(rig, 0).flags & SOE_LINE_F_MASKED);
	sim_wait(sim_start((struct soe_sim_step[]){ { 0, 0, 1, 1 }, { NS_PER_MS, 0, 1, 0 } }, 2,
			   100, 2 * NS_PER_MS));

	rig_next_of_type(rig, SOE_RECORD_MASKED);
	EXPECT_EQ(RIG_RECORDS / 2 + 2, rig->position - start);
	for (int i = 0; i < 200; i++)
		ASSERT_EQ(1, rig_next(rig).line);

	sim_set(0, 0, "oscillate_hz", 0);
	chips->set_input(0, 0, true);
	rig_release(rig);
	record = rig_next_of_type(rig, SOE_RECORD_UNMASKED);
	EXPECT_EQ(1, record.level);
}

RIG_MAIN
