"""RTKLIB's filter, one for each session."""

import math
from functools import cache
from typing import Any

import pyrtklib as rtklib

from rovermon_drivers.engine.antennas import NULL_ANTENNA
from rovermon_drivers.engine.ephemerides import Ephemeris
from rovermon_drivers.engine.jobs import Mode, Problem, Seen, Solved, Unsolved
from rovermon_drivers.engine.native.decoder import Decoder, Orbits, satellite_names, views
from rovermon_drivers.engine.pairing import MAX_AGE_MS
from rovermon_drivers.nmea.sentences import Solution

_SOLUTIONS = {
    rtklib.SOLQ_FIX: Solution.FIXED,
    rtklib.SOLQ_FLOAT: Solution.FLOAT,
    rtklib.SOLQ_SINGLE: Solution.SINGLE,
}
_LEAST_SATELLITES = 5  # with four, nothing would show wrong orbits or a wrong fix
_PHASE_CENTRE_VARIATION, _EXCLUDE_FAULTY = 1, 4  # in posopt


@cache
def _options(mode: Mode) -> rtklib.prcopt_t:
    options = rtklib.Arr1Dprcopt_t(1)
    options[0] = rtklib.prcopt_default  # a copy: the original is shared
    o = options[0]
    o.mode = rtklib.PMODE_KINEMA if mode is Mode.KINEMATIC else rtklib.PMODE_STATIC
    o.navsys = rtklib.SYS_GPS | rtklib.SYS_GLO | rtklib.SYS_GAL | rtklib.SYS_QZS | rtklib.SYS_CMP
    o.ionoopt, o.tropopt = rtklib.IONOOPT_BRDC, rtklib.TROPOPT_SAAS
    o.glomodear = 0  # its ambiguities are not whole between receivers of different makes
    o.refpos, o.outsingle, o.maxtdiff = rtklib.POSOPT_RTCM, 1, MAX_AGE_MS / 1000
    o.posopt[_PHASE_CENTRE_VARIATION] = o.posopt[_EXCLUDE_FAULTY] = 1
    if mode is Mode.STATIC_LONG:
        o.ionoopt, o.tropopt = rtklib.IONOOPT_IFLC, rtklib.TROPOPT_EST
        o.modear, o.tidecorr = rtklib.ARMODE_OFF, 1
    return o


class _Scratch:
    observations = rtklib.Arr1Dobsd_t(2 * rtklib.MAXOBS)
    each = views(observations, 2 * rtklib.MAXOBS)
    directions = rtklib.Arr1Ddouble(2 * rtklib.MAXOBS)
    place, dops = rtklib.Arr1Ddouble(3), rtklib.Arr1Ddouble(4)
    covariance, local = rtklib.Arr1Ddouble(9), rtklib.Arr1Ddouble(9)


class Solver:
    def __init__(self) -> None:
        self._rover, self._base = Decoder(), Decoder()
        self._rtk = rtk = rtklib.rtk_t()
        self._base_m, self._position, self._variances = rtk.rb, rtk.sol.rr, rtk.sol.qr
        self._antennas = [(rtk.opt.pcvr[at].off, rtk.opt.pcvr[at].var) for at in range(2)]
        self._outcome, self._states = rtk.sol, rtk.ssat
        self._views: dict[int, tuple[Any, Any, Any, Any]] = {}
        self._footing: object = None

    def forget(self) -> None:
        self._footing = None

    def solve(self, problem: Problem, orbits: Orbits) -> Solved | Unsolved:
        if (footing := (problem.base_m, problem.antennas)) != self._footing:
            self._footing = footing
            self._restart(problem)
        now = (problem.time_ms, orbits.channels)
        own = self._rover.epoch(problem.rover, *now)
        both = own + (self._base.epoch(problem.base, *now) if problem.base_m else [])
        for at, observation in enumerate(both):
            _Scratch.observations[at] = observation
            # Only in the copy: the decoder would keep it, and then sort by it.
            _Scratch.each[at].rcv = 1 if at < len(own) else 2
        numbers = [observation.sat for observation in own]
        # Then without the base: useless corrections must not look like the station's fault.
        for count in sorted({len(both), len(own)}, reverse=True):
            if own and rtklib.rtkpos(self._rtk, _Scratch.each[0], count, orbits.nav):
                solution = _SOLUTIONS.get(self._outcome.stat)
                if solution and self._outcome.ns >= _LEAST_SATELLITES:
                    return self._solved(solution, numbers)
        names = map(satellite_names().get, numbers)
        return Unsolved(len(own), sum(name in orbits.held for name in names))

    def _restart(self, problem: Problem) -> None:
        rtklib.rtkfree(self._rtk)
        rtklib.rtkinit(self._rtk, _options(problem.mode))
        for axis, value in enumerate(problem.base_m or ()):
            self._base_m[axis] = value
        antennas = problem.antennas or (NULL_ANTENNA, NULL_ANTENNA)
        for antenna, (offsets, variations) in zip(antennas, self._antennas, strict=True):
            for frequency, centre in enumerate(antenna):
                for at, value in enumerate(centre.east_north_up_m):
                    offsets[frequency, at] = value
                for at, value in enumerate(centre.variations_m):
                    variations[frequency, at] = value

    def _solved(self, solution: Solution, numbers: list[int]) -> Solved:
        position, place, local = self._position, _Scratch.place, _Scratch.local
        rtklib.ecef2pos(position, place)
        for at, packed in enumerate((0, 3, 5, 3, 1, 4, 5, 4, 2)):
            _Scratch.covariance[at] = self._variances[packed]
        rtklib.covenu(place, _Scratch.covariance, local)
        east_m, north_m, up_m = (math.sqrt(max(local[at], 0)) for at in (0, 4, 8))
        sky = [seen for number in numbers if (seen := self._seen(number, solution))]
        used = [seen for seen in sky if seen.used]
        for at, seen in enumerate(used):
            _Scratch.directions[2 * at] = math.radians(seen.azimuth_deg)
            _Scratch.directions[2 * at + 1] = math.radians(seen.elevation_deg)
        rtklib.dops(len(used), _Scratch.directions, 0.0, _Scratch.dops)
        return Solved(
            solution,
            (position[0], position[1], position[2]),
            math.degrees(place[0]),
            math.degrees(place[1]),
            place[2],
            rtklib.geoidh(place),
            (north_m, east_m, up_m),
            abs(self._outcome.age) if solution.is_rtk else None,
            _Scratch.dops[1],
            _Scratch.dops[2],
            sky,
        )

    def _seen(self, number: int, solution: Solution) -> Seen | None:
        if number not in self._views:
            state = self._states[number - 1]
            self._views[number] = (state, state.azel, state.vsat, state.snr)
        state, direction, in_filter, strength = self._views[number]
        if (elevation := direction[1]) <= 0 or not (name := satellite_names().get(number)):
            return None
        return Seen(
            name,
            math.degrees(direction[0]),
            math.degrees(elevation),
            strength[0] * rtklib.SNR_UNIT,
            bool(in_filter[0] if solution.is_rtk else state.vs),
        )


class Sessions:
    def __init__(self) -> None:
        self._orbits = Orbits()
        self._open: dict[int, Solver] = {}
        self._spare: list[Solver] = []

    def solve(
        self, problem: Problem, ephemerides: tuple[Ephemeris, ...] | None, ended: list[int]
    ) -> Solved | Unsolved:
        for number in ended:
            if solver := self._open.pop(number, None):
                solver.forget()
                self._spare.append(solver)
        if ephemerides is not None:
            self._orbits.use(ephemerides)
        if problem.session not in self._open:
            self._open[problem.session] = self._spare.pop() if self._spare else Solver()
        return self._open[problem.session].solve(problem, self._orbits)


SESSIONS = Sessions()
