// SPDX-License-Identifier: GPL-2.0-or-later

#include <fcntl.h>
#include <linux/limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "rig.h"

#define MAP_SIZE (RIG_RECORDS * sizeof(struct soe_record))

const struct chip_backend *chips;
static pid_t main_process;

static void rig_end(void)
{
	if (getpid() != main_process)
		return;
	must(host_unload("soe"));
	chips->restore();
	must(host_load("soe", NULL));
}

void rig_load(void)
{
	char records[32];

	snprintf(records, sizeof(records), "records=%d", RIG_RECORDS);
	must(host_load("soe", (const char *const[]){ records, NULL }));
}

void rig_begin(const struct chip_backend *backend)
{
	if (!host_unload("soe")) {
		printf("Bail out! Cannot unload soe (%m); run as root, with soed stopped\n");
		exit(EXIT_FAILURE);
	}
	chips = backend;
	main_process = getpid();
	must(!atexit(rig_end));
	chips->load();
	rig_load();
}

void rig_set_parameter(const char *name, unsigned int value)
{
	char path[PATH_MAX], text[16];

	snprintf(path, sizeof(path), "/sys/module/soe/parameters/%s", name);
	snprintf(text, sizeof(text), "%u", value);
	must(!host_write(path, text));
}

int rig_ioctl(struct rig *rig, unsigned long cmd, const void *arg)
{
	return ioctl(rig->fd, cmd, arg) ? -errno : 0;
}

void rig_open(struct rig *rig)
{
	struct soe_info info;

	rig->fd = open("/dev/soe", O_RDWR | O_CLOEXEC);
	must(rig->fd >= 0);
	rig->records = mmap(NULL, MAP_SIZE, PROT_READ, MAP_SHARED, rig->fd, 0);
	must(rig->records != MAP_FAILED);

	must(!rig_ioctl(rig, SOE_IOC_INFO, &info));
	rig->position = info.tail;
	rig->sync = (struct soe_sync){ .head = info.tail };
	rig->floor_ns = 0;
	memset(rig->lines, 0, sizeof(rig->lines));
}

void rig_close(struct rig *rig)
{
	must(!munmap((void *)rig->records, MAP_SIZE));
	close(rig->fd);
	rig->fd = -1;
}

static void clear_module(struct rig *rig)
{
	struct soe_card card = {};

	while (!rig_ioctl(rig, SOE_IOC_NEXT_CARD, &card))
		must(!rig_ioctl(rig, SOE_IOC_DETACH, &card.id));
	rig_skip(rig);

	/* Noise rules and periodic reads are off but for their own tests; calming is hurried. */
	rig_set_parameter("noise_hz", 0);
	rig_set_parameter("ring_share", 0);
	rig_set_parameter("calm_ms", 50);
	rig_set_parameter("reconcile_ms", 600000);
}

void rig_set_up(struct rig *rig, const char *kind)
{
	rig->log = host_open_log();
	rig_open(rig);
	clear_module(rig);
	chips->reset(0, kind);
	rig->card = rig_attach(rig, 0);
}

void rig_tear_down(struct rig *rig)
{
	if (rig->fd < 0)
		rig_open(rig);
	clear_module(rig);
	rig_close(rig);
	chips->reset(0, "hard");
	must(!host_count_complaints(rig->log));
	close(rig->log);
}

struct soe_card rig_card_request(unsigned int chip, const char *name)
{
	struct soe_card card = {};

	snprintf(card.chip, sizeof(card.chip), "%s", chips->label(chip));
	snprintf(card.name, sizeof(card.name), "%s", name);
	return card;
}

uint32_t rig_attach(struct rig *rig, unsigned int chip)
{
	struct soe_card card = rig_card_request(chip, chips->label(chip));

	must(!rig_ioctl(rig, SOE_IOC_ATTACH, &card));
	return card.id;
}

void rig_attach_again(struct rig *rig)
{
	must(!rig_ioctl(rig, SOE_IOC_DETACH, &rig->card));
	rig->card = rig_attach(rig, 0);
}

void rig_reconcile_often(struct rig *rig)
{
	rig_set_parameter("reconcile_ms", 10);
	rig_attach_again(rig);
}

struct soe_line rig_add(struct rig *rig, uint32_t card, unsigned int line, uint32_t flags)
{
	struct soe_line request = { .card = card, .line = line, .flags = flags };

	must(!rig_ioctl(rig, SOE_IOC_ADD_LINE, &request));
	return request;
}

void rig_add_inputs(struct rig *rig, unsigned int count)
{
	for (unsigned int line = 0; line < count; line++) {
		rig_add(rig, rig->card, line, 0);
		must(rig_next(rig).type == SOE_RECORD_LEVEL);
	}
	rig_release(rig);
}

struct soe_line rig_line(struct rig *rig, unsigned int line)
{
	struct soe_line request = { .card = rig->card, .line = line };

	must(!rig_ioctl(rig, SOE_IOC_NEXT_LINE, &request) && request.line == line);
	return request;
}

int rig_output(struct rig *rig, unsigned int line, unsigned int level, unsigned int pulse_ms)
{
	return rig_ioctl(rig, SOE_IOC_OUTPUT,
			 &(struct soe_output){ rig->card, line, level, pulse_ms });
}

static void follow_level(struct rig *rig, const struct soe_record *record)
{
	bool flips = rig_edges_in(record) == 1;
	typeof(&rig->lines[0][0]) line;

	must(record->line < CHIP_LINES && record->level <= 1);
	line = &rig->lines[record->card % RIG_CARD_IDS][record->line];
	must(!line->known || record->level == (line->level != flips));
	line->known = true;
	line->level = record->level;
}

static void check(struct rig *rig, const struct soe_record *record)
{
	must(record->mono_ns >= rig->floor_ns && record->mono_ns <= rig->sync.mono_ns);
	rig->floor_ns = record->mono_ns;

	if (record->type == SOE_RECORD_EDGE || record->type == SOE_RECORD_LEVEL)
		follow_level(rig, record);
	else if (record->type == SOE_RECORD_OVERFLOW)
		memset(rig->lines, 0, sizeof(rig->lines));
	else if (record->type == SOE_RECORD_GONE)
		memset(rig->lines[record->card % RIG_CARD_IDS], 0, sizeof(rig->lines[0]));
}

bool rig_try_next(struct rig *rig, struct soe_record *record)
{
	do {
		if (rig->position == rig->sync.head) {
			rig->floor_ns = rig->sync.mono_ns;
			must(!rig_ioctl(rig, SOE_IOC_SYNC, &rig->sync));
			must(rig->sync.mono_ns >= rig->floor_ns);
			if (rig->position == rig->sync.head)
				return false;
		}
		*record = rig->records[rig->position++ % RIG_RECORDS];
		check(rig, record);
	} while (record->type == SOE_RECORD_NONE);
	return true;
}

struct soe_record rig_next(struct rig *rig)
{
	struct soe_record record;

	while (!rig_try_next(rig, &record))
		must(poll(&(struct pollfd){ rig->fd, POLLIN }, 1, -1) == 1);
	return record;
}

struct soe_record rig_next_of_type(struct rig *rig, enum soe_record_type type)
{
	struct soe_record record;

	do
		record = rig_next(rig);
	while (record.type != type);
	return record;
}

bool rig_next_until(struct rig *rig, uint64_t until_ns, struct soe_record *record)
{
	while (!rig_try_next(rig, record)) {
		if (rig->sync.mono_ns >= until_ns)
			return false;
		host_pause();
	}
	return true;
}

bool rig_is_drained(struct rig *rig)
{
	struct soe_record record;

	return !rig_next_until(rig, host_now_ns(), &record);
}

void rig_release(struct rig *rig)
{
	must(!rig_ioctl(rig, SOE_IOC_RELEASE, &rig->position));
}

void rig_skip(struct rig *rig)
{
	do {
		rig->position = rig->sync.head;
		rig_release(rig);
		must(!rig_ioctl(rig, SOE_IOC_SYNC, &rig->sync));
	} while (rig->position != rig->sync.head);
	memset(rig->lines, 0, sizeof(rig->lines));
}

unsigned int rig_edges_in(const struct soe_record *record)
{
	if (record->type != SOE_RECORD_EDGE)
		return 0;
	return record->flags & SOE_RECORD_F_SHORT ? 2 : 1;
}
