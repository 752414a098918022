"""Plots of a summary. They are drawn without pyplot, so they need no display and leave no global state."""

import io
import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from biota._results.files import whole_file
from biota._results.names import holds_counts
from biota._results.summary import Statistics, Summary
from biota._results.tally import Reals
from biota._results.text import in_years, job_title
from biota._simulation.job import Job
from biotac.errors import BiotaError

MOST_PANELS = 120
FORMATS = ("png", "svg", "pdf", "jpg", "jpeg", "tif", "tiff")

BLUE, DARK_BLUE, ORANGE = "#2a78b5", "#123f66", "#d9730d"
# Names are never read as mathematics or as TeX.
AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}


class NotebookFigure(Figure):
    """A figure that a notebook shows even where pyplot has not been started."""

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def image_format(path: str | os.PathLike[str]) -> str:
    suffix = Path(path).suffix[1:].lower()
    if suffix not in FORMATS:
        raise BiotaError(f"cannot write {os.fspath(path)}: a plot's name must end in .{', .'.join(FORMATS)}")
    return suffix


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    kind = image_format(path)
    with whole_file(path) as file:
        figure.savefig(file, format=kind, dpi=150 if figure.get_figwidth() < 15 else 100)


def check_panel_count(count: int) -> None:
    if not 1 <= count <= MOST_PANELS:
        raise BiotaError(f"a plot holds 1 to {MOST_PANELS} panels, not {count}; choose the names to show")


def plot_over_time(
    summary: Summary, names: str | Sequence[str] | None, path: str | os.PathLike[str] | None
) -> Figure:
    job = summary._job
    names = [names] if isinstance(names, str) else list(job.definition.species if names is None else names)
    check_panel_count(len(names))
    statistics = [summary[name] for name in names]
    times, time_label = _time_axis(job)
    figure, panels, columns = _grid(len(names))
    for position, (name, axes) in enumerate(zip(names, panels, strict=True)):
        _draw_over_time(axes, times, statistics[position], varies=_varies(job))
        axes.set_title(_shortened(name, 32), fontsize=11, **AS_TEXT)
        axes.set_ylabel(_quantity(job, name))
        if position >= len(names) - columns:
            axes.set_xlabel(time_label, **AS_TEXT)
        if holds_counts(job, name):
            axes.yaxis.set_major_locator(
                MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
            )
    return _finished(figure, job, path)


def plot_phase_plane(summary: Summary, x: str, y: str, path: str | os.PathLike[str] | None) -> Figure:
    job, across, up = summary._job, summary[x], summary[y]
    figure, (axes,), _ = _grid(1, height=5.0)
    if _varies(job):
        lines = axes.plot(across.samples.T, up.samples.T, color=ORANGE, linewidth=0.6, alpha=0.6)
        lines[0].set_label(f"first {len(lines)} runs")
    axes.plot(across.mean, up.mean, color=DARK_BLUE, linewidth=1.8, label="mean" if _varies(job) else "path")
    axes.plot(across.mean[:1], up.mean[:1], "o", color=DARK_BLUE, markerfacecolor="white", label="start")
    axes.plot(across.mean[-1:], up.mean[-1:], "s", color=DARK_BLUE, label="end")
    axes.set_xlabel(f"{_shortened(x, 48)} ({_quantity(job, x)})", **AS_TEXT)
    axes.set_ylabel(f"{_shortened(y, 48)} ({_quantity(job, y)})", **AS_TEXT)
    return _finished(figure, job, path)


def _varies(job: Job) -> bool:
    return job.runs > 1 and job.method != "ode"


def _quantity(job: Job, name: str) -> str:
    species = job.definition.species.get(name)
    return "value" if species is None else "amount" if species.continuous else "count"


def _shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-most // 2 :]}"


def _time_axis(job: Job) -> tuple[Reals, str]:
    clock = job.definition.clock
    times, unit = in_years(clock, job.times) or (job.times, clock.unit)
    return times, f"time ({unit})" if unit else "time"


def _grid(count: int, height: float = 0.0) -> tuple[Figure, list[Axes], int]:
    """Margins are fixed, in inches: Matplotlib's own layout takes many seconds over a hundred panels."""
    columns = 1 if count <= 3 else math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    width = 6.8 if columns == 1 else 3.6 if columns <= 3 else 2.4
    height = height or (3.6 if count == 1 else 2.0 if columns <= 3 else 1.4)
    left, right, top, bottom, beside, below = 1.0, 0.3, 1.1, 0.65, 0.95, 0.65
    full_width = left + right + columns * (width + beside) - beside
    full_height = top + bottom + rows * (height + below) - below
    figure = NotebookFigure(figsize=(full_width, full_height))
    figure.set_layout_engine("none")
    grid = figure.add_gridspec(
        rows,
        columns,
        left=left / full_width,
        right=1 - right / full_width,
        top=1 - top / full_height,
        bottom=bottom / full_height,
        wspace=beside / width,
        hspace=below / height,
    )
    panels = [figure.add_subplot(grid[position]) for position in range(count)]
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=9)
    return figure, panels, columns


def _draw_over_time(axes: Axes, times: Reals, statistics: Statistics, *, varies: bool) -> None:
    is_point = len(times) == 1
    marker = "o" if is_point else ""
    if varies:
        for low, high, alpha in ((0.025, 0.975, 0.18), (0.25, 0.75, 0.36)):
            band = times, statistics.quantiles[low], statistics.quantiles[high]
            style: dict[str, Any] = {"color": BLUE, "alpha": alpha, "label": f"{high - low:.0%} of runs"}
            if is_point:
                axes.vlines(*band, linewidth=12, **style)
            else:
                axes.fill_between(*band, linewidth=0, **style)
        lines = axes.plot(times, statistics.samples.T, color=ORANGE, linewidth=0.6, alpha=0.7, marker=marker)
        lines[0].set_label(f"first {len(lines)} runs")
    label = "median" if varies else None
    axes.plot(times, statistics.median, color=DARK_BLUE, linewidth=1.8, marker=marker, label=label)
    if not is_point:
        axes.set_xlim(times[0], times[-1])
    if np.isnan(statistics.median).all():
        axes.text(0.5, 0.5, "undefined in some runs", ha="center", transform=axes.transAxes)


def _finished(figure: Figure, job: Job, path: str | os.PathLike[str] | None) -> Figure:
    inch = 1 / figure.get_figheight()
    figure.suptitle(_shortened(job_title(job), 90), y=1 - 0.12 * inch, fontsize=11, **AS_TEXT)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    if handles:
        anchor = (0.5, 1 - 0.32 * inch)
        figure.legend(handles, labels, loc="upper center", bbox_to_anchor=anchor, ncols=4, frameon=False)
    if path is not None:
        save_figure(figure, path)
    return figure
