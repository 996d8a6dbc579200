// SPDX-License-Identifier: GPL-2.0-or-later

#include <fcntl.h>
#include <linux/limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "chips.h"

#define SYSFS_CARD "/sys/devices/platform/soe-sim.%u/"

static const char *line_path(unsigned int chip, unsigned int line, const char *attribute)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), SYSFS_CARD "line%u/%s", chip, line, attribute);
	return path;
}

int sim_set_card(unsigned int chip, const char *attribute, const char *text)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), SYSFS_CARD "%s", chip, attribute);
	return host_write(path, text);
}

void sim_set(unsigned int chip, unsigned int line, const char *attribute, unsigned int value)
{
	char text[16];

	snprintf(text, sizeof(text), "%u", value);
	must(!host_write(line_path(chip, line, attribute), text));
}

uint64_t sim_get(unsigned int chip, unsigned int line, const char *attribute)
{
	return strtoull(host_read(line_path(chip, line, attribute)), NULL, 10);
}

int sim_open(void)
{
	int player = open("/dev/soe-sim", O_RDWR | O_CLOEXEC);

	must(player >= 0);
	return player;
}

int sim_start(const struct soe_sim_step *steps, size_t count, unsigned int rounds,
	      uint64_t period_ns)
{
	struct soe_sim_waveform waveform = { (uintptr_t)steps, count, rounds - 1, period_ns };
	int player = sim_open();

	must(!ioctl(player, SOE_SIM_IOC_PLAY, &waveform));
	return player;
}

struct soe_sim_status sim_wait(int player)
{
	struct soe_sim_status status;

	must(!ioctl(player, SOE_SIM_IOC_WAIT, &status));
	close(player);
	return status;
}

struct soe_sim_status sim_pulse(unsigned int lines, unsigned int pulses, uint64_t gap_ns)
{
	struct soe_sim_step steps[2 * CHIP_LINES];

	for (unsigned int line = 0; line < lines; line++) {
		steps[line] = (struct soe_sim_step){ .line = line, .level = 1 };
		steps[lines + line] = (struct soe_sim_step){ .offset_ns = gap_ns, .line = line };
	}
	return sim_wait(sim_start(steps, 2 * lines, pulses, 2 * gap_ns));
}

static void load(void)
{
	char cards[16];

	snprintf(cards, sizeof(cards), "cards=%d", CHIPS);
	await(host_unload("soe_sim"));
	must(host_load("soe-sim", (const char *const[]){ cards, NULL }));
}

static void restore(void)
{
	await(host_unload("soe_sim"));
	must(host_load("soe-sim", NULL));
}

static const char *label(unsigned int chip)
{
	static char text[32];

	snprintf(text, sizeof(text), SOE_SIM_LABEL_PREFIX "%u", chip);
	return text;
}

static void plug(unsigned int chip, bool plugged)
{
	must(!sim_set_card(chip, "plugged", plugged ? "1" : "0"));
}

static void set_input(unsigned int chip, unsigned int line, bool level)
{
	sim_set(chip, line, "level", level);
}

static bool get_output(unsigned int chip, unsigned int line)
{
	return sim_get(chip, line, "level");
}

static void reset(unsigned int chip, const char *kind)
{
	/* The tests play their tricks on line 0. */
	sim_set(chip, 0, "oscillate_hz", 0);
	sim_set(chip, 0, "swallow", 0);
	sim_set(chip, 0, "stuck", 0);
	for (unsigned int line = 0; line < CHIP_LINES; line++)
		set_input(chip, line, false);

	plug(SPARE_CHIP, false);
	must(!sim_set_card(chip, "fault", "none"));
	must(!sim_set_card(chip, "kind", kind));
	plug(chip, true);
}

const struct chip_backend soe_sim_chips = {
	.load = load,
	.restore = restore,
	.reset = reset,
	.label = label,
	.plug = plug,
	.set_input = set_input,
	.get_output = get_output,
};
