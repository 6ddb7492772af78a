"""What the benchmarks share: real RTCM, an open page, a month's store, and the meters."""

import asyncio
import os
import random
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import cache, lru_cache
from itertools import count
from pathlib import Path

import psutil

from rovermon.records.epochs import Epoch
from rovermon.simulator import world
from rovermon.simulator.caster import Caster
from rovermon.simulator.history import simulated_past
from rovermon.simulator.receiver import Receiver
from rovermon.store import rollups, tables
from rovermon.store.database import open_store, transaction
from rovermon.times import DAY_US, SECOND_US, host_us
from rovermon_drivers.rtcm.framing import Frame, Framer
from rovermon_drivers.rtcm.observations import (
    AHEAD_OF_UTC_MS,
    DAY_MS,
    GPS_MINUS_UTC_MS,
    observation_header,
)
from support.commands import COMMAND
from support.outside import ROOT, capture, process

MIB = 1 << 20
BASE = {"web": {"listen": "127.0.0.1:0"}, "simulated": True}
FRAME = {"frame": {"datum": "broadcast", "meridian": world.MERIDIAN_DEG}}


@cache
def real_epochs():
    """134 s of MSM4, about 1 kB a second. Every tenth also has the simulator's transformation."""
    epochs, data = [], b""
    described = b"".join(f.data for f in Caster(host_us).services["vrs"].descriptions()[2:])
    for frame in Framer().feed(capture("rtcm/msm4.rtcm3").read_bytes()):
        data += frame.data
        if (header := observation_header(frame)) and not header.more_follow:
            epochs.append(data if len(epochs) % 10 else described + data)
            data = b""
    return epochs


def source(port, **more):
    return {"host": "127.0.0.1", "port": port, "mountpoint": "M", **more}


def fixed_receiver():
    """Each epoch has RMC, GGA, GST, three GSA and four GSV."""
    receiver = Receiver(host_us, world.CENTRE, time_to_fix_s=0, hold_s=1e12, sky_interval_s=0.01)
    receiver.take(Caster(host_us).services["vrs"].descriptions()[0].data)
    receiver.take(real_epochs()[1])
    return receiver


@lru_cache(maxsize=64)
def epoch_at(second, ahead=0):
    """A real epoch with the time of this second, so that the health checks find nothing wrong."""
    data = b""
    for frame in Framer().feed(real_epochs()[(second + ahead) % len(real_epochs())]):
        if header := observation_header(frame):
            name, bits = header.constellation, 8 * len(frame.payload)
            time_ms = (second * 1000 + AHEAD_OF_UTC_MS.get(name, GPS_MINUS_UTC_MS)) % DAY_MS
            at = bits - 54  # the time's 30 bits follow the numbers of the message and the station
            value = int.from_bytes(frame.payload) & ~((1 << 30) - 1 << at) | time_ms << at
            frame = Frame.around(value.to_bytes(bits // 8))
        data += frame.data
    return data


async def stream_epochs(reader, writer):
    """A caster at 1 Hz. Each client has its own phase, so that nothing arrives in batches."""
    if b"GET / " in await reader.readuntil(b"\r\n\r\n"):
        writer.write(b"SOURCETABLE 200 OK\r\n\r\nSTR;M\r\nENDSOURCETABLE\r\n")
        return
    writer.write(b"ICY 200 OK\r\n")
    phase_s, ahead = random.random(), random.randrange(10)
    for second in count(int(time.time())):
        await asyncio.sleep(second + phase_s - time.time())
        writer.write(epoch_at(second, ahead))
        await writer.drain()


@contextmanager
def pages(*kinds):
    """Another process that hears and asks what the open pages do, as often."""
    with process(sys.executable, ROOT / "benchmarks" / "page.py", *kinds, stderr=None) as browser:
        yield
        assert browser.poll() is None, "a page's request failed"


def peak_mib(pid):
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].partition("kB")[0] or 0) / 1024


def own_mib(pid):
    """Not the resident size: the system takes back pages of code, which would hide a leak."""
    status = Path(f"/proc/{pid}/status").read_text()
    return sum(map(int, re.findall(r"(?:RssAnon|VmSwap):\s*(\d+) kB", status))) / 1024


@contextmanager
def metered(*pids):
    """Gives a dict that is filled at the end: shares of one core, and resident MiB."""
    watched, found = [psutil.Process(pid) for pid in pids], {}

    def cpu_s():
        return sum(sum(each.cpu_times()[:2]) for each in watched)

    before_s, started_s = cpu_s(), time.monotonic()
    yield found
    found["cpu"] = (cpu_s() - before_s) / (time.monotonic() - started_s)
    found["mib"] = sum(each.memory_info().rss for each in watched) / MIB


def timed(*arguments, out=os.devnull, command=COMMAND):
    """Seconds and peak MiB of one command."""
    started_s, peak = time.monotonic(), 0
    with Path(out).open("wb") as file:
        running = subprocess.Popen([*command, *map(str, arguments)], stdout=file)
    # Not rusage: its peak includes this process, from before the exec.
    while running.poll() is None:
        peak = peak_mib(running.pid) or peak
        time.sleep(0.005)
    assert running.returncode == 0, arguments
    return time.monotonic() - started_s, peak


def month_store():
    """Thirty days of a monitor station at 1 Hz. It is made once, beside the working folder."""
    if not (folder := Path("..", "month").resolve()).exists():
        now_us = host_us() // SECOND_US * SECOND_US
        past = [r for r in simulated_past("pole", "SIM-01", now_us, 30) if not isinstance(r, Epoch)]
        with open_store(folder) as db:
            with transaction(db):
                tables.put(db, sorted(past, key=lambda record: id(type(record))))
                db.execute(_NOISY_EPOCHS, (now_us - 30 * DAY_US, now_us - SECOND_US))
            rollups.catch_up(db)
    return str(folder)


_NOISE = "random() / 1e21"  # up to 9 mm
_NOISY_EPOCHS = f"""
    WITH RECURSIVE times(t) AS (SELECT ?1 UNION ALL SELECT t + 1000000 FROM times WHERE t < ?2)
    INSERT INTO epochs (
        time_us, node, rover, source, selected_source, solution, mark, height_kind,
        satellites, hdop, pdop, correction_age_s, lat_deg, lon_deg, ellipsoidal_height_m,
        x_north_m, y_east_m, height_m, dx_m, dy_m, dh_m)
    SELECT t, '', 'pole', 'vrs', 'vrs', 'fixed', 'SIM-01', 'normal',
        16, 0.7, 1.4, 1.0, 10.64 + {_NOISE} / 1e5, 106.49 + {_NOISE} / 1e5, -0.3 + {_NOISE},
        1176736.1 + {_NOISE}, 580767.2 + {_NOISE}, 2.2 + {_NOISE}, {_NOISE}, {_NOISE}, {_NOISE}
    FROM times"""
