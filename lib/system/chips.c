// SPDX-License-Identifier: GPL-2.0-or-later
#include "system/chips.h"

#include <errno.h>
#include <libudev.h>
#include <poll.h>
#include <stdio.h>

#include "core/text.h"

#define SETTLE_STEP_MS 50
#define SETTLE_STEPS 400

struct chip_monitor {
	struct udev *udev;
	struct udev_monitor *monitor;
};

DEFINE_CLEANUP(struct udev *, udev_unref)
DEFINE_CLEANUP(struct udev_device *, udev_device_unref)
DEFINE_CLEANUP(struct udev_enumerate *, udev_enumerate_unref)
DEFINE_CLEANUP(struct udev_queue *, udev_queue_unref)
DEFINE_CLEANUP(struct chip_monitor *, chip_monitor_free)

static int add_chip(struct chips *chips, struct udev_device *device)
{
	_cleanup_(gpio_chip_closep) struct gpio_chip *opened = NULL;
	struct chip *chip = reallocarray(chips->chips, chips->count + 1, sizeof(*chip));
	int r;

	if (!chip)
		return -ENOMEM;
	chips->chips = chip;
	chip += chips->count++;

	*chip = (struct chip){};
	snprintf(chip->device, sizeof(chip->device), "%s", udev_device_get_devnode(device));
	snprintf(chip->path, sizeof(chip->path), "%s",
		 text_or_empty(udev_device_get_property_value(device, "ID_PATH")));
	chip->common_irq =
		streq(text_or_empty(udev_device_get_property_value(device, "SOE_COMMON_IRQ")), "1");
	r = gpio_chip_open(chip->device, &opened);
	if (r >= 0)
		r = gpio_chip_describe(opened, chip->label);
	chip->lines = MAX(r, 0);
	chip->failure = MIN(r, 0);
	text_make_printable(chip->label);
	text_make_printable(chip->path);

	for (struct chip *other = chips->chips; other < chip; other++)
		if (streq(other->label, chip->label))
			other->namesake = chip->namesake = true;
	return 0;
}

int chips_scan(struct chips *chips)
{
	_cleanup_(udev_unrefp) struct udev *udev = udev_new();
	_cleanup_(udev_enumerate_unrefp) struct udev_enumerate *all = udev_enumerate_new(udev);
	struct udev_list_entry *entry;
	int r;

	chips_done(chips);
	if (!all)
		return -ENOMEM;
	r = udev_enumerate_add_match_subsystem(all, "gpio");
	if (r >= 0)
		r = udev_enumerate_scan_devices(all);
	if (r < 0)
		return r;

	udev_list_entry_foreach(entry, udev_enumerate_get_list_entry(all)) {
		_cleanup_(udev_device_unrefp) struct udev_device *device =
			udev_device_new_from_syspath(udev, udev_list_entry_get_name(entry));

		if (device && udev_device_get_devnode(device) && add_chip(chips, device) < 0)
			return -ENOMEM;
	}
	return 0;
}

void chips_done(struct chips *chips)
{
	free(chips->chips);
	*chips = (struct chips){};
}

const struct chip *chips_find(const struct chips *chips, const char *name, struct error *error)
{
	const struct chip *found = NULL, *closed = NULL;

	for (const struct chip *chip = chips->chips; chip < chips->chips + chips->count; chip++) {
		if (chip->failure) {
			closed = chip;
			continue;
		}
		if (!streq(chip->label, name) && !streq(chip->path, name))
			continue;
		if (found) {
			error_set(error, 0, "\"%s\" is ambiguous: it names both %s and %s", name,
				  found->device, chip->device);
			return NULL;
		}
		found = chip;
	}

	if (!found && closed)
		error_set(error, 0,
			  "no chip \"%s\" is present, unless it is %s, which cannot be opened: %s",
			  name, closed->device, strerror(-closed->failure));
	else if (!found)
		error_set(error, 0, "no chip \"%s\" is present", name);
	return found;
}

/* Until udev has seen a card it has no driver, or is root's alone, and would be reported missing.
 */
static void wait_for_udev(struct udev *udev)
{
	_cleanup_(udev_queue_unrefp) struct udev_queue *queue = udev_queue_new(udev);

	for (int i = 0; queue && i < SETTLE_STEPS && !udev_queue_get_queue_is_empty(queue); i++)
		poll(NULL, 0, SETTLE_STEP_MS);
}

int chip_monitor_new(struct chip_monitor **ret)
{
	_cleanup_(chip_monitor_freep) struct chip_monitor *monitor = calloc(1, sizeof(*monitor));
	int r;

	if (!monitor)
		return -ENOMEM;
	monitor->udev = udev_new();
	wait_for_udev(monitor->udev);
	/* From udev rather than the kernel, so that the device has its owner by then. */
	monitor->monitor = udev_monitor_new_from_netlink(monitor->udev, "udev");
	if (!monitor->monitor)
		return -errno;

	r = udev_monitor_filter_add_match_subsystem_devtype(monitor->monitor, "gpio", NULL);
	if (r >= 0)
		r = udev_monitor_filter_add_match_subsystem_devtype(monitor->monitor, "misc", NULL);
	if (r >= 0)
		r = udev_monitor_enable_receiving(monitor->monitor);
	if (r < 0)
		return r;
	*ret = TAKE_PTR(monitor);
	return 0;
}

void chip_monitor_free(struct chip_monitor *monitor)
{
	if (!monitor)
		return;
	udev_monitor_unref(monitor->monitor);
	udev_unref(monitor->udev);
	free(monitor);
}

int chip_monitor_fd(const struct chip_monitor *monitor)
{
	return udev_monitor_get_fd(monitor->monitor);
}

bool chip_monitor_drain(struct chip_monitor *monitor)
{
	struct udev_device *device;
	bool news = false;

	while ((device = udev_monitor_receive_device(monitor->monitor))) {
		news |= streq(udev_device_get_subsystem(device), "gpio") ||
			streq(udev_device_get_sysname(device), "soe");
		udev_device_unref(device);
	}
	return news || errno == ENOBUFS;
}
