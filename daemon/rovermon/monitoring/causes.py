"""The likely cause of a lost fix or a silent stream, with the evidence for it."""

import asyncio
from collections import deque
from collections.abc import Callable, Iterable

from rovermon.records.monitoring import Cause
from rovermon.relay.gathering import obstacle
from rovermon.relay.health import LEAST_SATELLITES
from rovermon.relay.rover import Rover
from rovermon.relay.stream import Stream
from rovermon.relay.tracker import Reading
from rovermon_drivers.messages import NOTHING, Message, joined, message_of
from rovermon_drivers.ntrip.errors import Fault, NetworkDown, NoPosition, NoReply, NtripError

Finding = tuple[Cause, Message]
AllStreams = Callable[[], Iterable[Stream]]

_LOGIN_FAULTS = (Fault.AUTH, Fault.FORBIDDEN, Fault.IN_USE)
_RECENT_S = 40.0  # a receiver holds its fix for about 30 s after the cause
_USELESS_LATENCY_S = 10.0


def stream_cause(stream: Stream, error: NtripError, streams: AllStreams) -> Finding:
    if error.kind in _LOGIN_FAULTS:
        return Cause.LOGIN, message_of(error)
    if isinstance(error, NoPosition):
        return Cause.LINK, message_of(error)
    if isinstance(error, NetworkDown) or error.kind is Fault.PROXY:
        return Cause.NETWORK, message_of(error)
    if error.kind is Fault.NO_OBSERVATIONS:
        return Cause.CASTER, message_of(error)
    if working := next((s for s in streams() if s is not stream and s.is_streaming), None):
        return Cause.CASTER, Message(
            "{error} Meanwhile {source} is streaming to this machine.",
            error=error,
            source=working.source,
        )
    unanswered = isinstance(error, NoReply) and error.kind is Fault.SILENT
    if unanswered or isinstance(error.__cause__, TimeoutError):
        return Cause.NETWORK, Message("{error} No caster answers this machine.", error=error)
    return Cause.CASTER, message_of(error)


def rover_cause(rover: Rover, streams: AllStreams, usual_satellites: int | None = None) -> Finding:
    if rover.state != "live" or rover.connection.write_error:
        return Cause.LINK, obstacle(rover) or NOTHING
    if (stream := rover.stream) and (finding := _corrections_cause(stream, streams)):
        return finding
    reading = rover.reading
    if stream and reading and (reading.epoch.correction_age_s or 0) > _USELESS_LATENCY_S:
        if rover.station:  # no line lies between the stream and the engine
            return Cause.CASTER, Message("The corrections lag behind the station's observations.")
        return Cause.LINK, (
            Message(
                "Corrections arrive on time, but are old inside the receiver. "
                "Check the baud rate and its RTCM input."
            )
        )
    evidence = [Message("Corrections were arriving.")] if stream else []
    if reading and reading.epoch.satellites is not None:
        count = reading.epoch.satellites
        if usual_satellites and usual_satellites > count:
            evidence.append(
                Message(
                    "The satellites in use fell from {usual_satellites} to {count}.",
                    usual_satellites=usual_satellites,
                    count=count,
                )
            )
        else:
            evidence.append(Message("Satellites in use: {count}.", count=count))
    if reading and reading.epoch.pdop:
        evidence.append(Message("PDOP is {pdop:g}.", pdop=reading.epoch.pdop))
    return Cause.SKY, joined(evidence)


def _corrections_cause(stream: Stream, streams: AllStreams) -> Finding | None:
    failed_s, error = stream.last_error or (0.0, None)
    if error and (stream.error or asyncio.get_running_loop().time() - failed_s < _RECENT_S):
        return stream_cause(stream, error, streams)
    if not stream.is_streaming:
        return Cause.CASTER, Message("The corrections stopped.")
    health = stream.health
    if stream.clock.offset_us is not None and (health.latency_s or 0) > _USELESS_LATENCY_S:
        return Cause.CASTER, Message(
            "Corrections arrive {latency_s:.1f} s late.", latency_s=health.latency_s
        )
    if (count := sum(health.satellites.values())) < LEAST_SATELLITES:
        return Cause.CASTER, Message("Satellites in the corrections: {count}.", count=count)
    return None


class FixWatch:
    """Puts each lost fix on the timeline, unless rovermon itself forced it."""

    def __init__(self, rover: Rover, streams: AllStreams) -> None:
        self._rover, self._streams = rover, streams
        self._fixed = False
        self._satellites: deque[int] = deque(maxlen=60)

    @property
    def usual_satellites(self) -> int | None:
        return max(self._satellites, default=None)

    def read(self, reading: Reading) -> None:
        if self._rover.state != "live":
            return  # the last epoch before a link broke, whose loss is already on record
        was_fixed, self._fixed = self._fixed, reading.epoch.solution == "fixed"
        if self._fixed:
            self._satellites.append(reading.epoch.satellites or 0)
        elif was_fixed and reading.context.selected_source == self._rover.source:
            self._lost(reading.epoch.time_us)

    def tick(self) -> None:
        if self._fixed and self._rover.state != "live":
            self._fixed = False
            self._lost(None)

    def _lost(self, time_us: int | None) -> None:
        rover = self._rover
        cause, evidence = rover_cause(rover, self._streams, self.usual_satellites)
        rover.journal.about(rover.source).event(
            "fix_lost",
            Message("The fix was lost."),
            time_us=time_us,
            cause=cause,
            evidence=evidence,
        )
