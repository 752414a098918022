"""What the words and values in a table say about the part they play in it."""

import re
from collections.abc import Sequence

from biota._data.cells import Cell, as_text, name_key
from biota._data.dates import is_date
from biota._data.numbers import is_number

_UNIT_SPELLINGS = {
    "year": "year years yr yrs jahr année annee año ano anno jaar år vuosi rok год 年",
    "month": "month months",
    "week": "week weeks wk",
    "day": "day days",
    "hour": "hour hours hr hrs",
    "minute": "minute minutes",
    "second": "second seconds",
    "generation": "generation generations",
}
_UNITS = {word: unit for unit, words in _UNIT_SPELLINGS.items() for word in words.split()}
# As a column's whole name, each of these is more likely a species or a statistic.
_UNIT_SYMBOLS = {"y": "year", "d": "day", "h": "hour", "min": "minute", "s": "second", "sec": "second"}
_DATE_NAMES = {"date", "dates", "datetime", "timestamp", "datum", "fecha", "dato"}
_SUMMARY = re.compile(
    r"((grand|sub) ?)?(totals?|sum|summe|gesamt|mean|average|avg|median|minimum|maximum|sd|stdev)\b\D*"
)

LABEL_NAMES = {"species", "taxon", "variable", "series", "name"}
VALUE_NAMES = {"count", "value", "n", "number", "abundance", "population", "estimate"}
ROW_NUMBER_NAMES = {"#", "row", "index", "id", "no", "no.", "nr", "unnamed: 0", "...1"}


def unit_named(word: str) -> str | None:
    return _UNITS.get(word.casefold()) or _UNIT_SYMBOLS.get(word.casefold())


def words_of(name: Cell) -> list[str]:
    return re.findall(r"\w+", name_key(name))


def time_meaning(name: Cell) -> str | None:
    """For the name of a time column: "date", a unit such as "year", or "time" if it gives no unit."""
    key = name_key(name)
    match words_of(name):
        case ["t" | "time", word] | ["time", "in", word] if unit := unit_named(word):
            return unit
        case ["date", "time"]:
            return "date"
    bare = re.sub(r" ?[(\[].*[)\]]$", "", key)
    if bare in ("t", "time"):
        return "time"
    return "date" if bare in _DATE_NAMES else _UNITS.get(bare)


def is_value(cell: Cell) -> bool:
    return is_number(cell) or is_date(cell)


def is_summary(cell: Cell) -> bool:
    return _SUMMARY.fullmatch(name_key(cell)) is not None


def as_years(cells: Sequence[Cell]) -> list[float]:
    """The cells as calendar years, or nothing unless every one could be a year of a census."""
    texts = [as_text(cell) for cell in cells]
    if all(re.fullmatch(r"(1[5-9]|2[01])\d\d([.,]\d+)?", text) for text in texts):
        return [float(text.replace(",", ".")) for text in texts]
    return []
