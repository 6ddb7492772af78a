"""`make hour`: four daemons, Mosquitto and InfluxDB on the real clock, with kills. Takes seconds.

A daemon that is killed starts afresh and would hide a leak. So `steady` and `hub` live throughout,
and so does `leaky`, whose planted leak the same measure has to find.
"""

import asyncio
import sys
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import AsyncExitStack, ExitStack, chdir, closing, contextmanager, suppress
from itertools import count
from pathlib import Path
from statistics import median

import psutil

from benchmarks.faults import Pole, chance, faulty_caster, planted
from benchmarks.rig import BASE, FRAME, MIB, own_mib, source
from rovermon.commandline.client import Client
from rovermon.errors import RovermonError
from rovermon.simulator import network, world
from rovermon.simulator.caster import Caster
from rovermon.simulator.receiver import Receiver
from rovermon.simulator.server import listening
from rovermon.simulator.site import simulated_network, simulated_site
from rovermon.store.database import connect
from rovermon.times import host_us
from support.commands import COMMAND, configure, merged, rovermon, write
from support.outside import free_port, process
from support.servers import influxdb, mosquitto, query
from support.virtual import alongside

STATIONS, SAMPLES, CATCH_UP_S = 8, 360, 90
FLAT_MIB, FLAT_FILES = 3, 3  # SQLite's cache alone may grow by 2 MiB, and connections come and go
LEAK_MIB, LEAK_FILES = 9, 9  # over the whole run
answered = Counter()
LEAKY = """
import os, runpy, threading, time
def leak(kept=[]):
    for step in range(1, 10**6):
        time.sleep({step_s})
        kept += [os.urandom({step_bytes})] + ([] if step % {every} else [open(os.devnull)])
threading.Thread(target=leak, daemon=True).start()
runpy.run_module("rovermon", run_name="__main__")
"""


@contextmanager
def daemon(name, command=COMMAND):
    with (
        Path(f"{name}.log").open("ab") as log,
        process(*command, "run", "-c", f"{name}.toml", stderr=log) as running,
    ):
        yield running


def leaky_command(length_s):
    steps = {"step_s": length_s / SAMPLES, "step_bytes": LEAK_MIB * MIB // SAMPLES}
    return sys.executable, "-c", LEAKY.format(every=SAMPLES // LEAK_FILES, **steps)


async def killing(name, start, life_s, until_s, pole=None):
    """Its last life, which begins by `until_s`, lasts until this is cancelled."""
    while True:
        with await asyncio.to_thread(entered, start()):
            await asyncio.sleep(chance.uniform(*life_s))
            if time.monotonic() > until_s:
                await asyncio.Event().wait()
            killed_s = time.time()
        planted[f"kill of {name}"] += 1
        await asyncio.sleep(chance.uniform(0.5, 10))
        if pole:
            pole.lose_reader(killed_s)


def entered(context):
    """For a thread: waiting for a server's port must not hold up the receivers."""
    (stack := ExitStack()).enter_context(context)
    return stack


async def asking(name, pause_s, requests):
    """A crew or a browser. `requests` gives those of each round."""
    client = Client(Path(f"{name}.toml"))
    for number in count():
        await asyncio.sleep(pause_s)
        for request in requests(number):
            with suppress(RovermonError):
                await asyncio.to_thread(client.ask, *request)
                answered[request[0]] += 1


def crew(number):
    point = {"mark": f"P{number}", "new_point": True, "sources": ["vrs", "imax"]}
    new_job = [("POST", "/api/jobs", {"name": f"Job {number}"})] * (number % 5 == 0)
    return [*new_job, ("POST", "/api/rovers/crew/measurement", point), ("GET", "/api/fieldwork")]


def gets(*routes):
    return lambda _: [("GET", f"/api/{route}") for route in routes]


async def upsetting(services):
    while await asyncio.sleep(chance.uniform(5, 25), True):
        service, switch = chance.choice(services), chance.choice(["refusal", "silent"])
        setattr(service, switch, 503)
        planted[f"caster {switch}"] += 1
        await asyncio.sleep(chance.uniform(2, 20))
        setattr(service, switch, None)


def footprints(pids):
    """Own MiB, open files and threads, by name. A daemon's helper processes count together."""
    groups = {name: [psutil.Process(pid)] for name, pid in pids.items()}
    groups["helpers of steady"] = groups["steady"][0].children(recursive=True)
    for name, group in groups.items():
        each = [(0, 0, 0)]
        for one in group:
            with suppress(psutil.NoSuchProcess, OSError):
                each.append((own_mib(one.pid), one.num_fds(), one.num_threads()))
        yield name, [sum(values) for values in zip(*each, strict=True)]


async def equip(stack, broker, influx):
    """Writes the configurations. Gives the serial receivers, and the services to upset."""
    enter, pace = stack.enter_async_context, {"interval_s": 1.0, "time_to_fix_s": 5, "hold_s": 10}
    caster, stations = Caster(host_us), Caster(host_us)
    stations.services = dict(list(network.stations(with_faults=False).items())[:STATIONS])
    receivers = {n: Receiver(host_us, world.MARKS["SIM-01"], **pace) for n in ("crew", "station")}
    site = await enter(simulated_site(caster, receivers))
    site["rovers"]["station"]["mark"] = "SIM-01"
    watched = (await enter(simulated_network(stations)))["networks"]
    faulty = {"sources": {"faulty": source(await enter(listening(faulty_caster)))}}
    mqtt = {"host": "127.0.0.1", "port": broker}
    outputs = {
        "mqtt": mqtt,
        "influxdb": {"url": f"http://127.0.0.1:{influx}", "database": "rovermon"},
    }
    poles = {name: Pole(f"{name}-pole") for name in ("steady", "killed")}
    documents = {
        "steady": site | outputs | {"networks": watched, "measure": {"timeout_s": 60}},
        "killed": outputs,
        "hub": {"mqtt": mqtt | {"hub": True}},
        "leaky": {},
    }
    for name, document in documents.items():
        if pole := poles.get(name):
            rover = {"link": str(pole.link), "source": "faulty"}
            document = merged(document, faulty | {"rovers": {"pole": rover}})
        configure(BASE | FRAME | document | {"node": name, "data_dir": name}, f"{name}.toml")
    rovermon("marks", "import", write("marks.csv", world.marks_csv()), "-c", "steady.toml")
    return poles, [*caster.services.values(), *stations.services.values()]


async def run(length_s):
    broker, influx, until_s = free_port(), free_port(), time.monotonic() + length_s
    async with AsyncExitStack() as stack:
        poles, services = await equip(stack, broker, influx)
        commands = {"steady": COMMAND, "hub": COMMAND, "leaky": leaky_command(length_s)}
        pids = {name: stack.enter_context(daemon(name, own)).pid for name, own in commands.items()}
        for work in (
            killing("the daemon", lambda: daemon("killed"), (10, 100), until_s, poles["killed"]),
            killing("Mosquitto", lambda: mosquitto(broker), (30, 200), until_s),
            killing("InfluxDB", lambda: influxdb(influx), (60, 400), until_s),
            *(pole.run() for pole in poles.values()),
            upsetting(services),
            asking("steady", 2, gets("status")),
            # Two at once, so that both helper processes are there from the first minute.
            asking("steady", 60, gets("service", "network", "timeline")),
            asking("steady", 60, gets("network/day", "alarms")),
            asking("steady", 75, crew),
            asking("hub", 5, gets("status")),
        ):
            await stack.enter_async_context(alongside(work))
        samples = defaultdict(list)
        for left in reversed(range(SAMPLES)):
            await asyncio.sleep(until_s - left * length_s / SAMPLES - time.monotonic())
            for name, footprint in footprints(pids):
                samples[name].append(footprint)
        assert all(psutil.Process(pid).status() != psutil.STATUS_ZOMBIE for pid in pids.values())
        ended_us = host_us()
        await asyncio.sleep(CATCH_UP_S)
        flat = {name: is_flat(name, own) for name, own in samples.items()}
        whole = [nothing_lost(name, own, ended_us, influx) for name, own in poles.items()]
    tracebacks = sum(
        Path(f"{name}.log").read_text().count("Traceback") for name in [*pids, "killed"]
    )
    del planted[None]
    print(f"{tracebacks} tracebacks. Planted: {dict(planted)}. Answered: {dict(answered)}")
    is_leak_seen = not any(flat.pop("leaky"))
    return all(whole) and not tracebacks and is_leak_seen and all(map(all, flat.values()))


def is_flat(name, samples):
    """Memory and files, each: the median of every later sixth of the run against the second's."""
    sixths = [samples[at : at + SAMPLES // 6] for at in range(0, SAMPLES, SAMPLES // 6)]
    mib, files, threads = (
        [round(median(s[at] for s in own), 1) for own in sixths] for at in range(3)
    )
    flat = [max(mib[2:]) - mib[1] <= FLAT_MIB, max(files[2:]) - files[1] <= FLAT_FILES]
    print(f"{name}: MiB {mib}, files {files}, threads {threads}; flat: {flat}")
    return flat


def nothing_lost(name, pole, ended_us, influx):
    def epochs(folder, node):
        with closing(connect(Path(folder))) as db:
            asked = "SELECT rover, time_us FROM epochs WHERE node = ? AND time_us < ? ORDER BY 1, 2"
            return db.execute(asked, (node, ended_us)).fetchall()

    stored = epochs(name, "")
    pole.sent = [time_us for time_us in pole.sent if time_us < ended_us]
    counted = f"SELECT count(fixed) FROM epoch WHERE node = '{name}' AND time < {ended_us}000"
    faults = {
        "damaged frames": pole.damaged,
        "epochs lost": pole.lost({time_us for rover, time_us in stored if rover == "pole"}),
        "not the same on the hub": len(set(stored) ^ set(epochs("hub", name))),
        "more in InfluxDB": query(influx, counted)[0]["count"] - len(stored),
    }
    print(f"{name}: {pole.frames} frames, {len(stored)} epochs: {faults}")
    return not any(faults.values())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        sys.exit(not asyncio.run(run(float(sys.argv[1]) if sys.argv[1:] else 3600)))
