"""Watched streams: the CPU that each takes, and whether thousands keep up."""

import resource
import signal
import sys
import time
from contextlib import ExitStack
from pathlib import Path

from benchmarks.rig import BASE, metered, pages, peak_mib, source, stream_epochs
from rovermon.simulator.server import listening
from support.commands import ask, configure, daemon
from support.outside import process, program, wait
from support.sites import in_background

WINDOW_S = 30
COPIES_OF_STR2STR = 20
FEW, MANY = 200, 5000
_LATE_S = 2.0  # of which the caster takes up to one
_TIMING_ITS_SAMPLES = """
import pathlib, runpy, signal, time
from rovermon.relay.health import StreamHealth
def timed(health, sample=StreamHealth.sample):
    before_s = time.thread_time()
    sample(health)
    spent_s.append(time.thread_time() - before_s)
spent_s, StreamHealth.sample = [], timed
signal.signal(signal.SIGUSR1, lambda *_: pathlib.Path("sampling").write_text(str(sum(spent_s))))
runpy.run_module("rovermon", run_name="__main__")
"""


def beside_str2str():
    """At the same time, since the machine's speed drifts."""
    with in_background(lambda: listening(stream_epochs)) as port, ExitStack() as stack:
        ends = f"-in ntrip://u:p@127.0.0.1:{port}/M -out /dev/null".split()
        copies = [
            stack.enter_context(process(program("str2str"), *ends)).pid
            for _ in range(COPIES_OF_STR2STR)
        ]
        used, behind = _watch(port, FEW, settle_s=10, peers=copies)
    theirs, mib = (used["peers"][key] / COPIES_OF_STR2STR for key in ("cpu", "mib"))
    yield "A stream, str2str", f"{theirs:.3%} of a core, {mib:.1f} MiB", None
    sampling = used["sampling"] / FEW
    ours = used["cpu"] / FEW - sampling
    result = f"{ours:.3%} of a core each, {ours / theirs:.3f}× str2str's; {used['mib']:.0f} MiB"
    yield f"{FEW} streams", result, ours <= 0.07 * theirs and not behind
    result = f"{sampling:.3%} each; with it, {(ours + sampling) / theirs:.3f}× str2str's"
    yield "Sampling their observations", result, None


def thousands():
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    with in_background(lambda: listening(stream_epochs)) as port:
        used, behind = _watch(port, MANY, settle_s=40)  # they connect over 20 s
    result = f"{behind} behind, {used['cpu']:.0%} of a core, {used['mib']:.0f} MiB; "
    result += f"{used['peak_mib']:.0f} MiB at most, with a whole status"
    yield f"{MANY:,} streams", result, not behind and used["peak_mib"] < 300


def _watch(port, count, settle_s, peers=()):
    """A stream is behind if it has lost an epoch, or a tenth of its last minute's came late."""
    sources = {f"s{n}": source(port, position=[10.6, 106.5, 0]) for n in range(count)}
    configure(BASE | {"sources": sources})
    command = (sys.executable, "-c", _TIMING_ITS_SAMPLES)
    with daemon(command=command) as running, pages("data", "fleet"):
        time.sleep(settle_s)
        before_s, started_s = _sampling_s(running), time.monotonic()
        with metered(running.pid) as used, metered(*peers) as used["peers"]:
            time.sleep(WINDOW_S)
        used["sampling"] = (_sampling_s(running) - before_s) / (time.monotonic() - started_s)
        streams = ask("status")["streams"]
        used["peak_mib"] = peak_mib(running.pid)
    keeping_up = [
        stream
        for stream in streams
        if stream["completeness"] == 1 and stream["latency_90_s"] < _LATE_S
    ]
    return used, count - len(keeping_up)


def _sampling_s(running):
    """The daemon's CPU time in sampling, so far."""
    (told := Path("sampling")).write_text("")
    running.send_signal(signal.SIGUSR1)
    wait(told.read_text)
    return float(told.read_text())
