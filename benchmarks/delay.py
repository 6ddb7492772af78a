"""From the caster's write to the last byte of that epoch on the serial line."""

import gc
import os
import pty
import random
import select
import socket
import sys
import time
import tty
from contextlib import ExitStack, contextmanager
from itertools import cycle, islice

import numpy as np
import psutil

from benchmarks.rig import BASE, FRAME, fixed_receiver, month_store, pages, real_epochs, source
from support.commands import ask, configure, daemon
from support.outside import free_port, is_listening, process, program, wait
from support.servers import influxdb

SAMPLES = 600
_LISTENER = """
import socket, sys
shared = socket.create_connection(("127.0.0.1", sys.argv[1]))
while shared.recv(65536):
    pass"""


def measure():
    theirs = delays_ms(str2str)
    yield "Delay, str2str", described(theirs), None
    yield "Delay, gnssstreamer", described(delays_ms(gnssstreamer, SAMPLES // 10)), None
    ours = delays_ms(rovermon)
    ratio = ours[0] / theirs[0]
    yield "Delay, rovermon", f"{described(ours)}; median {ratio:.2f}× str2str's", ratio <= 0.15
    busy = delays_ms(busy_rovermon)
    ratio = busy[2] / theirs[2]
    yield (
        "Delay, rovermon while busy",
        f"{described(busy)}; 99 % {ratio:.2f}× str2str's",
        ratio <= 0.7,
    )


def described(delays):
    return "median {:.2f}, 95 % {:.2f}, 99 % {:.2f} ms".format(*delays)


def str2str(port, link):
    ends = f"-in ntrip://u:p@127.0.0.1:{port}/M -out serial://{link[5:]}:115200"
    return process(program("str2str"), *ends.split())


def gnssstreamer(port, link):
    options = f"--port {link} --baudrate 115200 --cliinput 1 --input http://127.0.0.1:{port}/M"
    options += " --rtkuser u --rtkpassword p --rtkntripversion 1.0 --rtkggaint -1"
    return process(program("gnssstreamer"), *options.split())


@contextmanager
def rovermon(port, link, kinds=(), **more):
    rovers = {
        "pole": {"link": link, "source": "vrs", "share": f"127.0.0.1:{(shared := free_port())}"}
    }
    configure(BASE | FRAME | {"sources": {"vrs": source(port)}, "rovers": rovers} | more)
    with (
        daemon(),
        pages(more.get("data_dir", "data"), "map", *kinds),
        _listener(shared) as listener,
    ):
        yield
        assert ask("status")["rovers"][0]["epoch"]["x_north_m"]
        assert listener.poll() is None


def _listener(port):
    wait(lambda: is_listening(port))
    return process(sys.executable, "-c", _LISTENER, port)


@contextmanager
def busy_rovermon(port, link):
    influx = {"url": f"http://127.0.0.1:{(series := free_port())}", "database": "rovermon"}
    data_dir = month_store()
    with (
        influxdb(series) as server,
        rovermon(port, link, ["month", "report"], data_dir=data_dir, influxdb=influx),
    ):
        for thread in psutil.Process(server.pid).threads():  # it stands for another machine
            os.sched_setscheduler(thread.id, os.SCHED_IDLE, os.sched_param(0))
        yield
        (output,) = ask("status")["outputs"]
        if output["error"] or not output["waiting"]:
            print(f"The next row is flattered: the backlog did not drain throughout. {output}")


def delays_ms(relay, samples=SAMPLES):
    master, slave = pty.openpty()
    tty.setraw(slave)
    os.set_blocking(master, False)
    with socket.create_server(("127.0.0.1", 0)) as server, ExitStack() as stack:
        stack.enter_context(relay(server.getsockname()[1], os.ttyname(slave)))
        client = stack.enter_context(server.accept()[0])
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.recv(9999)
        client.sendall(b"ICY 200 OK\r\n\r\n")
        gc.disable()
        found = list(_samples(client, master, samples + 40))[40:]
        gc.enable()
    os.close(master)
    os.close(slave)
    return np.percentile(found, [50, 95, 99])


def _samples(client, master, count):
    """Epochs go out at random moments, while the receiver talks at 10 Hz."""
    receiver, chance, tenth = fixed_receiver(), random.Random(1), 0

    def listen(until_s):
        nonlocal tenth
        if tenth != (tenth := int(time.time() * 10)) and select.select([], [master], [], 0)[1]:
            os.write(master, receiver.epoch(tenth * 100_000))
        wait_s = max(0, min(until_s, (tenth + 1) / 10) - time.time())
        return os.read(master, 65536) if select.select([master], [], [], wait_s)[0] else b""

    for data in islice(cycle(real_epochs()), count):
        due_s = time.time() + chance.uniform(0.02, 0.06)
        while time.time() < due_s:
            listen(due_s)
        heard, started_s = b"", time.perf_counter()
        client.sendall(data)
        while not heard.endswith(data[-6:]) and time.time() < due_s + 1:
            heard += listen(due_s + 1)
        yield (time.perf_counter() - started_s) * 1000
