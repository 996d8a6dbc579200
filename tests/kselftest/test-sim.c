// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The simulator's own interface, since every other test believes what it says.
 */

#include <kselftest_harness.h>
#include <sys/ioctl.h>

#include "rig.h"

RIG_FIXTURE(sim, "hard")

static int play(int player, struct soe_sim_waveform waveform)
{
	return ioctl(player, SOE_SIM_IOC_PLAY, &waveform) ? -errno : 0;
}

TEST_F(sim, refuses_wrong_waveforms)
{
	const struct soe_sim_step good[] = { { 5, 0, 0, 1 }, { 10, 0, 0, 1 } };
	const struct soe_sim_step bad_steps[] = {
		{ .offset_ns = 4 },
		{ .offset_ns = UINT64_MAX },
		{ 5, .card = SPARE_CHIP + 1 },
		{ 5, .line = CHIP_LINES },
		{ 5, .level = 2 },
		{ 5, .reserved[2] = 1 },
	};
	const struct soe_sim_waveform bad_waveforms[] = {
		{ (uintptr_t)good, 0 },
		{ (uintptr_t)good, SOE_SIM_MAX_STEPS + 1 },
		{ (uintptr_t)good, 2, 1, 10 },
		{ (uintptr_t)good, 2, UINT32_MAX, SOE_SIM_MAX_NS },
		{ (uintptr_t)good, 2, .reserved = 1 },
	};
	struct soe_sim_status status;
	int player = sim_open();

	for (size_t i = 0; i < ARRAY_SIZE(bad_steps); i++) {
		const struct soe_sim_step steps[] = { good[0], bad_steps[i] };

		EXPECT_EQ(-EINVAL, play(player, (struct soe_sim_waveform){ (uintptr_t)steps, 2 }));
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad_waveforms); i++)
		EXPECT_EQ(-EINVAL, play(player, bad_waveforms[i]));
	EXPECT_EQ(-EFAULT, play(player, (struct soe_sim_waveform){ 0, 1 }));
	EXPECT_EQ(-1, ioctl(player, SOE_SIM_IOC_WAIT, &status));
	EXPECT_EQ(ENODATA, errno);
	EXPECT_EQ(-EINVAL, sim_set_card(0, "kind", "soft"));
}

TEST_F(sim, reports_what_it_played)
{
	const struct soe_sim_step steps[] = { { 0, 0, 0, 1 }, { 0, 0, 1, 1 }, { 1000, 0, 0, 0 } };
	uint64_t before_ns = host_now_ns();
	struct soe_sim_status status = sim_wait(sim_start(steps, 3, 4, NS_PER_MS));

	EXPECT_EQ(12, status.played);
	EXPECT_EQ(9, status.edges);
	EXPECT_EQ(0, status.playing);
	EXPECT_LE(before_ns + SOE_SIM_LEAD_IN_NS, status.start_mono_ns);
	EXPECT_LE(status.start_mono_ns + 3 * NS_PER_MS + 1000, status.end_mono_ns);
	EXPECT_GE(status.start_mono_ns + 3 * NS_PER_MS + 1000 + status.worst_late_ns,
		  status.end_mono_ns);
}

TEST_F(sim, plays_one_waveform_until_its_file_is_closed)
{
	const struct soe_sim_step never = { SOE_SIM_MAX_NS, 0, 0, 1 };
	struct soe_sim_waveform waveform = { (uintptr_t)&never, 1 };
	int first = sim_open(), second = sim_open();

	ASSERT_EQ(0, play(first, waveform));
	EXPECT_EQ(-EBUSY, play(first, waveform));
	EXPECT_EQ(-EBUSY, play(second, waveform));
	close(first);
	EXPECT_EQ(0, play(second, waveform));
}

TEST_F(sim, keeps_inputs_while_unplugged)
{
	struct rig *rig = &self->rig;

	ASSERT_EQ(0, rig_ioctl(rig, SOE_IOC_DETACH, &rig->card));
	chips->set_input(0, 4, true);
	chips->plug(0, false);
	chips->set_input(0, 5, true);
	chips->plug(0, true);
	rig->card = rig_attach(rig, 0);
	for (unsigned int line = 3; line <= 5; line++)
		EXPECT_EQ(line != 3, rig_add(rig, rig->card, line, 0).level);
}

TEST_F(sim, unloads_with_a_card_that_has_requested_its_interrupt)
{
	chips->reset(0, "nested");
	ASSERT_TRUE(host_unload("soe_sim"));
	chips->load();
}

RIG_MAIN
