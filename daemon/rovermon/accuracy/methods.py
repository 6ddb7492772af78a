"""The error of one measurement on one axis, by repeats, by dual series or on known points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median

SYSTEMATIC_SHARE = 0.25
_OUTLIER_SIGMAS = 3.5
_OUTLIER_FLOOR_M = 0.02  # RTK noise is never a blunder, however well the other points agree
_OUTLIER_LEAST_POINTS = 5
_MAD_TO_SIGMA = 1.4826


@dataclass(frozen=True)
class Axis:
    n: int
    rms_m: float
    interval_95_m: tuple[float, float]  # of rms_m, by chi-square
    formula: str
    sum_m: float
    sum_abs_m: float
    sum_squares_m2: float  # the one in the formula
    mean_m: float
    p_value: float | None  # of a t-test that the mean is zero
    systematic: bool | None = None  # dual series only
    bias_m: float | None = None  # C, where it is systematic; otherwise 0


def repeated(deviations_m: Sequence[float]) -> Axis:
    """Bessel's formula, on values less their mean."""
    axis = _axis(deviations_m, 0.0, len(deviations_m) - 1, 1, "√([vv] / (n − 1))")
    return replace(axis, p_value=None)


def dual_series(differences_m: Sequence[float]) -> Axis:
    n = len(differences_m)
    # In whole micrometres, so that an exact tie in millimetre data is decided by the rule.
    micrometres = [round(d * 1e6) for d in differences_m]
    total = sum(micrometres)
    if total and abs(total) >= SYSTEMATIC_SHARE * sum(map(abs, micrometres)):
        bias_m = math.fsum(differences_m) / n
        axis = _axis(differences_m, bias_m, n - 1, 2, "√([(d − C)²] / (2(n − 1)))")
        return replace(axis, systematic=True, bias_m=bias_m)
    return replace(_axis(differences_m, 0.0, n, 2, "√([dd] / (2n))"), systematic=False, bias_m=0.0)


def known_points(errors_m: Sequence[float]) -> Axis:
    """Gauss's formula."""
    return _axis(errors_m, 0.0, len(errors_m), 1, "√([ΔΔ] / n)")


def outliers(values_m: Sequence[float]) -> list[bool]:
    """By the median and its absolute deviation, which a blunder cannot drag along."""
    if len(values_m) < _OUTLIER_LEAST_POINTS:
        return [False] * len(values_m)
    centre = median(values_m)
    sigma_m = _MAD_TO_SIGMA * median(abs(value - centre) for value in values_m)
    bound_m = max(_OUTLIER_SIGMAS * sigma_m, _OUTLIER_FLOOR_M)
    return [abs(value - centre) > bound_m for value in values_m]


def _axis(values: Sequence[float], centre: float, freedom: int, series: int, formula: str) -> Axis:
    from scipy.special import chdtri

    squares = math.fsum((value - centre) ** 2 for value in values)
    rms_m = math.sqrt(squares / (series * freedom))
    low, high = (rms_m * math.sqrt(freedom / chdtri(freedom, tail)) for tail in (0.025, 0.975))
    total = math.fsum(values)
    return Axis(
        n=len(values),
        rms_m=rms_m,
        interval_95_m=(low, high),
        formula=formula,
        sum_m=total,
        sum_abs_m=math.fsum(map(abs, values)),
        sum_squares_m2=squares,
        mean_m=total / len(values),
        p_value=_p_value(values),
    )


def _p_value(values: Sequence[float]) -> float | None:
    from scipy.special import stdtr

    n = len(values)
    if n < 2:
        return None
    mean = math.fsum(values) / n
    error = math.sqrt(math.fsum((value - mean) ** 2 for value in values) / (n * (n - 1)))
    if error < 1e-8:
        return 1.0 if abs(mean) < 1e-8 else 0.0
    return float(2 * stdtr(n - 1, -abs(mean) / error))
