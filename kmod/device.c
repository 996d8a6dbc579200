// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * /dev/soe: lets in one reader, checks its arguments, and hands them on.
 */

#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/sched/signal.h>
#include <linux/uaccess.h>

#include "soe.h"

#define MAX_POLL_HZ 10000
#define DYING_READER_TIMEOUT (5 * HZ)
#define LINE_FLAGS (SOE_LINE_F_OUTPUT | SOE_LINE_F_MASKED | SOE_LINE_F_PULSING | SOE_LINE_F_KEEP)
#define reserved_is_zero(abi) (!memchr_inv((abi)->reserved, 0, sizeof((abi)->reserved)))

union argument {
	struct soe_info info;
	struct soe_sync sync;
	struct soe_card card;
	struct soe_line line;
	struct soe_output output;
	u64 position;
	u32 card_id; /* also the first member of @line and of @output */
};

static DEFINE_MUTEX(cards_mutex);
static DEFINE_SPINLOCK(reader_lock);
static DECLARE_WAIT_QUEUE_HEAD(reader_gone);
static struct pid *reader;

static bool name_is_valid(const char name[SOE_NAME_SIZE])
{
	return name[0] && strnlen(name, SOE_NAME_SIZE) < SOE_NAME_SIZE;
}

static bool card_is_valid(const union argument *arg)
{
	return reserved_is_zero(&arg->card) &&
	       !(arg->card.flags & ~(SOE_CARD_F_GONE | SOE_CARD_F_COMMON_IRQ));
}

static bool new_card_is_valid(const union argument *arg)
{
	return card_is_valid(arg) && arg->card.poll_hz <= MAX_POLL_HZ &&
	       name_is_valid(arg->card.name) && name_is_valid(arg->card.chip);
}

static bool line_is_valid(const union argument *arg)
{
	return reserved_is_zero(&arg->line) && !(arg->line.flags & ~LINE_FLAGS) &&
	       arg->line.level <= 1;
}

static bool output_is_valid(const union argument *arg)
{
	return reserved_is_zero(&arg->output) && arg->output.level <= 1 &&
	       arg->output.pulse_ms <= SOE_MAX_PULSE_MS;
}

static int do_info(union argument *arg)
{
	soe_ring_info(&arg->info);
	return 0;
}

static int do_sync(union argument *arg)
{
	soe_ring_sync(&arg->sync);
	return 0;
}

static int do_release(union argument *arg)
{
	int overflowed = soe_ring_release(arg->position);

	if (overflowed <= 0)
		return overflowed;
	mutex_lock(&cards_mutex);
	soe_cards_resume();
	mutex_unlock(&cards_mutex);
	return 0;
}

static int do_attach(union argument *arg)
{
	return soe_card_attach(&arg->card);
}

static int do_detach(union argument *arg)
{
	struct soe_card_state *card = soe_card_find(arg->card_id);

	if (!card)
		return -ENOENT;
	soe_card_detach(card);
	return 0;
}

static int do_next_card(union argument *arg)
{
	return soe_card_next(&arg->card);
}

static int do_add_line(struct soe_card_state *card, union argument *arg)
{
	return soe_line_add(card, &arg->line);
}

static int do_remove_line(struct soe_card_state *card, union argument *arg)
{
	struct soe_line_state *line = soe_line_find(card, arg->line.line);

	if (!line)
		return -ENOENT;
	soe_line_remove(line);
	return 0;
}

static int do_next_line(struct soe_card_state *card, union argument *arg)
{
	return soe_line_next(card, &arg->line);
}

static int do_output(struct soe_card_state *card, union argument *arg)
{
	struct soe_line_state *line = soe_line_find(card, arg->output.line);

	if (!line)
		return -ENOENT;
	if (!line->is_output)
		return -EPERM;
	return soe_output_write(line, arg->output.level, arg->output.pulse_ms);
}

static int do_snapshot(struct soe_card_state *card, union argument *arg)
{
	unsigned long irq_flags = soe_ring_lock();

	soe_ring_stamp();
	soe_report_card(card);
	soe_ring_unlock(irq_flags);
	return 0;
}

/* Each request has one of the three handlers, by the locks that it needs. */
static const struct request {
	unsigned int cmd;
	bool (*is_valid)(const union argument *arg);
	int (*on_ring)(union argument *arg);
	int (*on_cards)(union argument *arg);
	int (*on_card)(struct soe_card_state *card, union argument *arg);
	bool only_reads;
} requests[] = {
	{ SOE_IOC_SYNC, .on_ring = do_sync, .only_reads = true },
	{ SOE_IOC_RELEASE, .on_ring = do_release },
	{ SOE_IOC_INFO, .on_ring = do_info, .only_reads = true },
	{ SOE_IOC_ATTACH, new_card_is_valid, .on_cards = do_attach },
	{ SOE_IOC_DETACH, .on_cards = do_detach },
	{ SOE_IOC_NEXT_CARD, card_is_valid, .on_cards = do_next_card, .only_reads = true },
	{ SOE_IOC_ADD_LINE, line_is_valid, .on_card = do_add_line },
	{ SOE_IOC_REMOVE_LINE, line_is_valid, .on_card = do_remove_line },
	{ SOE_IOC_NEXT_LINE, line_is_valid, .on_card = do_next_line, .only_reads = true },
	{ SOE_IOC_OUTPUT, output_is_valid, .on_card = do_output },
	{ SOE_IOC_SNAPSHOT, .on_card = do_snapshot },
};

static const struct request *find_request(unsigned int cmd)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(requests); i++)
		if (requests[i].cmd == cmd)
			return &requests[i];
	return NULL;
}

static int run_on_card(const struct request *request, union argument *arg)
{
	struct soe_card_state *card = soe_card_find(arg->card_id);
	int ret = -ENODEV;

	if (!card)
		return -ENOENT;
	mutex_lock(&card->config);
	if (!card->gone || request->only_reads)
		ret = request->on_card(card, arg);
	mutex_unlock(&card->config);
	return ret;
}

static int run(const struct request *request, union argument *arg)
{
	int ret;

	if (request->is_valid && !request->is_valid(arg))
		return -EINVAL;
	if (request->on_ring)
		return request->on_ring(arg);

	mutex_lock(&cards_mutex);
	ret = request->on_cards ? request->on_cards(arg) : run_on_card(request, arg);
	mutex_unlock(&cards_mutex);
	return ret;
}

static long soe_ioctl(struct file *file, unsigned int cmd, unsigned long address)
{
	const struct request *request = find_request(cmd);
	void __user *user = (void __user *)address;
	union argument arg;
	int ret;

	if (!request)
		return -ENOTTY;
	if (!request->only_reads && !(file->f_mode & FMODE_WRITE))
		return -EBADF;

	memset(&arg, 0, sizeof(arg));
	if ((_IOC_DIR(cmd) & _IOC_WRITE) && copy_from_user(&arg, user, _IOC_SIZE(cmd)))
		return -EFAULT;
	ret = run(request, &arg);
	if (!ret && (_IOC_DIR(cmd) & _IOC_READ) && copy_to_user(user, &arg, _IOC_SIZE(cmd)))
		return -EFAULT;
	return ret;
}

static bool is_dying(struct pid *pid)
{
	struct task_struct *task;
	bool dying;

	rcu_read_lock();
	task = pid_task(pid, PIDTYPE_TGID);
	dying = !task || (READ_ONCE(task->signal->flags) & SIGNAL_GROUP_EXIT);
	rcu_read_unlock();
	return dying;
}

/* Returns -EAGAIN if the present reader is about to be gone. */
static int become_reader(void)
{
	int ret = 0;

	spin_lock(&reader_lock);
	if (reader)
		ret = is_dying(reader) ? -EAGAIN : -EBUSY;
	else
		reader = get_pid(task_tgid(current));
	spin_unlock(&reader_lock);
	return ret;
}

static int soe_open(struct inode *inode, struct file *file)
{
	int ret = become_reader();

	/* kill() returns before its victim has closed its files; the successor must not fail. */
	if (ret == -EAGAIN) {
		wait_event_killable_timeout(reader_gone, !READ_ONCE(reader), DYING_READER_TIMEOUT);
		ret = become_reader();
	}
	if (ret)
		return -EBUSY;

	soe_ring_open();
	return nonseekable_open(inode, file);
}

static int soe_release(struct inode *inode, struct file *file)
{
	spin_lock(&reader_lock);
	put_pid(reader);
	WRITE_ONCE(reader, NULL);
	spin_unlock(&reader_lock);
	wake_up(&reader_gone);
	return 0;
}

/* An open file pins the module, and a mapping pins its file. */
static const struct file_operations soe_fops = {
	.owner = THIS_MODULE,
	.open = soe_open,
	.release = soe_release,
	.unlocked_ioctl = soe_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
	.poll = soe_ring_poll,
	.mmap = soe_ring_mmap,
};

static struct miscdevice soe_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "soe",
	.fops = &soe_fops,
};

static int __init soe_init(void)
{
	int ret;

	ret = soe_ring_init();
	if (ret)
		return ret;
	ret = soe_cards_init();
	if (ret)
		goto err_ring;
	ret = misc_register(&soe_device);
	if (ret)
		goto err_cards;
	return 0;

err_cards:
	soe_cards_exit();
err_ring:
	soe_ring_exit();
	return ret;
}
module_init(soe_init);

static void __exit soe_exit(void)
{
	misc_deregister(&soe_device);
	soe_cards_exit();
	soe_ring_exit();
}
module_exit(soe_exit);

MODULE_DESCRIPTION("Sequence-of-events recorder for GPIO lines");
MODULE_LICENSE("GPL");
