"""The present state of a stream and of a rover. Nothing stale is shown as if it were live."""

from functools import lru_cache

from rovermon.geodesy.ellipsoids import WGS84
from rovermon.records.status import (
    Failure,
    NetworkStatus,
    Place,
    PlacedBase,
    RoverStatus,
    StreamStatus,
)
from rovermon.relay.gathering import obstacle
from rovermon.relay.networks import Network
from rovermon.relay.reference import Reference
from rovermon.relay.relay import Relay
from rovermon.relay.rover import Rover
from rovermon.relay.stream import Stream
from rovermon.relay.warnings import baseline_m, frame_warnings, receiver_warnings, stream_warnings
from rovermon.relay.watch import listed_place, missing_messages
from rovermon.times import SECOND_US
from rovermon_drivers.messages import Message, message_of
from rovermon_drivers.ntrip.errors import NtripError

_CLOCK_TOLERANCE_US = 5 * SECOND_US

_geodetic = lru_cache(maxsize=4096)(WGS84.geodetic)


def stream_status(stream: Stream, node: str) -> StreamStatus:
    health, traffic, reference = stream.health, stream.client.traffic, stream.reference
    is_streaming = stream.is_streaming
    bytes_per_s, rates_hz = health.rates() if is_streaming else (None, {})
    latencies = health.arrivals.latencies_s() if is_streaming else None
    return StreamStatus(
        node=node,
        source=stream.source,
        rover=stream.rover or None,
        mountpoint=stream.mountpoint,
        state=stream.state,
        error=_failure(stream.error),
        frames=health.frames,
        received_bytes=traffic.received_bytes,
        sent_bytes=traffic.sent_bytes,
        bytes_per_s=bytes_per_s,
        message_rates_hz=rates_hz,
        missing_messages=missing_messages(stream),
        crc_errors=traffic.crc_errors,
        malformed_messages=reference.malformed,
        gaps=health.arrivals.gaps,
        latency_s=health.latency_s if is_streaming else None,
        latency_clock="host" if stream.clock.offset_us is None else "gnss",
        satellites=health.satellites if is_streaming else {},
        base=_placed_base(reference),
        baseline_m=baseline_m(stream),
        transformation=reference.transformation.id if reference.transformation else None,
        warnings=stream_warnings(stream),
        network=stream.network,
        place=_place(stream),
        epochs=health.arrivals.count,
        interval_s=health.arrivals.interval_s,
        completeness=health.arrivals.completeness if is_streaming else None,
        latency_90_s=latencies.late_s if latencies else None,
        signals=health.signals.codes if is_streaming else {},
        cn0_dbhz=health.signals.cn0_by_constellation if is_streaming else {},
        lock_losses=health.signals.lock_losses if health.signals.samples else None,
    )


def network_status(network: Network) -> NetworkStatus:
    return NetworkStatus(network.name, len(network.members), _failure(network.error))


def rover_status(relay: Relay, rover: Rover) -> RoverStatus:
    reading, is_live, setup = rover.current, rover.state == "live", rover.tracker.setup
    located = reading.located if reading else None
    position = reading.fix.position if reading else rover.position
    return RoverStatus(
        node=relay.config.node,
        rover=rover.name,
        state=rover.state,
        solution=position.solution.value if position and is_live else None,
        source=rover.source,
        problem=obstacle(rover)
        or (reading.no_coordinates if reading and reading.epoch.dx_m is None else None),
        warnings=_warnings(relay, rover),
        epoch=reading.epoch if reading else None,
        datum=setup.frame.datum.value if setup.frame else None,
        grid=str(located.grid) if located else None,
        antenna_height_m=setup.antenna_height_m,
        mark=rover.mark_name,
        baud=rover.connection.baud,
        epochs=rover.tracker.positions,
        bad_sentences=rover.tracker.reader.bad_sentences,
        dropped_correction_epochs=rover.connection.dropped_epochs,
        refixing=rover.withholding,
        measuring=rover.claimed.is_set(),
        label=rover.label,
    )


def _failure(error: NtripError | None) -> Failure | None:
    return Failure(error.kind.value, message_of(error)) if error else None


def _place(stream: Stream) -> Place | None:
    base = stream.reference.base
    if base and any(base.ecef_m):  # a receiver that has no position yet sends zeros
        place = _geodetic(base.ecef_m)
        return Place(place.lat_deg, place.lon_deg, "stream")
    if listed := listed_place(stream.listing):
        return Place(*listed, "sourcetable")
    position = stream.section.position
    return Place(position[0], position[1], "configuration") if position else None


def _placed_base(reference: Reference) -> PlacedBase | None:
    if reference.base is None:
        return None
    place, physical = _geodetic(reference.base.ecef_m), reference.physical
    return PlacedBase(
        **vars(reference.base),
        lat_deg=place.lat_deg,
        lon_deg=place.lon_deg,
        physical_station_id=physical.station_id if physical else None,
    )


def _warnings(relay: Relay, rover: Rover) -> list[Message]:
    warnings = rover.cautions + (stream_warnings(rover.stream) if rover.stream else [])
    if reading := rover.current:
        warnings += receiver_warnings(reading)
        if frame := reading.context.setup.frame:
            warnings += frame_warnings(frame, reading, rover.stream, relay.mark_grids)
        if reading.located and rover.tracker.mark and reading.epoch.dx_m is None:
            warnings.append(
                Message("The station's mark is on another datum. Import it in this frame.")
            )
    if rover.tracker.reader.calendar.assumed:
        warnings.append(
            Message("The receiver sends no date, so this machine's is used. Turn on RMC or ZDA.")
        )
    if (
        abs(offset_us := rover.clock.offset_us or 0) > _CLOCK_TOLERANCE_US
        and reading
        and not rover.station
    ):
        offset_s = -offset_us / 1e6
        warnings.append(
            Message(
                "This machine's clock is off by {offset_s:+.0f} s. GNSS time is used.",
                offset_s=offset_s,
            )
        )
    if rover.section.mark and rover.tracker.mark is None:
        warnings.append(Message("There is no mark {mark}. Import it.", mark=rover.section.mark))
    if rover.share and rover.share.problem:
        warnings.append(rover.share.problem)
    if relay.config.frame:
        warnings += relay.config.frame.doubts
    if rover.connection.is_overloaded:
        warnings.append(Message("The link is too slow for the corrections. Raise the baud rate."))
    return warnings
