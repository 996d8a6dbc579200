// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Both ends of bare libmodbus, on loopback, until it is killed. "serve" prints its port, and
 * answers with floats that change at every request. "poll" reads them once a second, and only adds
 * them up.
 */
#include <arpa/inet.h>
#include <errno.h>
#include <modbus.h>
#include <pthread.h>

#include "bench.h"

#define HOST "127.0.0.1"
#define DEVICES_MAX 64
#define REGISTERS 1024
#define REGISTERS_A_REQUEST 124

#define must_modbus(call) modbus_must_succeed(call, #call)

static int modbus_must_succeed(int result, const char *call)
{
	if (result < 0)
		errx(EXIT_FAILURE, "%s: %s", call, modbus_strerror(errno));
	return result;
}

static modbus_t *new_link(int port)
{
	modbus_t *link = modbus_new_tcp(HOST, port);

	if (!link)
		errx(EXIT_FAILURE, "out of memory");
	return link;
}

static void *answer(void *link)
{
	uint16_t registers[REGISTERS];
	modbus_mapping_t map = { .nb_registers = REGISTERS, .tab_registers = registers };
	uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
	int size;

	for (unsigned int turn = 0; (size = modbus_receive(link, request)) >= 0; turn++) {
		for (unsigned int i = 0; i < REGISTERS; i += 2) {
			union {
				float real;
				uint32_t bits;
			} value = { 200 + (float)((turn * 7 + i) % 400) / 10 };

			registers[i] = value.bits >> 16;
			registers[i + 1] = value.bits;
		}
		modbus_reply(link, request, size, &map);
	}
	modbus_close(link);
	modbus_free(link);
	return NULL;
}

static void serve(void)
{
	int listener = must_modbus(modbus_tcp_listen(new_link(0), DEVICES_MAX));
	struct sockaddr_in address = {};

	if (getsockname(listener, (struct sockaddr *)&address, &(socklen_t){ sizeof(address) }) < 0)
		err(EXIT_FAILURE, "getsockname");
	printf("%u\n", ntohs(address.sin_port));
	fflush(stdout);
	for (;;) {
		modbus_t *link = new_link(0);
		pthread_t thread;

		must_modbus(modbus_tcp_accept(link, &listener));
		must(-pthread_create(&thread, NULL, answer, link));
		pthread_detach(thread);
	}
}

static double scan(modbus_t *link, int points)
{
	uint16_t registers[REGISTERS_A_REQUEST];
	double sum = 0;

	for (int first = 0; first < 2 * points; first += REGISTERS_A_REQUEST) {
		int count = MIN(2 * points - first, REGISTERS_A_REQUEST);

		must_modbus(modbus_read_registers(link, first, count, registers));
		for (int i = 0; i < count; i += 2)
			sum += registers[i];
	}
	return sum;
}

static void poll_devices(int port, int64_t devices, int points)
{
	modbus_t *links[DEVICES_MAX];

	for (int64_t i = 0; i < devices; i++) {
		links[i] = new_link(port);
		must_modbus(modbus_set_response_timeout(links[i], 10, 0));
		must_modbus(modbus_connect(links[i]));
	}
	for (int64_t due_ns = now_ns() + NS_PER_S;; due_ns += NS_PER_S) {
		double sum = 0;

		for (int64_t i = 0; i < devices; i++)
			sum += scan(links[i], points);
		printf("%g\n", sum);
		fflush(stdout);
		sleep_ns(MAX(due_ns - now_ns(), 0));
	}
}

int main(int argc, char **argv)
{
	if (argc == 2 && streq(argv[1], "serve"))
		serve();
	if (argc == 5 && streq(argv[1], "poll"))
		poll_devices((int)number_argument(argv[2]),
			     MIN(number_argument(argv[3]), DEVICES_MAX),
			     (int)number_argument(argv[4]));
	errx(2, "usage: modbus-peer serve | poll PORT DEVICES POINTS");
}
