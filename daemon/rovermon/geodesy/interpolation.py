"""Interpolation in the 4 × 4 grid of RTCM 1023 and 1024."""

from collections.abc import Callable, Sequence

from rovermon.geodesy.points import NoCoordinates


def _linear(v: Sequence[float], at: float) -> float:
    left = min(int(at), 2)
    return v[left] + (at - left) * (v[left + 1] - v[left])


def _quadratic(v: Sequence[float], at: float) -> float:
    """The parabola through the three nearest nodes."""
    mid = 1 if at < 1.5 else 2
    t = at - mid
    slope, bend = (v[mid + 1] - v[mid - 1]) / 2, (v[mid + 1] + v[mid - 1]) / 2 - v[mid]
    return v[mid] + t * (slope + t * bend)


def _spline(v: Sequence[float], at: float) -> float:
    """The natural cubic spline through all four."""
    first, second = v[0] - 2 * v[1] + v[2], v[1] - 2 * v[2] + v[3]
    curvature = (0.0, (8 * first - 2 * second) / 5, (8 * second - 2 * first) / 5, 0.0)
    left = min(int(at), 2)
    t = at - left
    bend = (2 - t) * curvature[left] + (1 + t) * curvature[left + 1]
    return _linear(v, at) - t * (1 - t) * bend / 6


_METHODS: dict[int, Callable[[Sequence[float], float], float]] = {
    0: _linear,
    1: _quadratic,
    2: _spline,
}


def interpolate(nodes: Sequence[float], row: float, column: float, method: int) -> float:
    """`row` and `column` run from 0 to 3 over the 16 nodes, which are listed row by row."""
    if method not in _METHODS:
        raise NoCoordinates("The caster asks for an unknown interpolation. Tell its operator.")
    along = _METHODS[method]
    return along([along(nodes[start : start + 4], column) for start in (0, 4, 8, 12)], row)
