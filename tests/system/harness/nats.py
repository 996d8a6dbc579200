# SPDX-License-Identifier: GPL-2.0-or-later
"""A real nats-server, or a JetStream cluster of them, on loopback ports of their own.

Both have url, servers and client(), so a test or a Link takes either.
"""

import base64
import contextlib
import json
import os
import shutil
import signal
import socket
import tempfile
from pathlib import Path

from harness.nats_client import Client, NatsError
from harness.process import Background, wait_until

LOOPBACK = "127.0.0.1"


def reserve_port(stack):
    """Bound but not listening, so that nobody else is given the port while its server is down."""
    holder = stack.enter_context(socket.socket())
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind((LOOPBACK, 0))
    return holder.getsockname()[1]


def tell_of_crash(daemon):
    """Its clients see only that it hung up."""
    _, panic, rest = daemon.stderr.partition("panic: ")
    for line in (panic + rest).splitlines()[:12]:
        print(f"# nats-server: {line}", flush=True)


class Server(contextlib.ExitStack):
    """The settings are added to its configuration file, for such things as tls and accounts."""

    def __init__(self, settings="", name="centre", start=True):
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="soe-nats.")))
        self.settings, self.name, self.port = settings, name, reserve_port(self)
        self.url, self.servers, self.daemon = f"nats://{LOOPBACK}:{self.port}", [self], None
        if start:
            try:
                self.start()
            except BaseException:
                self.close()
                raise

    @property
    def running(self):
        return self.daemon is not None and self.daemon.process.poll() is None

    def start(self):
        path = self.folder / "nats.conf"
        path.write_text(f'server_name: {self.name}\nlisten: "{LOOPBACK}:{self.port}"\n'
                        f'jetstream {{ store_dir: "{self.folder}/store" }}\n{self.settings}\n')
        program = shutil.which("nats-server", path=f"{os.defpath}:/usr/sbin") or "nats-server"
        self.daemon = self.enter_context(Background(program, "--config", path))
        self.callback(tell_of_crash, self.daemon)
        self.pid = self.daemon.process.pid
        wait_until("nats-server", lambda: not self.running or "is ready" in self.daemon.stderr)
        if not self.running:
            raise AssertionError(f"nats-server did not start:\n{self.daemon.stderr}")

    def stop(self, number=signal.SIGINT):
        self.daemon.process.send_signal(number)
        self.daemon.wait()

    def kill(self):
        self.stop(signal.SIGKILL)

    def wipe(self):
        """Loses all that a stopped server had."""
        shutil.rmtree(self.folder / "store")

    def client(self, **options):
        return self.enter_context(Client(self.port, **options))


class Cluster(contextlib.ExitStack):
    """Returns when it can make a stream with a replica on each node.

    A node tells its clients of the others only if asked to, since they would go round a Link.
    """

    def __init__(self, size=3, settings="", advertise=False, **login):
        super().__init__()
        self.login, self.asleep = login, None
        try:
            ports = [reserve_port(self) for _ in range(size)]
            routes = ", ".join(f'"nats://{LOOPBACK}:{port}"' for port in ports)
            self.servers = [self.enter_context(Server(
                f'cluster {{ name: centre, listen: "{LOOPBACK}:{port}", routes: [{routes}], '
                f'no_advertise: {str(not advertise).lower()} }}\n{settings}', f"node{index}"))
                for index, port in enumerate(ports)]
            self.url = ",".join(server.url for server in self.servers)
            self.ask("STREAM.CREATE.PROBE", {"name": "PROBE", "num_replicas": size})
            self.ask("STREAM.DELETE.PROBE",
                     accept=lambda reply: reply.get("success") or
                     reply["error"]["code"] == 404)
        except BaseException:
            self.close()
            raise

    @property
    def awake(self):
        return [server for server in self.servers if server.running and server is not self.asleep]

    @contextlib.contextmanager
    def frozen(self, server):
        os.kill(server.pid, signal.SIGSTOP)
        self.asleep = server
        try:
            yield
        finally:
            os.kill(server.pid, signal.SIGCONT)
            self.asleep = None

    def client(self, **options):
        """Of the first node that is awake."""
        return self.awake[0].client(**(self.login | options))

    def ask(self, call, body=None, accept=lambda reply: "error" not in reply):
        """Repeats a call of the JetStream API, which goes unanswered during an election."""
        def attempt():
            with contextlib.suppress(NatsError):
                return client.api(call, body, timeout_s=1)
            return None

        with self.client() as client:
            return wait_until(call, attempt, lambda reply: reply and accept(reply))

    def leader(self, stream):
        """The running server that leads it."""
        running = {server.name: server for server in self.awake}
        reply = self.ask(f"STREAM.INFO.{stream}",
                         accept=lambda reply: reply.get("cluster", {}).get("leader") in running)
        return running[reply["cluster"]["leader"]]

    def wait_for_last(self, stream, subject, accept):
        """Until the JSON of the subject's newest message is accepted."""
        self.ask(f"STREAM.MSG.GET.{stream}", {"last_by_subj": subject},
                 lambda reply: "message" in reply and
                 accept(json.loads(base64.b64decode(reply["message"]["data"]))))

    def wait_until_replicated(self, stream):
        """Until every node has the whole stream, so that the next one may be killed."""
        def current(reply):
            followers = reply.get("cluster", {}).get("replicas", [])
            return sum(each["current"] and not each.get("lag") and not each.get("offline")
                       for each in followers) == len(self.servers) - 1

        self.ask(f"STREAM.INFO.{stream}", accept=current)
