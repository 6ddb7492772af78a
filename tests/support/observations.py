"""Stations' observations as RTCM, epoch by epoch: recorded, converted from RINEX, or computed."""

import math
import random
from functools import cache
from itertools import islice

import pyrtklib as rtklib

from rovermon.geodesy.ellipsoids import WGS84, local_axes, north_east_up
from rovermon.geodesy.points import Geodetic
from rovermon.simulator.messages import station
from rovermon.times import parse_time
from rovermon_drivers.engine.native.decoder import gtime, time_ms
from rovermon_drivers.rtcm.framing import Frame, Framer
from support.outside import capture
from support.rtkrcv import epochs_of

# The true places, as the recordings' owners give them.
STROMLO = WGS84.cartesian(Geodetic(-35.315538758, 149.010049950, 800.0323))
STROMLO_BASE = (-4467074.3577, 2683011.9038, -3667008.2845)
JAPAN = (-3962108.673, 3381309.574, 3668678.638)
JAPAN_BASE = (-3959400.631, 3385704.533, 3667523.111)
JAPAN_NOON_MS = parse_time("2021-03-19T12:00Z") // 1000  # GPS time
NAVIGATION = "rinex-pair/SEPT078M.21P"
MSM7, MSM4, LEGACY = (1077, 1097, 1117), (1074, 1094, 1114), (1004,)

_FREQUENCIES = {  # of the two signals that are computed
    rtklib.SYS_GPS: ((rtklib.CODE_L1C, 1575.42e6), (rtklib.CODE_L2W, 1227.60e6)),
    rtklib.SYS_GAL: ((rtklib.CODE_L1C, 1575.42e6), (rtklib.CODE_L7Q, 1207.14e6)),
}


def moved(ecef_m, north_m=0.0, east_m=0.0, up_m=0.0):
    north, east, up = local_axes(WGS84.geodetic(ecef_m))
    return tuple(
        ecef_m[at] + north_m * north[at] + east_m * east[at] + up_m * up[at] for at in range(3)
    )


def position(ecef_m, height_m=0.0, virtual=False, station_id=0):
    return station(station_id, ecef_m, virtual, height_m).data


def antenna(descriptor):
    """RTCM 1007."""
    return Frame.around(bytes([0x3E, 0xF0, 0, len(descriptor), *descriptor.encode(), 0])).data


def antex(heights_mm):
    """An ANTEX file of made-up antennas, each 0.1 mm north and 0.2 mm east."""
    lines = [("     1.4            M", "ANTEX VERSION / SYST"), ("", "END OF HEADER")]
    for name, up_mm in heights_mm.items():
        lines += [("", "START OF ANTENNA"), (name, "TYPE / SERIAL NO")]
        lines += [("     0.0  90.0   5.0", "ZEN1 / ZEN2 / DZEN")]
        for frequency, mm in (("G01", up_mm), ("G02", up_mm), ("C02", 999)):
            lines += [(f"   {frequency}", "START OF FREQUENCY")]
            lines += [(f"      0.10      0.20{mm:10.2f}", "NORTH / EAST / UP")]
            lines += [("   NOAZI" + "    0.00" * 19, ""), (f"   {frequency}", "END OF FREQUENCY")]
        lines += [("", "END OF ANTENNA")]
    return "".join(f"{text:60}{label}\n" for text, label in lines)


def without(epochs, *numbers):
    return [b"".join(f.data for f in Framer().feed(e) if f.number not in numbers) for e in epochs]


def placed(epochs, description):
    """With these station messages in place of their own, before every fifth epoch."""
    bare = without(epochs, 1005, 1006, 1007, 1008, 1033)
    return [(b"" if at % 5 else description) + epoch for at, epoch in enumerate(bare)]


@cache
def stromlo():
    """The rover's epochs and the base's. The rover's stream does not give its position."""
    rover, base = epochs_of("rover"), epochs_of("base")
    early = b"".join(base[time] for time in list(base)[: list(base).index(next(iter(rover)))])
    bases = [base.get(time, b"") for time in rover]
    return list(rover.values()), [early + bases[0], *bases[1:]]


@cache
def japan(messages=MSM7):
    """The rover's epochs and the base's, with no ephemerides."""
    return tuple(
        placed(_from_rinex(capture(f"rinex-pair/{name}"), messages), position(ecef_m))
        for name, ecef_m in (("SEPT078M1.21O", JAPAN), ("3034078M1.21O", JAPAN_BASE))
    )


def computed(ecef_m, times_ms, seed, most_satellites=None):
    """What a receiver there would observe under Japan's sky, in an atmosphere of its own."""
    chance, encoder, nav = random.Random(seed), _Encoder(), _navigation()
    here, place, sight, direction = (rtklib.Arr1Ddouble(3) for _ in range(4))
    orbit, clock, variance, health = (*map(rtklib.Arr1Ddouble, (6, 2, 1)), rtklib.Arr1Dint(1))
    for axis in range(3):
        here[axis] = ecef_m[axis]
    rtklib.ecef2pos(here, place)
    satellites = [rtklib.satid2no(f"{s}{prn:02}") for s in "GE" for prn in range(1, 33)]
    cycles = {satellite: chance.randrange(-50, 50) for satellite in satellites}
    observation = rtklib.obsd_t()
    codes, phases, signals, strengths = (getattr(observation, n) for n in ("P", "L", "code", "SNR"))
    # Between near stations the air is the same. Over 70 km it differs by centimetres.
    north_m, east_m, _ = north_east_up(ecef_m, JAPAN)
    ionosphere_m, vapour_m = 3 + 3e-6 * north_m, 4e-7 * east_m

    def seen(now_ms):
        now = gtime(now_ms)
        for satellite in satellites:
            range_m = 2.2e7
            for _ in range(3):
                sent = rtklib.timeadd(now, -range_m / rtklib.CLIGHT)
                if not rtklib.satpos(sent, now, satellite, 0, nav, orbit, clock, variance, health):
                    break
                range_m = rtklib.geodist(orbit, here, sight)
            else:
                if (sine := math.sin(rtklib.satazel(place, sight, direction))) < 0.2:
                    continue
                range_m += rtklib.tropmodel(now, place, direction, 0.7) + vapour_m / sine
                range_m -= rtklib.CLIGHT * clock[0]
                slant_m = ionosphere_m / math.sqrt(1 - 0.9 * (1 - sine**2))
                system = rtklib.SYS_GPS if satellite <= 32 else rtklib.SYS_GAL
                for at, (signal, hertz) in enumerate(_FREQUENCIES[system]):
                    delay_m = slant_m * (1575.42e6 / hertz) ** 2
                    phase_m = range_m - delay_m + chance.gauss(0, 0.002)
                    codes[at] = range_m + delay_m + chance.gauss(0, 0.3)
                    phases[at] = phase_m * hertz / rtklib.CLIGHT + cycles[satellite]
                    signals[at], strengths[at] = signal, 45_000
                observation.sat, observation.time = satellite, now
                yield observation

    return [encoder.epoch(islice(seen(ms), most_satellites), MSM7[:2]) for ms in times_ms]


@cache
def _navigation():
    nav = rtklib.nav_t()
    rtklib.readrnx(str(capture(NAVIGATION)), 1, "", rtklib.obs_t(), nav, rtklib.sta_t())
    return nav


def _from_rinex(path, messages):
    read, encoder, epochs = rtklib.obs_t(), _Encoder(), {}
    rtklib.readrnx(str(path), 1, "", read, rtklib.nav_t(), rtklib.sta_t())
    data = read.data
    for at in range(read.n):
        epochs.setdefault(time_ms(data[at].time), []).append(data[at])
    return [encoder.epoch(observations, messages) for observations in epochs.values()]


class _Encoder:
    def __init__(self):
        self._rtcm = rtklib.rtcm_t()
        rtklib.init_rtcm(self._rtcm)
        self._data, self._buffer = self._rtcm.obs.data, self._rtcm.buff

    def epoch(self, observations, messages):
        rtcm, data = self._rtcm, b""
        for at, observation in enumerate(observations):
            self._data[at], rtcm.time, rtcm.obs.n = observation, observation.time, at + 1
        for number in messages:
            assert rtklib.gen_rtcm3(rtcm, number, 0, number != messages[-1])
            data += bytes(islice(self._buffer, rtcm.nbyte))
        return data
