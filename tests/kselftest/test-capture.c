// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Edges, their stamps and their quality, on each kind of chip.
 */

#include <kselftest_harness.h>
#include <sys/utsname.h>
#include <time.h>

#include "rig.h"

RIG_FIXTURE_OF_KINDS(irq);
RIG_FIXTURE(hard, "hard")
RIG_FIXTURE(polled, "none")

static bool kernel_is_rt(void)
{
	struct utsname name;

	must(!uname(&name));
	return strstr(name.version, "PREEMPT_RT");
}

static unsigned int flags_of(const char *kind)
{
	bool threaded = !strcmp(kind, "nested") || (!strcmp(kind, "plain") && kernel_is_rt());

	return threaded ? SOE_RECORD_F_THREADED : 0;
}

TEST_F(irq, records_edges_with_their_true_quality)
{
	unsigned int flags = flags_of(variant->kind);
	struct rig *rig = &self->rig;
	struct soe_record record;
	struct soe_line line;

	chips->set_input(0, 3, true);
	line = rig_add(rig, rig->card, 3, 0);
	EXPECT_EQ(1, line.level);
	EXPECT_TRUE(!flags || line.capture == SOE_CAPTURE_THREADED);
	EXPECT_EQ(SOE_RECORD_LEVEL, rig_next(rig).type);

	for (unsigned int i = 0; i < 6; i++) {
		uint64_t before_ns = host_now_ns();

		chips->set_input(0, 3, i % 2);
		record = rig_next(rig);
		EXPECT_EQ(SOE_RECORD_EDGE, record.type);
		EXPECT_EQ(rig->card, record.card);
		EXPECT_EQ(3, record.line);
		EXPECT_EQ(i % 2, record.level);
		EXPECT_EQ(flags, record.flags);
		EXPECT_LT(before_ns, record.mono_ns);
	}
	EXPECT_EQ(flags ? SOE_CAPTURE_THREADED : SOE_CAPTURE_HARD, rig_line(rig, 3).capture);
	EXPECT_TRUE(rig_is_drained(rig));
}

SIM_TEST_F(irq, flags_a_pulse_too_short_to_read)
{
	struct rig *rig = &self->rig;

	rig_add_inputs(rig, 1);
	sim_set(0, 0, "blip", 1);
	EXPECT_EQ(flags_of(variant->kind) | SOE_RECORD_F_SHORT, rig_next(rig).flags);
	chips->set_input(0, 0, true);
	EXPECT_EQ(flags_of(variant->kind), rig_next(rig).flags);
	EXPECT_TRUE(rig_is_drained(rig));
}

SIM_TEST_F(irq, infers_an_edge_whose_interrupt_was_lost)
{
	struct rig *rig = &self->rig;
	struct soe_record record;

	rig_reconcile_often(rig);
	rig_add_inputs(rig, 1);
	sim_set(0, 0, "swallow", 1);
	chips->set_input(0, 0, true);
	record = rig_next(rig);
	rig_set_parameter("reconcile_ms", 600000);
	EXPECT_EQ(1, record.level);
	EXPECT_EQ(SOE_RECORD_F_INFERRED, record.flags);

	chips->set_input(0, 0, false);
	EXPECT_EQ(flags_of(variant->kind), rig_next(rig).flags);
	EXPECT_TRUE(rig_is_drained(rig));
}

SIM_TEST_F(irq, records_lines_that_change_together_once_each)
{
	struct soe_sim_step steps[CHIP_LINES];
	struct rig *rig = &self->rig;

	rig_add_inputs(rig, CHIP_LINES);
	for (unsigned int round = 1; round <= 4; round++) {
		unsigned int seen = 0;

		for (unsigned int line = 0; line < CHIP_LINES; line++)
			steps[line] = (struct soe_sim_step){ .line = line, .level = round % 2 };
		sim_wait(sim_start(steps, CHIP_LINES, 1, 0));

		for (unsigned int i = 0; i < CHIP_LINES; i++) {
			struct soe_record record = rig_next(rig);

			EXPECT_EQ(flags_of(variant->kind), record.flags);
			seen |= 1U << record.line;
		}
		EXPECT_EQ((1U << CHIP_LINES) - 1, seen);
	}
	EXPECT_TRUE(rig_is_drained(rig));
}

TEST_F(irq, reports_a_snapshot)
{
	struct rig *rig = &self->rig;

	rig_add_inputs(rig, 2);
	rig_add(rig, rig->card, 2, SOE_LINE_F_OUTPUT);
	chips->set_input(0, 1, true);
	rig_next(rig);
	ASSERT_EQ(0, rig_ioctl(rig, SOE_IOC_SNAPSHOT, &rig->card));
	for (unsigned int line = 0; line < 2; line++) {
		struct soe_record record = rig_next(rig);

		EXPECT_EQ(SOE_RECORD_LEVEL, record.type);
		EXPECT_EQ(line, record.line);
		EXPECT_EQ(line, record.level);
	}
	EXPECT_TRUE(rig_is_drained(rig));
}

TEST_F(irq, lets_go_of_an_unplugged_chip)
{
	struct rig *rig = &self->rig;
	struct soe_line line = { rig->card };
	struct soe_card card = {};
	uint32_t other = rig_attach(rig, 1);
	bool other_level;

	rig_add_inputs(rig, CHIP_LINES);
	other_level = rig_add(rig, other, 0, 0).level;
	chips->set_input(0, 0, true);
	rig_next_of_type(rig, SOE_RECORD_EDGE);
	chips->plug(0, false);
	EXPECT_EQ(rig->card, rig_next_of_type(rig, SOE_RECORD_GONE).card);

	ASSERT_EQ(0, rig_ioctl(rig, SOE_IOC_NEXT_CARD, &card));
	EXPECT_EQ(SOE_CARD_F_GONE, card.flags);
	chips->set_input(1, 0, !other_level);
	EXPECT_EQ(other, rig_next(rig).card);

	/* The spare takes the chip's number, so that it comes back under another. */
	chips->plug(SPARE_CHIP, true);
	chips->plug(0, true);
	EXPECT_EQ(-ENODEV, rig_ioctl(rig, SOE_IOC_ADD_LINE, &line));
	EXPECT_EQ(-ENOENT, rig_ioctl(rig, SOE_IOC_NEXT_LINE, &line));
	rig_attach_again(rig);
	rig_add_inputs(rig, 2);
	chips->set_input(0, 1, true);
	EXPECT_EQ(SOE_RECORD_EDGE, rig_next(rig).type);
}

SIM_TEST_F(hard, keeps_the_order_of_edges_across_cards)
{
	struct soe_sim_step steps[CHIPS * CHIP_LINES];
	struct rig *rig = &self->rig;
	struct soe_sim_status status;
	uint32_t cards[CHIPS];

	chips->reset(1, "sleeping");
	cards[0] = rig->card;
	cards[1] = rig_attach(rig, 1);
	for (unsigned int i = 0; i < ARRAY_SIZE(steps); i++) {
		steps[i] = (struct soe_sim_step){ i * 5 * NS_PER_US, i % CHIPS,
						  i / CHIPS * 7 % CHIP_LINES, 1 };
		rig_add(rig, cards[steps[i].card], steps[i].line, 0);
		rig_next(rig);
	}
	status = sim_wait(sim_start(steps, ARRAY_SIZE(steps), 1, 0));

	for (unsigned int i = 0; i < ARRAY_SIZE(steps); i++) {
		struct soe_record record = rig_next(rig);

		EXPECT_EQ(cards[steps[i].card], record.card);
		EXPECT_EQ(steps[i].line, record.line);
		EXPECT_LE(status.start_mono_ns + steps[i].offset_ns, record.mono_ns);
		EXPECT_EQ(status.start_utc_ns - status.start_mono_ns,
			  record.utc_ns - record.mono_ns);
	}
	chips->reset(1, "hard");
}

SIM_TEST_F(hard, stamps_a_card_at_once_where_it_can_be_read)
{
	struct rig *rig = &self->rig;
	uint64_t first_ns, last_ns = 0;

	rig_add_inputs(rig, CHIP_LINES);
	sim_pulse(CHIP_LINES, 1, NS_PER_MS);
	first_ns = rig_next(rig).mono_ns;
	for (unsigned int line = 1; line < CHIP_LINES; line++)
		last_ns = rig_next(rig).mono_ns;
	EXPECT_EQ(!kernel_is_rt(), first_ns == last_ns);
}

SIM_TEST_F(hard, records_an_avalanche_over_two_cards_once)
{
	struct soe_sim_step steps[CHIP_LINES + 1] = { [CHIP_LINES] = { .card = 1, .level = 1 } };
	struct rig *rig = &self->rig;
	uint64_t stamp_ns[CHIPS] = {};

	chips->reset(1, "hard");
	rig_add(rig, rig_attach(rig, 1), 0, 0);
	rig_next(rig);
	rig_add_inputs(rig, CHIP_LINES);
	for (unsigned int line = 0; line < CHIP_LINES; line++)
		steps[line] = (struct soe_sim_step){ .line = line, .level = 1 };
	sim_wait(sim_start(steps, ARRAY_SIZE(steps), 1, 0));

	for (unsigned int i = 0; i < ARRAY_SIZE(steps); i++) {
		struct soe_record record = rig_next(rig);

		EXPECT_EQ(0, record.flags);
		stamp_ns[record.card != rig->card] = record.mono_ns;
	}
	EXPECT_LT(stamp_ns[0], stamp_ns[1]); /* a later read is not backdated */
	EXPECT_TRUE(rig_is_drained(rig));
}

SIM_TEST_F(hard, does_not_pass_off_an_old_edge_as_fresh)
{
	struct rig *rig = &self->rig;

	rig_reconcile_often(rig);
	rig_add_inputs(rig, 2);
	sim_set(0, 0, "swallow", 1);
	chips->set_input(0, 0, true);
	chips->set_input(0, 1, true); /* whose read finds line 0 changed too */
	for (int i = 0; i < 2; i++) {
		struct soe_record record = rig_next(rig);

		EXPECT_EQ(record.line ? 0 : SOE_RECORD_F_INFERRED, record.flags);
	}
}

TEST_F(hard, keeps_monotonic_time_across_a_clock_step)
{
	struct rig *rig = &self->rig;
	struct soe_record before, after;
	struct timespec now;

	rig_add_inputs(rig, 1);
	chips->set_input(0, 0, true);
	clock_gettime(CLOCK_REALTIME, &now);
	now.tv_sec -= 3600;
	ASSERT_EQ(0, clock_settime(CLOCK_REALTIME, &now));
	chips->set_input(0, 0, false);
	now.tv_sec += 3600;
	ASSERT_EQ(0, clock_settime(CLOCK_REALTIME, &now));

	before = rig_next(rig);
	after = rig_next(rig);
	EXPECT_LT(before.mono_ns, after.mono_ns);
	EXPECT_GT(before.utc_ns, after.utc_ns);
}

SIM_TEST_F(polled, samples_a_chip_without_interrupts)
{
	struct rig *rig = &self->rig;

	rig_add_inputs(rig, 2);
	EXPECT_EQ(SOE_CAPTURE_POLLED, rig_line(rig, 1).capture);
	for (unsigned int i = 1; i <= 4; i++) {
		uint64_t before_ns = host_now_ns();
		struct soe_record record;

		chips->set_input(0, 1, i % 2);
		record = rig_next(rig);
		EXPECT_EQ(1, record.line);
		EXPECT_EQ(SOE_RECORD_F_POLLED, record.flags);
		EXPECT_LT(before_ns, record.mono_ns);
	}
	chips->plug(0, false);
	EXPECT_EQ(SOE_RECORD_GONE, rig_next(rig).type);
}

RIG_MAIN
