# SPDX-License-Identifier: GPL-2.0-or-later
"""Modbus devices on loopback or a pseudo-terminal, and a station that polls them.

pymodbus frames, decodes and answers. Only the bytes are carried here, so that a test can spoil
or hold them.
"""

import asyncio
import collections
import contextlib
import logging
import os
import select
import shutil
import socket
import tempfile
import threading
import tty
from pathlib import Path

from pymodbus.datastore import ModbusServerContext, ModbusSlaveContext, ModbusSparseDataBlock
from pymodbus.factory import ServerDecoder
from pymodbus.pdu import ExceptionResponse
from pymodbus.server.async_io import ModbusTcpServer
from pymodbus.transaction import ModbusAsciiFramer, ModbusRtuFramer, ModbusSocketFramer

from harness.host import HostStation
from harness.nats import reserve_port
from harness.process import BUILD, wait_until

FRAMERS = {"tcp": ModbusSocketFramer, "rtu": ModbusRtuFramer, "ascii": ModbusAsciiFramer}
COIL, DISCRETE, HOLDING, INPUT = 1, 2, 3, 4  # the functions that read them

# It calls each exception that it answers with an error.
logging.getLogger("pymodbus").setLevel(logging.CRITICAL)

Request = collections.namedtuple("Request", "unit function address count")


class Server(contextlib.AbstractContextManager):
    """The devices at one TCP address or on one line. One that has not been added is silent.

    tamper(request, reply) gives the bytes that are sent in the place of each reply, and
    refuse(request) the code of an exception to answer with, or None.
    """

    def __init__(self, framing):
        self.framing, self.tcp, self.units = framing, framing == "tcp", {}
        self.requests, self.received, self.sent = [], bytearray(), bytearray()
        self.tamper, self.refuse = None, lambda _: None
        self.held = contextlib.ExitStack()
        folder = self.held.enter_context(
            tempfile.TemporaryDirectory(prefix="soe-line.", dir="/dev/shm"))
        os.chmod(folder, 0o755)
        self.path, self.port = Path(folder, "tty"), reserve_port(self.held)
        self.thread = None
        self.plug()

    def __exit__(self, *exception):
        self.unplug()
        self.held.close()

    def plug(self):
        self.open = contextlib.ExitStack()
        self.peers, self.listener = {}, None
        if self.tcp:
            self.listener = self.open.enter_context(socket.create_server(("127.0.0.1", self.port)))
        else:
            master, slave = os.openpty()
            self.open.callback(os.close, slave)
            tty.setraw(slave)
            os.fchmod(slave, 0o666)
            self.path.symlink_to(os.ttyname(slave))
            self.open.callback(self.path.unlink)
            self.peers[master] = FRAMERS[self.framing](ServerDecoder())
        self.bell = os.eventfd(0)
        self.open.callback(os.close, self.bell)
        self.thread = threading.Thread(target=self.serve, daemon=True)
        self.thread.start()

    def unplug(self):
        if self.thread:
            os.eventfd_write(self.bell, 1)
            self.thread.join()
            self.thread = None
            self.open.close()
            for peer in self.peers:
                os.close(peer)

    def add(self, unit, coil=(), discrete=(), holding=(), input=()):
        """Each table is {address: value}, and any other address is an exception."""
        tables = {"co": coil, "di": discrete, "hr": holding, "ir": input}
        self.units[unit] = ModbusSlaveContext(zero_mode=True, **{
            name: ModbusSparseDataBlock(dict(table) or {65535: 0})
            for name, table in tables.items()})

    def set(self, unit, table, address, *values):
        self.units[unit].setValues(table, address, list(values))

    def get(self, unit, table, address, count=1):
        return self.units[unit].getValues(table, address, count)

    def writes(self):
        return [request for request in self.requests if request.function > INPUT]

    def wait_for_requests(self, count):
        """Returns the next ones."""
        first = len(self.requests)
        wait_until(f"{count} more requests", lambda: len(self.requests) >= first + count)
        return self.requests[first:first + count]

    def card(self, name, unit=1, line="line", **keys):
        """A section of soed.conf."""
        link = {"host": "127.0.0.1", "port": self.port} if self.tcp else {"serial": line}
        keys = {"driver": "modbus", "address": unit, "scan_ms": 100, "slow_scan_ms": 100,
                "timeout_ms": 10000} | link | keys
        return f"[card {name}]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items())

    def line(self, name="line"):
        """The section that the cards on a pseudo-terminal need, which has no parity."""
        return "" if self.tcp else (
            f"[serial {name}]\ndevice = {self.path}\nframing = {self.framing}\nbaud = 115200\n"
            "parity = none\ndata_bits = 8\n")

    def serve(self):
        listeners = [self.listener] if self.listener else []
        while self.bell not in (
                ready := select.select([self.bell, *listeners, *self.peers], [], [])[0]):
            for peer in ready:
                if peer is self.listener:
                    self.peers[peer.accept()[0].detach()] = ModbusSocketFramer(ServerDecoder())
                elif not self.take(peer):
                    del self.peers[peer]
                    os.close(peer)

    def take(self, peer):
        try:
            data = os.read(peer, 4096)
            self.received += data
            self.peers[peer].processIncomingPacket(
                data, lambda message: self.answer(peer, message), unit=[0], single=True)
            return data
        except ConnectionError:
            return None

    def answer(self, peer, message):
        request = Request(message.unit_id, message.function_code, message.address,
                          getattr(message, "count", 1))
        self.requests.append(request)
        if not (context := self.units.get(request.unit)):
            return
        code = self.refuse(request)
        response = ExceptionResponse(request.function, code) if code else message.execute(context)
        response.transaction_id, response.unit_id = message.transaction_id, message.unit_id
        reply = self.peers[peer].buildPacket(response)
        if tamper := self.tamper:
            reply = tamper(request, reply)
        self.sent += reply
        os.write(peer, reply)


@contextlib.contextmanager
def stock_server(units):
    """pymodbus's own TCP server on loopback, with none of our carrying. Gives its port."""
    async def start():
        server = ModbusTcpServer(ModbusServerContext(units, single=False), address=("127.0.0.1", 0))
        task = asyncio.create_task(server.serve_forever())
        await server.serving
        return server.server.sockets[0].getsockname()[1], task

    with asyncio.Runner() as runner:
        port, _ = runner.run(start())
        loop = runner.get_loop()
        thread = threading.Thread(target=loop.run_forever)
        thread.start()
        try:
            yield port
        finally:
            loop.call_soon_threadsafe(loop.stop)
            thread.join()


def values(station):
    """{tag: reading}, with None for one that is invalid."""
    return {row["tag"]: None if "invalid" in row["quality"] else row.get("reading")
            for row in station.json("values")}


def wait_for_values(station, **wanted):
    wait_until(f"the readings {wanted}", lambda: values(station),
               lambda seen: wanted.items() <= seen.items())


class PollingStation(HostStation):
    """soed and soe-modbus, with the given sections of soed.conf."""

    def __init__(self, points, *sections):
        self.sections = sections
        self.feeder = None
        super().__init__(points)
        try:
            self.feeder_path = shutil.copy(BUILD / "bin/soe-modbus", self.folder)
            self.start_feeder()
        except BaseException:
            self.close()
            raise

    def configure(self, *sections):
        self.sections = sections
        self.write("soed.conf", "[station]\nname = Test bench\npoints = points.csv\n"
                   "[commands]\nenabled = yes\n" + "".join(sections))

    def start(self):
        self.configure(*self.sections)
        super().start()

    def start_feeder(self):
        self.feeder = self.background(self.feeder_path, "--bus", "session",
                                      "--config", self.folder / "soed.conf")

    def wait_for_values(self, **wanted):
        wait_for_values(self, **wanted)

    def devices(self):
        return {row["card"]: row for row in self.json("devices")}

    def wait_for_device(self, name, accept):
        return wait_until(f"news of {name}", lambda: self.devices()[name], accept)

    def command(self, tag, value, status=0):
        """Returns the event that ended it."""
        self.soectl("select", "--", tag, value)
        self.soectl("operate", "--", tag, value, status=status)
        return self.events("--kind", "command")[-1]
