// SPDX-License-Identifier: GPL-2.0-or-later

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <syslog.h>
#include <time.h>
#include <unistd.h>

#include "host.h"

#define MAX_ARGUMENTS 8

/* What an emulated machine says of its own slowness. */
static const char *const harmless[] = { "hrtimer: interrupt took", "RT throttling", "clocksource" };

void host_fail(const char *file, int line, const char *condition)
{
	fprintf(stderr, "# %s:%d: %s failed (errno: %m)\n", file, line, condition);
	abort();
}

void host_pause(void)
{
	usleep(1000);
}

uint64_t host_now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000 * NS_PER_MS + now.tv_nsec;
}

void host_pin(unsigned int n)
{
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	CPU_SET(n % sysconf(_SC_NPROCESSORS_ONLN), &cpus);
	must(!sched_setaffinity(0, sizeof(cpus), &cpus));
}

bool host_load(const char *module, const char *const *options)
{
	const char *argv[MAX_ARGUMENTS + 1] = { "modprobe", "--quiet", module };
	int argc = 3, status;
	pid_t pid;

	while (options && *options) {
		must(argc < MAX_ARGUMENTS);
		argv[argc++] = *options++;
	}
	must(!posix_spawnp(&pid, argv[0], NULL, NULL, (char **)argv, environ));
	must(waitpid(pid, &status, 0) == pid);
	return status == 0;
}

bool host_unload(const char *module)
{
	return !syscall(SYS_delete_module, module, O_NONBLOCK) || errno == ENOENT;
}

int host_write(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY | O_CLOEXEC), ret;

	must(fd >= 0);
	ret = write(fd, text, strlen(text)) < 0 ? -errno : 0;
	close(fd);
	return ret;
}

const char *host_read(const char *path)
{
	FILE *file = fopen(path, "re");
	static char text[128];

	must(file && fgets(text, sizeof(text), file));
	fclose(file);
	text[strcspn(text, "\n")] = '\0';
	return text;
}

int host_open_log(void)
{
	int log = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);

	must(log >= 0 && lseek(log, 0, SEEK_END) >= 0);
	return log;
}

static bool is_complaint(const char *message)
{
	/* The number also holds the facility, which is 0 for the kernel's own messages. */
	if (strtol(message, NULL, 10) > LOG_WARNING)
		return false;
	for (size_t i = 0; i < sizeof(harmless) / sizeof(*harmless); i++)
		if (strstr(message, harmless[i]))
			return false;
	return true;
}

unsigned int host_count_complaints(int log)
{
	unsigned int count = 0;
	char message[8192];
	ssize_t size;

	while ((size = read(log, message, sizeof(message) - 1)) > 0) {
		message[size] = '\0';
		if (is_complaint(message)) {
			fprintf(stderr, "# kernel log: %.*s\n", (int)strcspn(message, "\n"),
				message);
			count++;
		}
	}
	must(errno == EAGAIN);
	return count;
}
