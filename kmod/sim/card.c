// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Creates the cards. To plug one is to bind its driver, and to unplug it is to unbind that, which
 * is what a bus does when real hardware comes and goes.
 */

#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/delay.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/suspend.h>

#include "sim.h"

static unsigned int cards = 15;
module_param(cards, uint, 0444);
MODULE_PARM_DESC(cards, "Number of cards, from 1 to 256, besides the spare");

static unsigned int lines = 16;
module_param(lines, uint, 0444);
MODULE_PARM_DESC(lines, "Lines on each card, up to the bits in a long");

static char *kind = "hard";
module_param(kind, charp, 0444);
MODULE_PARM_DESC(kind, "The cards' first kind: hard, sleeping, nested, plain or none");

const char *const sim_kind_names[SIM_KINDS] = {
	[SIM_HARD] = "hard",   [SIM_SLEEPING] = "sleeping", [SIM_NESTED] = "nested",
	[SIM_PLAIN] = "plain", [SIM_NONE] = "none",
};

static struct sim_card *sim_cards;

static int sim_probe(struct platform_device *pdev)
{
	int ret = sim_chip_probe(pdev);

	if (ret || READ_ONCE(sim_cards[pdev->id].fault) != SIM_FAULT_PROBE)
		return ret;
	msleep(SIM_FAULT_MS);
	return -ENODEV;
}

static int sim_suspend(struct device *dev)
{
	struct sim_card *card = sim_card_get(to_platform_device(dev)->id);

	WRITE_ONCE(card->suspended, true);
	if (READ_ONCE(card->fault) == SIM_FAULT_WAKE) {
		msleep(SIM_FAULT_MS);
		pm_system_wakeup();
	}
	return 0;
}

static int sim_resume(struct device *dev)
{
	WRITE_ONCE(sim_card_get(to_platform_device(dev)->id)->suspended, false);
	return 0;
}

static DEFINE_SIMPLE_DEV_PM_OPS(sim_pm, sim_suspend, sim_resume);

static struct platform_driver sim_driver = {
	.probe = sim_probe,
	.driver.name = SIM_NAME,
	.driver.pm = pm_sleep_ptr(&sim_pm),
	.driver.probe_type = PROBE_FORCE_SYNCHRONOUS,
	.driver.suppress_bind_attrs = true,
};

unsigned int sim_card_count(void)
{
	return cards + 1;
}

struct sim_card *sim_card_get(unsigned int index)
{
	return index < sim_card_count() ? &sim_cards[index] : NULL;
}

int sim_card_plug(struct sim_card *card, bool plugged)
{
	card->plugged = plugged;
	if (!plugged) {
		device_release_driver(&card->pdev->dev);
		return 0;
	}
	card->plugged = device_attach(&card->pdev->dev) > 0;
	return card->plugged ? 0 : -EIO;
}

static int create_lines(struct sim_card *card)
{
	for (card->line_count = 0; card->line_count < lines; card->line_count++) {
		struct sim_line *line = sim_sysfs_new_line();

		if (!line)
			return -ENOMEM;
		line->card = card;
		line->offset = card->line_count;
		sim_wire_init_line(line);
		card->lines[line->offset] = line;
	}
	return 0;
}

static int create_card(struct sim_card *card, unsigned int index, enum sim_kind first_kind)
{
	struct platform_device *pdev;
	int ret;

	card->index = index;
	card->kind = first_kind;
	snprintf(card->label, sizeof(card->label), SOE_SIM_LABEL_PREFIX "%u", index);
	mutex_init(&card->control);
	sim_wire_init(card);
	ret = create_lines(card);
	if (ret)
		return ret;

	pdev = platform_device_register_simple(SIM_NAME, index, NULL, 0);
	if (IS_ERR(pdev))
		return PTR_ERR(pdev);
	card->pdev = pdev;
	ret = sim_sysfs_add(card);
	if (ret)
		return ret;

	mutex_lock(&card->control);
	ret = sim_card_plug(card, index < cards);
	mutex_unlock(&card->control);
	return ret;
}

/* Copes with a card that was made only in part, or not at all. */
static void destroy_card(struct sim_card *card)
{
	unsigned int offset;

	if (card->pdev)
		sim_sysfs_remove(card);
	for (offset = 0; offset < card->line_count; offset++)
		sim_wire_oscillate(card->lines[offset], 0);
	platform_device_unregister(card->pdev);
	irq_work_sync(&card->raise);
	for (offset = 0; offset < card->line_count; offset++)
		kobject_put(&card->lines[offset]->kobj);
}

static void destroy_cards(void)
{
	unsigned int index;

	for (index = 0; index < sim_card_count(); index++)
		destroy_card(&sim_cards[index]);
	platform_driver_unregister(&sim_driver);
	kvfree(sim_cards);
}

static int __init sim_init(void)
{
	int first_kind = match_string(sim_kind_names, SIM_KINDS, kind);
	unsigned int index;
	int ret;

	if (!cards || cards >= SIM_MAX_CARDS || !lines || lines > BITS_PER_LONG || first_kind < 0) {
		pr_err("cards must be 1 to %d, lines 1 to %d, and kind one that modinfo lists\n",
		       SIM_MAX_CARDS - 1, BITS_PER_LONG);
		return -EINVAL;
	}

	sim_cards = kvcalloc(sim_card_count(), sizeof(*sim_cards), GFP_KERNEL);
	if (!sim_cards)
		return -ENOMEM;
	ret = platform_driver_register(&sim_driver);
	if (ret) {
		kvfree(sim_cards);
		return ret;
	}

	for (index = 0; !ret && index < sim_card_count(); index++)
		ret = create_card(&sim_cards[index], index, first_kind);
	if (!ret)
		ret = sim_player_init();
	if (ret)
		destroy_cards();
	return ret;
}
module_init(sim_init);

static void __exit sim_exit(void)
{
	sim_player_exit();
	destroy_cards();
}
module_exit(sim_exit);

MODULE_DESCRIPTION("Simulated I/O cards that play timed waveforms");
MODULE_LICENSE("GPL");
