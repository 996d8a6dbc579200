# SPDX-License-Identifier: GPL-2.0-or-later
"""What polling and a month's report cost, and what each does to the delay of contact events."""

import contextlib
import functools
import shutil
import statistics
import threading
import time

from benchmarks.figures import PROGRAMS, Figure, expect, percentile
from benchmarks.host import TAGS, Bench
from harness.process import BUILD, Background, wait_until
from harness.station import table
from harness.trace import MS, US, Trace

DEVICES, DEVICE_POINTS, MONTH_DEVICES = 20, 100, 4
SETTLE_S, MEASURE_S = 2, 10
MONTH, DAYS, DAY_PERIODS = "2026-03", 31, 96
REPORT_ROUNDS, DELAY_ROUNDS, DELAY_EDGES = 3, 3, 160
APART_NS = 25 * MS + 130 * US  # as for the latency
MONTH_POINTS = 200  # in each report: so many voltages, and so many counters
REPORT_ROWS = {"extremes": DAYS * MONTH_POINTS, "energy": (DAYS + 1) * MONTH_POINTS,
               "daily": DAYS * 24, "history": DAYS * DAY_PERIODS * MONTH_POINTS}
# These two would take all 400 points; they get 100 of each type.
REPORT_FILTERS = dict.fromkeys(["daily", "history"], ["--card", "D00,D01"])


def analog_tags(devices):
    return [f"D{device:02}-{point:02}" for device in range(devices)
            for point in range(DEVICE_POINTS)]


def configure(bench, devices, port, counters=False):
    """Adds polled points to the 240 contacts, each with all the alarms that it could have."""
    def row(place, tag):
        start = tag, tag[:3], "", 40001 + 2 * (place % DEVICE_POINTS), "float"
        if counters and place % 2:
            return *start, "counter", "energy", "kWh"
        return *start, "analog", "voltage", "V", 230, 150, 180, 260, 280, 1000, 600000, 0, 400

    bench.write_points(table(
        "tag,card,line,register,format,type,role,unit,nominal,low_low,low,high,high_high,"
        "rate_limit,frozen_ms,range_min,range_max",
        [*((tag, "c0", line) for line, tag in enumerate(TAGS)),
         *(row(*each) for each in enumerate(analog_tags(devices)))]))
    with (bench.folder / "soed.conf").open("a") as settings:
        for device in range(devices):
            settings.write(f"[card D{device:02}]\ndriver = modbus\nhost = 127.0.0.1\n"
                           f"port = {port}\naddress = {device + 1}\n")


def poller(bench):
    return Background(shutil.copy(BUILD / "bin/soe-modbus", bench.folder), "--bus", "session",
                      **bench.options)


def cpu_ns(pid):
    """Of all its threads. The number is what clock_getcpuclockid() gives."""
    return time.clock_gettime_ns(~pid << 3 | 2)


def count_readings(bench):
    periods = bench.json("report", "history", "--tag", "D*", "--columns", "tag,count")
    expect("points with a history", len({period["tag"] for period in periods}),
           DEVICES * DEVICE_POINTS)
    return sum(period["count"] for period in periods)


def measure_polling(bench, port):
    """Ours and the peer run side by side. Returns each process's share of a core."""
    bench.start()
    with poller(bench) as ours, Background(PROGRAMS / "modbus-peer", "poll", port, DEVICES,
                                           DEVICE_POINTS) as peer:
        pids = {"soed": bench.pid, "modbus": ours.process.pid, "bus": bench.bus_pid,
                "peer": peer.process.pid}
        time.sleep(SETTLE_S + 0.5)
        began_ns, before = time.monotonic_ns(), {name: cpu_ns(pid) for name, pid in pids.items()}
        time.sleep(MEASURE_S)
        used = {name: cpu_ns(pid) - before[name] for name, pid in pids.items()}
        span_ns = time.monotonic_ns() - began_ns
        expect("the peer's scans are all there", peer.stdout.count("\n") > MEASURE_S, True)
        expect("alarms", bench.alarms(), [])
    scans = count_readings(bench) / (DEVICES * DEVICE_POINTS)
    expect(f"{scans} readings of each point are enough", scans >= SETTLE_S + MEASURE_S, True)
    expect("the status of soed", bench.stop(), 0)
    return {name: 100 * used_ns / span_ns for name, used_ns in used.items()}


def fill_month(bench):
    """Through a replay, with one reading in each period."""
    tags = analog_tags(MONTH_DEVICES)
    rows = ([period * 900, *(period * 3 if place % 2 else 200 + (period * 7 + place) % 400 / 10
                             for place in range(len(tags)))]
            for period in range(DAYS * DAY_PERIODS))
    trace = bench.write("month.csv", table(",".join(["time", *tags]), rows))
    shutil.rmtree(bench.state)
    bench.soectl("replay", trace, "--points", "points.csv", "--start", f"{MONTH}-01", "--utc",
                 "--store", bench.state)


def time_report(bench, kind, *options):
    """Into a file, as it would take Python longer to read the history than soectl to write it."""
    path = bench.folder / "report.csv"
    path.unlink(missing_ok=True)
    began_ns = time.monotonic_ns()
    bench.soectl("report", kind, "--month", MONTH, "--utc", "-o", path,
                 *REPORT_FILTERS.get(kind, []), *options)
    took_ns = time.monotonic_ns() - began_ns
    expect(f"rows of {kind}", path.read_bytes().count(b"\n") - 1, REPORT_ROWS[kind])
    return took_ns / MS


def median_report_ms(*arguments):
    return statistics.median(time_report(*arguments) for _ in range(REPORT_ROUNDS))


@contextlib.contextmanager
def reporter(kind, bench):
    """One report after another."""
    def write():
        while not ended.is_set():
            done.append(time_report(bench, kind))

    ended, done = threading.Event(), []
    thread = threading.Thread(target=write)
    thread.start()
    try:
        yield
        expect("reports are still being written", thread.is_alive(), True)
    finally:
        ended.set()
        thread.join()
    expect("a report was finished", bool(done), True)


def contact_delays(bench, load):
    """From each edge to its signal, while the load runs. Each round starts from the same store."""
    trace, kept = Trace(TAGS), bench.folder / "kept"
    for place, tag in enumerate(TAGS[:DELAY_EDGES]):
        trace.move(tag, 1200 * MS + place * APART_NS)
    bench.write("c0.csv", trace)
    if not kept.exists():
        bench.state.rename(kept)
    shutil.rmtree(bench.state, ignore_errors=True)
    bench.run("cp", "--recursive", kept, bench.state)
    bench.run("sync", *bench.state.iterdir())
    with contextlib.ExitStack() as loads:
        with bench.listening(DELAY_EDGES, "list") as printed:
            bench.start()
            loads.enter_context(load(bench))
    expect("the status of soed", bench.stop(), 0)
    return printed[:-1]


def measure():
    with Background(PROGRAMS / "modbus-peer", "serve") as server, Bench() as plain, \
            Bench() as polled, Bench() as filled:
        port = int(wait_until("the server to listen", lambda: server.stdout))
        configure(polled, DEVICES, port)
        configure(filled, MONTH_DEVICES, port, counters=True)
        shares = measure_polling(polled, port)

        fill_month(filled)
        filled.start()
        reports_ms = {kind: median_report_ms(filled, kind) for kind in REPORT_ROWS}
        expect("the status of soed", filled.stop(), 0)
        stored_ms = median_report_ms(filled, "history", "--store", filled.state)

        delays = {"idle": [], "polling": [], "reporting": [], "listing": []}
        for _ in range(DELAY_ROUNDS):
            delays["idle"] += contact_delays(plain, contextlib.nullcontext)
            delays["polling"] += contact_delays(polled, poller)
            for load, kind in ("reporting", "extremes"), ("listing", "history"):
                delays[load] += contact_delays(filled, functools.partial(reporter, kind))

    ours = shares["soed"] + shares["modbus"] + shares["bus"]
    yield Figure("polling_cpu_percent", ours, "of a core, for 2,000 analog points a second",
                 at_most=5)
    for name, meaning in (("soed", "of that, `soed`"), ("modbus", "`soe-modbus`"),
                          ("bus", "dbus-daemon"), ("peer", "bare libmodbus, which only reads")):
        yield Figure(f"polling_cpu_{name}_percent", shares[name], meaning)
    yield Figure("polling_vs_libmodbus", shares["peer"] / ours, "the peer's time over all of ours")
    for kind, report_ms in reports_ms.items():
        yield Figure(f"month_{kind}_ms", report_ms,
                     f"`soectl report {kind}` for a month, over the bus", at_most=1000)
    yield Figure("month_history_store_ms", stored_ms, "the same with `--store`", at_most=1000)
    for name, share in ("median", 0.5), ("p99", 0.99):
        idle_ms = percentile(delays["idle"], share) / MS
        yield Figure(f"contact_idle_{name}_ms", idle_ms, "from an edge to its signal, with no load")
        for load in "polling", "reporting", "listing":
            yield Figure(f"contact_{load}_{name}_ms", percentile(delays[load], share) / MS,
                         f"the same while {load}", at_most=idle_ms + 2)
