"""RTKLIB's RTCM decoder, for observations and for orbits."""

import struct
from collections import deque
from collections.abc import Iterable
from functools import cache, partial
from itertools import count, repeat
from typing import Any

import pyrtklib as rtklib

from rovermon_drivers.engine.ephemerides import Ephemeris

_GALILEO_INAV = 1 << 9
_CRC_BYTES = 3


def gtime(time_ms: int) -> rtklib.gtime_t:
    time = rtklib.gtime_t()
    time.time, time.sec = time_ms // 1000, time_ms % 1000 / 1000
    return time


def time_ms(time: rtklib.gtime_t) -> int:
    return round((float(time.time) + float(time.sec)) * 1000)


def views(array: Any, length: int) -> list[Any]:
    """Of each element. To make one takes longer than to copy what it shows."""
    return [array[at] for at in range(length)]


@cache
def satellite_names() -> dict[int, str]:
    """By RTKLIB's number."""
    names = (f"{letter}{prn:02}" for letter in "GREJC" for prn in range(1, 64))
    return {number: name for name in names if (number := rtklib.satid2no(name))}


class Decoder:
    def __init__(self) -> None:
        self.rtcm = rtklib.rtcm_t()
        rtklib.init_rtcm(self.rtcm)
        self._epoch, self._channels = self.rtcm.obs, self.rtcm.nav.glo_fcn
        self._observations = views(self._epoch.data, rtklib.MAXOBS)
        self._store = partial(rtklib.setbitu, self.rtcm.buff)

    def feed(self, frames: Iterable[bytes], near_ms: int) -> None:
        """Whole frames. RTKLIB takes a byte a call, so all but the last go in four at a time."""
        rtcm = self.rtcm
        rtcm.time = gtime(near_ms)  # or it would take the week from the host
        rtcm.staid = 0  # or it would drop the first message of another station
        for frame in frames:
            words = struct.unpack_from(f">{(len(frame) + 2) // 4}I", frame + b"\0\0")
            deque(map(self._store, count(0, 32), repeat(32), words), maxlen=0)
            rtcm.len, rtcm.nbyte = len(frame) - _CRC_BYTES, len(frame) - 1
            rtklib.input_rtcm3(rtcm, frame[-1])

    def epoch(
        self, frames: Iterable[bytes], near_ms: int, channels: dict[int, int]
    ) -> list[rtklib.obsd_t]:
        """They last until the next call."""
        for slot, channel in channels.items():  # MSM4 does not give GLONASS's frequencies
            self._channels[slot - 1] = channel + 8
        self._epoch.n = 0
        self.feed(frames, near_ms)
        rtklib.sortobs(self._epoch)
        return self._observations[: self._epoch.n]


class Orbits:
    """`nav` holds the given ephemeris of each satellite, and no other."""

    def __init__(self) -> None:
        self._decoder = Decoder()
        self.nav = self._decoder.rtcm.nav
        self.channels: dict[int, int] = {}  # by GLONASS slot
        self.held: dict[str, Ephemeris] = {}
        self._eph, self._geph = self.nav.eph, self.nav.geph

    def use(self, ephemerides: tuple[Ephemeris, ...]) -> None:
        old, self.held = self.held, {e.satellite: e for e in ephemerides}
        for name in old.keys() | self.held.keys():
            if old.get(name) != self.held.get(name) and (number := rtklib.satid2no(name)):
                self._replace(name, number)

    def _replace(self, name: str, number: int) -> None:
        slot, second = int(name[1:]), number - 1 + rtklib.MAXSAT
        if name[0] == "R":
            self._geph[slot - 1] = rtklib.geph_t()
        else:
            blank = rtklib.eph_t()
            blank.iode = blank.iodc = -1
            self._eph[number - 1] = self._eph[second] = blank
        if (ephemeris := self.held.get(name)) is None:
            return
        rtklib.timeset(gtime(ephemeris.toe_ms))  # it completes week numbers by this clock
        self._decoder.feed([ephemeris.message], ephemeris.toe_ms)
        if name[0] == "R":
            self.channels[slot] = self._geph[slot - 1].frq
        elif name[0] == "E":
            # F/NAV serves as well, but would be passed over.
            self._eph[second].code |= _GALILEO_INAV
