"""What is inside a stream's observations, from one epoch now and then."""

from array import array
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from statistics import fmean
from typing import NamedTuple

from rovermon_drivers.rtcm.fields import MalformedMessage
from rovermon_drivers.rtcm.framing import Frame
from rovermon_drivers.rtcm.observations import CONSTELLATIONS
from rovermon_drivers.rtcm.signals import SIGNAL_MESSAGES, decode_signals


class Strength(NamedTuple):
    """Of one signal, over the satellites that carry it."""

    constellation: str
    code: str
    satellites: int
    cn0_dbhz: float


class Signals:
    def __init__(self) -> None:
        self.samples = 0
        self.strengths: list[Strength] = []
        self.codes: dict[str, list[str]] = {}
        self.lock_losses = 0  # at least: two between samples count as one
        self.cn0_by_constellation: dict[str, float] = {}
        # Each signal's hash and lock. As a dictionary, they would be a quarter of a stream's size.
        self._signals, self._locks = array("q"), array("H")

    def sample(self, epoch: Iterable[Frame]) -> None:
        levels: dict[str, dict[str, list[float | None]]] = defaultdict(lambda: defaultdict(list))
        locks = {}
        for frame in _richest(epoch):
            name = CONSTELLATIONS[number := frame.number]
            with suppress(MalformedMessage):
                for satellite, code, cn0_dbhz, lock in decode_signals(frame):
                    locks[hash((number, satellite, code))] = lock
                    levels[name][code].append(cn0_dbhz)
        self.samples += 1
        self.strengths = [
            Strength(name, code, len(heard), fmean(heard))
            for name, by_code in levels.items()
            for code, own in by_code.items()
            if (heard := list(filter(None, own)))
        ]
        self.codes = {name: sorted(by_code) for name, by_code in levels.items()}
        self.cn0_by_constellation = _by_constellation(self.strengths)
        before = zip(self._signals, self._locks, strict=True)
        self.lock_losses += sum(locks.get(signal, lock) < lock for signal, lock in before)
        self._signals, self._locks = array("q", locks), array("H", locks.values())

    def forget(self) -> None:
        """Another connection may lead to another receiver."""
        self.strengths, self.codes, self.cn0_by_constellation = [], {}, {}
        del self._signals[:], self._locks[:]


def _by_constellation(strengths: list[Strength]) -> dict[str, float]:
    means = {
        name: mean_cn0_dbhz([s for s in strengths if s.constellation == name])
        for name in dict.fromkeys(s.constellation for s in strengths)
    }
    return {name: mean for name, mean in means.items() if mean}


def mean_cn0_dbhz(strengths: list[Strength]) -> float | None:
    if not strengths:
        return None
    return round(fmean([s.cn0_dbhz for s in strengths], [s.satellites for s in strengths]), 1)


def _richest(epoch: Iterable[Frame]) -> list[Frame]:
    """A constellation that is sent in two formats counts once."""
    frames = [frame for frame in epoch if frame.number in SIGNAL_MESSAGES]
    numbers = {CONSTELLATIONS[number]: number for number in sorted(f.number for f in frames)}
    return [frame for frame in frames if frame.number in numbers.values()]
