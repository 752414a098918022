"""An equilibrium's eigenvalues, and the phase plane around it."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from biota._results.figures import AS_TEXT, BLUE, DARK_BLUE, ORANGE, NotebookFigure, PlotPath, saved
from biota._simulation.equations import Vector
from biota._stability.result import Stability
from biota._stability.search import quickest_time
from biotac.errors import BiotaError, SimulationError

GREY, GREEN = "#9a9a9a", "#3c8d4f"
# Paths start with the two species at these multiples of the equilibrium.
DISPLACEMENTS = ((1.3, 1.0), (1.0, 1.6), (0.6, 1.0), (1.0, 0.5))
FIELD_POINTS, ARROW_SPACING = 121, 7


def plot_stability(result: Stability, x: str | None, y: str | None, path: PlotPath) -> Figure:
    classes = result._dynamics.classes
    names = list(classes.species)
    pair = None
    if x is not None or y is not None:
        if x is None or y is None or classes.named(x) == classes.named(y):
            raise BiotaError(f"a phase plane needs two different species, not {x!r} and {y!r}")
        pair = classes.named(x), classes.named(y)
    elif len(names) > 1:
        pair = names[0], names[-1]
    figure = NotebookFigure(figsize=(11 if pair else 5.5, 5.2), layout="constrained")
    panels = figure.subplots(1, 2 if pair else 1, squeeze=False)[0]
    _draw_eigenvalues(panels[0], result)
    if pair:
        with np.errstate(all="ignore"):
            _draw_phase_plane(panels[1], result, pair)
        legend = figure.legend(loc="outside lower right", ncols=5, frameon=False, fontsize=9)
        for text in legend.get_texts():
            text.set(**AS_TEXT)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(f"{result._title}: {result.verdict}", fontsize=11, **AS_TEXT)
    return saved(figure, path)


def _draw_eigenvalues(axes: Axes, result: Stability) -> None:
    values = result.multipliers
    if values is None:
        values = result.eigenvalues
        axes.axvline(0, color=ORANGE, linewidth=1)
        reach = 1.15 * float(np.nan_to_num(np.abs(values.real)).max()) or 1
        reach = max(reach, 1e-3 * np.nan_to_num(np.abs(values)).max())  # rounding is not magnified
        axes.set(title="eigenvalues: stable if left of the line", xlim=(-reach, reach))
    else:
        circle = np.exp(np.linspace(0, 2j * np.pi, 200))
        axes.plot(circle.real, circle.imag, color=ORANGE, linewidth=1)
        axes.set(title="Floquet multipliers: stable if inside the circle", aspect="equal")
    axes.title.set_fontsize(10)
    axes.axhline(0, color=GREY, linewidth=0.5)
    axes.plot(values.real, values.imag, "o", color=DARK_BLUE, markersize=5)
    axes.set(xlabel="real part", ylabel="imaginary part")


def _draw_phase_plane(axes: Axes, result: Stability, pair: tuple[str, str]) -> None:
    dynamics = result._dynamics
    columns = [list(dynamics.classes.species).index(name) for name in pair]
    centre = dynamics.classes.totals(result._state)[columns]
    corners = [centre]
    for number, states in enumerate(_paths(result, pair)):
        path = dynamics.classes.totals(states)[:, columns]
        style = ".-" if result.cycle else "-"
        axes.plot(*path.T, style, color=BLUE, linewidth=0.9, markersize=3, label=None if number else "paths")
        axes.plot(
            *path[0], "o", color=BLUE, markerfacecolor="white", label=None if number else "their starts"
        )
        # A path that runs away must not shrink the rest to a dot.
        corners += list(path[np.abs(path).max(axis=1) <= 6 * np.abs([centre, path[0]]).max()])
    low, high = np.min(corners, axis=0), np.max(corners, axis=0)
    margin = 0.08 * np.where(high > low, high - low, np.maximum(np.abs(high), 1))
    low, high = low - margin, high + margin
    if len(result._state) == 2 and not result.cycle:
        _draw_field(axes, result, pair, columns, (low, high))
    face = DARK_BLUE if result.verdict == "stable" else "white"
    axes.plot(*centre, "D", color=DARK_BLUE, markerfacecolor=face, markersize=7, label="equilibrium")
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_title("phase plane" + (", once a cycle" if result.cycle else ""), fontsize=10)
    axes.set_xlabel(pair[0], **AS_TEXT)
    axes.set_ylabel(pair[1], **AS_TEXT)


def _paths(result: Stability, pair: tuple[str, str]) -> Iterator[Vector]:
    """From the start of the search, and from around the equilibrium. One that fails is cut short."""
    dynamics, equilibrium = result._dynamics, result._state
    starts = [] if np.allclose(dynamics.start, equilibrium, atol=0) else [dynamics.start]
    for factors in DISPLACEMENTS:
        starts.append(state := equilibrium.copy())
        for name, factor in zip(pair, factors, strict=True):
            span = dynamics.classes.spans[name]
            state[span] = (
                factor * state[span] if state[span].any() else abs(factor - 1) * dynamics.scale[span]
            )
    for state in starts:
        durations = _durations(result, state)
        while len(durations) > 1:
            with suppress(SimulationError):
                yield np.vstack([state, dynamics.path(state, durations, tolerance=1e-8, most_steps=200_000)])
                break
            durations = durations[: len(durations) // 2]


def _durations(result: Stability, state: Vector) -> Vector:
    rate, period = abs(result.growth_rate), result.period
    quickest = result.cycle or quickest_time(result._dynamics, state)
    foldings = {"stable": 5, "unstable": 20}.get(result.verdict)
    length = foldings / rate if foldings else 2 * (period or 100 * quickest)
    if period and result._judgement.oscillation == result._judgement.rates[0]:
        length = min(length, 3 * period)
    if result.cycle:
        return result.cycle * np.arange(1.0, np.clip(length / result.cycle, 10, 200))
    return length * np.linspace(0, 1, 3001)[1:] ** 2


def _draw_field(
    axes: Axes, result: Stability, pair: tuple[str, str], columns: list[int], box: tuple[Vector, Vector]
) -> None:
    dynamics, (low, high) = result._dynamics, box
    first = np.where(dynamics.classes.is_signed[columns], low, np.maximum(low, 1e-6 * high))
    grid = np.array(np.meshgrid(*np.linspace(first, high, FIELD_POINTS).T))
    slopes = np.apply_along_axis(lambda point: dynamics.change(point[columns])[columns], 0, grid)
    for name, slope, colour in zip(pair, np.ma.masked_invalid(slopes), (ORANGE, GREEN), strict=True):
        if slope.count() and slope.min() < 0 < slope.max():
            axes.contour(*grid, slope, levels=[0], colors=colour, linewidths=1.3, linestyles="dashed")
            axes.plot([], [], "--", color=colour, label=f"no change in {name}")
    some = np.s_[:, ARROW_SPACING // 2 :: ARROW_SPACING, ARROW_SPACING // 2 :: ARROW_SPACING]
    arrows = slopes[some] / np.hypot(*(slopes[some] / (high - low)[:, None, None])) / 35
    axes.quiver(*grid[some], *arrows, color=GREY, angles="xy", scale_units="xy", scale=1, width=0.0025)
