"""Many starts that take Levenberg-Marquardt steps as one array.

The kernel, which needs no lock, then does most of the work, on any number of threads.
"""

from collections.abc import Callable

import numpy as np

from biota._fitting.objective import Misfit
from biota._fitting.starts import Coordinates
from biotac.model.evaluate import Array

LEAST_GAIN = 1e-5  # a start stops when a step promises less than this share of its sum of squares
VALUES_AT_ONCE = 2**21  # in the Jacobians that are held together


class Crowd:
    """Holds the starts that could be traced, best first, each with the normal equations at its place."""

    def __init__(
        self, measure: Callable[[Array], Misfit], coordinates: Coordinates, places: Array, observations: int
    ) -> None:
        self._at_once = max(VALUES_AT_ONCE // (observations * places.shape[1]), 1)
        self._misfit, self._coordinates, self.places = measure, coordinates, places
        self.squares, self._gradient, self._curvature = self._measure(places)
        self._damping = np.ones(len(places))
        self._is_moving = np.ones(len(places), np.bool_)
        self.keep_best(int(np.isfinite(self.squares).sum()))

    def keep_best(self, count: int) -> None:
        kept = np.argsort(self.squares, kind="stable")[:count]
        self.places, self.squares, self._gradient = (
            self.places[kept],
            self.squares[kept],
            self._gradient[kept],
        )
        self._curvature, self._damping = self._curvature[kept], self._damping[kept]
        self._is_moving = self._is_moving[kept]

    def step(self) -> None:
        rows = np.flatnonzero(self._is_moving)
        if not len(rows):
            return
        trial = self._proposals(rows)
        steps = trial - self.places[rows]
        bend = np.einsum("ni,nij,nj->n", steps, self._curvature[rows], steps)
        promised = -2 * np.einsum("ni,ni->n", steps, self._gradient[rows]) - bend
        self._is_moving[rows] = is_worth_trying = np.abs(promised) > LEAST_GAIN * self.squares[rows]
        rows, trial = rows[is_worth_trying], trial[is_worth_trying]
        if not len(rows):
            return
        squares, gradient, curvature = self._measure(trial)
        is_better = squares < self.squares[rows]
        self._damping[rows] = np.maximum(self._damping[rows] * np.where(is_better, 0.2, 6), 1e-10)
        better = rows[is_better]
        self.places[better], self.squares[better] = trial[is_better], squares[is_better]
        self._gradient[better], self._curvature[better] = gradient[is_better], curvature[is_better]

    def _proposals(self, rows: np.ndarray) -> Array:
        """A value that would leave its range stops at the end, and the others' steps are found again."""
        places, gradient, curvature = self.places[rows], self._gradient[rows], self._curvature[rows]
        low, high = self._coordinates.low, self._coordinates.high
        diagonal = np.einsum("nii->ni", curvature)
        # Nearly the same damping for all: one by curvature would fling a weak value across its range.
        scale = np.sqrt(self.squares[rows, None] + 1e-4 * diagonal + 1e-300)
        identity = np.eye(places.shape[1])
        system = (
            curvature / scale[:, :, None] / scale[:, None, :] + self._damping[rows, None, None] * identity
        )
        is_held = ((places <= low) & (gradient > 0)) | ((places >= high) & (gradient < 0))
        trial = places
        for _ in range(2):
            right = np.where(is_held, (trial - places) * scale, -gradient / scale)
            steps = np.linalg.solve(np.where(is_held[:, :, None], identity, system), right[..., None])[..., 0]
            wanted = np.where(is_held, trial, places + steps / scale)
            trial = wanted.clip(low, high)
            is_held |= trial != wanted
        return np.asarray(trial)

    def _measure(self, places: Array) -> tuple[Array, Array, Array]:
        parts = []
        for first in range(0, len(places), self._at_once):
            squares, residuals, jacobian, _ = self._misfit(places[first : first + self._at_once])
            parts.append(
                (squares, np.einsum("nok,no->nk", jacobian, residuals), jacobian.swapaxes(1, 2) @ jacobian)
            )
        squares, gradient, curvature = map(np.concatenate, zip(*parts, strict=True))
        return squares, gradient, curvature
