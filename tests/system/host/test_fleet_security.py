# SPDX-License-Identifier: GPL-2.0-or-later
"""TLS, credentials, and the example of a secured centre exactly as it is shipped."""

import base64
import binascii
import contextlib
import json
import os
import pwd
import shutil
import ssl
import tempfile
import unittest
from pathlib import Path

from harness.nats import LOOPBACK, Server, reserve_port
from harness.nats_client import Client, NatsError
from harness.outstation import Fleet, Outstation
from harness.process import BUILD, CHECKOUT, Background, run, wait_until

EXAMPLE = CHECKOUT / "docs/examples/centre"
POINTS = ("tag,card,line,type,record_on,record_before_ms,record_after_ms\n"
          "TRIP,bay,0,,abnormal,10,10\nMW,bay,,analog,,,\n")


def give_to_stations(folder):
    """They do not run as root, even if the tests do."""
    if os.getuid() == 0:
        for path in folder, *folder.iterdir():
            os.chown(path, pwd.getpwnam("nobody").pw_uid, -1)


class Secured(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="soe-keys.")))

    def secret(self, name, text, mode=0o600):
        path = self.folder / name
        path.write_text(text)
        path.chmod(mode)
        give_to_stations(self.folder)
        return path


class Example(Secured):
    def setUp(self):
        super().setUp()
        for arguments in ["server", f"IP:{LOOPBACK}"], ["centre"], ["north"], ["south"]:
            run(EXAMPLE / "certify.sh", *arguments, cwd=self.folder)
        give_to_stations(self.folder)
        self.ports, self.servers = self.enterContext(contextlib.ExitStack()), []
        self.url = self.start_centre()
        self.fleet = self.fleet_of("centre")

    def serve(self, config, **environment):
        """Returns its URL. The tests' own clients call the last that was started."""
        self.port = reserve_port(self.ports)
        server = self.enterContext(Background(
            shutil.which("nats-server", path=f"{os.defpath}:/usr/sbin"),
            "--config", EXAMPLE / config,
            env={"SOE_LISTEN": f'"{LOOPBACK}:{self.port}"',
                 "SOE_STORE": f"{self.folder}/store{self.port}",
                 "SOE_TLS_CA": f"{self.folder}/ca.pem", "SOE_TLS_CERT": f"{self.folder}/server.pem",
                 "SOE_TLS_KEY": f"{self.folder}/server.key", **environment}))
        wait_until("nats-server", lambda: server.stderr, lambda log: "is ready" in log)
        self.servers.append(server)
        return f"tls://{LOOPBACK}:{self.port}"

    def start_centre(self):
        return self.serve("nats-server.conf")

    def fleet_of(self, name, url=None, ca="ca.pem"):
        return Fleet(url or self.url, "--tls-ca", self.folder / ca, "--tls-cert",
                     self.folder / f"{name}.pem", "--tls-key", self.folder / f"{name}.key")

    def client(self, name, **options):
        context = ssl.create_default_context(cafile=self.folder / "ca.pem")
        context.load_cert_chain(self.folder / f"{name}.pem", self.folder / f"{name}.key")
        return self.enterContext(Client(self.port, tls=context, **options))

    def open_station(self):
        return self.enterContext(Outstation(
            "north", self.url, POINTS,
            f"remote_changes = yes\nretry_s = 1\nca_file = {self.folder}/ca.pem\n"
            f"cert_file = {self.folder}/north.pem\nkey_file = {self.folder}/north.key", TRIP=0))

    def test_the_whole_product_works_under_it(self):
        station, centre, fleet = self.open_station(), self.client("centre"), self.fleet
        wait_until("advice", lambda: station.property("UplinkProblem"),
                   lambda problem: "soectl fleet setup" in problem)
        fleet.run("setup")
        station.wait_until_sent(centre)
        station.move(TRIP=1)
        station.wait_until_sent(centre)

        self.assertEqual([event["tag"] for event in fleet.json("events", "--kind", "change")],
                         ["TRIP"])
        wait_until("the alarm", lambda: fleet.json("alarms", "--tag", "TRIP", status=None))
        wait_until("the heartbeat", lambda: centre.last("soe.north.heartbeat"))
        self.assertEqual([row["station"] for row in fleet.json("status")], ["north"])
        self.assertEqual([row["tag"] for row in fleet.json("values")], ["MW"])
        wait_until("the point list", lambda: centre.last("soe.north.points"))
        self.assertIn("TRIP", fleet.run("report", "events", "--station", "north").stdout)
        wait_until("the record", lambda: fleet.json("records"))
        changed = POINTS.replace("10,10", "20,20")
        fleet.run("config", "set", "north", station.write("new.csv", changed), "--yes")
        self.assertEqual(fleet.run("config", "get", "north").stdout, changed)
        fleet.run("note", "north", "hello")
        station.wait_for_events(1, "--kind", "note")
        centre.api("STREAM.MSG.DELETE.SOE_EVENTS", {"seq": 2, "no_erase": True})
        self.assertEqual([row["mended"] for row in fleet.json("mend")], [1])
        self.assertNotIn("Violation", "".join(server.stderr for server in self.servers))

    def test_a_station_is_held_to_its_own_subjects(self):
        self.fleet.run("setup")
        centre, north, south = map(self.client, ("centre", "north", "south"))
        own = "$JS.API.DIRECT.GET.SOE_STATE.soe.south.heartbeat"
        centre.request("soe.north.notes", {"notes": []})
        self.assertEqual(south.request("soe.south.heartbeat", {}).json["stream"], "SOE_STATE")

        requests, overheard = north.subscribe("soe.north.request.>"), south.subscribe(">")
        centre.publish("soe.north.request.ping", reply="_INBOX.a")
        self.assertEqual(north.next(requests).subject, "soe.north.request.ping")
        centre.request("soe.north.notes", {"notes": []})
        centre.publish("soe.south.request.ping", reply="_INBOX.a")
        self.assertEqual(south.next(overheard).subject, "soe.south.request.ping")

        south = self.client("south")
        arrived = centre.subscribe("soe.>")
        for leaf in "events", "heartbeat", "records.a", "notes", "request.config-set":
            south.publish(f"soe.north.{leaf}", {})
            south.publish(own, reply=f"soe.north.{leaf}")
        self.assertEqual(south.request(own).data, b"{}")
        south.request("soe.south.events", {})
        self.assertEqual(centre.next(arrived).subject, "soe.south.events")
        self.assertEqual(centre.count("soe.*.events"), 1)
        centre.publish("soe.north.request.values", reply="_INBOX.a")
        self.assertEqual(north.next(requests).subject, "soe.north.request.values")

        for call in "STREAM.MSG.GET.SOE_STATE", "STREAM.CREATE.MINE", "STREAM.PURGE.SOE_EVENTS":
            self.assertIn("not enabled", south.api(call)["error"]["description"])
        with south.replies() as (inbox, answers):
            south.publish("$JS.API.DIRECT.GET.SOE_STATE.soe.north.notes", reply=inbox)
            south.publish("$JS.API.DIRECT.GET.SOE_STATE", {"last_by_subj": "soe.north.notes"},
                          reply=inbox)
            south.publish(own, {"last_by_subj": "soe.north.notes"}, reply=inbox)
            south.publish(own, reply=inbox)
            while (answer := south.next(answers)).data != b"{}":
                self.assertNotIn(b"notes", answer.data)
        with self.assertRaisesRegex(NatsError, "Permissions Violation"):
            centre.publish("soe.north.events", {})
            centre.flush()

    def test_each_side_must_be_whom_it_claims(self):
        other = self.folder / "other"
        other.mkdir()
        run(EXAMPLE / "certify.sh", "centre", cwd=other)
        run(EXAMPLE / "certify.sh", "stranger", cwd=self.folder)
        for fleet in (self.fleet_of("centre", ca="other/ca.pem"), self.fleet_of("other/centre"),
                      self.fleet_of("stranger"),
                      self.fleet_of("centre", f"tls://localhost:{self.port}"),
                      self.fleet_of("centre", self.enterContext(Server()).url),
                      Fleet(self.url, "--tls-ca", self.folder / "ca.pem")):
            self.assertIn("cannot connect", fleet.run("setup", status=1).stderr)
        self.fleet.run("setup")
        (self.folder / "centre.key").chmod(0o644)
        self.assertIn("centre.key: holds a secret", self.fleet.run("setup", status=1).stderr)


class Nkey:
    """The kind is "O", "A" or "U", for an operator, an account or a user."""

    def __init__(self, folder, kind):
        self.folder = folder = Path(tempfile.mkdtemp(dir=folder))
        self.path = folder / "key.der"
        run("openssl", "genpkey", "-algorithm", "ed25519", "-outform", "der", "-out", self.path)
        run("openssl", "pkey", "-in", self.path, "-pubout", "-outform", "der", "-out", folder / "p")
        number = ord(kind) - ord("A")
        self.public = self.encode(bytes([number << 3]) + (folder / "p").read_bytes()[-32:])
        self.seed = self.encode(((ord("S") - ord("A")) << 11 | number << 6).to_bytes(2, "big") +
                                self.path.read_bytes()[-32:])

    @staticmethod
    def encode(data):
        checked = data + binascii.crc_hqx(data, 0).to_bytes(2, "little")
        return base64.b32encode(checked).decode().rstrip("=")

    def vouch(self, key, **nats):
        def encode(data):
            return base64.urlsafe_b64encode(data).decode().rstrip("=")

        text = ".".join(encode(json.dumps(part).encode()) for part in (
            {"typ": "JWT", "alg": "ed25519-nkey"},
            {"iss": self.public, "sub": key.public, "name": "test", "nats": nats | {"version": 2}}))
        (self.folder / "claim").write_text(text)
        run("openssl", "pkeyutl", "-sign", "-rawin", "-inkey", self.path, "-in",
            self.folder / "claim", "-out", self.folder / "signature")
        return f"{text}.{encode((self.folder / 'signature').read_bytes())}"


class Credentials(Secured):
    def setup(self, server, path, status=0):
        return Fleet(server.url, "--credentials", path).run("setup", status=status).stderr

    def test_a_password_and_an_nkey_serve_and_are_never_shown(self):
        key = Nkey(self.folder, "U")
        server = self.enterContext(Server(
            f'authorization {{ users: [{{ user: ana, password: "s3cret:é" }}, '
            f'{{ nkey: {key.public} }}] }}'))
        self.setup(server, self.secret("password", "\ufeffana:s3cret:é \r\n \r\n"))
        seed = self.secret("seed", key.seed + "\n")
        self.setup(server, seed)
        self.setup(server, self.secret("windows", f"\ufeff{key.seed} \r\n"))
        station = self.enterContext(Outstation("north", server.url,
                                               uplink=f"credentials_file = {seed}"))
        station.wait_until_sent(server.client(user="ana", password="s3cret:é"))

        slipped = key.seed[:9] + ("B" if key.seed[9] == "A" else "A") + key.seed[10:]
        for text, mode, cause in (("ana:s3cret", 0o600, "refuses these credentials"),
                                  ("ana:s3cret:é", 0o604, "chmod o="),
                                  ("s3cret", 0o600, "USER:PASSWORD"), ("", 0o600, "bad: is"),
                                  (slipped, 0o600, "nkey seed")):
            refusal = self.setup(server, self.secret("bad", text, mode), status=1)
            self.assertIn(cause, refusal)
            self.assertNotRegex(refusal, f"s3cret|{slipped}")

        url = server.url.replace("//", "//ana:s3cret@")
        settings = self.secret("soed.conf", f"[uplink]\nurl = {url}\n")
        for refusal in (Fleet(url).run("setup", status=1).stderr,
                        run(BUILD / "bin/soe-uplink", "--check", "--config", settings,
                            status=1).stderr):
            self.assertIn("credentials file", refusal)
            self.assertNotIn("s3cret", refusal)

    def test_a_creds_file_serves(self):
        operator, account, user, system = (Nkey(self.folder, kind) for kind in "OAUA")
        unlimited = dict.fromkeys(("subs", "data", "payload"), -1)
        limits = unlimited | dict.fromkeys(("conn", "disk_storage", "streams", "consumer"), -1)
        server = self.enterContext(Server(
            f"operator: {operator.vouch(operator, type='operator')}\n"
            f"system_account: {system.public}\nresolver: MEMORY\nresolver_preload {{\n"
            f"{account.public}: {operator.vouch(account, type='account', limits=limits)}\n"
            f"{system.public}: {operator.vouch(system, type='account')}\n}}"))
        text = "".join(
            f"-----BEGIN {name}-----\n{text}\n------END {name}------\n\n" for name, text in (
                ("NATS USER JWT", account.vouch(user, type="user", **unlimited)),
                ("USER NKEY SEED", user.seed)))
        path = self.secret("user.creds", text)
        self.setup(server, path)
        path.write_text(text, encoding="utf-16", newline="\r\n")
        self.setup(server, path)
