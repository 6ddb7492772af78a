"""Corrections that wait for a slow link. Old ones are useless, and half an epoch is no better."""

import math
from collections import deque
from dataclasses import dataclass, field

from rovermon.relay.reference import DESCRIPTIONS
from rovermon_drivers.rtcm.framing import Frame
from rovermon_drivers.rtcm.observations import observation_time

LATE_S = 1.0  # an epoch gives way to a newer one after this
TOO_LATE_S = 1.9
MAX_BYTES = 2 * 1024 * 1024
_KEPT = DESCRIPTIONS | {1230}  # sent rarely, and there is no fix without them


@dataclass(slots=True)
class _Epoch:
    frames: list[Frame] = field(default_factory=list)  # those not yet taken
    times_ms: dict[str, int] = field(default_factory=dict)
    queued_s: float = 0.0
    complete: bool = False
    begun: bool = False
    dropped: bool = False


class Backlog:
    def __init__(self) -> None:
        self.dropped_epochs = 0
        self.last_drop_s = -math.inf
        self._queue: deque[_Epoch] = deque()
        self._last = _Epoch(complete=True)
        self._kept: dict[int, Frame] = {}
        self._bytes = 0

    def add(self, frames: list[Frame], now_s: float) -> None:
        self._shed(now_s)
        for frame in frames:
            epoch = self._last
            if timed := observation_time(frame):
                name, time_ms, more_follow = timed
                if epoch.complete or epoch.times_ms.get(name, time_ms) != time_ms:
                    epoch = self._last = _Epoch()
                epoch.times_ms[name], epoch.complete = time_ms, not more_follow
                if epoch.dropped:
                    continue
            if not epoch.frames:
                epoch.queued_s = now_s
                self._queue.append(epoch)
            epoch.frames.append(frame)
            self._bytes += len(frame.data)

    def take(self, now_s: float, most_bytes: int) -> list[Frame]:
        """Whole epochs: at least one, if any waits."""
        self._shed(now_s)
        frames = list(self._kept.values())
        self._kept.clear()
        taken_bytes = 0
        while self._queue and taken_bytes < most_bytes:
            epoch, before = self._queue[0], self._bytes
            epoch.begun = True
            frames += self._pop()
            taken_bytes += before - self._bytes
        return frames

    def clear(self) -> None:
        self._queue.clear()
        self._kept.clear()
        self._last, self._bytes = _Epoch(complete=True), 0

    def _shed(self, now_s: float) -> None:
        while self._queue:
            oldest = self._queue[0]
            superseded = len(self._queue) > 1 and not oldest.begun
            patience_s = LATE_S if superseded else TOO_LATE_S
            if now_s - oldest.queued_s <= patience_s and self._bytes <= MAX_BYTES:
                return
            frames = self._pop()
            self._kept |= {frame.number: frame for frame in frames if frame.number in _KEPT}
            if not oldest.dropped and any(map(observation_time, frames)):
                oldest.dropped = True
                self.dropped_epochs += 1
                self.last_drop_s = now_s

    def _pop(self) -> list[Frame]:
        epoch = self._queue.popleft()
        frames, epoch.frames = epoch.frames, []
        self._bytes -= sum(len(frame.data) for frame in frames)
        return frames
