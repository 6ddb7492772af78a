"""The format of raw recordings: both directions of a rover's link, in the order of events.

After the file's header each piece is a marker, its kind, the time, the length, the data and a
CRC-32. The marker lets a reader find its way on past a piece that a power cut has torn.
"""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import BinaryIO

HEADER = b"rovermon raw 1\n"
MAX_PIECE_BYTES = 1 << 20
_MARKER = b"\xa7RMp"
_HEAD = struct.Struct(">4sBqI")


class Kind(IntEnum):
    FROM_ROVER = 1
    TO_ROVER = 2
    SOURCE = 3  # the name of the source that is relayed from here on; empty while none is


@dataclass(frozen=True, slots=True)
class Piece:
    kind: Kind
    time_us: int
    data: bytes

    def pack(self) -> bytes:
        body = _HEAD.pack(_MARKER, self.kind, self.time_us, len(self.data)) + self.data
        return body + zlib.crc32(body).to_bytes(4)


def read_pieces(file: BinaryIO) -> Iterator[Piece]:
    buffer = b""
    while True:
        more = file.read(MAX_PIECE_BYTES)
        buffer += more
        at = 0
        while 0 <= (at := buffer.find(_MARKER, at)) <= len(buffer) - _HEAD.size:
            _, kind, time_us, length = _HEAD.unpack_from(buffer, at)
            end = at + _HEAD.size + length
            if more and length <= MAX_PIECE_BYTES and end + 4 > len(buffer):
                break
            whole = length <= MAX_PIECE_BYTES and kind in set(Kind)
            if whole and buffer[end : end + 4] == zlib.crc32(buffer[at:end]).to_bytes(4):
                yield Piece(Kind(kind), time_us, buffer[at + _HEAD.size : end])
                at = end + 4
            else:
                at += 1
        if not more:
            return
        buffer = buffer[at:] if at >= 0 else buffer[-len(_MARKER) :]
