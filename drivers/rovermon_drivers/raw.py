"""Finds the epochs of raw observations in a receiver's output: RTCM 3, or u-blox RXM-RAWX."""

import re
import struct

from rovermon_drivers.rtcm.framing import Framer
from rovermon_drivers.rtcm.observations import DAY_MS, GPS_MINUS_UTC_MS, observation_header

# Sync, class and number; then the length, and the time of week that opens the payload.
_RAWX = re.compile(rb"\xb5\x62\x02\x15(.{10})", re.DOTALL)
_RAWX_HEAD_BYTES = 14


class RawEpochs:
    def __init__(self) -> None:
        self.format: str | None = None  # as RTKLIB names it
        self._framer = Framer()
        self._tail = b""

    def feed(self, data: bytes) -> list[int]:
        """UTC times of day in milliseconds. An epoch of several messages comes several times."""
        buffer = self._tail + data
        self._tail = buffer[-(_RAWX_HEAD_BYTES - 1) :]
        ubx = [
            (round(seconds * 1000) - GPS_MINUS_UTC_MS) % DAY_MS
            for length, seconds in (struct.unpack("<Hd", head) for head in _RAWX.findall(buffer))
            if length % 32 == 16 and 0 <= seconds < 7 * 86400
        ]
        headers = filter(None, map(observation_header, self._framer.feed(data)))
        rtcm = [header.utc_ms_of_day for header in headers]
        self.format = self.format or ("ubx" if ubx else "rtcm3" if rtcm else None)
        return ubx if self.format == "ubx" else rtcm
