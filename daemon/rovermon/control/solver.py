"""Sparse least squares for vectors and distances between points that move in three axes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

Array = NDArray[np.float64]
Indices = NDArray[np.intp]

_POINTS_A_SOLVE = 64


@dataclass(frozen=True)
class Observations:
    """Each row says: at_end · move(end) − at_start · move(start) = misfit, in up to three parts."""

    start: Indices
    end: Indices
    at_start: Array  # rows × 3 × 3
    at_end: Array
    weight: Array  # rows × 3 × 3; zero in the parts that a distance lacks
    misfit: Array  # rows × 3


class Solver:
    def __init__(self, observations: Observations, held: NDArray[np.bool_]) -> None:
        """`held` is points × 3."""
        o = self._observations = observations
        self._free = ~held
        rows, points = len(o.start), len(held)
        design = _blocks(o.at_end, o.end, points) - _blocks(o.at_start, o.start, points)
        design = design @ sparse.diags_array(self._free.ravel().astype(float))
        self._weighted = design.T @ _blocks(o.weight, np.arange(rows), rows)
        normal = self._weighted @ design + sparse.diags_array(held.ravel().astype(float))
        self._factors = splu(
            sparse.csc_matrix(normal),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0,
            options={"SymmetricMode": True},
        )

    def moves(self) -> Array:
        solution: Array = self._factors.solve(self._weighted @ self._observations.misfit.ravel())
        return solution.reshape(-1, 3)

    def cofactors(self) -> tuple[Array, Array]:
        """Each point's own block of the inverse, and each row's between its start and its end.

        The whole inverse would take 288 MB for 2,000 points, so it is made a strip at a time.
        """
        o, points = self._observations, len(self._free)
        own, between = np.zeros((points, 3, 3)), np.zeros((len(o.start), 3, 3))
        for first in range(0, points, _POINTS_A_SOLVE):
            strip = np.arange(first, min(first + _POINTS_A_SOLVE, points))
            unit = np.eye(3 * points, 3 * len(strip), -3 * first) * self._free.reshape(-1, 1)
            inverse = self._factors.solve(unit).reshape(points, 3, len(strip), 3)
            own[strip] = inverse[strip, :, strip - first, :]
            rows = np.flatnonzero((o.end >= first) & (o.end <= strip[-1]))
            between[rows] = inverse[o.start[rows], :, o.end[rows] - first, :]
        return own, between


def propagate(at_start: Array, at_end: Array, start: Array, end: Array, between: Array) -> Array:
    """The cofactors of at_end · move(end) − at_start · move(start)."""
    cross = at_start @ between @ at_end.swapaxes(1, 2)
    both = at_start @ start @ at_start.swapaxes(1, 2) + at_end @ end @ at_end.swapaxes(1, 2)
    result: Array = both - cross - cross.swapaxes(1, 2)
    return result


def _blocks(blocks: Array, columns: Indices, width: int) -> "sparse.csr_array":
    """One 3 × 3 block in each row of blocks."""
    shape = (3 * len(blocks), 3 * width)
    return sparse.bsr_array((blocks, columns, np.arange(len(blocks) + 1)), shape=shape).tocsr()
