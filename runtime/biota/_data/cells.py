"""Single cells: tidying them, comparing names, and showing them safely."""

import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from numbers import Real
from typing import TypeAlias

# Workbooks and frames have typed cells; a text file has only text. An empty cell is "".
Cell: TypeAlias = str | float | datetime

_PADDING = " \t\r\n\0\x1a\ufeff\u200b\u200e\u200f"
# Not NFKC, which would turn a footnote mark into a digit: 12² into 122.
_PLAIN_FORMS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {
    ord(fancy): ord(plain)
    for fancy, plain in zip("\xa0\u2007\u2009\u202f\u3000\u2212\u2013\u2014\u2019", "     ---'", strict=True)
}
_MISSING = re.compile(
    r"|-+|\.{1,3}|\?+|None|(?i:(na|n/a)( yet)?|n\.a\.?|#n/a|#na|<na>|-?nan|nat|null|missing|unknown"
    r"|no data|not available)"
)


def tidy(value: object) -> Cell:
    if isinstance(value, str):
        if not value.isascii():
            value = unicodedata.normalize("NFC", value).translate(_PLAIN_FORMS)
        return value.strip(_PADDING)
    if value is None:
        return ""
    if isinstance(value, datetime):
        return value
    if isinstance(value, date):
        return datetime(value.year, value.month, value.day)
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        with suppress(OverflowError):
            return float(value)
    return str(value)


def is_missing(cell: Cell) -> bool:
    if isinstance(cell, str):
        return _MISSING.fullmatch(cell) is not None
    return isinstance(cell, float) and math.isnan(cell)


def as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    return cell if isinstance(cell, str) else cell.isoformat(" ").removesuffix(" 00:00:00")


def name_key(name: Cell) -> str:
    """What two spellings of one name have in common: `Kill rate` is `kill_rate`."""
    return " ".join(as_text(tidy(name)).casefold().replace("_", " ").split())


def quoted(cell: Cell) -> str:
    """Short, and with control characters escaped, so that a cell cannot drive a terminal."""
    text = as_text(cell)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def listed(cells: Iterable[Cell], most: int = 12) -> str:
    every = list(cells)
    more = f" and {len(every) - most} more" if len(every) > most else ""
    return ", ".join(map(quoted, every[:most])) + more
