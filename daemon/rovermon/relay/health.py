"""The health of a stream: from each message's header, and from a sample of their bodies."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from rovermon.records.monitoring import Health
from rovermon.relay.arrivals import Arrivals
from rovermon.relay.signals import Signals, mean_cn0_dbhz
from rovermon_drivers.nmea.calendar import ms_apart
from rovermon_drivers.ntrip.connection import Traffic
from rovermon_drivers.rtcm.framing import Frame
from rovermon_drivers.rtcm.observations import DAY_MS, observation_time, observed_satellites

LEAST_SATELLITES = 5  # that RTK needs
_STALLED_S, _STALLED_INTERVALS = 10.0, 3
_RATE_WINDOW_S = 30.0
_SATELLITES_KEPT_MS = 5000
_MOST_PARTS = 16  # messages of one constellation in one epoch


@dataclass(slots=True)
class _Minute:
    started_us: int
    traffic: Traffic  # the totals at its start
    frames: int
    gaps: int
    lock_losses: int
    observed_s: float = 0.0
    streaming_s: float = 0.0
    epochs: int = 0
    latency_sum_s: float = 0.0
    due_s: float = 0.0  # the time for which epochs were due
    satellites: int | None = None  # when the stream was last paused


# The time and the messages of one constellation's last epoch. What else they say is read on demand.
_Latest = tuple[int, list[Frame]]


class StreamHealth:
    def __init__(self, traffic: Traffic, now_us: int, interval_s: float | None = None) -> None:
        self.frames = 0
        self.latency_s: float | None = None
        self.messages: defaultdict[int, int] = defaultdict(int)  # twice as quick as a Counter
        self.arrivals = Arrivals(interval_s)
        self.signals = Signals()
        self._traffic = traffic
        self._latest: dict[str, _Latest] = {}
        self._lead: str | None = None  # the constellation whose epochs are timed
        self._down_s = 0.0  # since the last epoch, and already counted as due
        self._streamed_s = 0.0
        self._marks: list[tuple[float, dict[int, int], int]] = [(0.0, {}, 0)] * 2
        self._minute = self._new_minute(now_us)

    @property
    def satellites(self) -> dict[str, int]:
        return {name: _satellites(frames) for name, frames in self._current()}

    @property
    def stalled_after_s(self) -> float:
        return max(_STALLED_S, _STALLED_INTERVALS * (self.arrivals.pace_s or 0))

    @property
    def streamed_s(self) -> float:
        return self._streamed_s

    @property
    def minute_started_us(self) -> int:
        return self._minute.started_us

    @property
    def unreported_bytes(self) -> int:
        now, then = self._traffic, self._minute.traffic
        return now.received_bytes - then.received_bytes + now.sent_bytes - then.sent_bytes

    def rates(self) -> tuple[float | None, dict[int, float]]:
        """Bytes and messages a second, over the last 30 to 60 s of streaming."""
        since_s, before, received = self._marks[0]
        if (span_s := self._streamed_s - since_s) < 1:
            return None, {}
        by_type = {
            number: (count - before.get(number, 0)) / span_s
            for number, count in sorted(self.messages.items())
        }
        return (self._traffic.received_bytes - received) / span_s, by_type

    def observe(self, frames: list[Frame], now_us: int) -> bool:
        """Whether a new epoch begins among the frames."""
        self.frames += len(frames)
        messages, all_latest, is_new = self.messages, self._latest, False
        for frame in frames:
            messages[frame[1]] += 1
            if (timed := observation_time(frame)) is None:
                continue
            name, time_ms, _ = timed
            latest = all_latest.get(name)
            if latest and latest[0] == time_ms:
                if len(latest[1]) < _MOST_PARTS:
                    latest[1].append(frame)
                continue
            all_latest[name] = (time_ms, [frame])
            if name == self._lead or self._lead_has_stopped(time_ms):
                self._lead = name
                is_new |= self._arrived(time_ms, now_us)
        return is_new

    def sample(self) -> None:
        """Slow: a tenth of a millisecond for each constellation."""
        self.signals.sample(frame for _, frames in self._current() for frame in frames)

    def paused(self) -> None:
        if self._lead:
            self._minute.satellites = sum(self.satellites.values())
        self._lead = self.latency_s = None
        self._latest.clear()
        self.arrivals.forget()

    def spend(self, seconds: float, streaming: bool) -> None:
        self._minute.observed_s += seconds
        if not streaming:
            self._minute.due_s += seconds
            self._down_s += seconds
        else:
            # A stream that has no epochs to count is one of ephemerides.
            if not self._latest or self._has_enough_satellites():
                self._minute.streaming_s += seconds
            self._streamed_s += seconds
            if self._streamed_s - self._marks[1][0] >= _RATE_WINDOW_S:
                mark = (self._streamed_s, dict(self.messages), self._traffic.received_bytes)
                self._marks = [self._marks[1], mark]

    def close_minute(self, source: str, rover: str, now_us: int) -> Health | None:
        """None where nothing happened."""
        minute, traffic = self._minute, self._traffic
        idle = not minute.observed_s and not self.unreported_bytes
        self._minute = self._new_minute(now_us)
        if idle:
            return None
        interval_s, signals = self.arrivals.interval_s, self.signals
        satellites = sum(self.satellites.values()) if self._lead else minute.satellites
        return Health(
            minute.started_us,
            source,
            rover,
            round(minute.observed_s, 3),
            round(minute.streaming_s, 3),
            traffic.received_bytes - minute.traffic.received_bytes,
            traffic.sent_bytes - minute.traffic.sent_bytes,
            self.frames - minute.frames,
            traffic.crc_errors - minute.traffic.crc_errors,
            self.arrivals.gaps - minute.gaps,
            minute.latency_sum_s / minute.epochs if minute.epochs else None,
            satellites if minute.epochs else None,
            epochs=minute.epochs if interval_s else None,
            due_epochs=round(minute.due_s / interval_s, 3) if interval_s else None,
            cn0_dbhz=mean_cn0_dbhz(signals.strengths) if minute.epochs else None,
            lock_losses=signals.lock_losses - minute.lock_losses if signals.codes else None,
        )

    def _new_minute(self, now_us: int) -> _Minute:
        counts = (self.frames, self.arrivals.gaps, self.signals.lock_losses)
        return _Minute(now_us, replace(self._traffic), *counts)

    def _current(self) -> Iterator[tuple[str, list[Frame]]]:
        if self._lead is not None:
            newest_ms = self._latest[self._lead][0]
            for name, (time_ms, frames) in self._latest.items():
                if time_ms == newest_ms or abs(ms_apart(newest_ms, time_ms)) <= _SATELLITES_KEPT_MS:
                    yield name, frames

    def _has_enough_satellites(self) -> bool:
        if self._lead and _satellites(self._latest[self._lead][1]) >= LEAST_SATELLITES:
            return True  # nearly always, and at a fifth of the cost
        return sum(self.satellites.values()) >= LEAST_SATELLITES

    def _lead_has_stopped(self, time_ms: int) -> bool:
        if self._lead is None:
            return True
        lead_ms = self._latest[self._lead][0]
        return lead_ms != time_ms and ms_apart(time_ms, lead_ms) > _SATELLITES_KEPT_MS

    def _arrived(self, time_ms: int, now_us: int) -> bool:
        latency_s = ms_apart(now_us // 1000 % DAY_MS, time_ms) / 1000
        if (step_s := self.arrivals.take(time_ms, latency_s)) is None:
            return False
        minute, self.latency_s = self._minute, latency_s
        minute.epochs += 1
        minute.latency_sum_s += latency_s
        # Beyond a stall, the time was either counted as it passed, or could not be judged.
        minute.due_s += min(max(step_s - self._down_s, 0), self.stalled_after_s)
        self._down_s = 0.0
        return True


def _satellites(frames: list[Frame]) -> int:
    """A constellation may be split over several messages, or be sent in two formats."""
    if len(frames) == 1:
        return observed_satellites(frames[0])[0]
    most = together = 0
    for count, mask in map(observed_satellites, frames):
        most, together = max(most, count), together | mask
    return max(most, together.bit_count())
