"""An RTK receiver that goes from single to float to fixed only while corrections reach it."""

import asyncio
import random
from collections.abc import Callable
from dataclasses import dataclass, field

from rovermon.geodesy.points import Geodetic
from rovermon.geodesy.proj import Triple
from rovermon.simulator import world
from rovermon.times import SECOND_US, moment
from rovermon_drivers.nmea.framing import enclose
from rovermon_drivers.nmea.writing import place_fields, time_field
from rovermon_drivers.rtcm.framing import Framer
from rovermon_drivers.rtcm.observations import CONSTELLATIONS
from rovermon_drivers.tasks import first_of

_SINGLE, _FIXED, _FLOAT = 1, 4, 5
_SIGMA_M = {_SINGLE: 1.2, _FLOAT: 0.2, _FIXED: 0.004}  # of north and east; up has twice that
_NO_ERROR = (0.0, 0.0, 0.0)
# Number, elevation, azimuth; by talker and NMEA system number.
_SKY = {
    ("GP", 1): [(2, 71, 34), (5, 48, 301), (12, 33, 118), (13, 56, 205), (15, 22, 252),
                (20, 40, 12), (25, 17, 74), (29, 12, 168)],
    ("GA", 3): [(3, 62, 148), (8, 28, 329), (13, 45, 88), (26, 19, 217)],
    ("GB", 4): [(6, 52, 341), (9, 37, 181), (16, 66, 268), (23, 25, 52)],
}  # fmt: skip


@dataclass
class Receiver:
    now_us: Callable[[], int]
    ground: Geodetic
    antenna_height_m: float = 2.0
    interval_s: float = 0.1
    time_to_fix_s: float = 1.5
    hold_s: float = 2.0  # for which a fix outlives the corrections
    sky_interval_s: float = 1.0
    seed: int = 0
    # Faults
    biases_m: dict[int, Triple] = field(default_factory=dict)  # by station
    false_fix_m: Triple = _NO_ERROR
    sky_blocked: bool = False
    mute: bool = False

    def __post_init__(self) -> None:
        self._random = random.Random(self.seed)
        self._framer = Framer()
        self._station: int | None = None
        self._corrected_us = 0
        self._fix_due_us: int | None = None
        self._error_of_fix_m = _NO_ERROR

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        async def listen() -> None:
            while data := await reader.read(65536):
                self.take(data)

        async def talk() -> None:
            step_us = round(self.interval_s * SECOND_US)
            time_us = 0
            while True:
                time_us = max(time_us, self.now_us()) // step_us * step_us + step_us
                await asyncio.sleep((time_us - self.now_us()) / SECOND_US)
                if not self.mute:
                    writer.write(self.epoch(time_us))
                    await writer.drain()

        await first_of(listen(), talk())

    def take(self, data: bytes) -> None:
        for frame in self._framer.feed(data):
            if frame.number == 1006:
                self._station = int.from_bytes(frame.payload[1:3]) & 0xFFF
            elif frame.number in CONSTELLATIONS and self._station is not None:
                self._corrected_us = self.now_us()

    def epoch(self, time_us: int) -> bytes:
        quality = self._quality(time_us)
        sigma_m = _SIGMA_M[quality]
        errors_m = [self._noise(sigma_m)]
        if quality == _FIXED:
            bias_m = self.biases_m.get(self._station or 0, _NO_ERROR)
            errors_m += [self._error_of_fix_m, bias_m, self.false_fix_m]
        north_m, east_m, up_m = map(sum, zip(*errors_m, strict=True))
        p = world.moved(self.ground, north_m, east_m, up_m + self.antenna_height_m)
        time, place = time_field(time_us), place_fields(p.lat_deg, p.lon_deg)
        age_s = max(0, time_us - self._corrected_us) / SECOND_US
        base = "," if quality == _SINGLE else f"{age_s:.1f},{self._station:04}"
        separation_m = world.GEOID_SEPARATION_M
        heights = f"{p.height_m - separation_m:.4f},M,{separation_m},M"
        count, dops = (5, "5.8,3.4,4.7") if self.sky_blocked else (16, "1.4,0.7,1.2")
        bodies = [
            f"GNRMC,{time},A,{place},0.0,,{moment(time_us):%d%m%y},,,A",
            f"GNGGA,{time},{place},{quality},{count:02},{dops[4:7]},{heights},{base}",
            f"GNGST,{time},,,,,{2 * sigma_m:.3f},{2 * sigma_m:.3f},{4 * sigma_m:.3f}",
            *self._sky(dops, in_full=time_us % round(self.sky_interval_s * SECOND_US) == 0),
        ]
        return b"".join(map(enclose, bodies))

    def _quality(self, time_us: int) -> int:
        if time_us - self._corrected_us > self.hold_s * SECOND_US:
            self._fix_due_us = None
            return _SINGLE
        if self._fix_due_us is None or self.sky_blocked:
            wait_s = self.time_to_fix_s * self._random.uniform(0.7, 1.3)
            self._fix_due_us = time_us + round(wait_s * SECOND_US)
            self._error_of_fix_m = self._noise(_SIGMA_M[_FIXED])
        return _FIXED if time_us >= self._fix_due_us else _FLOAT

    def _noise(self, sigma_m: float) -> Triple:
        gauss = self._random.gauss
        return gauss(0, sigma_m), gauss(0, sigma_m), gauss(0, 2 * sigma_m)

    def _sky(self, dops: str, in_full: bool) -> list[str]:
        bodies = []
        for (talker, system), everything in _SKY.items():
            seen = [s for s in everything if s[1] > 50 or not self.sky_blocked]
            numbers = [f"{number:02}" for number, _, _ in seen] + [""] * (12 - len(seen))
            bodies.append(f"GNGSA,A,3,{','.join(numbers)},{dops},{system}")
            pages = [seen[at : at + 4] for at in range(0, len(seen), 4)] if in_full else []
            for at, page in enumerate(pages, 1):
                listed = ",".join(f"{n:02},{up},{az:03},{29 + up * 3 // 10}" for n, up, az in page)
                bodies.append(f"{talker}GSV,{len(pages)},{at},{len(seen):02},{listed},1")
        return bodies
