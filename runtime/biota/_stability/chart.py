"""The plane of two parameters, shaded by verdict."""

from itertools import groupby

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from biota._results.figures import AS_TEXT, DARK_BLUE, NotebookFigure, PlotPath, saved
from biota._stability.boundary import StabilityBoundary, is_wide
from biota._stability.scan import ABSENT

SHADES = {
    "stable": "#c4dcf0",
    "unstable": "#f6d3ae",
    "neutral": "#d9ecd0",
    "undecided": "#e6dcf0",
    ABSENT: "#ececec",
}


def plot_boundary(boundary: StabilityBoundary, path: PlotPath) -> Figure:
    figure = NotebookFigure(figsize=(7, 5.2), layout="constrained")
    axes = figure.add_subplot()
    lines, (across, up) = boundary._lines, boundary._ranges
    xs = np.array([line.x for line in lines])
    edges = np.concatenate([xs[:1], (xs[:-1] + xs[1:]) / 2, xs[-1:]])
    # Neighbouring lines with the same verdicts in the same order are joined up.
    orders = [(line.lowest, *(crossing.above for crossing in line.crossings)) for line in lines]
    for verdicts, group in groupby(range(len(lines)), orders.__getitem__):
        rows = list(group)
        levels = np.array([[up[0], *(c.y for c in lines[row].crossings), up[1]] for row in rows])
        wider = np.concatenate([levels[:1], levels, levels[-1:]])
        span = [edges[rows[0]], *xs[rows], edges[rows[-1] + 1]]
        for k, verdict in enumerate(verdicts):
            axes.fill_between(span, wider[:, k], wider[:, k + 1], color=SHADES[verdict], linewidth=0.5)
        axes.plot(xs[rows], levels[:, 1:-1], ".-", color=DARK_BLUE, linewidth=1.5)
    met = {verdict for order in orders for verdict in order}
    handles = [Patch(color=shade, label=verdict) for verdict, shade in SHADES.items() if verdict in met]
    x, y = boundary._origin.values
    marks = []
    if across[0] <= x <= across[1] and up[0] <= y <= up[1]:
        marks = axes.plot(x, y, "*", color="black", markersize=11, clip_on=False, label="the model's values")
    axes.set(xscale="log" if is_wide(*across) else "linear", yscale="log" if is_wide(*up) else "linear")
    axes.set(xlim=across, ylim=up)
    axes.set_xlabel(boundary._names[0], **AS_TEXT)
    axes.set_ylabel(boundary._names[1], **AS_TEXT)
    axes.set_title(f"{boundary._title}: the boundary of stability", fontsize=11, **AS_TEXT)
    figure.legend(handles=[*handles, *marks], loc="outside lower center", ncols=6, frameon=False)
    return saved(figure, path)
