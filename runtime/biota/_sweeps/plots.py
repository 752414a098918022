"""Curves, heat maps, scatters and Sobol indices."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from biota._results.figures import AS_TEXT, BLUE, ORANGE, PlotPath, label, new_figure, saved
from biota._results.tally import Reals
from biota._results.text import job_title
from biota._sweeps.factors import MOST_FACTORS
from biota._sweeps.result import Sweep
from biota._sweeps.text import is_share, sweep_title
from biotac.errors import BiotaError

MOST_PANELS = MOST_FACTORS
MOST_CURVES = 5
MOST_SCATTERS_ACROSS = 5
MOST_DOTS_AS_SHAPES = 2000


def plot_sweep(sweep: Sweep, asked: str | Sequence[str] | None, path: PlotPath) -> Figure:
    title, outputs = (job_title(sweep._job), sweep_title(sweep)), sweep._chosen(asked)
    if sweep.design == "latin" or len(sweep._shape) > 2:
        outputs = outputs if asked else outputs[: MOST_PANELS // len(sweep.points)]
        return saved(_scatters(sweep, outputs, title), path)
    _check_count(len(outputs))
    columns = 1 if len(outputs) <= 3 else 2
    height = 1.2 + 0.35 * len(sweep.points) if sweep.design == "sobol" else 4.2 if len(outputs) == 1 else 3.0
    figure, panels = new_figure(title, -(-len(outputs) // columns), columns, (6.0, height))
    for axes, output in zip(panels, outputs, strict=False):
        if sweep.design == "sobol":
            _draw_indices(axes, sweep, output)
        elif len(sweep._shape) == 2 and min(sweep._shape) > MOST_CURVES:
            _draw_heat_map(figure, axes, sweep, output)
        else:
            _draw_curves(axes, sweep, output)
    for axes in panels[len(outputs) :]:
        axes.remove()
    return saved(figure, path)


def _check_count(panels: int) -> None:
    if panels > MOST_PANELS:
        raise BiotaError(f"a sweep's plot holds {MOST_PANELS} panels, not {panels}; choose fewer outputs")


def _scatters(sweep: Sweep, outputs: Sequence[str], title: Sequence[str]) -> Figure:
    count = len(sweep.points)
    _check_count(count * len(outputs))
    rows = -(-count // MOST_SCATTERS_ACROSS)
    columns = -(-count // rows)
    figure, panels = new_figure(title, rows * len(outputs), columns, (2.7, 2.5))
    for number, output in enumerate(outputs):
        own, heights = panels[number * rows * columns :][: rows * columns], sweep[output].ravel()
        for place, (axes, (name, values)) in enumerate(zip(own, sweep.points.items(), strict=False)):
            is_many = len(heights) > MOST_DOTS_AS_SHAPES
            axes.plot(
                values.ravel(),
                heights,
                ".",
                color=BLUE,
                alpha=0.5,
                ms=3 if is_many else 5,
                rasterized=is_many,
            )
            _factor_axis(axes.xaxis, name, values, ticks=3)
            if place % columns == 0:
                _output_axis(axes.yaxis, sweep, output)
            else:
                axes.tick_params(labelleft=False)
            if place:
                axes.sharey(own[0])
        for axes in own[count:]:
            axes.remove()
    return figure


def _draw_curves(axes: Axes, sweep: Sweep, output: str) -> None:
    """The factor with more values goes across, and there is a curve for each value of any other."""
    names = list(sweep.points)
    along = int(np.argmax(sweep._shape))
    across, other = names[along], names[along - 1]
    arrays = sweep.points[across], sweep.points[other], sweep[output], *sweep.interval(output)
    for xs, level, ys, low, high in zip(
        *(np.atleast_2d(np.moveaxis(a, along, -1)) for a in arrays), strict=True
    ):
        (line,) = axes.plot(xs, ys, marker="o" if len(xs) <= 30 else "", ms=3.5, label=f"{level[0]:.6g}")
        if np.isfinite(low).any():
            axes.fill_between(xs, low, high, color=line.get_color(), alpha=0.22, linewidth=0)
    if other != across:
        legend = axes.legend(title=label(other, 24), frameon=False, fontsize=9, loc="upper left")
        legend.set_bbox_to_anchor((1, 1))
        legend.get_title().set(**AS_TEXT)
    _factor_axis(axes.xaxis, across, sweep.points[across])
    _output_axis(axes.yaxis, sweep, output)


def _draw_heat_map(figure: Figure, axes: Axes, sweep: Sweep, output: str) -> None:
    (across, xs), (up, ys) = sweep.points.items()
    colours = "magma_r" if is_share(output) else "viridis"
    mesh = axes.pcolormesh(xs, ys, sweep[output], shading="nearest", cmap=colours, rasterized=True)
    _output_axis(figure.colorbar(mesh, ax=axes).ax.yaxis, sweep, output)
    _factor_axis(axes.xaxis, across, xs)
    _factor_axis(axes.yaxis, up, ys)


def _draw_indices(axes: Axes, sweep: Sweep, output: str) -> None:
    first, total, noise = sweep.sobol(output)
    for shift, shares, colour, order in ((-0.19, first, BLUE, "first order"), (0.19, total, ORANGE, "total")):
        rows, (values, low, high) = np.arange(len(shares)) + shift, np.array(list(shares.values())).T
        axes.barh(rows, values, height=0.36, color=colour, label=order)
        axes.hlines(rows, low, high, color="0.15", linewidth=1)
    axes.set_yticks(range(len(first)), [label(name, 28) for name in first], **AS_TEXT)
    axes.set(xlim=(0, 1), ylim=(len(first) - 0.5, -0.5))
    axes.set_xlabel(f"share of the variance, with {100 * sweep.confidence:.6g}% intervals")
    axes.set_title(label(output) + ("" if noise < 1 else ": no indices"), fontsize=10, **AS_TEXT)
    axes.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))


def _factor_axis(axis: Axis, name: str, values: Reals, ticks: int = 7) -> None:
    axis.set_label_text(label(name, 32), **AS_TEXT)
    axis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10], integer=not (values % 1).any()))


def _output_axis(axis: Axis, sweep: Sweep, output: str) -> None:
    threshold = f" of ≤ {sweep.threshold:.6g}" if output.endswith(".risk") and sweep.threshold else ""
    axis.set_label_text(label(output, 32) + threshold, **AS_TEXT)
    if is_share(output):
        axis.set_major_formatter(PercentFormatter(1))
