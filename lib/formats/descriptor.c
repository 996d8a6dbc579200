// SPDX-License-Identifier: GPL-2.0-or-later
#include "formats/descriptor.h"

#include <errno.h>
#include <unistd.h>

int descriptor_write_all(int fd, const void *data, size_t size)
{
	for (size_t done = 0; done < size;) {
		ssize_t written = write(fd, (const char *)data + done, size - done);

		if (written >= 0)
			done += written;
		else if (errno != EINTR)
			return -errno;
	}
	return 0;
}
