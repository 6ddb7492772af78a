"""The status in Prometheus's format. What is not known is left out, never given as zero."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from prometheus_client import generate_latest
from prometheus_client.core import CollectorRegistry, CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

Row = dict[str, Any]
Spec = tuple[str, str, Callable[[Row], object]]


def _of_epoch(name: str) -> Callable[[Row], object]:
    return lambda rover: (rover.get("epoch") or {}).get(name)


def _key(name: str) -> Callable[[Row], object]:
    return lambda row: row.get(name)


_STREAMS: list[Spec] = [
    (
        "stream_up",
        "Whether valid frames arrive.",
        lambda s: None if s["state"] in ("paused", "unknown") else s["state"] == "streaming",
    ),
    ("stream_frames_total", "Valid RTCM frames.", _key("frames")),
    ("stream_received_bytes_total", "Bytes from the caster.", _key("received_bytes")),
    ("stream_crc_errors_total", "Damaged frames.", _key("crc_errors")),
    ("stream_gaps_total", "Gaps between observation epochs.", _key("gaps")),
    ("stream_latency_seconds", "Age of the last observations on arrival.", _key("latency_s")),
    ("stream_baseline_meters", "Distance to the physical station.", _key("baseline_m")),
]
_ROVERS: list[Spec] = [
    ("rover_live", "Whether positions arrive.", lambda r: r["state"] == "live"),
    ("rover_fixed", "Whether the solution is fixed.", lambda r: r["solution"] == "fixed"),
    ("rover_epochs_total", "Positions read.", _key("epochs")),
    ("rover_bad_sentences_total", "Damaged NMEA sentences.", _key("bad_sentences")),
    (
        "rover_dropped_correction_epochs_total",
        "Epochs of corrections that the link could not take in time.",
        _key("dropped_correction_epochs"),
    ),
    ("rover_satellites", "Satellites in use.", _of_epoch("satellites")),
    ("rover_correction_age_seconds", "As the receiver reports it.", _of_epoch("correction_age_s")),
    ("rover_error_north_meters", "Measured less known, on a mark.", _of_epoch("dx_m")),
    ("rover_error_east_meters", "Measured less known, on a mark.", _of_epoch("dy_m")),
    ("rover_error_up_meters", "Measured less known, on a mark.", _of_epoch("dh_m")),
]
_OUTPUTS: list[Spec] = [
    ("output_waiting_records", "Records not yet delivered.", _key("waiting")),
    ("output_rejected_records_total", "Records refused for good.", _key("rejected")),
]
_NODE: list[Spec] = [
    ("simulated", "Whether the data is simulated.", _key("simulated")),
    ("store_free_bytes", "Free space on the store's disk.", lambda n: n["store"]["free_bytes"]),
    (
        "store_dropped_records_total",
        "Records lost while the store could not be written.",
        lambda n: n["store"]["dropped_records"],
    ),
    ("hub_malformed_messages_total", "MQTT messages skipped.", _key("malformed_messages")),
]
_ALARMS: list[Spec] = [("alarm_open", "An open alarm.", lambda _: 1)]


class _Snapshot(Collector):
    def __init__(self, status: Row) -> None:
        self._status = status

    def collect(self) -> Iterator[Metric]:
        status = self._status
        yield from _families(_STREAMS, status["streams"], ("node", "source", "rover"))
        yield from _families(_ROVERS, status["rovers"], ("node", "rover"))
        yield from _families(_OUTPUTS, status["outputs"], ("output",))
        yield from _families(_ALARMS, status["alarms"], ("node", "kind", "rover", "source"))
        yield from _families(_NODE, [status], ("node",))


def exposition(status: Row) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Snapshot(status))
    return generate_latest(registry)


def _families(specs: list[Spec], rows: Iterable[Row], labels: tuple[str, ...]) -> Iterator[Metric]:
    for name, meaning, value_of in specs:
        kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
        family = kind(f"rovermon_{name}", meaning, labels=labels)
        for row in rows:
            if isinstance(value := value_of(row), int | float):
                family.add_metric([row[label] or "" for label in labels], float(value))
        yield family
