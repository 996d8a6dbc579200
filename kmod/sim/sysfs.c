// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The attributes by which tests work a card and its lines.
 */

#include <linux/slab.h>

#include "sim.h"

static struct sim_card *card_of(struct device *dev)
{
	return sim_card_get(to_platform_device(dev)->id);
}

static ssize_t plugged_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%d\n", READ_ONCE(card_of(dev)->plugged));
}

static ssize_t plugged_store(struct device *dev, struct device_attribute *attr, const char *buf,
			     size_t size)
{
	struct sim_card *card = card_of(dev);
	bool plugged;
	int ret;

	ret = kstrtobool(buf, &plugged);
	if (ret)
		return ret;
	mutex_lock(&card->control);
	ret = sim_card_plug(card, plugged);
	mutex_unlock(&card->control);
	return ret ?: size;
}
static DEVICE_ATTR_RW(plugged);

/* Changes what can only change while the card is out; @kind < 0 and @label NULL stay as is. */
static int rebuild(struct sim_card *card, int kind, const char *label)
{
	bool plugged;
	int ret;

	mutex_lock(&card->control);
	plugged = card->plugged;
	sim_card_plug(card, false);
	if (kind >= 0)
		card->kind = kind;
	if (label)
		strscpy(card->label, label, sizeof(card->label));
	ret = sim_card_plug(card, plugged);
	mutex_unlock(&card->control);
	return ret;
}

static ssize_t kind_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n", sim_kind_names[READ_ONCE(card_of(dev)->kind)]);
}

static ssize_t kind_store(struct device *dev, struct device_attribute *attr, const char *buf,
			  size_t size)
{
	int kind = sysfs_match_string(sim_kind_names, buf);

	if (kind < 0)
		return kind;
	return rebuild(card_of(dev), kind, NULL) ?: size;
}
static DEVICE_ATTR_RW(kind);

static ssize_t label_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct sim_card *card = card_of(dev);
	int size;

	mutex_lock(&card->control);
	size = sysfs_emit(buf, "%s\n", card->label);
	mutex_unlock(&card->control);
	return size;
}

static ssize_t label_store(struct device *dev, struct device_attribute *attr, const char *buf,
			   size_t size)
{
	size_t length = strcspn(buf, "\n");
	char label[SIM_LABEL_SIZE];

	if (!length || length >= sizeof(label))
		return -EINVAL;
	strscpy(label, buf, length + 1);
	return rebuild(card_of(dev), -1, label) ?: size;
}
static DEVICE_ATTR_RW(label);

static const char *const fault_names[] = {
	[SIM_FAULT_NONE] = "none",
	[SIM_FAULT_PROBE] = "probe",
	[SIM_FAULT_READ] = "read",
	[SIM_FAULT_WAKE] = "wake",
};

static ssize_t fault_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n", fault_names[READ_ONCE(card_of(dev)->fault)]);
}

static ssize_t fault_store(struct device *dev, struct device_attribute *attr, const char *buf,
			   size_t size)
{
	int fault = sysfs_match_string(fault_names, buf);

	if (fault < 0)
		return fault;
	WRITE_ONCE(card_of(dev)->fault, fault);
	return size;
}
static DEVICE_ATTR_RW(fault);

static struct attribute *card_attrs[] = {
	&dev_attr_plugged.attr,
	&dev_attr_kind.attr,
	&dev_attr_label.attr,
	&dev_attr_fault.attr,
	NULL,
};

static const struct attribute_group card_group = { .attrs = card_attrs };

/* All but one of a line's attributes are numbers. @get is called with card->lock held. */
struct number {
	struct kobj_attribute attr;
	u64 (*get)(struct sim_line *line);
	void (*set)(struct sim_line *line, unsigned int value);
	unsigned int max;
};

static struct sim_line *line_of(struct kobject *kobj)
{
	return container_of(kobj, struct sim_line, kobj);
}

static ssize_t number_show(struct kobject *kobj, struct kobj_attribute *attr, char *buf)
{
	const struct number *number = container_of(attr, struct number, attr);
	struct sim_line *line = line_of(kobj);
	u64 value;

	raw_spin_lock_irq(&line->card->lock);
	value = number->get(line);
	raw_spin_unlock_irq(&line->card->lock);
	return sysfs_emit(buf, "%llu\n", value);
}

static ssize_t number_store(struct kobject *kobj, struct kobj_attribute *attr, const char *buf,
			    size_t size)
{
	const struct number *number = container_of(attr, struct number, attr);
	unsigned int value;
	int ret;

	ret = kstrtouint(buf, 10, &value);
	if (ret)
		return ret;
	if (value > number->max)
		return -EINVAL;
	number->set(line_of(kobj), value);
	return size;
}

static u64 get_level(struct sim_line *line)
{
	const struct sim_card *card = line->card;

	return test_bit(line->offset,
			test_bit(line->offset, &card->is_output) ? &card->output : &card->input);
}

static void set_level(struct sim_line *line, unsigned int level)
{
	sim_wire_set(line, level);
	sim_wire_deliver(line->card);
}

static void set_blip(struct sim_line *line, unsigned int blip)
{
	if (blip)
		sim_wire_blip(line);
	sim_wire_deliver(line->card);
}

static u64 get_pulses(struct sim_line *line)
{
	return line->pulses;
}

static u64 get_pulse_ns(struct sim_line *line)
{
	return line->pulse_ns;
}

static u64 get_stuck(struct sim_line *line)
{
	return line->stuck;
}

static void set_stuck(struct sim_line *line, unsigned int stuck)
{
	raw_spin_lock_irq(&line->card->lock);
	line->stuck = stuck;
	raw_spin_unlock_irq(&line->card->lock);
}

static u64 get_swallow(struct sim_line *line)
{
	return line->swallow;
}

static void set_swallow(struct sim_line *line, unsigned int edges)
{
	raw_spin_lock_irq(&line->card->lock);
	line->swallow = edges;
	raw_spin_unlock_irq(&line->card->lock);
}

static u64 get_oscillate_hz(struct sim_line *line)
{
	return READ_ONCE(line->oscillate_hz);
}

static void set_oscillate_hz(struct sim_line *line, unsigned int hz)
{
	mutex_lock(&line->card->control);
	sim_wire_oscillate(line, hz);
	mutex_unlock(&line->card->control);
}

#define NUMBER(name, mode, get, set, max)                                    \
	{                                                                    \
		__ATTR(name, mode, number_show, number_store), get, set, max \
	}

static struct number numbers[] = {
	NUMBER(level, 0644, get_level, set_level, 1),
	NUMBER(blip, 0200, NULL, set_blip, 1),
	NUMBER(pulses, 0444, get_pulses, NULL, 0),
	NUMBER(pulse_ns, 0444, get_pulse_ns, NULL, 0),
	NUMBER(stuck, 0644, get_stuck, set_stuck, 1),
	NUMBER(swallow, 0644, get_swallow, set_swallow, UINT_MAX),
	NUMBER(oscillate_hz, 0644, get_oscillate_hz, set_oscillate_hz, SIM_MAX_OSCILLATE_HZ),
};

static ssize_t direction_show(struct kobject *kobj, struct kobj_attribute *attr, char *buf)
{
	const struct sim_line *line = line_of(kobj);

	return sysfs_emit(buf, "%s\n",
			  test_bit(line->offset, &line->card->is_output) ? "out" : "in");
}

static struct kobj_attribute direction = __ATTR_RO(direction);

static void release_line(struct kobject *kobj)
{
	kfree(line_of(kobj));
}

static const struct kobj_type line_type = {
	.release = release_line,
	.sysfs_ops = &kobj_sysfs_ops,
};

struct sim_line *sim_sysfs_new_line(void)
{
	struct sim_line *line = kzalloc(sizeof(*line), GFP_KERNEL);

	if (line)
		kobject_init(&line->kobj, &line_type);
	return line;
}

static int add_line(struct sim_line *line)
{
	unsigned int i;
	int ret;

	ret = kobject_add(&line->kobj, &line->card->pdev->dev.kobj, "line%u", line->offset);
	for (i = 0; !ret && i < ARRAY_SIZE(numbers); i++)
		ret = sysfs_create_file(&line->kobj, &numbers[i].attr.attr);
	return ret ?: sysfs_create_file(&line->kobj, &direction.attr);
}

int sim_sysfs_add(struct sim_card *card)
{
	int ret = device_add_group(&card->pdev->dev, &card_group);
	unsigned int offset;

	for (offset = 0; !ret && offset < card->line_count; offset++)
		ret = add_line(card->lines[offset]);
	return ret;
}

void sim_sysfs_remove(struct sim_card *card)
{
	unsigned int offset;

	for (offset = 0; offset < card->line_count; offset++)
		if (card->lines[offset]->kobj.state_in_sysfs)
			kobject_del(&card->lines[offset]->kobj);
	device_remove_group(&card->pdev->dev, &card_group);
}
