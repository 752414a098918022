"""Deciding which column holds the time."""

import statistics
from collections.abc import Sequence
from itertools import pairwise

from biota._data.cells import Cell, as_text, is_missing, listed, name_key, quoted
from biota._data.dates import is_date
from biota._data.grid import Column
from biota._data.lookup import find_column
from biota._data.problems import TableError, UnknownColumnError
from biota._data.vocabulary import as_years, is_value, time_meaning, unit_named, words_of


def names_time(name: Cell, time: str | None) -> bool:
    return time_meaning(name) is not None if time is None else name_key(name) == name_key(time)


def choose_time_column(columns: Sequence[Column], time: str | None, header_line: int) -> Column:
    """`columns` need hold only the first rows. The one returned has a time in at least one of them."""
    source = columns[0].source
    if time is not None:
        try:
            candidates = [find_column(columns, time, source, spelling_decides=True)]
        except UnknownColumnError:
            raise
        except TableError as error:
            raise TableError(error.where, error.cause, error.edit) from None
    else:
        candidates = [column for column in columns if time_meaning(column.name)]
    usable = [column for column in candidates if any(map(is_value, column.cells))]
    if time is None and not usable:
        usable = [column for column in columns if _holds_calendar_times(column)]
    if candidates and not usable:
        raise candidates[0].refuse(
            0, "is not a year, a date or a number", "write times as 2024 or 2024-01-31"
        )
    chosen = _preferred(usable)
    if len(chosen) != 1:
        names = [column.name for column in chosen or columns if column.name]
        raise TableError(
            source.at(header_line),
            f"more than one column could be the time: {listed(names)}"
            if chosen
            else f"none of the columns ({listed(names)}) is plainly the time",
            "name just one column year, date or t",
            f"time={quoted(names[0])} or another" if len(set(names)) == len(names) > 0 else "",
            "`time:` with the column's name" if len(set(names)) == len(names) > 0 else "",
        )
    if time is None and candidates != chosen:
        source.note(f"{chosen[0].title} is taken as the time")
    return chosen[0]


def _holds_calendar_times(column: Column) -> bool:
    """Dates, or years. Counts can lie near 2000 too, but do not go up one by one."""
    cells = [cell for cell in column.cells if not is_missing(cell)]
    if 2 * sum(map(is_date, cells)) > len(column.cells):
        return True
    years = sorted(set(as_years([cell for cell in cells if is_value(cell)])))
    if years and any(word != "y" and unit_named(word) == "year" for word in words_of(column.name)):
        return True
    return len(years) > 2 and statistics.median_low(b - a for a, b in pairwise(years)) == 1


def _preferred(columns: list[Column]) -> list[Column]:
    """Beside a year or a date, `T` is a temperature and `days` the length of a survey."""
    years = [column for column in columns if time_meaning(column.name) == "year"]
    dates = [column for column in columns if time_meaning(column.name) == "date"]
    if len(years) == len(dates) == 1 and all(
        as_text(year) in as_text(date) for year, date in zip(years[0].cells, dates[0].cells, strict=True)
    ):
        return dates
    calendar = dates + [column for column in years if as_years(list(filter(is_value, column.cells)))]
    return calendar or [column for column in columns if column.name != "T"] or columns
