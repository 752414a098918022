"""The chart of docs/performance.md."""

from pathlib import Path

from comparison import Comparison
from matplotlib.figure import Figure
from page import number

PEER_STYLES = [("#e69f00", "s"), ("#009e73", "^"), ("#cc79a7", "D"), ("#555555", "v")]


def draw_chart(rows: list[Comparison], path: Path) -> None:
    figure = Figure(figsize=(9, 1.5 + 0.42 * len(rows)), layout="constrained")
    axes, places = figure.subplots(), range(len(rows))
    ours = [row.nanoseconds(row.biota) for row in rows]
    axes.plot(ours, places, "o", color="#0072b2", markersize=9, label="Biota")
    for index, (name, (colour, marker)) in enumerate(zip(rows[0].peers, PEER_STYLES, strict=False)):
        theirs = [row.nanoseconds(row.peers[name]) or float("nan") for row in rows]
        # Staggered, so that peers with equal figures do not hide each other.
        heights = [place + 0.1 * (index - 1.5) for place in places]
        axes.plot(theirs, heights, marker, color=colour, label=name)
    axes.set(xscale="log", xlabel="Nanoseconds for each event, on one core (less is better)")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.set_yticks(places, [row.workload for row in rows])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.grid(color="0.9")
    gains = axes.secondary_yaxis("right")
    gains.set_yticks(places, [_gain(row) for row in rows])
    gains.set_ylabel("Gain over the fastest peer")
    gains.tick_params(length=0)
    figure.legend(loc="outside upper center", ncols=5, frameon=False)
    figure.savefig(path, dpi=110)


def _gain(row: Comparison) -> str:
    gain = row.gain("seconds")
    return f"{number(gain)}x" if gain else "none finished"
