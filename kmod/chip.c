// SPDX-License-Identifier: GPL-2.0-or-later

#include <linux/gpio/machine.h>
#include <linux/slab.h>

#include "soe.h"

struct search {
	const char *label;
	unsigned int matches;
	struct soe_chip chip;
	struct device *supplier; /* referenced; NULL if no driver can be unbound from the chip */
};

/*
 * On PREEMPT_RT a driver's interrupt handler is a thread unless it is chained, or has asked not to
 * be. The latter cannot be seen from here; the first interrupt tells.
 */
static bool irq_may_be_threaded(const struct gpio_chip *gc)
{
#ifdef CONFIG_GPIOLIB_IRQCHIP
	if (gc->irq.parent_handler)
		return false;
#endif
	return IS_ENABLED(CONFIG_PREEMPT_RT);
}

static int match_label(struct gpio_chip *gc, soe_visit_data *data)
{
	struct search *search = (struct search *)data;
	struct device *supplier = gc->parent;

	if (!gc->label || strcmp(gc->label, search->label) || search->matches++)
		return 0;

	search->chip = (struct soe_chip){
		.gc = gc,
		.lines = gc->ngpio,
		/* On PREEMPT_RT even a chip that "cannot sleep" may take a sleeping lock. */
		.reads_in_irq = !gc->can_sleep && !IS_ENABLED(CONFIG_PREEMPT_RT),
		.reads_at_once = gc->get_multiple,
		.irq_in_thread = irq_may_be_threaded(gc),
	};
	while (supplier && !READ_ONCE(supplier->driver))
		supplier = supplier->parent;
	search->supplier = get_device(supplier);
	return 0;
}

static int search_chip(struct search *search, const char *label)
{
	*search = (struct search){ .label = label };
	soe_visit_chips(match_label, search);
	if (search->matches == 1)
		return 0;
	put_device(search->supplier);
	return search->matches ? -ENOTUNIQ : -ENODEV;
}

int soe_chip_find(const char *label, struct soe_chip *chip)
{
	struct search search;
	int ret = search_chip(&search, label);

	if (ret)
		return ret;
	/* udev tells of a chip as soon as it is registered, which is in the middle of a probe. */
	if (search.supplier) {
		device_lock(search.supplier);
		device_unlock(search.supplier);
	}
	put_device(search.supplier);
	*chip = search.chip;
	return 0;
}

/* The chip may have been replaced, or got a namesake, since it was last looked for. */
static int check_same_chip(const struct soe_card_state *card)
{
	struct search search;
	int ret = search_chip(&search, card->label);

	if (ret)
		return ret;
	put_device(search.supplier);
	return search.chip.gc == card->chip.gc && search.chip.lines == card->chip.lines ? 0 :
											  -ENODEV;
}

/* Neither a supplier on its way out nor one whose probe goes on to fail waits for its consumers. */
static bool link_holds(struct device *consumer, struct device *supplier)
{
	struct device_link *link = device_link_add(consumer, supplier, DL_FLAG_AUTOREMOVE_CONSUMER);

	if (!link || READ_ONCE(supplier->links.status) != DL_DEV_DRIVER_BOUND)
		return false;
	/* If a probe failed before the one that bound the supplier, the link shows it. */
	smp_rmb();
	return READ_ONCE(link->status) == DL_STATE_CONSUMER_PROBE;
}

int soe_chip_link(struct soe_card_state *card, struct device *consumer)
{
	struct search search;
	bool safe;
	int ret;

	ret = search_chip(&search, card->label);
	if (ret)
		return ret;

	safe = !search.supplier || link_holds(consumer, search.supplier);
	put_device(search.supplier);
	return safe ? check_same_chip(card) : -ENODEV;
}

struct gpio_desc *soe_chip_get_line(struct soe_card_state *card, unsigned int offset)
{
	struct gpiod_lookup_table *lookup;
	struct gpio_desc *desc;

	lookup = kzalloc(struct_size(lookup, table, 2), GFP_KERNEL);
	if (!lookup)
		return ERR_PTR(-ENOMEM);
	lookup->dev_id = dev_name(&card->pdev->dev);
	lookup->table[0] = GPIO_LOOKUP(card->label, offset, KBUILD_MODNAME, GPIO_ACTIVE_HIGH);

	gpiod_add_lookup_table(lookup);
	desc = gpiod_get(&card->pdev->dev, KBUILD_MODNAME, GPIOD_ASIS);
	gpiod_remove_lookup_table(lookup);
	kfree(lookup);

	if (IS_ERR(desc))
		return PTR_ERR(desc) == -EPROBE_DEFER ? ERR_PTR(-ENODEV) : desc;
	if (gpiod_to_chip(desc) == card->chip.gc)
		return desc;
	gpiod_put(desc);
	return ERR_PTR(check_same_chip(card) ?: -ENODEV);
}

static int read_one_by_one(struct soe_card_state *card, unsigned long *mask, unsigned long *bits)
{
	unsigned int offset;

	for_each_set_bit(offset, mask, card->chip.lines) {
		const struct gpio_desc *desc = card->lines[offset]->desc;
		int level = card->chip.reads_in_irq ? gpiod_get_raw_value(desc) :
						      gpiod_get_raw_value_cansleep(desc);

		if (level < 0)
			return level;
		__assign_bit(offset, bits, level);
	}
	return 0;
}

int soe_chip_read(struct soe_card_state *card, unsigned long *mask, unsigned long *bits)
{
	/*
	 * gpiod_get_raw_array_value() makes this same call, but first and afterwards walks every
	 * descriptor, which would be most of the cost of an interrupt.
	 */
	if (card->chip.reads_at_once)
		return card->chip.gc->get_multiple(card->chip.gc, mask, bits);
	return read_one_by_one(card, mask, bits);
}
