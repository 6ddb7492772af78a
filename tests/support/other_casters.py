"""Feeds a file to another program's caster, and prints what the daemon gives to its rover."""

import asyncio
import os
import pty
import subprocess
import sys
import tempfile
import tty
from pathlib import Path

from rovermon.simulator.server import listening
from support.commands import COMMAND, configure
from support.outside import process
from support.virtual import until
from support.wire import pieces, rtcm

PORT, PROBE = 2101, rtcm(4072, bytes(40))


async def relay(program, data, folder):
    master, slave = pty.openpty()
    tty.setraw(slave)
    mountpoint, port = "pygnssutils", os.ttyname(slave)
    options = f"-I {port} -H 127.0.0.1 -O {PORT} -N 1 --ntripversion 1.0 --protfilter 4"
    options += " --ntripuser u --ntrippassword p"
    if program.endswith("str2str"):
        options = (
            f"-in serial://{port[5:]}:115200 -out ntripc://u:p@:{PORT}/{mountpoint}:test;RTCM3"
        )
    received = bytearray()

    async def rover(reader, writer):
        while more := await reader.read(65536):
            received.extend(more)

    async with listening(rover) as link:
        source = {"host": "127.0.0.1", "mountpoint": mountpoint, "user": "u", "password": "p"}
        rovers = {"pole": {"link": f"tcp:127.0.0.1:{link}", "source": "other"}}
        config = configure({"sources": {"other": source}, "rovers": rovers}, folder / "c.toml")
        with process(program, *options.split(), port=PORT), process(*COMMAND, "run", "-c", config):
            await until(lambda: os.write(master, PROBE) and received)
            for piece in [*pieces(data, 1000), PROBE * 30]:
                os.write(master, piece)
                await asyncio.sleep(0.03)
            await until(lambda: len(received) > len(data) and received.endswith(PROBE))
    return bytes(received).replace(PROBE, b"")


if __name__ == "__main__":
    ip, caster, file = sys.argv[1:]
    subprocess.run([ip, "link", "set", "lo", "up"], check=True)
    with tempfile.TemporaryDirectory() as scratch:
        sys.stdout.buffer.write(asyncio.run(relay(caster, Path(file).read_bytes(), Path(scratch))))
