// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Chips from the kernel's gpio-sim, each a device of one bank in configfs.
 */

#include <errno.h>
#include <linux/limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "chips.h"

#define CONFIGFS "/sys/kernel/config"

static const char *item(unsigned int chip, const char *name)
{
	static char path[PATH_MAX];

	snprintf(path, sizeof(path), CONFIGFS "/gpio-sim/soe-test%u/%s", chip, name);
	return path;
}

static const char *line_path(unsigned int chip, unsigned int line, const char *attribute)
{
	static char path[PATH_MAX];
	char device[128];

	snprintf(device, sizeof(device), "%s", host_read(item(chip, "dev_name")));
	snprintf(path, sizeof(path), "/sys/devices/platform/%s/%s/sim_gpio%u/%s", device,
		 host_read(item(chip, "bank/chip_name")), line, attribute);
	return path;
}

static const char *label(unsigned int chip)
{
	static char text[32];

	snprintf(text, sizeof(text), "soe-test%u", chip);
	return text;
}

static void plug(unsigned int chip, bool plugged)
{
	const char *live = plugged ? "1" : "0";

	/* It refuses to be set to what it is. */
	if (strcmp(host_read(item(chip, "live")), live) != 0)
		must(!host_write(item(chip, "live"), live));
}

static void remove_chips(void)
{
	for (unsigned int chip = 0; chip <= SPARE_CHIP; chip++) {
		if (access(item(chip, "bank"), F_OK))
			continue;
		plug(chip, false);
		must(!rmdir(item(chip, "bank")) && !rmdir(item(chip, "")));
	}
}

static void load(void)
{
	char lines[16];

	must(host_load("gpio-sim", NULL));
	must(!mount("configfs", CONFIGFS, "configfs", 0, NULL) || errno == EBUSY);
	remove_chips();

	snprintf(lines, sizeof(lines), "%d", CHIP_LINES);
	for (unsigned int chip = 0; chip <= SPARE_CHIP; chip++) {
		must(!mkdir(item(chip, ""), 0755) && !mkdir(item(chip, "bank"), 0755));
		must(!host_write(item(chip, "bank/num_lines"), lines));
		must(!host_write(item(chip, "bank/label"), label(chip)));
		plug(chip, chip != SPARE_CHIP);
	}
}

static void set_input(unsigned int chip, unsigned int line, bool level)
{
	must(!host_write(line_path(chip, line, "pull"), level ? "pull-up" : "pull-down"));
}

static bool get_output(unsigned int chip, unsigned int line)
{
	return !strcmp(host_read(line_path(chip, line, "value")), "1");
}

static void reset(unsigned int chip, const char *kind __attribute__((unused)))
{
	plug(SPARE_CHIP, false);
	plug(chip, false);
	plug(chip, true);
}

const struct chip_backend gpio_sim_chips = {
	.load = load,
	.restore = remove_chips,
	.reset = reset,
	.label = label,
	.plug = plug,
	.set_input = set_input,
	.get_output = get_output,
};
