"""Bytes as casters and receivers send them, made without the code under test."""

import asyncio
from contextlib import asynccontextmanager
from dataclasses import dataclass, field

from pynmeagps import calc_checksum
from pyrtcm import crc2bytes

from rovermon.simulator.server import listening
from support.virtual import now_s


def rtcm(number, filler=b"\x01\x02\x03"):
    body = b"\xd3" + (len(filler) + 2).to_bytes(2) + (number << 4).to_bytes(2) + filler
    return body + crc2bytes(body)


def nmea(*bodies, end="\r\n"):
    return "".join(f"${body}*{calc_checksum(body)}{end}" for body in bodies).encode()


def gga(time="010203.00", quality=4, height="10.000,M,-3.500,M", satellites="14", talker="GN"):
    place = "1038.4000000,N,10629.4000000,E"
    return f"{talker}GGA,{time},{place},{quality},{satellites},0.7,{height},1.0,0001"


def rmc(time="010203.00", date="020326"):
    return f"GNRMC,{time},A,1038.4,N,10629.4,E,0.0,,{date},,,R"


def pieces(data, size):
    return [data[at : at + size] for at in range(0, len(data), size)]


@dataclass
class Scripted:
    port: int = 0
    requests: list = field(default_factory=list)
    times_s: list = field(default_factory=list)


@asynccontextmanager
async def caster(script):
    """`script` is bytes to send, or a coroutine of the request, the reader and the writer."""
    seen = Scripted()

    async def serve(reader, writer):
        if (first := await reader.readexactly(1)) == b"\x16":  # a TLS handshake
            return
        seen.requests.append(request := first + await reader.readuntil(b"\r\n\r\n"))
        seen.times_s.append(now_s())
        if isinstance(script, bytes):
            writer.write(script)
            await reader.read()
        else:
            await script(request, reader, writer)

    async with listening(serve) as seen.port:
        yield seen


async def trickle(writer, data, size):
    for piece in pieces(data, size):
        writer.write(piece)
        await asyncio.sleep(0.001)
