"""Dates as people write them, and their place in the calendar year."""

import calendar
import re
from datetime import UTC, date, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from biota._data.cells import Cell, as_text, quoted
from biota._data.grid import Column

# Spelt out, as the standard library's names follow the locale.
_MONTH_NAMES = "january february march april may june july august september october november december"
MONTHS = {name[:end]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for end in (3, 4, 9)}

_YEAR = r"(?P<year>\d{4})"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_MONTH = r"(?P<month>\d\d?)"
_MONTH_NAME = rf"(?P<month>{'|'.join(MONTHS)})\.?"
_CLOCK = (
    r"(?:(?:T|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>Z|UTC|[+-]\d\d(?::?\d\d)?)?)?"
)
_FORMS = [
    re.compile(form + _CLOCK, re.ASCII | re.IGNORECASE)
    for form in (
        rf"{_YEAR}(?P<mark>[-/.]){_MONTH}(?P=mark){_DAY}",
        r"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<next>\d\d?)(?P=mark) ?(?P<year>\d{4}|\d\d)",
        rf"{_DAY}\.?[-/ ]?{_MONTH_NAME},?[-/ ]?(?P<year>\d{{4}}|\d\d)",
        rf"{_MONTH_NAME} {_DAY},? {_YEAR}",
        rf"{_MONTH_NAME}[-/ ]{_YEAR}",
        rf"{_YEAR}[-/ ]{_MONTH_NAME}(?:[-/ ]{_DAY})?",
        rf"{_YEAR}[-/]{_MONTH}",
        rf"{_MONTH}[-/]{_YEAR}",
    )
]
# 20240131 is also a number, so it is a date only where the column's name says so.
PACKED_DATE = re.compile(r"(?P<year>1[5-9]\d\d|2[01]\d\d)(?P<month>0\d|1[012])(?P<day>[0-3]\d)")
_TWO_YEARS = re.compile(r"(\d{4})[-/](\d\d)")
_WRITE_ISO = "write the dates as 2024-01-31"


def _fields(text: str) -> dict[str, str] | None:
    for form in _FORMS:
        if match := form.fullmatch(text):
            return {name: part for name, part in match.groupdict().items() if part}
    return None


def is_date(cell: Cell) -> bool:
    return isinstance(cell, datetime) or (isinstance(cell, str) and _fields(cell) is not None)


def read_dates(column: Column, order: str | None) -> NDArray[np.float64]:
    """As decimal years."""
    if all(_spans_two_years(cell) for cell in column.cells):
        raise column.refuse(0, "seems to span two years", "write the one year in which the count was made")
    written: dict[int, dict[str, str]] = {}
    for index, cell in enumerate(column.cells):
        if not isinstance(cell, datetime):
            packed = PACKED_DATE.fullmatch(as_text(cell))
            fields = packed.groupdict() if packed else _fields(as_text(cell))
            if fields is None:
                raise column.refuse(index, "is not a date, as other times in it are", _WRITE_ISO)
            if len(fields["year"]) == 2:
                raise column.refuse(index, "has a year of two digits", _WRITE_ISO)
            written[index] = fields
    order = order or _order_of(column, written)
    years = np.empty(len(column.cells))
    for index, cell in enumerate(column.cells):
        try:
            years[index] = decimal_year(
                cell if isinstance(cell, datetime) else _moment(written[index], order)
            )
        except (ValueError, OverflowError):
            reading = f" in the order {order}" if "first" in written.get(index, ()) else ""
            raise column.refuse(index, f"is not a date of the calendar{reading}", "correct it") from None
    return years


def _spans_two_years(cell: Cell) -> bool:
    match = _TWO_YEARS.fullmatch(as_text(cell))
    return match is not None and (int(match[1]) + 1) % 100 == int(match[2])


def _order_of(column: Column, written: dict[int, dict[str, str]]) -> str:
    pairs = {
        i: (int(fields["first"]), int(fields["next"])) for i, fields in written.items() if "first" in fields
    }
    day_first = [index for index, pair in pairs.items() if pair[0] > 12]
    month_first = [index for index, pair in pairs.items() if pair[1] > 12]
    if day_first and month_first and day_first[0] != month_first[0]:
        other = (
            f"{quoted(column.cells[day_first[0]])} on {column.source.row_word} {column.lines[day_first[0]]}"
        )
        raise column.refuse(month_first[0], f"has the month first, but {other} has the day first", _WRITE_ISO)
    if not day_first and not month_first:
        for index, pair in pairs.items():
            if pair[0] != pair[1]:
                cause = "may have the day or the month first, and no other date settles which"
                raise column.refuse(index, cause, _WRITE_ISO, "date_order='dmy' or date_order='mdy'")
    return "mdy" if month_first else "dmy"


def _moment(fields: dict[str, str], order: str) -> datetime:
    if "first" in fields:
        day, month = (fields["first"], fields["next"])[:: 1 if order == "dmy" else -1]
    else:
        day, month = fields.get("day", "1"), fields["month"]
    hour = int(fields.get("hour", 0))
    if "half" in fields:
        hour = hour % 12 + (12 if fields["half"].lower() == "pm" else 0)
    moment = datetime(
        int(fields["year"]),
        MONTHS.get(month.lower()) or int(month),
        int(day),
        hour,
        int(fields.get("minute", 0)),
    ) + timedelta(seconds=float(fields.get("second", 0)))
    if (zone := fields.get("zone", "Z").replace(":", ""))[0] in "+-":
        moment -= timedelta(hours=int(zone[:3]), minutes=int(zone[0] + (zone[3:] or "0")))
    return moment


def decimal_year(moment: datetime) -> float:
    """1 January 2024 is 2024.0, and each day of that year adds 1/366."""
    if moment.tzinfo is not None:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    days = (moment - datetime(moment.year, 1, 1)) / timedelta(days=1)
    return moment.year + days / (365 + calendar.isleap(moment.year))


def day_number(year: float) -> float:
    """The days from a fixed date to a decimal year."""
    whole = int(year)
    return date(whole, 1, 1).toordinal() + (year - whole) * (365 + calendar.isleap(whole))
