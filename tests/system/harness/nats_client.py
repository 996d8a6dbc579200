# SPDX-License-Identifier: GPL-2.0-or-later
"""A NATS client that shares nothing with libnats, to read and forge what is on the wire."""

import base64
import collections
import contextlib
import json
import socket
import time
import uuid

from harness.process import PATIENCE_S

NO_TIME = "0001-01-01T00:00:00Z"


class NatsError(Exception):
    """The server refused, hung up or did not answer."""


class Message(collections.namedtuple("Message", "subject reply status headers data")):
    """The status is the server's own, such as 503 for no responders, or else None."""

    @property
    def json(self):
        return json.loads(self.data)


def parse_headers(block):
    first, *lines = block.decode(errors="replace").split("\r\n")
    words = first.split()
    return (int(words[1]) if words[1:] else None,
            {name: value.strip() for name, _, value in (line.partition(":") for line in lines)
             if name})


class Client(contextlib.AbstractContextManager):
    """Takes an ssl.SSLContext as tls. Other keywords go into CONNECT, such as user and password."""

    def __init__(self, port, tls=None, inbox="_INBOX", password=None, **login):
        self.socket = socket.create_connection(("127.0.0.1", port), PATIENCE_S)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.input, self.inbox = bytearray(), inbox
        self.queues, self.subscriptions, self.pongs = {}, 0, 0
        try:
            self.info = json.loads(self.line(time.monotonic() + PATIENCE_S).split(b" ", 1)[1])
            if tls:
                self.socket = tls.wrap_socket(self.socket, server_hostname="127.0.0.1")
            login |= {"verbose": False, "headers": True, "no_responders": True}
            if password:
                login["pass"] = password
            self.send(f"CONNECT {json.dumps(login)}\r\n".encode())
            self.flush()
        except BaseException:
            self.socket.close()
            raise

    def __exit__(self, *exception):
        self.socket.close()

    def send(self, data):
        self.socket.settimeout(PATIENCE_S)
        self.socket.sendall(data)

    def fill(self, deadline):
        self.socket.settimeout(max(deadline - time.monotonic(), 0.001))
        try:
            data = self.socket.recv(1 << 16)
        except OSError as error:
            raise NatsError(error) from None
        if not data:
            raise NatsError("the server hung up")
        self.input += data

    def take(self, size, deadline):
        while len(self.input) < size + 2:
            self.fill(deadline)
        data = bytes(self.input[:size])
        del self.input[:size + 2]
        return data

    def line(self, deadline):
        while (size := self.input.find(b"\r\n")) < 0:
            self.fill(deadline)
        return self.take(size, deadline)

    def step(self, deadline):
        verb, *words = self.line(deadline).decode(errors="replace").split(" ")
        words = list(filter(None, words))
        if verb == "PING":
            self.send(b"PONG\r\n")
        elif verb == "PONG":
            self.pongs += 1
        elif verb == "-ERR":
            raise NatsError(" ".join(words))
        elif verb in ("MSG", "HMSG"):
            data = self.take(int(words.pop()), time.monotonic() + PATIENCE_S)
            split = int(words.pop()) if verb == "HMSG" else 0
            subject, subscription, reply = (*words, None)[:3]
            self.queues.get(int(subscription), []).append(
                Message(subject, reply, *parse_headers(data[:split]), data[split:]))

    def flush(self):
        """Returns when the server has read all that was sent, or raises what it refused."""
        deadline, pongs = time.monotonic() + PATIENCE_S, self.pongs
        self.send(b"PING\r\n")
        refusal = None
        while self.pongs == pongs:
            try:
                self.step(deadline)
            except NatsError as error:
                if "Permissions Violation" not in str(error):
                    raise
                refusal = error
        if refusal:
            raise refusal

    def publish(self, subject, data=b"", headers=None, reply=""):
        """Data that is neither bytes nor text is sent as JSON."""
        if not isinstance(data, bytes):
            data = (data if isinstance(data, str) else json.dumps(data)).encode()
        if headers:
            lines = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
            block = f"NATS/1.0\r\n{lines}\r\n".encode()
            start = f"HPUB {subject} {reply} {len(block)} {len(block) + len(data)}\r\n"
        else:
            block, start = b"", f"PUB {subject} {reply} {len(data)}\r\n"
        self.send(start.encode() + block + data + b"\r\n")

    def subscribe(self, subject):
        """Returns what next() takes."""
        self.subscriptions += 1
        self.queues[self.subscriptions] = collections.deque()
        self.send(f"SUB {subject} {self.subscriptions}\r\n".encode())
        self.flush()
        return self.subscriptions

    def next(self, subscription, timeout_s=PATIENCE_S):
        deadline = time.monotonic() + timeout_s
        while not self.queues[subscription]:
            self.step(deadline)
        return self.queues[subscription].popleft()

    @contextlib.contextmanager
    def replies(self):
        inbox = f"{self.inbox}.{uuid.uuid4().hex}"
        subscription = self.subscribe(inbox)
        try:
            yield inbox, subscription
        finally:
            del self.queues[subscription]
            with contextlib.suppress(OSError):
                self.send(f"UNSUB {subscription}\r\n".encode())

    def request(self, subject, data=b"", headers=None, timeout_s=PATIENCE_S):
        """To a stream's subject, this stores the message and returns the acknowledgement."""
        with self.replies() as (inbox, subscription):
            self.publish(subject, data, headers, inbox)
            reply = self.next(subscription, timeout_s)
        if reply.status == 503:
            raise NatsError(f"no responders on {subject}")
        return reply

    def api(self, call, body=None, timeout_s=PATIENCE_S):
        """Such as api("STREAM.INFO.NAME"). The JSON that it returns may hold an "error"."""
        return self.request(f"$JS.API.{call}", body or b"", timeout_s=timeout_s).json

    def stream_of(self, subject):
        """The name of the stream that stores it, or None until that is whole.

        The server lists a stream before it can be read: see lib/fleet/streams.h.
        """
        for name in self.api("STREAM.NAMES", {"subject": subject}).get("streams") or []:
            if self.api(f"STREAM.INFO.{name}").get("created", NO_TIME) != NO_TIME:
                return name
        return None

    def last(self, subject):
        """The newest stored message, or None."""
        stream = self.stream_of(subject)
        found = stream and self.api(f"STREAM.MSG.GET.{stream}", {"last_by_subj": subject})
        if not found or "message" not in found:
            return None
        headers, data = (base64.b64decode(found["message"].get(key, ""))
                         for key in ("hdrs", "data"))
        return Message(found["message"]["subject"], None, *parse_headers(headers), data)

    def count(self, subject):
        """How many stored messages match; it may have wildcards."""
        stream = self.stream_of(subject)
        info = self.api(f"STREAM.INFO.{stream}", {"subjects_filter": subject}) if stream else {}
        return sum((info.get("state", {}).get("subjects") or {}).values())

    def stored(self, subject):
        """All stored messages that match, in the stream's order; none while there is no stream."""
        if not (stream := self.stream_of(subject)):
            return []
        consumer = self.api(f"CONSUMER.CREATE.{stream}", {"stream_name": stream, "config": {
            "filter_subject": subject, "ack_policy": "explicit", "max_ack_pending": -1,
            "ack_wait": 3600 * 10**9, "mem_storage": True, "num_replicas": 1,
            "inactive_threshold": PATIENCE_S * 10**9}})
        if "error" in consumer:
            raise NatsError(consumer["error"])
        found, name = [], f"{stream}.{consumer['name']}"
        with self.replies() as (inbox, subscription):
            while left := min(consumer["num_pending"] - len(found), 256):
                self.publish(f"$JS.API.CONSUMER.MSG.NEXT.{name}", {"batch": left, "no_wait": True},
                             reply=inbox)
                while left and not (message := self.next(subscription)).status:
                    found.append(message)
                    left -= 1
                if left:
                    break
        self.api(f"CONSUMER.DELETE.{name}")
        return found
