"""`read_observations`, and what it returns."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from biota._data.cells import as_text, listed, name_key, quoted, tidy
from biota._data.grid import Column
from biota._data.lookup import find_column, matching
from biota._data.problems import TableError, UnknownColumnError
from biota._data.series import SeriesSet, read_series
from biota._data.sources import open_table
from biotac.errors import DataError

if TYPE_CHECKING:
    import pandas as pd


class Observations:
    """Named series over shared times: `data.times`, `data["moose"]`. Made by `read_observations`."""

    def __init__(self, series: SeriesSet, columns: Mapping[str, str | int]) -> None:
        self._mapped = {name: replace(_chosen(series, which), name=name) for name, which in columns.items()}
        positions = {column.position for column in self._mapped.values()}
        keys = set(map(name_key, columns))
        others = [
            other for other in series.columns if other.position not in positions and other.key not in keys
        ]
        self._series = replace(series, columns=[*self._mapped.values(), *others])

    @property
    def times(self) -> NDArray[np.float64]:
        """Increasing. Calendar years stay years, and dates become decimal years."""
        return self._series.times.values.copy()

    @property
    def calendar(self) -> bool:
        """Whether the times are calendar years or dates, not a model's own time."""
        return self._series.times.kind != "numbers"

    @property
    def names(self) -> tuple[str, ...]:
        """Every named column but the time, as the table spells it."""
        return tuple(column.name for column in self._series.columns if column.name)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was skipped or assumed in reading the table."""
        return tuple(self._series.source.notes)

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        """A value for each time, NaN where it is missing."""
        series = self._series
        if not isinstance(name, str):
            raise UnknownColumnError(series.source.label, f"columns are looked up by name, not by {name!r}")
        if name not in self and name_key(name) == name_key(series.times.name):
            raise UnknownColumnError(series.source.label, f"{quoted(name)} is the time column", "use .times")
        if (column := self._mapped.get(name)) is None:
            column = find_column(series.columns, name, series.source, spelling_decides=False)
        return series.numbers.read(column)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and bool(matching(self._series.columns, name))

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def to_pandas(self) -> "pd.DataFrame":
        """Indexed by time. A column that cannot be read as numbers is given as its text."""
        import pandas as pd

        def values(column: Column) -> NDArray[np.float64] | list[str]:
            try:
                return self._series.numbers.read(column)
            except TableError:
                return [as_text(cell) for cell in column.cells]

        times = self._series.times
        index = pd.Index(self.times, name="year" if self.calendar else times.name or "t")
        named = [column for column in self._series.columns if column.name]
        frame = pd.DataFrame(dict(enumerate(map(values, named))), index=index)
        return frame.set_axis(list(self.names), axis="columns")

    def __repr__(self) -> str:
        times = self._series.times
        count = f"{len(times.values)} {'times' if times.kind == 'numbers' else times.kind}"
        span = f"{times.values[0]:.7g} to {times.values[-1]:.7g}"
        heading = f"<Observations of {listed(self.names)}: {count}, {span}, from {times.label}>"
        return "\n  note: ".join([heading, *self.notes])


def read_observations(
    source: "str | os.PathLike[str] | pd.DataFrame",
    *,
    time: str | None = None,
    columns: Mapping[str, str | int] | None = None,
    header: Sequence[str] | int | None = None,
    long: tuple[str, str] | None = None,
    decimal: Literal[".", ","] | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    missing: Sequence[str | float] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Observations:
    """Read a CSV, TSV or xlsx file, or a pandas frame. A `DataError` says when an option is needed.

    source: a path, a frame or, if no file has that name, a bundled table's name: lynx_hare_table1.
    time: the column that holds the time.
    columns: the model's name for a column, which is given by name or by position from 1.
    header: names for the columns of a table that has none, or the line that holds them.
    long: in a table with a row for each time and series, the columns of the names and of the values.
    decimal: the decimal mark.
    date_order: whether 01/02/2024 has the day or the month first.
    missing: more ways in which the table writes a missing value.
    encoding: that of a text file which is not Unicode.
    sheet: the sheet of a workbook.
    """
    for option, text in ("time", time), ("encoding", encoding), ("sheet", sheet):
        _check_option(option, text, isinstance(text, str), "a name")
    is_mapping = (
        isinstance(columns, Mapping) and _holds([*columns], str) and _holds([*columns.values()], str | int)
    )
    _check_option("columns", columns, is_mapping, "a mapping such as {'moose': 'Moose count'}")
    is_header = type(header) is int or (_holds(header, str) and bool(header))
    _check_option("header", header, is_header, "a list of names, or a line number")
    _check_option(
        "long", long, _holds(long, str) and len(long or ()) == 2, "a pair such as ('species', 'count')"
    )
    _check_option("decimal", decimal, decimal in (".", ","), "'.' or ','")
    _check_option("date_order", date_order, date_order in ("dmy", "mdy"), "'dmy' or 'mdy'")
    _check_option("missing", missing, _holds(missing, str | int | float), "a list such as [-999, 'lost']")

    table = open_table(source, time=time, header=header, encoding=encoding, sheet=sheet)
    codes = None if missing is None else [tidy(code) for code in missing]
    series = read_series(table, long=long, decimal=decimal, date_order=date_order, missing=codes)
    return Observations(series, columns or {})


def _holds(value: object, kind: Any) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(item, kind) for item in value)


def _check_option(option: str, value: object, is_valid: bool, expected: str) -> None:
    if value is not None and not is_valid:
        raise DataError(f"{option}= must be {expected}, not {value!r} ({type(value).__name__}).")


def _chosen(series: SeriesSet, which: str | int) -> Column:
    if isinstance(which, str):
        column = find_column(series.columns, which, series.source, spelling_decides=True)
    elif not series.source.is_long and (found := [c for c in series.columns if c.position == which]):
        column = found[0]
    else:
        raise UnknownColumnError(
            series.source.label, f"there is no series in column {which}, counting from 1"
        )
    series.numbers.read(column)  # it has been asked for, so a fault in it is reported now
    return column
