// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The GPIO driver of a simulated card, in each of the shapes that drivers of real cards have.
 */

#include <linux/delay.h>
#include <linux/interrupt.h>
#include <linux/irq.h>

#include "sim.h"

#define BUS_ACCESS_US 20

struct sim_chip {
	struct gpio_chip gc;
	struct sim_card *card;
	unsigned int irq;
};

static struct sim_card *card_of(struct gpio_chip *gc)
{
	return container_of(gc, struct sim_chip, gc)->card;
}

static struct sim_card *access_bus(struct gpio_chip *gc)
{
	if (gc->can_sleep)
		usleep_range(BUS_ACCESS_US, BUS_ACCESS_US + 1);
	return card_of(gc);
}

static int sim_get_multiple(struct gpio_chip *gc, unsigned long *mask, unsigned long *bits)
{
	struct sim_card *card = access_bus(gc);
	unsigned long levels;

	if (READ_ONCE(card->fault) == SIM_FAULT_READ)
		return -EIO;
	/* A PCI card without power reads as all ones. */
	levels = READ_ONCE(card->suspended) ? ULONG_MAX : sim_wire_read(card);
	*bits = (*bits & ~*mask) | (levels & *mask);
	return 0;
}

static int sim_get(struct gpio_chip *gc, unsigned int offset)
{
	unsigned long mask = BIT(offset), bits = 0;

	return sim_get_multiple(gc, &mask, &bits) ?: !!bits;
}

static void sim_set(struct gpio_chip *gc, unsigned int offset, int level)
{
	sim_wire_write(access_bus(gc)->lines[offset], level);
}

static int sim_get_direction(struct gpio_chip *gc, unsigned int offset)
{
	return test_bit(offset, &card_of(gc)->is_output) ? GPIO_LINE_DIRECTION_OUT :
							   GPIO_LINE_DIRECTION_IN;
}

static int sim_direction_input(struct gpio_chip *gc, unsigned int offset)
{
	sim_wire_set_direction(card_of(gc)->lines[offset], false);
	return 0;
}

static int sim_direction_output(struct gpio_chip *gc, unsigned int offset, int level)
{
	sim_set(gc, offset, level);
	sim_wire_set_direction(card_of(gc)->lines[offset], true);
	return 0;
}

static struct sim_line *line_of(struct irq_data *data)
{
	return card_of(irq_data_get_irq_chip_data(data))->lines[irqd_to_hwirq(data)];
}

static void sim_irq_mask(struct irq_data *data)
{
	sim_wire_unmask(line_of(data), false);
	gpiochip_disable_irq(irq_data_get_irq_chip_data(data), irqd_to_hwirq(data));
}

static void sim_irq_unmask(struct irq_data *data)
{
	gpiochip_enable_irq(irq_data_get_irq_chip_data(data), irqd_to_hwirq(data));
	sim_wire_unmask(line_of(data), true);
}

static unsigned int sim_irq_startup(struct irq_data *data)
{
	sim_wire_detect(line_of(data), true);
	sim_irq_unmask(data);
	return 0;
}

static void sim_irq_shutdown(struct irq_data *data)
{
	sim_irq_mask(data);
	sim_wire_detect(line_of(data), false);
}

/* Like many industrial cards, it detects a change of state and nothing else. */
static int sim_irq_set_type(struct irq_data *data, unsigned int type)
{
	return type == IRQ_TYPE_EDGE_BOTH ? 0 : -EINVAL;
}

static const struct irq_chip sim_irq_chip = {
	.name = SIM_NAME,
	.irq_startup = sim_irq_startup,
	.irq_shutdown = sim_irq_shutdown,
	.irq_mask = sim_irq_mask,
	.irq_unmask = sim_irq_unmask,
	.irq_set_type = sim_irq_set_type,
	.flags = IRQCHIP_IMMUTABLE,
	GPIOCHIP_IRQ_RESOURCE_HELPERS,
};

static irqreturn_t dispatch(int irq, void *data)
{
	struct gpio_chip *gc = data;
	unsigned long pending;

	for (pending = sim_wire_acknowledge(card_of(gc)); pending; pending &= pending - 1) {
		if (gc->irq.threaded)
			handle_nested_irq(irq_find_mapping(gc->irq.domain, __ffs(pending)));
		else
			generic_handle_domain_irq_safe(gc->irq.domain, __ffs(pending));
	}
	return IRQ_HANDLED;
}

static void dispatch_chained(struct irq_desc *desc)
{
	dispatch(irq_desc_get_irq(desc), irq_desc_get_handler_data(desc));
}

static void free_card_irq(void *data)
{
	irq_free_desc(((struct sim_chip *)data)->irq);
}

static int set_up_irq(struct device *dev, struct sim_chip *chip, enum sim_kind kind)
{
	struct gpio_irq_chip *girq = &chip->gc.irq;
	/* Without an owner, or requesting our own interrupt would keep the module from unloading.
	 */
	int irq = __irq_alloc_descs(-1, 0, 1, NUMA_NO_NODE, NULL, NULL);

	if (irq < 0)
		return irq;
	chip->irq = irq;
	irq_set_chip_and_handler(irq, &dummy_irq_chip, handle_simple_irq);
	irq_modify_status(irq, IRQ_NOREQUEST | IRQ_NOAUTOEN, IRQ_NOPROBE);

	gpio_irq_chip_set_chip(girq, &sim_irq_chip);
	girq->handler = handle_simple_irq;
	girq->default_type = IRQ_TYPE_NONE;
	girq->threaded = kind == SIM_NESTED;
	if (kind == SIM_HARD) {
		girq->parent_handler = dispatch_chained;
		girq->parents = &chip->irq;
		girq->num_parents = 1;
	}
	return devm_add_action_or_reset(dev, free_card_irq, chip);
}

static void disconnect(void *card)
{
	sim_wire_connect(card, 0);
}

static int connect(struct device *dev, struct sim_chip *chip, enum sim_kind kind)
{
	int ret = 0;

	if (kind == SIM_NESTED)
		ret = devm_request_threaded_irq(dev, chip->irq, NULL, dispatch, IRQF_ONESHOT,
						dev_name(dev), &chip->gc);
	else if (kind != SIM_HARD)
		ret = devm_request_irq(dev, chip->irq, dispatch,
				       kind == SIM_SLEEPING ? IRQF_NO_THREAD : 0, dev_name(dev),
				       &chip->gc);
	if (ret)
		return ret;

	sim_wire_connect(chip->card, chip->irq);
	return devm_add_action_or_reset(dev, disconnect, chip->card);
}

static const char *const *name_lines(struct device *dev, const struct sim_card *card)
{
	const char **names = devm_kcalloc(dev, card->line_count, sizeof(*names), GFP_KERNEL);
	unsigned int offset;

	for (offset = 0; names && offset < card->line_count; offset++) {
		names[offset] = devm_kasprintf(dev, GFP_KERNEL, "sim%u.%u", card->index, offset);
		if (!names[offset])
			return NULL;
	}
	return names;
}

int sim_chip_probe(struct platform_device *pdev)
{
	struct sim_card *card = sim_card_get(pdev->id);
	struct device *dev = &pdev->dev;
	struct sim_chip *chip;
	int ret;

	if (!card || !card->plugged)
		return -ENODEV;

	chip = devm_kzalloc(dev, sizeof(*chip), GFP_KERNEL);
	if (!chip)
		return -ENOMEM;
	chip->card = card;
	chip->gc.label = devm_kstrdup(dev, card->label, GFP_KERNEL);
	chip->gc.names = name_lines(dev, card);
	if (!chip->gc.label || !chip->gc.names)
		return -ENOMEM;
	chip->gc.parent = dev;
	chip->gc.owner = THIS_MODULE;
	chip->gc.base = -1;
	chip->gc.ngpio = card->line_count;
	chip->gc.can_sleep = card->kind == SIM_SLEEPING || card->kind == SIM_NESTED;
	chip->gc.get = sim_get;
	/* Some drivers can only read line by line, so one kind stands for those. */
	chip->gc.get_multiple = card->kind == SIM_PLAIN ? NULL : sim_get_multiple;
	chip->gc.set = sim_set;
	chip->gc.get_direction = sim_get_direction;
	chip->gc.direction_input = sim_direction_input;
	chip->gc.direction_output = sim_direction_output;

	if (card->kind == SIM_NONE)
		return devm_gpiochip_add_data(dev, &chip->gc, NULL);

	ret = set_up_irq(dev, chip, card->kind);
	if (ret)
		return ret;
	ret = devm_gpiochip_add_data(dev, &chip->gc, NULL);
	if (ret)
		return ret;
	return connect(dev, chip, card->kind);
}
