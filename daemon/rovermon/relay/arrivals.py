"""The observation epochs of a stream: which are new, how late they come, and how many were due."""

from array import array
from collections import deque
from typing import NamedTuple

from rovermon.accuracy.grades import percentile
from rovermon_drivers.nmea.calendar import ms_apart

WINDOW_S = 60.0
_WINDOW_EPOCHS = 10  # at least, so that a slow stream is not judged by two
_LEAST_EPOCHS = 5
_REMEMBERED = 32  # a frozen station may repeat a few epochs in turn
_GAP_FACTOR = 1.5


class Latencies(NamedTuple):
    """A tenth of the epochs came earlier than the one, and a tenth later than the other."""

    early_s: float
    late_s: float


class Arrivals:
    def __init__(self, stated_interval_s: float | None = None) -> None:
        self.count = self.gaps = 0
        self.advertised_interval_s: float | None = None
        self._stated_s = stated_interval_s
        self._shortest_s: float | None = None
        self._steps_seen: set[float] = set()
        self._times_ms: deque[int] = deque(maxlen=_REMEMBERED)
        self._newest_ms: int | None = None
        # The window, as arrays, which take a fifth of the memory of an object for each epoch.
        self._steps_s, self._latencies_s = array("d"), array("d")
        self._elapsed_s = array("d")  # by the epochs' own times

    @property
    def pace_s(self) -> float | None:
        """The interval at which epochs really come."""
        return self._stated_s or self._shortest_s

    @property
    def interval_s(self) -> float | None:
        """The interval at which they are due."""
        real_s, advertised_s = self._shortest_s, self.advertised_interval_s
        if real_s and advertised_s:
            return self._stated_s or min(real_s, advertised_s)
        return self._stated_s or real_s or advertised_s or None

    @property
    def completeness(self) -> float | None:
        """Over the window."""
        elapsed_s, interval_s = self._elapsed_s, self.interval_s
        if len(elapsed_s) < _LEAST_EPOCHS or not interval_s:
            return None
        span_s = elapsed_s[-1] - elapsed_s[0] + (self._steps_s[0] or interval_s)
        return min(1.0, len(elapsed_s) / max(1, round(span_s / interval_s)))

    def latencies_s(self) -> Latencies | None:
        """Over the window."""
        ordered = sorted(self._latencies_s)
        if len(ordered) < _LEAST_EPOCHS:
            return None
        return Latencies(percentile(ordered, 0.1) or 0.0, percentile(ordered, 0.9) or 0.0)

    def take(self, time_ms: int, latency_s: float) -> float | None:
        """The seconds by which this epoch leads all before it. None if it is not a new one."""
        if time_ms in self._times_ms:
            return None
        self.count += 1
        self._times_ms.append(time_ms)
        step_s = self._step_to(time_ms)
        elapsed_s = self._elapsed_s
        elapsed_s.append(elapsed_s[-1] + step_s if elapsed_s else 0.0)
        self._steps_s.append(step_s)
        self._latencies_s.append(latency_s)
        while len(elapsed_s) > _WINDOW_EPOCHS and elapsed_s[-1] - elapsed_s[0] >= WINDOW_S:
            self._drop(1)
        return step_s

    def forget(self) -> None:
        """The time in which the stream was not asked for is no gap."""
        self._newest_ms = None
        self._drop(len(self._elapsed_s))

    def _drop(self, oldest: int) -> None:
        del self._elapsed_s[:oldest], self._steps_s[:oldest], self._latencies_s[:oldest]

    def _step_to(self, time_ms: int) -> float:
        if self._newest_ms is None:
            self._newest_ms = time_ms
            return self.interval_s or 0.0
        step_s = (ms_apart(time_ms, self._newest_ms) + 5) // 10 / 100
        if -WINDOW_S < step_s < 0:
            return 0.0  # it was overtaken on the way
        self._newest_ms = time_ms
        if step_s < 0:  # the station's clock was put back
            self._drop(len(self._elapsed_s))
        if step_s <= 0:
            return 0.0
        if step_s == self._shortest_s == self.interval_s:
            return step_s  # as nearly always
        self._learn(step_s)
        self.gaps += step_s > _GAP_FACTOR * (self.pace_s or step_s)
        interval_s = self.interval_s or step_s
        return max(1, round(step_s / interval_s)) * interval_s  # some clocks are not steered

    def _learn(self, step_s: float) -> None:
        """A step counts once it has come twice: one jump of a clock is not the station's rate."""
        if _GAP_FACTOR * step_s < (self._shortest_s or 10 * WINDOW_S):
            if step_s in self._steps_seen:
                self._shortest_s = step_s
            self._steps_seen.add(step_s)
