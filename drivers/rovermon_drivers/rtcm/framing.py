"""Cuts a byte stream into RTCM 3 frames whose CRC is right."""

from operator import itemgetter
from typing import NamedTuple

import anycrc

PREAMBLE = 0xD3
_HEADER_BYTES = 3
_CRC_BYTES = 3
_WRAPPING_BYTES = _HEADER_BYTES + _CRC_BYTES
_crc24q = anycrc.Model("CRC24-LTE-A").calc
_made = tuple.__new__  # a named tuple's own constructor would be a quarter of the framing
_number_of = itemgetter(1)


class Frame(NamedTuple):
    data: bytes  # preamble to CRC, as on the wire
    number: int  # of the message; 0 for the empty frames that some casters send as keep-alives

    @property
    def payload(self) -> bytes:
        return self.data[_HEADER_BYTES:-_CRC_BYTES]

    @classmethod
    def of(cls, data: bytes) -> "Frame":
        return cls(data, data[3] << 4 | data[4] >> 4 if len(data) >= 8 else 0)

    @classmethod
    def around(cls, payload: bytes) -> "Frame":
        body = bytes([PREAMBLE]) + len(payload).to_bytes(2) + payload
        return cls.of(body + _crc24q(body).to_bytes(_CRC_BYTES))


def has_messages(frames: list[Frame]) -> bool:
    """More than keep-alives."""
    return any(map(_number_of, frames))


class Framer:
    """Holds at most one unfinished frame: 1,029 bytes."""

    def __init__(self) -> None:
        self.crc_errors = 0
        self._tail = b""
        self._hunting = False

    def feed(self, data: bytes, *, final: bool = False) -> list[Frame]:
        buffer, frames = self._tail + data, []
        start, size = 0, len(buffer)
        while start < size:
            if buffer[start] != PREAMBLE and (start := buffer.find(PREAMBLE, start)) < 0:
                start = size
                break
            length = buffer[start + 1] << 8 | buffer[start + 2] if start + 2 < size else 0
            end = start + _WRAPPING_BYTES + length
            if length > 1023 or (final and end > size):
                start += 1
            elif end > size:
                break
            elif _crc24q(whole := buffer[start:end]) == 0:
                number = whole[3] << 4 | whole[4] >> 4 if length > 1 else 0
                frames.append(_made(Frame, (whole, number)))
                self._hunting = False
                start = end
            else:
                # False preambles inside a damaged frame are the same error.
                self.crc_errors += not self._hunting
                self._hunting = True
                start += 1
        self._tail = buffer[start:]
        return frames

    def finish(self) -> list[Frame]:
        """At the end of a stream, free the frames behind a false preamble."""
        return self.feed(b"", final=True)
