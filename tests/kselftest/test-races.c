// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Edges on one CPU against reads, changes and unplugging on another. The rig checks order, the
 * watermark and levels on every record.
 */

#include <kselftest_harness.h>
#include <sys/ioctl.h>

#include "rig.h"

#define PULSES 500
#define REPLUGS 10

RIG_FIXTURE_OF_KINDS(race);

static int start_storm(unsigned int rounds)
{
	const struct soe_sim_step steps[] = {
		{ 0, 0, 0, 1 },
		{ 0, 0, 1, 1 },
		{ 300 * NS_PER_US, 0, 0, 0 },
		{ 600 * NS_PER_US, 0, 1, 0 },
	};
	int player;

	host_pin(0);
	player = sim_start(steps, ARRAY_SIZE(steps), rounds, NS_PER_MS);
	host_pin(1);
	return player;
}

static bool is_playing(int player)
{
	struct soe_sim_status status;

	must(!ioctl(player, SOE_SIM_IOC_STATUS, &status));
	return status.playing;
}

static void count_edges(struct rig *rig, uint64_t edges[CHIP_LINES])
{
	uint64_t until_ns = host_now_ns();
	struct soe_record record;

	while (rig_next_until(rig, until_ns, &record))
		edges[record.line] += rig_edges_in(&record);
	rig_release(rig);
}

TEST_F(race, other_lines_coming_and_going_cost_no_edge)
{
	bool may_merge = !strcmp(variant->kind, "nested") || !strcmp(variant->kind, "plain");
	uint64_t edges[CHIP_LINES] = {};
	struct rig *rig = &self->rig;
	int player;

	rig_set_parameter("reconcile_ms", 10);
	rig_add_inputs(rig, 2);
	player = start_storm(PULSES);
	do {
		struct soe_line line = rig_add(rig, rig->card, 5, 0);

		ASSERT_EQ(0, rig_ioctl(rig, SOE_IOC_SNAPSHOT, &rig->card));
		ASSERT_EQ(0, rig_ioctl(rig, SOE_IOC_REMOVE_LINE, &line));
		count_edges(rig, edges);
	} while (is_playing(player));
	sim_wait(player);

	await(!rig_line(rig, 0).level && !rig_line(rig, 1).level);
	count_edges(rig, edges);
	EXPECT_EQ(0, edges[5]);
	for (unsigned int line = 0; line < 2; line++) {
		/* The chip's latch merges edges that come before a thread gets to it. */
		if (may_merge) {
			EXPECT_LT(0, edges[line]);
		} else {
			EXPECT_EQ(2 * PULSES, edges[line]);
		}
	}
}

static void replug(void)
{
	host_pin(0);
	for (int i = 0; i < REPLUGS; i++) {
		chips->plug(0, false);
		chips->plug(0, true);
		host_pause();
	}
	_exit(0);
}

/* Returns 0 or the first error. */
static int use_card(struct rig *rig)
{
	struct soe_card card = rig_card_request(0, "fleeting");
	int ret = rig_ioctl(rig, SOE_IOC_ATTACH, &card);

	if (ret)
		return ret;
	rig->card = card.id;
	for (unsigned int line = 0; !ret && line < 3; line++)
		ret = rig_ioctl(
			rig, SOE_IOC_ADD_LINE,
			&(struct soe_line){ card.id, line, line == 2 ? SOE_LINE_F_OUTPUT : 0 });
	if (!ret)
		ret = rig_output(rig, 2, 1, 1);
	must(!rig_ioctl(rig, SOE_IOC_DETACH, &card.id));
	return ret;
}

TEST_F(race, attaching_survives_unplugging)
{
	struct rig *rig = &self->rig;
	int player = start_storm(UINT16_MAX), status;
	pid_t plugger = fork();

	if (!plugger)
		replug();
	ASSERT_LT(0, plugger);
	do {
		int ret = use_card(rig);

		ASSERT_TRUE(!ret || ret == -ENODEV || ret == -EAGAIN)
		TH_LOG("error %d", ret);
		rig_skip(rig);
	} while (!waitpid(plugger, &status, WNOHANG));
	EXPECT_EQ(0, status);
	EXPECT_EQ(0, use_card(rig));
	EXPECT_FALSE(chips->get_output(0, 2));
	close(player);
}

RIG_MAIN
