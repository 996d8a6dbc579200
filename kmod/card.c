// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A card is a platform device that consumes the lines of one chip. Being a device gets it unbound
 * before its chip goes, and told of a shutdown or suspend while the chip still works.
 *
 * Whatever the reason that a chip can no longer be trusted, the card lets go of it and says so in
 * the ring. Only the reader brings it back, so no time without recording goes unnoticed.
 */

#include <linux/slab.h>
#include <linux/xarray.h>

#include "soe.h"

#define DRIVER_NAME "soe-card"
#define DEFAULT_POLL_HZ 1000

static DEFINE_XARRAY_ALLOC1(cards);
static unsigned int card_count;
static u32 next_id;

static struct soe_card_state *card_of(struct device *dev)
{
	return *(struct soe_card_state **)dev_get_platdata(dev);
}

static void let_go(void *data)
{
	struct soe_card_state *card = data;
	unsigned long irq_flags;
	unsigned int offset;

	mutex_lock(&card->config);
	for (offset = 0; offset < card->chip.lines; offset++)
		if (card->lines[offset])
			soe_line_remove(card->lines[offset]);

	irq_flags = soe_ring_lock();
	card->gone = true;
	if (!card->detaching) {
		soe_ring_stamp();
		soe_report_card(card);
	}
	soe_ring_unlock(irq_flags);
	mutex_unlock(&card->config);
}

static void give_up(struct work_struct *work)
{
	let_go(container_of(work, struct soe_card_state, give_up));
}

static int card_probe(struct platform_device *pdev)
{
	struct soe_card_state *card;

	if (!dev_get_platdata(&pdev->dev))
		return -ENODEV;

	/* A chip that comes back may be another; the reader decides whether to attach it. */
	card = card_of(&pdev->dev);
	if (card->gone)
		return -ENODEV;

	card->probe_error =
		soe_chip_link(card, &pdev->dev) ?: devm_add_action(&pdev->dev, let_go, card);
	return card->probe_error ? -ENODEV : 0;
}

static void card_shutdown(struct platform_device *pdev)
{
	let_go(card_of(&pdev->dev));
}

static int card_suspend(struct device *dev)
{
	let_go(card_of(dev));
	return 0;
}

static DEFINE_SIMPLE_DEV_PM_OPS(card_pm, card_suspend, NULL);

static struct platform_driver card_driver = {
	.probe = card_probe,
	.shutdown = card_shutdown,
	.driver.name = DRIVER_NAME,
	.driver.pm = pm_sleep_ptr(&card_pm),
	.driver.probe_type = PROBE_FORCE_SYNCHRONOUS,
	.driver.suppress_bind_attrs = true,
};

/* The bitmaps are one allocation, which begins with card->inputs. */
static int alloc_bitmaps(struct soe_card_state *card)
{
	unsigned long **const bitmaps[] = {
		&card->inputs,	 &card->levels,	   &card->sampled,
		&card->wanted,	 &card->stirred,   &card->irq_mask,
		&card->irq_bits, &card->scan_mask, &card->scan_bits,
	};
	unsigned int i, words = BITS_TO_LONGS(card->chip.lines);
	unsigned long *block;

	block = kcalloc(ARRAY_SIZE(bitmaps) * words, sizeof(*block), GFP_KERNEL);
	if (!block)
		return -ENOMEM;
	for (i = 0; i < ARRAY_SIZE(bitmaps); i++)
		*bitmaps[i] = block + i * words;
	return 0;
}

static void free_card(struct soe_card_state *card)
{
	kfree(card->inputs);
	kvfree(card->lines);
	kfree(card);
}

static struct soe_card_state *alloc_card(const struct soe_card *abi, const struct soe_chip *chip)
{
	struct soe_card_state *card = kzalloc(sizeof(*card), GFP_KERNEL);

	if (!card)
		return NULL;
	strscpy(card->name, abi->name, sizeof(card->name));
	strscpy(card->label, abi->chip, sizeof(card->label));
	card->poll_hz = abi->poll_hz ?: DEFAULT_POLL_HZ;
	card->flags = abi->flags & SOE_CARD_F_COMMON_IRQ;
	card->chip = *chip;
	mutex_init(&card->config);
	mutex_init(&card->io);
	INIT_WORK(&card->give_up, give_up);

	card->lines = kvcalloc(chip->lines, sizeof(*card->lines), GFP_KERNEL);
	if (card->lines && !alloc_bitmaps(card))
		return card;
	free_card(card);
	return NULL;
}

static int start_card(struct soe_card_state *card)
{
	int ret = soe_scan_start(card);

	if (ret)
		return ret;

	card->probe_error = -ENODEV; /* unless the probe runs and knows better */
	card->pdev =
		platform_device_register_data(NULL, DRIVER_NAME, card->id, &card, sizeof(card));
	ret = PTR_ERR_OR_ZERO(card->pdev) ?: card->probe_error;
	if (ret) {
		platform_device_unregister(card->pdev);
		soe_scan_stop(card);
	}
	return ret;
}

static void describe(const struct soe_card_state *card, struct soe_card *abi)
{
	*abi = (struct soe_card){
		.id = card->id,
		.flags = card->flags | (READ_ONCE(card->gone) ? SOE_CARD_F_GONE : 0),
		.poll_hz = card->poll_hz,
		.lines = card->chip.lines,
	};
	strscpy_pad(abi->name, card->name, sizeof(abi->name));
	strscpy_pad(abi->chip, card->label, sizeof(abi->chip));
}

static bool name_is_taken(const char *name)
{
	struct soe_card_state *card;
	unsigned long id;

	xa_for_each(&cards, id, card)
		if (!strcmp(card->name, name))
			return true;
	return false;
}

int soe_card_attach(struct soe_card *abi)
{
	struct soe_card_state *card;
	struct soe_chip chip;
	int ret;

	if (name_is_taken(abi->name))
		return -EEXIST;
	if (card_count == SOE_MAX_CARDS)
		return -ENOSPC;
	ret = soe_chip_find(abi->chip, &chip);
	if (ret)
		return ret;

	card = alloc_card(abi, &chip);
	if (!card)
		return -ENOMEM;
	ret = xa_alloc_cyclic(&cards, &card->id, card, XA_LIMIT(1, U16_MAX), &next_id, GFP_KERNEL);
	if (ret < 0)
		goto err_free;
	ret = start_card(card);
	if (ret)
		goto err_erase;

	card_count++;
	describe(card, abi);
	return 0;

err_erase:
	xa_erase(&cards, card->id);
err_free:
	free_card(card);
	return ret;
}

void soe_card_detach(struct soe_card_state *card)
{
	mutex_lock(&card->config);
	card->detaching = true;
	mutex_unlock(&card->config);

	platform_device_unregister(card->pdev);
	cancel_work_sync(&card->give_up);
	soe_scan_stop(card);

	xa_erase(&cards, card->id);
	card_count--;
	free_card(card);
}

struct soe_card_state *soe_card_find(u32 id)
{
	return xa_load(&cards, id);
}

int soe_card_next(struct soe_card *abi)
{
	unsigned long id = abi->id;
	struct soe_card_state *card = xa_find(&cards, &id, U16_MAX, XA_PRESENT);

	if (!card)
		return -ENOENT;
	describe(card, abi);
	return 0;
}

void soe_cards_resume(void)
{
	unsigned long irq_flags = soe_ring_lock();
	struct soe_card_state *card;
	unsigned int offset;
	unsigned long id;

	if (soe_ring_can_resume(2 * soe_line_count() + card_count)) {
		/* Interrupts that found no slot and await their read belong in the count. */
		xa_for_each(&cards, id, card)
			for_each_set_bit(offset, card->inputs, card->chip.lines)
				soe_capture_presume(card->lines[offset], 0);

		soe_ring_stamp();
		soe_ring_resume();
		xa_for_each(&cards, id, card)
			soe_report_card(card);
	}
	soe_ring_unlock(irq_flags);
}

int soe_cards_init(void)
{
	return platform_driver_register(&card_driver);
}

void soe_cards_exit(void)
{
	struct soe_card_state *card;
	unsigned long id;

	xa_for_each(&cards, id, card)
		soe_card_detach(card);
	xa_destroy(&cards);
	platform_driver_unregister(&card_driver);
}
