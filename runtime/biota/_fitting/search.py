"""The least sum of squares within the ranges: many starts descend together, and SciPy polishes the best."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from biota._fitting.crowd import Crowd
from biota._fitting.curves import Effort
from biota._fitting.objective import Misfit, Objective
from biota._fitting.starts import Coordinates, starting_places
from biotac.errors import SimulationError
from biotac.model.evaluate import Array

ROUGH, FINE = 1e-4, 1e-9  # the solver's tolerance while searching and while polishing
FEWEST_STEPS, MOST_STEPS = 1000, 10**7
PILOTS = 8
STARTS_FOR_EACH_VALUE, FEWEST_STARTS, MOST_STARTS = 128, 32, 1024
AFFORDABLE_WORK = 2e7  # unknowns times steps allowed, over all the starts
# The steps of each round, after which the worse half of the starts is dropped.
HEATS, FINALS = (14, 12), (16, 16, 16, 24)
SPREAD_WEIGHT = 2
FINALISTS = 3
SAME = 1e-3  # sums of squares within this share of each other are one minimum


class Found(NamedTuple):
    point: Array
    effort: Effort  # enough to trace it
    starts: int
    failed: int  # starts that could not be traced
    agreeing: int  # starts that came to the same minimum
    converged: bool


def search(
    objective: Objective,
    starts: int | None,
    seed: int,
    pool: Executor | None,
    progress: Callable[[float], object],
) -> Found:
    coordinates = Coordinates(objective.free)
    design = partial(starting_places, objective.free, coordinates, objective.census, seed=seed)
    rough = _effort_needed(objective, coordinates.values(design(PILOTS)))
    fine = Effort(FINE, 100 * rough.steps)
    count = starts or _affordable_starts(objective, rough)
    places = design(count)
    work, done = sum(steps / 2**number for number, steps in enumerate(HEATS + FINALS)), 0.0

    def measure(places: Array, effort: Effort = rough) -> Misfit:
        misfit = objective.misfit(coordinates.values(places), effort, pool)
        return misfit._replace(jacobian=misfit.jacobian * coordinates.slopes(places)[:, None, :])

    def race(crowd: Crowd, rounds: tuple[int, ...], share: float) -> None:
        nonlocal done
        for number, steps in enumerate(rounds):
            for _ in range(steps):
                crowd.step()
                done += share / 2**number
                progress(min(done / work, 1))
            crowd.keep_best(max(len(crowd.places) // 2, 2 * FINALISTS))

    half, size = (count + 1) // 2, objective.present.size
    heats = [Crowd(measure, coordinates, places[:half], size)]
    if count > 1:
        heats.append(Crowd(lambda at: _with_spread(objective, measure(at)), coordinates, places[half:], size))
    failed = count - sum(len(crowd.places) for crowd in heats)
    if failed == count:
        cause = objective.explain_failure(coordinates.own, fine)
        raise SimulationError(
            f"none of the {count:,} starts can be followed; at the model's own values, {cause}"
        )
    for crowd in heats:
        race(crowd, HEATS, 1 / 2)
    finals = Crowd(measure, coordinates, np.concatenate([crowd.places for crowd in heats]), size)
    race(finals, FINALS, 1 / 2 ** len(HEATS))

    sums = finals.squares
    is_distinct = np.append(True, np.diff(sums) > SAME * sums[1:])
    finalists = finals.places[is_distinct & (sums <= 1.2 * sums[0] + 1e-6)][:FINALISTS]
    polished = [_polish(partial(measure, effort=fine), coordinates, place) for place in finalists]
    squares, place, converged = min(polished, key=lambda result: result[0])
    if not np.isfinite(squares):
        cause = objective.explain_failure(coordinates.values(place), fine)
        raise SimulationError(f"the best values found cannot be followed closely: {cause}")
    agreeing = int((sums <= sums[0] * (1 + 10 * SAME) + 1e-5).sum())
    return Found(coordinates.values(place), fine, count, failed, agreeing, converged)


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


def _affordable_starts(objective: Objective, effort: Effort) -> int:
    """By a count of the work, and never by a clock, so that results do not vary."""
    work = sum(part.work(effort) for part in objective.parts)
    wanted = min(STARTS_FOR_EACH_VALUE * len(objective.free), MOST_STARTS)
    return int(np.clip(AFFORDABLE_WORK / work, FEWEST_STARTS, wanted))


def _with_spread(objective: Objective, misfit: Misfit) -> Misfit:
    """One more residual for each series: how much more the model varies than the data do.

    A cycle that is out of step with the data fits worse than a flat line, so a plain descent damps it away.
    Half of the starts carry this through the heats, and keep their cycles until they fall into step.
    """
    data = objective.errors.steady(objective.observed)[0] * objective.weights
    residuals, rows = [misfit.residuals], [misfit.jacobian]
    for series in range(len(objective.names)):
        own = objective.series == series
        model = misfit.residuals[:, own] + data[own]
        model -= model.mean(axis=1, keepdims=True)
        spread = np.linalg.norm(model, axis=1, keepdims=True) + 1e-100
        residuals.append(SPREAD_WEIGHT * (spread - np.linalg.norm(data[own] - data[own].mean())))
        rows.append(SPREAD_WEIGHT * (model / spread)[:, None] @ misfit.jacobian[:, own])
    extended = np.concatenate(residuals, axis=1)
    squares = np.where(np.isfinite(misfit.squares), (extended**2).sum(axis=1), np.inf)
    return Misfit(squares, extended, np.concatenate(rows, axis=1), misfit.too_long)


def _polish(
    measure: Callable[[Array], Misfit], coordinates: Coordinates, place: Array
) -> tuple[float, Array, bool]:
    @lru_cache(maxsize=2)
    def at(place: tuple[float, ...]) -> Misfit:
        return measure(np.array([place]))

    def residuals(place: Array) -> Array:
        misfit = at(tuple(place))
        return np.asarray(misfit.residuals[0] + (0 if np.isfinite(misfit.squares[0]) else 1e100))

    def jacobian(place: Array) -> Array:
        return np.asarray(at(tuple(place)).jacobian[0])

    with np.errstate(all="ignore"):
        result = least_squares(
            residuals, place, jacobian, (coordinates.low, coordinates.high),
            x_scale="jac", ftol=1e-10, xtol=1e-10, gtol=1e-10, max_nfev=200,
        )  # fmt: skip
    # SciPy stays just inside a range. Where the end itself is as good, the value is put there.
    best = result.x if at(tuple(result.x)).squares[0] <= at(tuple(place)).squares[0] else place
    squares = float(at(tuple(best)).squares[0])
    for k in range(len(best)):
        low, high = coordinates.low[k], coordinates.high[k]
        end = low if best[k] - low < high - best[k] else high
        moved = np.where(np.arange(len(best)) == k, end, best)
        if abs(end - best[k]) < 1e-3 and at(tuple(moved)).squares[0] <= squares * (1 + 1e-7):
            best = moved
    return squares, best, result.status > 0
