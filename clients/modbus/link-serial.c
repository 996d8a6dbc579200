// SPDX-License-Identifier: GPL-2.0-or-later
/* libmodbus sets up the line and frames RTU. Which request a frame answers is the backlog's word.
 */
#include <errno.h>
#include <fcntl.h>
#include <sys/file.h>
#include <termios.h>
#include <unistd.h>

#include "ascii.h"
#include "link.h"

#define CRC_SIZE 2
#define GAP_MIN_NS (1750 * NS_PER_US) /* the standard's, above 19,200 baud */
/* A request is owed its reply for the longer of these. */
#define OWED_NS (60 * NS_PER_S)
#define OWED_TIMEOUTS 10

/* The line has gone, as when its adapter is pulled. The next exchange opens it again. */
static int break_off(struct link *link, int code, struct error *error)
{
	link_close(link);
	return error_set(error, -ENODEV, "%s has gone: %s", link->settings.name, strerror(-code));
}

/*
 * A virtual port drops the parity and size that it is given, and tcsetattr() fails for that if
 * nothing else changes: as when we were killed and left our settings behind. So this changes a flag
 * that a raw line does not heed.
 */
static void unsettle_line(const char *path)
{
	int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	struct termios settings;

	if (fd < 0)
		return;
	if (tcgetattr(fd, &settings) == 0) {
		settings.c_oflag |= ONLCR;
		tcsetattr(fd, TCSANOW, &settings);
	}
	close(fd);
}

static int open_line(struct link *link, struct exchange *exchange)
{
	const struct link_settings *line = &link->settings;
	int r = -ENOMEM;

	if (!link->backlogs)
		link->backlogs = calloc(UINT8_MAX + 1, sizeof(*link->backlogs));
	if (link->backlogs) {
		link->modbus = modbus_new_rtu(line->name, (int)line->baud, line->parity,
					      (int)line->data_bits, (int)line->stop_bits);
		r = link_connect(link, exchange->timeout_ns);
	}
	if (r == -EINVAL) {
		unsettle_line(line->name);
		r = link_connect(link, exchange->timeout_ns);
	}
	if (r < 0) {
		link_close(link);
		return error_set(&exchange->error, r, "%s cannot be opened: %s", line->name,
				 r == -ENOTTY ? "it is not a serial port" :
				 r == -EINVAL ? "it refuses the settings of its line" :
						strerror(-r));
	}
	/* Two masters on a line would take each other's replies. */
	if (flock(modbus_get_socket(link->modbus), LOCK_EX | LOCK_NB) < 0) {
		link_close(link);
		return error_set(&exchange->error, -EBUSY, "%s is in use already", line->name);
	}
	tcflush(modbus_get_socket(link->modbus), TCIOFLUSH);
	return 0;
}

static int64_t character_ns(const struct link_settings *line)
{
	return NS_PER_S * (1 + line->data_bits + (line->parity != 'N') + line->stop_bits) /
	       line->baud;
}

/* How long a frame is on the wire. */
static int64_t frame_ns(const struct link_settings *line, size_t size)
{
	return character_ns(line) *
	       (int64_t)(line->kind == LINK_ASCII ? 2 * size + 5 : size + CRC_SIZE);
}

/* A character at a time, so that the next frame stays in the kernel: the line is slow. */
static int receive_ascii(struct link *link, uint8_t *frame, int64_t until_ns)
{
	struct ascii_reader reader = {};
	int r = 0;

	while (r == 0) {
		char character;
		ssize_t count;

		if (!link_wait(link, until_ns))
			return -EBADMSG;
		count = read(modbus_get_socket(link->modbus), &character, 1);
		if (count <= 0)
			return count == 0 ? -EIO : errno == EAGAIN ? -EBADMSG : -errno;
		r = ascii_take(&reader, character);
		if (r == 0 && !reader.digits && monotonic_ns() > until_ns + NS_PER_S)
			return -EBADMSG; /* colons without end */
	}
	if (r > 0)
		memcpy(frame, reader.frame, r);
	return r;
}

/* libmodbus gives 0 for the frame of another unit, which it has not checked. */
static int receive_rtu(struct link *link, uint8_t *frame, int64_t until_ns)
{
	int r;

	link_set_timeout(link, until_ns - monotonic_ns());
	r = modbus_receive_confirmation(link->modbus, frame);
	if (r >= 0)
		return r ? r - CRC_SIZE : 0;
	return errno == ETIMEDOUT || errno == EAGAIN || errno >= MODBUS_ENOBASE ? -EBADMSG : -errno;
}

/*
 * Reads the frame that has begun to arrive, and puts it down to its request. Returns its size if
 * it is from the unit that is being asked; 0 if it is from another; or -EBADMSG, or -ENODEV.
 */
static int take_frame(struct link *link, struct exchange *exchange, uint8_t *frame,
		      int64_t until_ns, bool awaited, enum attribution *attribution)
{
	int size = link->settings.kind == LINK_ASCII ? receive_ascii(link, frame, until_ns) :
						       receive_rtu(link, frame, until_ns);
	bool ours;

	*attribution = FITS_NONE;
	if (size < 0)
		return size == -EBADMSG ? size : break_off(link, size, &exchange->error);
	if (size == 0 && !link->backlogs[frame[0]].count)
		return -EBADMSG;
	ours = size > 0 && frame[0] == exchange->query.unit;
	*attribution = size ? backlog_settle(&link->backlogs[frame[0]], frame, size) : FITS_EARLIER;
	if (*attribution == FITS_EARLIER || (*attribution == FITS_LATEST && !(ours && awaited)))
		link->late_replies[frame[0]]++;
	return ours ? size : 0;
}

/* A frame must follow three and a half characters of silence. */
static int await_silence(struct link *link, struct exchange *exchange)
{
	int64_t gap_ns = MAX(character_ns(&link->settings) * 7 / 2, GAP_MIN_NS);
	int64_t until_ns =
		monotonic_ns() + exchange->timeout_ns + frame_ns(&link->settings, FRAME_MAX);
	uint8_t frame[MODBUS_MAX_ADU_LENGTH] = { 0 };
	enum attribution attribution;

	while (link_wait(link, monotonic_ns() + gap_ns)) {
		if (monotonic_ns() > until_ns) {
			tcflush(modbus_get_socket(link->modbus), TCIFLUSH);
			exchange->statistics->bad_frames++;
			return error_set(&exchange->error, -EBADMSG, "there is noise on %s",
					 link->settings.name);
		}
		/* A stray byte must not cost a whole time-out. */
		if (take_frame(link, exchange, frame,
			       monotonic_ns() + frame_ns(&link->settings, FRAME_MAX), false,
			       &attribution) == -ENODEV)
			return -ENODEV;
	}
	return 0;
}

static int send_frame(struct link *link, const uint8_t *frame, size_t size)
{
	char text[ASCII_TEXT_MAX];
	ssize_t written;

	if (link->settings.kind == LINK_RTU)
		return modbus_send_raw_request(link->modbus, frame, (int)size) < 0 ? -errno : 0;
	size = ascii_encode(frame, size, text);
	written = write(modbus_get_socket(link->modbus), text, size);
	return written < 0 ? -errno : (size_t)written < size ? -EIO : 0;
}

/* Any frame that fits will do for a probe, which is only to move the backlog on. */
static int converse(struct link *link, struct exchange *exchange, const struct query *query,
		    uint8_t *frame)
{
	size_t size = query_encode(query, frame);
	int64_t now_ns = monotonic_ns();
	int64_t until_ns = now_ns + frame_ns(&link->settings, size) + exchange->timeout_ns;
	bool probing = query != &exchange->query, garbled = false;
	int64_t reply_ns = frame_ns(&link->settings, query_reply_size(query));
	enum attribution attribution;
	int r;

	backlog_add(&link->backlogs[query->unit], query,
		    now_ns + MAX(OWED_NS, OWED_TIMEOUTS * exchange->timeout_ns));
	r = send_frame(link, frame, size);
	if (r < 0)
		return break_off(link, r, &exchange->error);
	while (link_wait(link, until_ns)) {
		r = take_frame(link, exchange, frame, until_ns + reply_ns, true, &attribution);
		if (r == -ENODEV)
			return r;
		if (r > 0 &&
		    (attribution == FITS_LATEST || (probing && query_fits(query, frame, r))))
			return 0;
		garbled |= r < 0 || (r > 0 && attribution == FITS_NONE);
		if (monotonic_ns() > until_ns)
			break;
	}
	return exchange_unanswered(exchange, garbled);
}

/* Returns once the line is silent and no older request could be given the query's reply. */
static int clear_way(struct link *link, struct exchange *exchange, uint8_t *frame)
{
	struct backlog *backlog = &link->backlogs[exchange->query.unit];

	for (int probes = 0; probes <= BACKLOG_MAX; probes++) {
		struct query probe;
		int r = await_silence(link, exchange);

		backlog_expire(backlog, monotonic_ns());
		if (r < 0 || !backlog_obstructs(backlog, &exchange->query))
			return r;
		probe = backlog_probe(backlog, &exchange->query);
		exchange->statistics->requests++;
		r = converse(link, exchange, &probe, frame);
		if (r < 0)
			return r;
		exchange->statistics->replies++;
	}
	return exchange_unanswered(exchange, true);
}

int serial_exchange(struct link *link, struct exchange *exchange)
{
	uint8_t frame[MODBUS_MAX_ADU_LENGTH] = { 0 };
	int r = link->modbus ? 0 : open_line(link, exchange);

	if (r < 0)
		return r;
	modbus_set_slave(link->modbus, exchange->query.unit);
	r = clear_way(link, exchange, frame) ?:
		    exchange_begin(exchange) ?:
					       converse(link, exchange, &exchange->query, frame);
	return r < 0 ? r : query_decode(&exchange->query, frame, exchange->values);
}
