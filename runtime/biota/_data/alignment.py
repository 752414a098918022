"""Putting a table's times on a model's clock."""

import math

import numpy as np
from numpy.typing import NDArray

from biota._data.cells import name_key, quoted
from biota._data.dates import day_number
from biota._data.problems import TableError
from biota._data.times import Times
from biota._data.vocabulary import as_years, unit_named
from biotac.model.definition import Clock

_UNITS_IN_A_DAY = {"week": 1 / 7, "day": 1.0, "hour": 24.0, "minute": 1440.0, "second": 86400.0}
_UNITS_IN_A_YEAR = {"year": 1.0, "month": 12.0}


def model_times(times: Times, clock: Clock, origin: float | None = None) -> NDArray[np.float64]:
    """Numbers stand as they are. Calendar times are counted from `origin`, the year at `clock.start`."""
    unit = unit_named(clock.unit) if clock.unit else None
    if times.kind == "numbers":
        _check_own_time(times, clock, unit)
        return times.values.copy()
    if origin is None:
        origin = default_origin(times, clock)
    year = _year_length(times, clock)
    if year == 1 and origin == clock.start:
        return times.values.copy()
    if year is not None:
        elapsed = (times.values - origin) * year
    elif times.kind == "dates" and unit in _UNITS_IN_A_DAY:
        year = 365 * _UNITS_IN_A_DAY[unit]
        days = np.array([day_number(value) for value in times.values]) - day_number(origin)
        elapsed = days * _UNITS_IN_A_DAY[unit]
    else:
        raise TableError(
            times.label,
            f"the times are {times.kind}, but the model does not say how long a year is",
            "give the model a line such as `time: {unit: day, year: 365}`",
        )
    # Decimal years carry rounding noise, which would put a step due on day 31 just after it.
    return clock.start + np.round(elapsed, 11 - math.ceil(math.log10(year)))


def default_origin(times: Times, clock: Clock) -> float:
    """The model's own start if that is a year of the same calendar; else the first time."""
    first, last = float(times.values[0]), float(times.values[-1])
    is_same_era = first - 100 <= clock.start <= last + 100 or min(clock.start, last) >= 1000
    return clock.start if is_same_era and _year_length(times, clock) == 1 else first


def _year_length(times: Times, clock: Clock) -> float | None:
    if clock.year is not None:
        return clock.year
    if clock.unit is None:  # the model's unit is then the table's, which dates do not have
        return 1.0 if times.kind == "years" else None
    return _UNITS_IN_A_YEAR.get(unit_named(clock.unit) or "")


def _check_own_time(times: Times, clock: Clock, unit: str | None) -> None:
    if times.unit and unit and times.unit != unit:
        raise TableError(
            times.label,
            f"column {quoted(times.name)} counts in {times.unit}s, but the model counts in {unit}s",
            f"convert the times to {unit}s and name the column {unit}, or name it t to use them as they are",
        )
    could_be_years = (
        name_key(times.name) == "time" and len(times.values) > 2 and as_years(times.values.tolist())
    )
    if could_be_years and clock.start < 1000:
        raise TableError(
            times.label,
            f"column {quoted(times.name)} runs from {times.values[0]:g} to {times.values[-1]:g} like "
            f"calendar years, but the model starts at {clock.start:g}",
            "name the column year if they are years, or t if they are the model's own time",
        )
