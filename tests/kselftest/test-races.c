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
#define TOGGLES 100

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

static void meddle(struct rig *rig, uint64_t edges[CHIP_LINES])
{
	struct soe_line line = rig_add(rig, rig->card, 5, 0);

	must(!rig_ioctl(rig, SOE_IOC_SNAPSHOT, &rig->card));
	must(!rig_ioctl(rig, SOE_IOC_REMOVE_LINE, &line));
	count_edges(rig, edges);
}

/* The chip's latch merges edges that come before a thread gets to it. */
static bool may_merge(const char *kind)
{
	return !strcmp(kind, "nested") || !strcmp(kind, "plain");
}

SIM_TEST_F(race, other_lines_coming_and_going_cost_no_edge)
{
	uint64_t edges[CHIP_LINES] = {};
	struct rig *rig = &self->rig;
	bool stalled;
	int player;

	rig_reconcile_often(rig);
	rig_add_inputs(rig, 2);
	player = start_storm(PULSES);
	do
		meddle(rig, edges);
	while (is_playing(player));
	/* An interrupt that comes this long after its edge was read is taken for a short pulse. */
	stalled = sim_wait(player).worst_late_ns > 3 * NS_PER_MS;

	await(!rig_line(rig, 0).level && !rig_line(rig, 1).level);
	count_edges(rig, edges);
	EXPECT_EQ(0, edges[5]);
	for (unsigned int line = 0; line < 2; line++) {
		if (may_merge(variant->kind)) {
			EXPECT_LT(0, edges[line]);
		} else if (stalled) {
			EXPECT_LE(2 * PULSES, edges[line]);
		} else {
			EXPECT_EQ(2 * PULSES, edges[line]);
		}
	}
}

static void toggle(unsigned int times)
{
	for (unsigned int i = 1; i <= times; i++)
		chips->set_input(0, 0, i % 2);
}

TEST_F(race, no_edge_set_by_a_process_is_lost)
{
	uint64_t edges[CHIP_LINES] = {};
	struct rig *rig = &self->rig;
	pid_t toggler;
	int status;

	rig_reconcile_often(rig);
	rig_add_inputs(rig, 1);
	toggler = fork();
	ASSERT_LE(0, toggler);
	host_pin(!!toggler);
	if (!toggler) {
		toggle(TOGGLES + 1);
		_exit(0);
	}
	do
		meddle(rig, edges);
	while (!waitpid(toggler, &status, WNOHANG));
	EXPECT_EQ(0, status);

	await(rig_line(rig, 0).level);
	count_edges(rig, edges);
	EXPECT_LE(may_merge(variant->kind) ? 1 : TOGGLES + 1, edges[0]);
}

static void replug(void)
{
	host_pin(0);
	for (int i = 0; i < REPLUGS; i++) {
		toggle(2);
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
	int player = chips == &soe_sim_chips ? start_storm(UINT16_MAX) : -1, status;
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
	if (player >= 0)
		close(player);
}

RIG_MAIN
