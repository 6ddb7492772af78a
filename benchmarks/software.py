"""Software rovers: the CPU that 65 take, and whether memory grows with the epochs.

Apart from `make bench`, since the second takes an hour.
"""

import asyncio
import logging
import os
import sys
import time
from contextlib import chdir
from tempfile import TemporaryDirectory

import psutil

from benchmarks.rig import MIB, metered, own_mib
from support import observations as data
from support.commands import ask, configure, daemon, exported
from support.outside import capture, wait
from support.playback import Playback, playing
from support.virtual import VirtualLoop

ROVERS = 65
EPOCHS = int(os.environ.get("ROVERMON_BENCH_EPOCHS", 1_000_000))
_WARM_S, _WINDOW_S = 15, 40
_STEP_EPOCHS = 225  # a fifth of the recording


def capacity():
    """Each rover has a stream of its own and one of corrections: 21 satellites in MSM7."""
    streams, changes = _network(*data.japan(), ephemerides=str(capture(data.NAVIGATION)))
    playback = Playback(streams)
    with playback.in_background() as (port, play):
        configure(playback.document(port, changes))
        with daemon() as running:
            wait(lambda: playback.clients == 2 * ROVERS)
            play(epochs=_WARM_S)
            engines = [child.pid for child in psutil.Process(running.pid).children()]
            before, started_s = _solved(), time.monotonic()
            with metered(running.pid) as own, metered(*engines) as engine:
                play(epochs=_WINDOW_S)
            window_s, after = time.monotonic() - started_s, _solved()
        fixed = sum(row["solution"] == "fixed" for row in exported())
    # A busy machine starves the engine, so the share is scaled up: then it is an upper bound.
    done = (after - before) / (ROVERS * window_s)
    cpu = (own["cpu"] + engine["cpu"]) / min(done, 1)
    yield (
        f"{ROVERS} software rovers at 1 Hz",
        f"{cpu:.1%} of a core, {own['mib'] + engine['mib']:.0f} MiB; "
        f"{done:.0%} of the epochs solved in time, {fixed} of {after} fixed",
        cpu < 0.5 and fixed >= 0.95 * after,
    )


def _solved():
    return sum(rover["epochs"] for rover in ask("status")["rovers"])


def memory():
    """In virtual time, with trials. The recording of 19 minutes is played again and again."""
    logging.disable()
    with asyncio.Runner(loop_factory=VirtualLoop) as runner:
        samples = runner.run(_samples())
    (first, *before), (last, *after) = samples[len(samples) // 4], samples[-1]
    grown_mib = sum(after) - sum(before)
    yield (
        f"Memory from epoch {first:,} to {last:,}",
        f"daemon {before[0]:.1f} to {after[0]:.1f} MiB, "
        f"engine {before[1]:.1f} to {after[1]:.1f} MiB",
        grown_mib * MIB / (last - first) < 16,  # bytes an epoch: half of one leaked view
    )


def _network(own, base, **keys):
    streams = {f"S{number}": own for number in range(ROVERS)} | {"BASE": base}
    rovers = {
        f"r{number}": {"link": f"station:s{number}", "source": "base", **keys}
        for number in range(ROVERS)
    }
    return streams, {"rovers": rovers, "recording": {"max_mb": 100}}


async def _samples():
    own, base = data.stromlo()
    samples = [(0, 0, 0)]
    async with playing(*_network(data.placed(own, data.position(data.STROMLO)), base)) as site:
        relay = site.daemon.relay
        while samples[-1][0] < EPOCHS:
            await site.caster.play(_STEP_EPOCHS)
            site.caster.at %= 5 * _STEP_EPOCHS
            (engine,) = relay.software.engine.pids
            epochs = sum(rover.tracker.positions for rover in relay.rovers.values())
            assert epochs > samples[-1][0]
            samples.append((epochs, own_mib(os.getpid()), own_mib(engine)))
            print("{:,} epochs: {:.1f} + {:.1f} MiB".format(*samples[-1]), file=sys.stderr)
    return samples


if __name__ == "__main__":
    for name in sys.argv[1:] or ("capacity", "memory"):
        with TemporaryDirectory() as folder, chdir(folder):
            for what, result, met in {"capacity": capacity, "memory": memory}[name]():
                print(f"{'met' if met else 'MISSED':7}{what}: {result}", flush=True)
