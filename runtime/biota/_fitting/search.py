"""The least sum of squares within the ranges: many starts descend together, and SciPy polishes the best.

The starts take Levenberg-Marquardt steps as one array, so that the kernel, which needs no lock, does nearly
all the work. The worse half is dropped now and then.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from biota._fitting.curves import Effort
from biota._fitting.objective import Misfit, Objective
from biota._fitting.starts import Coordinates, starting_places
from biotac.errors import SimulationError
from biotac.model.evaluate import Array

ROUGH, FINE = 1e-4, 1e-9  # the solver's tolerance while searching and while polishing
FEWEST_STEPS, MOST_STEPS = 1000, 10**7
PILOTS = 8
STEPS_IN_A_ROUND = (12, 8, 8, 12, 20, 40)
FINALISTS = 3
SAME = 1e-3  # sums of squares within this share of each other are one minimum
VALUES_AT_ONCE = 2**24


class Found(NamedTuple):
    point: Array
    effort: Effort  # enough to trace it
    failed: int  # starts that could not be traced
    agreeing: int  # starts that came to the same minimum
    converged: bool


def search(
    objective: Objective, starts: int, seed: int, pool: Executor | None, progress: Callable[[float], object]
) -> Found:
    coordinates = Coordinates(objective.free)
    places = starting_places(objective.free, coordinates, objective.census, starts, seed)
    effort = _effort_needed(objective, coordinates.values(places[:PILOTS]))
    crowd = _Crowd(objective, coordinates, places, effort, pool)
    failed = starts - len(crowd.squares)
    if failed == starts:
        cause = objective.explain_failure(coordinates.own, effort)
        raise SimulationError(
            f"none of the {starts:,} starts could be followed; at the model's own values, {cause}"
        )
    costs = np.array([steps / 2**number for number, steps in enumerate(STEPS_IN_A_ROUND)])
    for number, steps in enumerate(STEPS_IN_A_ROUND):
        crowd.keep_best(max(starts >> number, 2 * FINALISTS))
        for step in range(steps):
            crowd.step()
            progress((costs[:number].sum() + costs[number] * step / steps) / costs.sum())
    crowd.keep_best(starts)

    fine = Effort(FINE, 100 * effort.steps)
    is_distinct = np.append(True, np.diff(crowd.squares) > SAME * crowd.squares[1:])
    finalists = crowd.places[is_distinct & (crowd.squares <= 1.2 * crowd.squares[0] + 1e-6)][:FINALISTS]
    polished = [_polish(objective, coordinates, place, fine) for place in finalists]
    squares, place, converged = min(polished, key=lambda result: result[0])
    if not np.isfinite(squares):
        cause = objective.explain_failure(coordinates.values(place), fine)
        raise SimulationError(f"the best values found cannot be followed closely: {cause}")
    agreeing = int((crowd.squares <= crowd.squares[0] * (1 + 10 * SAME) + 1e-5).sum())
    return Found(coordinates.values(place), fine, failed, agreeing, converged)


def _effort_needed(objective: Objective, pilots: Array) -> Effort:
    """Enough steps for typical starts, so that wild and stiff ones are soon given up."""
    effort = Effort(ROUGH, FEWEST_STEPS)
    for part in objective.parts:
        part.check_sensitivities(
            pilots[:1, objective.places_of(part)], effort._replace(steps=100 * FEWEST_STEPS)
        )
    while effort.steps < MOST_STEPS:
        trial = objective.misfit(pilots, effort._replace(steps=effort.steps // 2))
        if not trial.too_long[0] and trial.too_long.sum() <= 3 * np.isfinite(trial.squares).sum():
            break
        effort = effort._replace(steps=4 * effort.steps)
    return effort


class _Crowd:
    """Starts that could be traced, each with the normal equations at its best place so far."""

    def __init__(
        self,
        objective: Objective,
        coordinates: Coordinates,
        places: Array,
        effort: Effort,
        pool: Executor | None,
    ) -> None:
        self._objective, self._coordinates, self._effort, self._pool = objective, coordinates, effort, pool
        self.places = places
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
        squares, gradient, curvature = self._measure(trial)
        gain = self.squares[rows] - squares
        is_better = gain > 0
        is_settled = np.where(is_better, (gain < 1e-6 * squares) & (self._damping[rows] < 1e-2), False)
        self._damping[rows] = np.maximum(self._damping[rows] * np.where(is_better, 0.2, 6), 1e-10)
        self._is_moving[rows] = ~is_settled & (self._damping[rows] < 1e5)
        better = rows[is_better]
        self.places[better], self.squares[better] = trial[is_better], squares[is_better]
        self._gradient[better], self._curvature[better] = gradient[is_better], curvature[is_better]

    def _proposals(self, rows: np.ndarray) -> Array:
        """A value that would leave its range stops at the end, and the others' steps are found again."""
        places, gradient, curvature = self.places[rows], self._gradient[rows], self._curvature[rows]
        low, high = self._coordinates.low, self._coordinates.high
        diagonal = np.einsum("nii->ni", curvature)
        # The floor keeps a value that hardly matters from being flung across its range.
        reach = np.maximum(np.abs(places), 1)
        scale = np.sqrt(diagonal + 1e-3 * self.squares[rows, None] / reach**2 + 1e-300)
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
        size = self._objective.present.size * places.shape[1] * len(places)
        parts = []
        for part in np.array_split(places, min(-(-size // VALUES_AT_ONCE), len(places))):
            squares, residuals, jacobian, _ = _misfit(
                self._objective, self._coordinates, part, self._effort, self._pool
            )
            parts.append(
                (squares, np.einsum("nok,no->nk", jacobian, residuals), jacobian.swapaxes(1, 2) @ jacobian)
            )
        squares, gradient, curvature = map(np.concatenate, zip(*parts, strict=True))
        return squares, gradient, curvature


def _misfit(
    objective: Objective,
    coordinates: Coordinates,
    places: Array,
    effort: Effort,
    pool: Executor | None = None,
) -> Misfit:
    misfit = objective.misfit(coordinates.values(places), effort, pool)
    return misfit._replace(jacobian=misfit.jacobian * coordinates.slopes(places)[:, None, :])


def _polish(
    objective: Objective, coordinates: Coordinates, place: Array, effort: Effort
) -> tuple[float, Array, bool]:
    @lru_cache(maxsize=2)
    def at(place: tuple[float, ...]) -> Misfit:
        return _misfit(objective, coordinates, np.array([place]), effort)

    def residuals(place: Array) -> Array:
        misfit = at(tuple(place))
        return np.asarray(misfit.residuals[0] + (0 if np.isfinite(misfit.squares[0]) else 1e100))

    with np.errstate(all="ignore"):
        result = least_squares(
            residuals, place, lambda x: at(tuple(x)).jacobian[0], (coordinates.low, coordinates.high),
            x_scale="jac", ftol=1e-10, xtol=1e-10, gtol=1e-10, max_nfev=200,
        )  # fmt: skip
    # SciPy stays just inside a range. Where the end itself is as good, the value is put there.
    best = min(result.x, place, key=lambda x: at(tuple(x)).squares[0])
    squares = float(at(tuple(best)).squares[0])
    for k in range(len(best)):
        low, high = coordinates.low[k], coordinates.high[k]
        end = low if best[k] - low < high - best[k] else high
        moved = np.where(np.arange(len(best)) == k, end, best)
        if abs(end - best[k]) < 1e-3 and at(tuple(moved)).squares[0] <= squares * (1 + 1e-7):
            best = moved
    return squares, best, result.status > 0
