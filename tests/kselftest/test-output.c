// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Latched outputs, and pulses, which must end whatever happens.
 */

#include <kselftest_harness.h>

#include "rig.h"

RIG_FIXTURE_WITH_KINDS(output);
RIG_KIND(output, hard);
RIG_KIND(output, nested);

static void add_output(struct rig *rig)
{
	rig_add(rig, rig->card, 0, SOE_LINE_F_OUTPUT);
}

static void start_long_pulse(struct rig *rig)
{
	add_output(rig);
	must(!rig_output(rig, 0, 1, SOE_MAX_PULSE_MS) && chips->get_output(0, 0));
}

static int remove_output(struct rig *rig)
{
	return rig_ioctl(rig, SOE_IOC_REMOVE_LINE, &(struct soe_line){ rig->card });
}

TEST_F(output, refuses_wrong_writes)
{
	struct rig *rig = &self->rig;

	add_output(rig);
	rig_add(rig, rig->card, 1, 0);
	EXPECT_EQ(-EINVAL, rig_output(rig, 0, 2, 0));
	EXPECT_EQ(-EINVAL, rig_output(rig, 0, 1, SOE_MAX_PULSE_MS + 1));
	EXPECT_EQ(-EINVAL, rig_ioctl(rig, SOE_IOC_OUTPUT,
				     &(struct soe_output){ rig->card, 0, 1, .reserved[1] = 1 }));
	EXPECT_EQ(-EPERM, rig_output(rig, 1, 1, 0));
	EXPECT_EQ(-ENOENT, rig_output(rig, 2, 1, 0));
	EXPECT_EQ(-ENOENT, rig_output(rig, UINT32_MAX, 1, 0));
	EXPECT_FALSE(chips->get_output(0, 0));
}

SIM_TEST_F(output, latches_and_keeps_its_level_if_asked)
{
	struct rig *rig = &self->rig;

	add_output(rig);
	ASSERT_EQ(0, rig_output(rig, 0, 1, 0));
	EXPECT_EQ(1, rig_line(rig, 0).level);
	ASSERT_EQ(0, remove_output(rig));
	EXPECT_TRUE(chips->get_output(0, 0));

	EXPECT_EQ(1, rig_add(rig, rig->card, 0, SOE_LINE_F_OUTPUT | SOE_LINE_F_KEEP).level);
	EXPECT_TRUE(chips->get_output(0, 0));
	ASSERT_EQ(0, remove_output(rig));
	add_output(rig);
	EXPECT_FALSE(chips->get_output(0, 0));
	EXPECT_TRUE(rig_is_drained(rig));
}

TEST_F(output, does_not_keep_the_level_of_an_input)
{
	struct rig *rig = &self->rig;

	chips->set_input(0, 0, true);
	rig_add_inputs(rig, 1);
	ASSERT_EQ(0, remove_output(rig));
	EXPECT_EQ(0, rig_add(rig, rig->card, 0, SOE_LINE_F_OUTPUT | SOE_LINE_F_KEEP).level);
}

SIM_TEST_F(output, reports_a_write_that_did_not_follow)
{
	struct rig *rig = &self->rig;

	add_output(rig);
	sim_set(0, 0, "stuck", 1);
	EXPECT_EQ(-EIO, rig_output(rig, 0, 1, 0));
	EXPECT_EQ(-EIO, rig_output(rig, 0, 1, 100));
	EXPECT_EQ(SOE_LINE_F_OUTPUT, rig_line(rig, 0).flags);
	EXPECT_EQ(0, rig_line(rig, 0).level);
}

TEST_F(output, ends_a_pulse_by_itself)
{
	struct rig *rig = &self->rig;
	uint64_t start_ns;

	add_output(rig);
	ASSERT_EQ(0, rig_output(rig, 0, 1, 0));
	EXPECT_TRUE(chips->get_output(0, 0));
	start_ns = host_now_ns();
	ASSERT_EQ(0, rig_output(rig, 0, 0, 20));
	await(chips->get_output(0, 0));
	EXPECT_LE(start_ns + 20 * NS_PER_MS, host_now_ns());
	EXPECT_EQ(SOE_LINE_F_OUTPUT, rig_line(rig, 0).flags);
}

SIM_TEST_F(output, ends_the_pulse_of_a_killed_owner)
{
	uint64_t pulses;
	struct rig *rig = &self->rig;
	pid_t owner;
	int status;

	add_output(rig);
	pulses = sim_get(0, 0, "pulses");
	rig_close(rig);
	owner = fork();
	if (!owner) {
		rig_open(rig);
		must(!rig_output(rig, 0, 1, 100));
		raise(SIGKILL);
	}
	ASSERT_EQ(owner, waitpid(owner, &status, 0));
	EXPECT_EQ(SIGKILL, WTERMSIG(status));

	await(!chips->get_output(0, 0));
	EXPECT_EQ(pulses + 1, sim_get(0, 0, "pulses"));
	EXPECT_LE(100 * NS_PER_MS, sim_get(0, 0, "pulse_ns"));
}

TEST_F(output, is_busy_during_a_pulse_and_ends_it_on_removal)
{
	struct rig *rig = &self->rig;

	start_long_pulse(rig);
	EXPECT_EQ(SOE_LINE_F_OUTPUT | SOE_LINE_F_PULSING, rig_line(rig, 0).flags);
	EXPECT_EQ(-EBUSY, rig_output(rig, 0, 0, 0));
	ASSERT_EQ(0, remove_output(rig));
	EXPECT_FALSE(chips->get_output(0, 0));
}

TEST_F(output, ends_a_pulse_on_detach)
{
	start_long_pulse(&self->rig);
	ASSERT_EQ(0, rig_ioctl(&self->rig, SOE_IOC_DETACH, &self->rig.card));
	EXPECT_FALSE(chips->get_output(0, 0));
}

SIM_TEST_F(output, ends_a_pulse_on_unplug)
{
	start_long_pulse(&self->rig);
	chips->plug(0, false);
	EXPECT_FALSE(chips->get_output(0, 0));
	EXPECT_EQ(-ENODEV, rig_output(&self->rig, 0, 1, 0));
}

TEST_F(output, ends_a_pulse_on_unload)
{
	start_long_pulse(&self->rig);
	rig_close(&self->rig);
	ASSERT_TRUE(host_unload("soe"));
	EXPECT_FALSE(chips->get_output(0, 0));
	rig_load();
}

SIM_TEST_F(output, tries_until_a_pulse_has_ended)
{
	struct rig *rig = &self->rig;

	add_output(rig);
	ASSERT_EQ(0, rig_output(rig, 0, 1, 0));
	sim_set(0, 0, "stuck", 1);
	ASSERT_EQ(0, rig_output(rig, 0, 1, 1));
	await(host_count_complaints(rig->log));
	EXPECT_EQ(SOE_LINE_F_OUTPUT | SOE_LINE_F_PULSING, rig_line(rig, 0).flags);

	sim_set(0, 0, "stuck", 0);
	await(rig_line(rig, 0).flags == SOE_LINE_F_OUTPUT);
	EXPECT_FALSE(chips->get_output(0, 0));
	host_count_complaints(rig->log);
}

RIG_MAIN
