"""Stability in words and tables, and as JSON."""

import math
from typing import Any

import numpy as np

from biota._results.tables import (
    UNDEFINED,
    paragraph,
    printable,
    table,
)
from biota._stability.boundary import StabilityBoundary
from biota._stability.result import Stability
from biota._stability.scan import ABSENT
from biotac import __version__
from biotac.model.definition import Clock

MOST_EIGENVALUES = 12


def stability_text(result: Stability) -> str:
    clock = result._dynamics.job.definition.clock
    totals = result.equilibrium
    heading = "equilibrium"
    what = "an equilibrium of the mean field"
    if result.cycle:
        heading = f"at t = {clock.start:g}"
        what = f"a state of the mean field that returns every {_duration(result.cycle, clock)}"
    parts = [
        paragraph(f"{result._title}: {what}"),
        table([["species", *totals], [heading, *(f"{v:.7g}" for v in totals.values())]], named_rows=True),
        _eigenvalues(result, clock),
        paragraph(_verdict(result, clock)),
        *map(paragraph, result.notes),
    ]
    return "\n\n".join(parts)


def _eigenvalues(result: Stability, clock: Clock) -> str:
    values = result.eigenvalues if result.multipliers is None else result.multipliers
    shown = values[:MOST_EIGENVALUES]
    columns = {"real": shown.real, "imaginary": shown.imag}
    title = "Eigenvalues" + (f", per {printable(clock.unit)}" if clock.unit else "")
    if result.cycle:
        title, columns["modulus"] = "Floquet multipliers, by finite differences", np.abs(shown)
    if len(shown) < len(values):
        title += f" (the first {len(shown)} of {len(values)})"
    spelling = ".5f" if result.cycle else ".7g"
    cells = [[name, *(f"{value:z{spelling}}" for value in column)] for name, column in columns.items()]
    return f"{title}\n{table(cells)}"


def _verdict(result: Stability, clock: Clock) -> str:
    if not result._judgement.is_smooth:
        return (
            "Undecided: the equations have a kink or a jump here (from min, max, abs, when or the like), "
            "so no one Jacobian describes them. Simulate from nearby states."
        )
    if result.verdict == "undecided":
        return "Undecided by linearising, as the largest real part is zero. Simulate from nearby states."
    swing, rate = result._judgement.oscillation, result.growth_rate
    if result.verdict == "neutral":
        words = (
            "Neutral: to first order, small disturbances neither grow nor fade; higher orders may do either."
        )
    elif result.verdict == "stable":
        words = f"Stable: small disturbances fade, with a return time of {_duration(-1 / rate, clock)}."
    else:
        words = (
            f"Unstable: a small disturbance can grow, doubling every {_duration(math.log(2) / rate, clock)}."
        )
    if swing is None or result.period is None:
        return words
    words += f" They oscillate, with a period of {_duration(result.period, clock)}"
    if swing.real < min(rate, -result._judgement.margin):
        words += f", but the oscillation fades by a factor of e in {_duration(-1 / swing.real, clock)}"
    return words.replace("They", "Disturbances") + "."


def _duration(time: float, clock: Clock) -> str:
    unit = clock.unit or "time unit"
    takes_s = time != 1 and unit in ("time unit", "second", "minute", "hour", "day", "week", "month", "year")
    years = f" ({time / clock.year:.3g} years)" if clock.year and 1 != clock.year < time else ""
    return f"{float(f'{time:.4g}'):g} {unit}{'s' * takes_s}{years}"


def boundary_text(boundary: StabilityBoundary) -> str:
    (first, second), (low, high) = boundary._names, boundary._ranges[1]
    rows = []
    for x, lowest, crossings in boundary._lines:
        for _, y, below, above, period in crossings:
            rows.append([f"{x:.7g}", f"{y:.8g}", below, above, f"{period:.5g}" if period else UNDEFINED])
        if not crossings:
            rows.append([f"{x:.7g}", UNDEFINED, lowest, lowest, UNDEFINED])
    notes = (
        f"{second} was scanned at {len(boundary._ys)} values from {low:g} to {high:g}; a region narrower "
        "than their spacing can be missed. A period is that of the oscillation that sets in."
    )
    if any(ABSENT in row for row in rows):
        notes += f" '{ABSENT}': the equilibrium cannot be followed there, as it vanishes or loses a species."
    columns = list(zip([first, second, "below", "above", "period"], *rows, strict=True))
    title = f"{boundary._title}: the values of {second} at which stability changes"
    return "\n\n".join([paragraph(title), table(columns), paragraph(notes)])


def stability_document(result: Stability) -> dict[str, Any]:
    job, multipliers = result._dynamics.job, result.multipliers
    copied = ("verdict", "growth_rate", "return_time", "period", "cycle", "equilibrium", "labels", "notes")
    return {
        "biota": __version__,
        "model": job.definition.name,
        "scenario": job.scenario,
        "time_unit": job.definition.clock.unit,
        **{name: getattr(result, name) for name in copied},
        "state": result._state.tolist(),
        "jacobian": result.jacobian.tolist(),
        "eigenvalues": [[z.real, z.imag] for z in result.eigenvalues.tolist()],
        "multipliers": None if multipliers is None else [[z.real, z.imag] for z in multipliers.tolist()],
    }


def boundary_document(boundary: StabilityBoundary) -> dict[str, Any]:
    job = boundary._origin.newton.dynamics.job
    return {
        "biota": __version__,
        "model": job.definition.name,
        "scenario": job.scenario,
        "x": boundary._names[0],
        "y": boundary._names[1],
        "crossings": [crossing._asdict() for crossing in boundary.crossings],
        "regions": [dict(zip(("x", "from", "to", "verdict"), r, strict=True)) for r in boundary.regions],
    }
