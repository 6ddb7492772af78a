"""The strength and the lock of each signal in an observation message.

The layouts are those of RTCM 10403.3. pyrtcm takes about 1 ms for what is wanted of them here.
"""

from collections.abc import Sequence
from itertools import compress, product
from typing import NamedTuple, TypeVar

from rovermon_drivers.rtcm.fields import MalformedMessage
from rovermon_drivers.rtcm.framing import Frame

T = TypeVar("T")


class Signal(NamedTuple):
    satellite: int  # its number within the constellation
    code: str  # as in RINEX 3, such as 1C
    cn0_dbhz: float | None
    lock: int  # rises with the time in lock, on a scale that depends on the message's number


class _Msm(NamedTuple):
    satellite_bits: int
    range_bits: int  # of a signal, before its lock
    lock_bits: int
    cn0_bits: int
    cn0_step_dbhz: float


class _Legacy(NamedTuple):
    header_bits: int
    before_lock_bits: int
    ambiguity_bits: int
    has_l2: bool


_MSM = {
    4: _Msm(18, 37, 4, 6, 1.0),
    5: _Msm(36, 37, 4, 6, 1.0),
    6: _Msm(18, 44, 10, 10, 1 / 16),
    7: _Msm(36, 44, 10, 10, 1 / 16),
}
_LEGACY = {
    1002: _Legacy(64, 44, 8, False),
    1004: _Legacy(64, 44, 8, True),
    1010: _Legacy(61, 50, 7, False),
    1012: _Legacy(61, 50, 7, True),
}
_MSM_HEADER_BITS = 73
_L1_CODES = ("1C", "1P")
_L2_CODES = {1004: ("2X", "2P", "2D", "2W"), 1012: ("2C", "2P", "2P", "2P")}

SIGNAL_MESSAGES = frozenset(
    {*_LEGACY, *(tens * 10 + kind for tens in range(107, 114) for kind in _MSM)}
)


class _Bits:
    def __init__(self, frame: Frame) -> None:
        self._number, self._value = frame.number, int.from_bytes(frame.payload)
        self._left = 8 * len(frame.payload)

    def skip(self, width: int) -> None:
        self._left -= width
        if self._left < 0:
            raise MalformedMessage(f"RTCM {self._number} is shorter than its layout")

    def take(self, width: int) -> int:
        self.skip(width)
        return self._value >> self._left & (1 << width) - 1

    def each(self, count: int, width: int) -> list[int]:
        run, mask = self.take(count * width), (1 << width) - 1
        return [run >> shift & mask for shift in range((count - 1) * width, -1, -width)]

    def chosen(self, among: Sequence[T]) -> list[T]:
        """By a mask with a bit for each."""
        digits = f"{self.take(len(among)):0{len(among)}b}"
        return list(compress(among, map("1".__eq__, digits)))


def decode_signals(frame: Frame) -> list[Signal]:
    """Of one of SIGNAL_MESSAGES. Raises MalformedMessage."""
    return _of_legacy(frame) if frame.number in _LEGACY else _of_msm(frame)


def _of_msm(frame: Frame) -> list[Signal]:
    from pyrtcm.rtcmtables import PRNSIGMAP

    system, kind = divmod(frame.number, 10)
    layout, bits, names = _MSM[kind], _Bits(frame), PRNSIGMAP[str(system)][1]
    bits.skip(_MSM_HEADER_BITS)
    satellites, places = bits.chosen(range(1, 65)), bits.chosen(range(1, 33))
    codes = [names[place][1] if place in names else f"#{place}" for place in places]
    cells = bits.chosen(list(product(satellites, codes)))
    bits.skip(len(satellites) * layout.satellite_bits + len(cells) * layout.range_bits)
    locks = bits.each(len(cells), layout.lock_bits)
    bits.skip(len(cells))  # the half-cycle flags
    levels, step_dbhz = bits.each(len(cells), layout.cn0_bits), layout.cn0_step_dbhz
    return [
        Signal(satellite, code, level * step_dbhz or None, lock)
        for (satellite, code), level, lock in zip(cells, levels, locks, strict=True)
    ]


def _of_legacy(frame: Frame) -> list[Signal]:
    layout, bits, signals = _LEGACY[frame.number], _Bits(frame), []
    bits.skip(layout.header_bits - 9)
    count = bits.take(5)
    bits.skip(4)
    for _ in range(count):
        satellite, code = bits.take(6), _L1_CODES[bits.take(1)]
        bits.skip(layout.before_lock_bits)
        lock = bits.take(7)
        bits.skip(layout.ambiguity_bits)
        signals.append(Signal(satellite, code, bits.take(8) / 4 or None, lock))
        if layout.has_l2:
            code = _L2_CODES[frame.number][bits.take(2)]
            bits.skip(34)
            lock, cn0_dbhz = bits.take(7), bits.take(8) / 4
            if lock or cn0_dbhz:  # a satellite that is not tracked on L2 keeps its place
                signals.append(Signal(satellite, code, cn0_dbhz or None, lock))
    return signals
