"""The page's charts: one small SVG for each panel, so that they rearrange to suit a narrow screen."""

import io
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from biota._report.blocks import Chart
from biota._report.results import moment
from biota._results.figures import BLUE, DARK_BLUE, label
from biota._results.names import holds_counts
from biota._results.plots import draw_over_time, quantity, time_axis
from biota._results.summary import Summary, varies
from biota._results.tables import numbers, percentages
from biota._results.tally import Reals
from biota._viability.result import Viability
from biota._viability.text import Dates, outcome
from biotac.model.definition import Axis

# A colour and a dash for each scenario, the report's own first. They differ in grey too.
LINES = (
    (DARK_BLUE, ()),
    ("#d55e00", (4, 1.5)),
    ("#009e73", (1, 1.2)),
    ("#b5579a", (5, 1.2, 1, 1.2)),
    ("#3f9fd8", (2, 1)),
    ("#b08400", (8, 1.5)),
    ("#6b6b6b", (1, 2.5)),
    ("#7a4fc9", (4, 1.2, 1, 1.2, 1, 1.2)),
)
CURVE_POINTS = 200
MOST_AGES_LABELLED = 10
_INK = "#4a5560"
_STYLE = {
    "svg.fonttype": "none",  # the browser draws the text, in any script
    "svg.hashsalt": "biota",  # the same job gives the same page
    "text.parse_math": False,
    "font.size": 9,
    "font.sans-serif": ["Helvetica", "Arial", "DejaVu Sans"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#aab3bb",
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.useoffset": False,
    **dict.fromkeys(("axes.labelcolor", "text.color", "xtick.color", "ytick.color"), _INK),
}


@contextmanager
def chart_style() -> Iterator[None]:
    """Charts are made inside this, whatever the user's own settings for Matplotlib."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def trajectory(summary: Summary, name: str) -> Chart:
    axes, median = _over_time(summary, name), summary[name].median
    draw_over_time(axes, time_axis(summary._job)[0], summary[name], varies=varies(summary))
    if holds_counts(summary._job, name):
        axes.set_ylim(bottom=0)
    first, last, low, high = numbers([median[0], median[-1], median.min(), median.max()])
    description = (
        f"{name} over time. {'The median' if varies(summary) else 'It'} goes from {first} at "
        f"{moment(summary, 0)} to {last} at {moment(summary, -1)}, and stays between {low} and {high}."
    )
    return Chart(name, description, _svg(axes), _doc(summary, name))


def scenario_means(summaries: Mapping[str, Summary], lines: Mapping[str, int], name: str) -> Chart:
    first = next(iter(summaries.values()))
    axes, times = _over_time(first, name), time_axis(first._job)[0]
    for scenario, summary in summaries.items():
        _line(axes, times, summary[name].mean, lines[scenario])
    axes.margins(x=0)
    lasts = ", ".join(f"{scenario} {numbers(s[name].mean[-1:])[0]}" for scenario, s in summaries.items())
    return Chart(
        name, f"{name} over time by scenario. At {moment(first, -1)}: {lasts}.", _svg(axes), _doc(first, name)
    )


def risk_curves(results: Mapping[str, Viability], lines: Mapping[str, int]) -> Chart:
    first = next(iter(results.values()))
    times, dates = np.linspace(first.times[0], first.times[-1], CURVE_POINTS + 1), Dates(first)
    axes = _panel("time" if dates.heading == "time" else f"time ({dates.heading})", "probability by then")
    across = np.array(dates.of(times))
    for scenario, result in results.items():
        risk, low, high = result._curve(times)
        axes.fill_between(across, low, high, color=LINES[lines[scenario]][0], alpha=0.16, linewidth=0)
        _line(axes, across, risk, lines[scenario])
    axes.margins(x=0)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    risks = ", ".join(f"{scenario} {percentages(r.risk)[0]}" for scenario, r in results.items())
    title = f"Risk of {outcome(first)}"
    return Chart(title, f"{title} by each date. By the last: {risks}.", _svg(axes))


def minimum_curves(results: Mapping[str, Viability], lines: Mapping[str, int]) -> Chart:
    name = next(iter(results.values())).of
    axes, shares = _panel("threshold", "probability"), np.linspace(0, 1, CURVE_POINTS + 1)
    highest = max(result.minima.max() for result in results.values())
    for scenario, result in results.items():
        minima = np.sort(result.minima)
        levels = np.unique([*np.quantile(minima, shares, method="inverted_cdf"), highest])
        risk = np.searchsorted(minima, levels, "right") / len(minima)
        _line(axes, levels, risk, lines[scenario]).set_drawstyle("steps-post")
    axes.set_ylim(0, 1.04)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    means = ", ".join(f"{scenario} {numbers(r.minimum, 3)[0]}" for scenario, r in results.items())
    title = f"Risk of {name} falling to any threshold"
    return Chart(title, f"{title}. The expected minimum: {means}.", _svg(axes))


def pyramid(title: str, ages: Axis, sides: Mapping[str, Reals], widest: float) -> Chart:
    """`sides` has the left and the right, by heading."""
    axes, rows = _panel("mean by age", "age"), np.arange(ages.size)
    labels = [ages.label(ages.first + int(row)) for row in rows]
    if ages.labels:
        axes.set_ylabel("")
    parts = []
    for (heading, means), way, colour in zip(sides.items(), (-1, 1), ("#9db8cf", BLUE), strict=True):
        axes.barh(rows, way * means, height=0.86 if ages.size < 40 else 1, color=colour, linewidth=0)
        axes.text(0.5 + way / 4, 1.02, label(heading, 20), ha="center", transform=axes.transAxes)
        largest = f", most at age {labels[int(means.argmax())]}" if means.any() else ""
        parts.append(f"{heading}: {numbers([means.sum()])[0]} in all{largest}.")
    step = -(-ages.size // MOST_AGES_LABELLED)
    axes.set_yticks(rows[::step], [label(text, 9) for text in labels[::step]])
    axes.set_xlim(-1.05 * (widest or 1), 1.05 * (widest or 1))
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], symmetric=True))
    axes.xaxis.set_major_formatter(lambda value, _: f"{abs(value):g}")
    return Chart(title, f"Age pyramid of {title}. {' '.join(parts)}", _svg(axes))


def _doc(summary: Summary, name: str) -> str:
    return label(summary._job.definition.species[name].doc, 90)


def _panel(across: str, up: str) -> Axes:
    axes = Figure(figsize=(4, 2.7)).add_axes((0.17, 0.17, 0.79, 0.75))
    axes.set(xlabel=label(across), ylabel=up)
    axes.locator_params(nbins=5, steps=[1, 2, 5, 10])
    return axes


def _over_time(summary: Summary, name: str) -> Axes:
    return _panel(time_axis(summary._job)[1], quantity(summary._job, name))


def _line(axes: Axes, across: Reals, up: Reals, line: int) -> Line2D:
    colour, dashes = LINES[line]
    marker = "o" if len(up) == 1 else ""
    return axes.plot(across, up, color=colour, linestyle=(0, dashes), linewidth=1.6, marker=marker)[0]


def _svg(axes: Axes) -> bytes:
    image = io.BytesIO()
    assert isinstance(axes.figure, Figure)
    axes.figure.savefig(image, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return image.getvalue()
