// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * /dev/soe-sim: plays a waveform on the cards from a hard timer interrupt.
 */

#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "sim.h"

/* A waveform that the machine cannot keep up with gets this long, and then the rest get a turn. */
#define TURN_NS (200 * NSEC_PER_USEC)
#define PAUSE_NS (10 * NSEC_PER_USEC)

/* One for each open file. */
struct player {
	struct hrtimer timer;
	struct irq_work finish;
	wait_queue_head_t finished;

	/* The timer's own while it plays. */
	struct soe_sim_step *steps;
	struct soe_sim_waveform waveform;
	u32 next;
	u64 round_ns; /* when this round began */
	struct soe_sim_status progress;

	raw_spinlock_t lock; /* guards @status */
	struct soe_sim_status status;
};

static DEFINE_MUTEX(stage_mutex);
static struct player *stage; /* the last to have started */

static u64 due_ns(const struct player *player)
{
	return player->round_ns + player->steps[player->next].offset_ns;
}

/* Plays the steps that share the next offset. */
static void play_together(struct player *player)
{
	const struct soe_sim_step *first = &player->steps[player->next];
	const struct soe_sim_step *end = &player->steps[player->waveform.count];
	const struct soe_sim_step *step, *last;

	for (step = first; step < end && step->offset_ns == first->offset_ns; step++)
		player->progress.edges +=
			sim_wire_set(sim_card_get(step->card)->lines[step->line], step->level);
	last = step;

	for (step = first; step < last; step++)
		if (step == first || step->card != step[-1].card)
			sim_wire_interrupt(sim_card_get(step->card));

	player->progress.played += last - first;
	player->next += last - first;
}

/* Returns whether there is more to play. */
static bool advance(struct player *player)
{
	if (player->next < player->waveform.count)
		return true;
	if (!player->waveform.repeats)
		return false;
	player->waveform.repeats--;
	player->round_ns += player->waveform.period_ns;
	player->next = 0;
	return true;
}

static void publish(struct player *player)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&player->lock, flags);
	player->status = player->progress;
	raw_spin_unlock_irqrestore(&player->lock, flags);
}

static enum hrtimer_restart play(struct hrtimer *timer)
{
	struct player *player = container_of(timer, struct player, timer);
	struct soe_sim_status *progress = &player->progress;
	u64 began_ns = ktime_get_ns(), now_ns = began_ns;

	do {
		progress->worst_late_ns = max(progress->worst_late_ns, now_ns - due_ns(player));
		progress->end_mono_ns = now_ns;
		play_together(player);
		progress->playing = advance(player);
		now_ns = ktime_get_ns();
	} while (progress->playing && due_ns(player) <= now_ns && now_ns - began_ns < TURN_NS);

	publish(player);
	if (!progress->playing) {
		/* On PREEMPT_RT a hard interrupt may not touch a wait queue. */
		irq_work_queue(&player->finish);
		return HRTIMER_NORESTART;
	}
	hrtimer_set_expires(timer, due_ns(player) > now_ns ? due_ns(player) : now_ns + PAUSE_NS);
	return HRTIMER_RESTART;
}

static void finish(struct irq_work *work)
{
	wake_up_all(&container_of(work, struct player, finish)->finished);
}

static struct soe_sim_status status_of(struct player *player)
{
	struct soe_sim_status status;

	raw_spin_lock_irq(&player->lock);
	status = player->status;
	raw_spin_unlock_irq(&player->lock);
	return status;
}

static bool step_is_valid(const struct soe_sim_step *step)
{
	const struct sim_card *card = sim_card_get(step->card);

	return card && step->line < card->line_count && step->level <= 1 &&
	       !(step->reserved[0] | step->reserved[1] | step->reserved[2]);
}

static bool waveform_is_valid(const struct soe_sim_waveform *waveform,
			      const struct soe_sim_step *steps)
{
	u64 last_ns = 0;
	u32 i, together = 0;

	for (i = 0; i < waveform->count; i++) {
		together = steps[i].offset_ns == last_ns ? together + 1 : 1;
		if (!step_is_valid(&steps[i]) || steps[i].offset_ns < last_ns ||
		    together > SOE_SIM_MAX_TOGETHER)
			return false;
		last_ns = steps[i].offset_ns;
	}
	if (last_ns > SOE_SIM_MAX_NS)
		return false;
	return !waveform->repeats ||
	       (waveform->period_ns > last_ns &&
		waveform->period_ns <= div_u64(SOE_SIM_MAX_NS - last_ns, waveform->repeats));
}

/* Takes over @steps, unless it fails. */
static int start(struct player *player, const struct soe_sim_waveform *waveform,
		 struct soe_sim_step *steps)
{
	if (stage && status_of(stage).playing)
		return -EBUSY;
	stage = player;

	hrtimer_cancel(&player->timer);
	kvfree(player->steps);
	player->steps = steps;
	player->waveform = *waveform;
	player->next = 0;
	player->round_ns = ktime_get_ns() + SOE_SIM_LEAD_IN_NS;
	player->progress = (struct soe_sim_status){
		.start_mono_ns = player->round_ns,
		.start_utc_ns = ktime_mono_to_real(player->round_ns),
		.playing = 1,
	};
	publish(player);
	hrtimer_start(&player->timer, due_ns(player), HRTIMER_MODE_ABS_HARD);
	return 0;
}

static int do_play(struct player *player, const void __user *user)
{
	struct soe_sim_waveform waveform;
	struct soe_sim_step *steps;
	int ret = -EINVAL;

	if (copy_from_user(&waveform, user, sizeof(waveform)))
		return -EFAULT;
	if (!waveform.count || waveform.count > SOE_SIM_MAX_STEPS || waveform.reserved)
		return -EINVAL;

	steps = kvmalloc_array(waveform.count, sizeof(*steps),
			       GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN);
	if (!steps)
		return -ENOMEM;

	if (copy_from_user(steps, u64_to_user_ptr(waveform.steps),
			   array_size(waveform.count, sizeof(*steps)))) {
		ret = -EFAULT;
	} else if (waveform_is_valid(&waveform, steps)) {
		mutex_lock(&stage_mutex);
		ret = start(player, &waveform, steps);
		mutex_unlock(&stage_mutex);
	}
	if (ret)
		kvfree(steps);
	return ret;
}

static int do_status(struct player *player, void __user *user)
{
	struct soe_sim_status status = status_of(player);

	if (!status.start_mono_ns)
		return -ENODATA;
	return copy_to_user(user, &status, sizeof(status)) ? -EFAULT : 0;
}

static int do_info(void __user *user)
{
	struct soe_sim_info info = {
		.cards = sim_card_count(),
		.lines = sim_card_get(0)->line_count,
	};

	return copy_to_user(user, &info, sizeof(info)) ? -EFAULT : 0;
}

static long player_ioctl(struct file *file, unsigned int cmd, unsigned long address)
{
	struct player *player = file->private_data;
	void __user *user = (void __user *)address;

	switch (cmd) {
	case SOE_SIM_IOC_INFO:
		return do_info(user);
	case SOE_SIM_IOC_PLAY:
		return do_play(player, user);
	case SOE_SIM_IOC_STATUS:
		return do_status(player, user);
	case SOE_SIM_IOC_WAIT:
		return wait_event_interruptible(player->finished, !status_of(player).playing) ?:
			       do_status(player, user);
	default:
		return -ENOTTY;
	}
}

static int player_open(struct inode *inode, struct file *file)
{
	struct player *player = kzalloc(sizeof(*player), GFP_KERNEL);

	if (!player)
		return -ENOMEM;
	hrtimer_setup(&player->timer, play, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	init_irq_work(&player->finish, finish);
	init_waitqueue_head(&player->finished);
	raw_spin_lock_init(&player->lock);
	file->private_data = player;
	return nonseekable_open(inode, file);
}

static int player_release(struct inode *inode, struct file *file)
{
	struct player *player = file->private_data;

	hrtimer_cancel(&player->timer);
	irq_work_sync(&player->finish);

	mutex_lock(&stage_mutex);
	if (stage == player)
		stage = NULL;
	mutex_unlock(&stage_mutex);

	kvfree(player->steps);
	kfree(player);
	return 0;
}

static const struct file_operations player_fops = {
	.owner = THIS_MODULE,
	.open = player_open,
	.release = player_release,
	.unlocked_ioctl = player_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
};

static struct miscdevice player_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = SIM_NAME,
	.fops = &player_fops,
};

int sim_player_init(void)
{
	return misc_register(&player_device);
}

void sim_player_exit(void)
{
	misc_deregister(&player_device);
}
