"""Whether a point has moved between two adjustments."""

import math
from dataclasses import dataclass

import numpy as np

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Estimate:
    """A point of an adjustment, as its JSON gives it."""

    name: str
    x_north_m: float
    y_east_m: float
    height_m: float | None
    height_kind: str | None
    sigma_x_m: float
    sigma_y_m: float
    sigma_h_m: float
    covariance_xy_m2: float
    fixed: bool


@dataclass(frozen=True)
class Displacement:
    """Second less first. A p-value is None for what both adjustments held."""

    name: str
    dx_m: float
    dy_m: float
    dh_m: float | None
    plan_p_value: float | None
    height_p_value: float | None

    @property
    def significant(self) -> bool:
        return any(
            p is not None and p < SIGNIFICANCE for p in (self.plan_p_value, self.height_p_value)
        )


def displacement(first: Estimate, second: Estimate) -> Displacement:
    d = np.array([second.x_north_m - first.x_north_m, second.y_east_m - first.y_east_m])
    covariance = np.sum(
        [
            [[e.sigma_x_m**2, e.covariance_xy_m2], [e.covariance_xy_m2, e.sigma_y_m**2]]
            for e in (first, second)
        ],
        axis=0,
    )
    plan_p = height_p = dh_m = None
    if np.linalg.det(covariance) > 0:
        plan_p = math.exp(-float(d @ np.linalg.solve(covariance, d)) / 2)  # chi-square, 2 degrees
    if (
        first.height_m is not None
        and second.height_m is not None
        and first.height_kind == second.height_kind
    ):
        dh_m = second.height_m - first.height_m
        if sigma_m := math.hypot(first.sigma_h_m, second.sigma_h_m):
            height_p = math.erfc(abs(dh_m) / sigma_m / math.sqrt(2))
    return Displacement(first.name, float(d[0]), float(d[1]), dh_m, plan_p, height_p)
