// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Chips that are there but cannot be relied on: half bound, unreadable or suspended.
 */

#include <kselftest_harness.h>

#include "rig.h"

RIG_FIXTURE_WITH_KINDS(fault);
RIG_KIND(fault, hard);
RIG_KIND(fault, nested);
RIG_KIND(fault, none);

static bool records_an_edge(struct rig *rig)
{
	rig_add_inputs(rig, 1);
	chips->set_input(0, 0, true);
	return rig_next(rig).type == SOE_RECORD_EDGE;
}

SIM_TEST_F(fault, does_not_attach_a_chip_whose_driver_may_yet_fail)
{
	struct soe_card card = rig_card_request(0, "hasty");
	struct rig *rig = &self->rig;
	pid_t plugger;
	int status;

	chips->plug(0, false);
	ASSERT_EQ(0, sim_set_card(0, "fault", "probe"));
	plugger = fork();
	if (!plugger)
		_exit(sim_set_card(0, "plugged", "1") != -EIO);
	ASSERT_LT(0, plugger);
	do {
		ASSERT_EQ(-ENODEV, rig_ioctl(rig, SOE_IOC_ATTACH, &card));
		host_pause();
	} while (!waitpid(plugger, &status, WNOHANG));
	EXPECT_EQ(0, status);
}

SIM_TEST_F(fault, gives_up_a_chip_that_cannot_be_read)
{
	struct rig *rig = &self->rig;
	struct soe_record record;
	uint64_t start_ns;

	rig_reconcile_often(rig);
	rig_add_inputs(rig, 2);
	start_ns = host_now_ns();
	ASSERT_EQ(0, sim_set_card(0, "fault", "read"));
	record = rig_next(rig);
	EXPECT_EQ(SOE_RECORD_GONE, record.type);
	EXPECT_LE(start_ns + 100 * NS_PER_MS, record.mono_ns);
	EXPECT_LT(0, host_count_complaints(rig->log));

	rig_attach_again(rig);
	EXPECT_EQ(-EIO, rig_ioctl(rig, SOE_IOC_ADD_LINE, &(struct soe_line){ rig->card }));
	ASSERT_EQ(0, sim_set_card(0, "fault", "none"));
	EXPECT_TRUE(records_an_edge(rig));
}

SIM_TEST_F(fault, lets_go_before_its_chip_is_suspended)
{
	struct rig *rig = &self->rig;

	rig_reconcile_often(rig);
	rig_add_inputs(rig, 2);
	rig_add(rig, rig->card, 2, SOE_LINE_F_OUTPUT);
	ASSERT_EQ(0, rig_output(rig, 2, 1, SOE_MAX_PULSE_MS));

	/* The card wakes the machine before the guest's own devices, which would not survive it. */
	ASSERT_EQ(0, sim_set_card(0, "fault", "wake"));
	EXPECT_EQ(-EBUSY, host_write("/sys/power/state", "freeze"));
	EXPECT_EQ(1, host_count_complaints(rig->log));

	ASSERT_EQ(SOE_RECORD_GONE, rig_next(rig).type);
	EXPECT_FALSE(chips->get_output(0, 2));
	rig_attach_again(rig);
	EXPECT_TRUE(records_an_edge(rig));
}

RIG_MAIN
