"""A caster on loopback that plays stations' epochs, and a daemon that listens to it."""

import asyncio
from contextlib import asynccontextmanager, contextmanager

from rovermon.simulator.server import listening
from support.commands import merged
from support.sites import Site, in_background
from support.virtual import now_us


class Playback:
    """`streams` has each mountpoint's epochs. One whose name has VRS in it waits for a GGA."""

    def __init__(self, streams):
        self.streams, self.at = streams, 0
        self.ggas, self.most_vrs_clients = [], 0
        self.silent = set()
        self._clients = {}

    async def serve(self, reader, writer):
        name = (await reader.readuntil(b"\r\n\r\n")).split()[1].decode().removeprefix("/")
        if name not in self.streams:
            table = "".join(f"STR;{mountpoint};;RTCM 3.2\r\n" for mountpoint in self.streams)
            writer.write(f"SOURCETABLE 200 OK\r\n\r\n{table}ENDSOURCETABLE\r\n".encode())
            return
        writer.write(b"ICY 200 OK\r\n")
        if "VRS" in name:
            self.ggas.append((await reader.readuntil(b"\r\n")).decode())
        self._clients[writer] = name
        clients = sum("VRS" in other for other in self._clients.values())
        self.most_vrs_clients = max(self.most_vrs_clients, clients)
        try:
            while await reader.read(4096):  # to keep the GGAs would look like a leak
                pass
        finally:
            del self._clients[writer]

    @property
    def clients(self):
        return len(self._clients)

    async def play(self, epochs=None, step_s=1.0):
        """The next so many, or all that are left."""
        left = min(map(len, self.streams.values())) - self.at
        await asyncio.sleep(step_s / 2)
        for _ in range(min(left, epochs or left)):
            for writer, name in self._clients.items():
                if name not in self.silent:
                    writer.write(self.streams[name][self.at])
            self.at += 1
            await asyncio.sleep(step_s)

    @contextmanager
    def in_background(self):
        """For a daemon of its own process. Gives the port, and a `play` that blocks."""

        @asynccontextmanager
        async def serving():
            async with listening(self.serve) as port:
                yield port, asyncio.get_running_loop()

        with in_background(serving) as (port, loop):
            yield (
                port,
                lambda **how: asyncio.run_coroutine_threadsafe(self.play(**how), loop).result(),
            )

    def document(self, port, changes):
        """Each mountpoint in capitals is a source in small letters, unless a network has it."""
        caster = {"host": "127.0.0.1", "port": port}
        networks = {name: caster | own for name, own in changes.get("networks", {}).items()}
        named = [name for name in self.streams if not networks or "VRS" in name]
        sources = {name.lower(): caster | {"mountpoint": name} for name in named}
        base = {"web": {"listen": "127.0.0.1:0"}, "sources": sources}
        return merged(base, changes | ({"networks": networks} if networks else {}))


@asynccontextmanager
async def playing(streams, changes, host=now_us):
    """Gives a Site, whose `caster` is the Playback."""
    playback = Playback(streams)
    async with listening(playback.serve) as port:
        site = Site(playback, None, playback.document(port, changes))
        async with site.running(host):
            yield site
