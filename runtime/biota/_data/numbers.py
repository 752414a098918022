"""Numbers as people write them, and which mark is the decimal one."""

import math
import re
import statistics
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from biota._data.cells import Cell, as_text, is_missing, name_key, quoted
from biota._data.grid import Column


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<mark>[{thousands} '])(?:\d\d(?P=mark))*\d{{3}}(?:(?P=mark)\d{{3}})*"
    plain = rf"(?:\d+(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    return re.compile(rf"[+-]?(?:{plain}|{grouped}(?:[{decimal}]\d+)?)", re.ASCII)


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_MARK_NAMES = {".": "point", ",": "comma"}
_MISSING_CODES = (-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -9999.9, -99999.0)


def is_number(cell: Cell) -> bool:
    if isinstance(cell, str):
        return bool(_PATTERNS["."].fullmatch(cell) or _PATTERNS[","].fullmatch(cell))
    return isinstance(cell, float)


def _parse(cell: Cell, decimal: str) -> float | None:
    if isinstance(cell, str) and _PATTERNS[decimal].fullmatch(cell):
        return float(cell.translate(_TO_PYTHON[decimal]))
    return cell if isinstance(cell, float) else None


def _proofs(column: Column) -> dict[str, int]:
    """For each decimal mark, the first cell that can be read with no other."""
    proofs: dict[str, int] = {}
    for index, cell in enumerate(column.cells):
        if isinstance(cell, str) and not cell.isdigit():
            marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]
            if len(marks) == 1:
                proofs.setdefault(marks[0], index)
    return proofs


def _decimal_by_size(column: Column, doubtful: Sequence[int]) -> str | None:
    """Among 538, 764 and 845, `1,041` is a count that has passed a thousand, and not about 1."""
    marked = [as_text(column.cells[index]) for index in doubtful]
    plain = [int(cell) for cell in column.cells if isinstance(cell, str) and re.fullmatch("[0-9]{1,9}", cell)]
    if len(plain) < 3 or statistics.median(plain) < 100 or max(plain) > 999:
        return None
    for decimal, thousands in (".,", ",."):
        if all(thousands in cell for cell in marked):
            sizes = [float(cell.translate(_TO_PYTHON[decimal])) for cell in marked]
            return decimal if 0 < min(sizes) < 5 * max(plain) else None
    return None


class NumberReader:
    """Reads the columns of one table, which may settle each other's decimal mark."""

    def __init__(
        self, columns: Sequence[Column], decimal: str | None, missing: Sequence[Cell] | None
    ) -> None:
        self._columns = columns
        self._decimal = decimal
        self._codes_declared = missing is not None
        self._missing_words = {name_key(cell) for cell in missing or ()}
        self._missing_numbers = {_parse(cell, ".") for cell in missing or ()} - {None}

    def read(self, column: Column) -> NDArray[np.float64]:
        """NaN where a value is missing."""
        decimal = self._decimal or self._decimal_of(column)
        values = np.full(len(column.cells), np.nan)
        for index, cell in enumerate(column.cells):
            value = _parse(cell, decimal)
            if value is None and not self._is_missing(cell):
                raise self._not_a_number(column, index, decimal)
            if value is not None and math.isinf(value):
                raise column.refuse(index, "is too large", "correct it")
            if value is not None and value not in self._missing_numbers:
                values[index] = value
        if not self._codes_declared:
            _refuse_missing_codes(column, values)
        return values

    def _is_missing(self, cell: Cell) -> bool:
        return is_missing(cell) or name_key(cell) in self._missing_words

    @staticmethod
    def _not_a_number(column: Column, index: int, decimal: str) -> Exception:
        cell = column.cells[index]
        if is_number(cell):
            return column.refuse(
                index, f"is not a number with a decimal {_MARK_NAMES[decimal]}", "correct it"
            )
        if re.search(r"\d", as_text(cell)):
            return column.refuse(index, "is not a number", "write a plain number, such as -12.5")
        option = f"missing=[{quoted(cell)}] if it stands for no value"
        return column.refuse(index, "is not a number", "write a plain number or NA", option)

    def _decimal_of(self, column: Column) -> str:
        proofs = _proofs(column)
        if len(proofs) == 2:
            earlier, later = sorted(proofs.values())
            place = f"{column.source.row_word} {column.lines[earlier]}"
            cause = f"has another decimal mark than {quoted(column.cells[earlier])} on {place}"
            raise column.refuse(later, cause, "use one mark throughout")
        if proofs:
            return next(iter(proofs))
        doubtful = [
            index
            for index, cell in enumerate(column.cells)
            if isinstance(cell, str) and ("." in cell or "," in cell) and is_number(cell)
        ]
        if not doubtful:
            return "."
        marks = set(self._marks_in_table)
        # Commas between cells speak for a decimal point, but not for what a quoted "1,234" means.
        if column.source.separator == "," and not any("," in as_text(column.cells[i]) for i in doubtful):
            marks.add(".")
        cell = column.cells[doubtful[0]]
        if by_size := _decimal_by_size(column, doubtful):
            if not marks:
                reading = f"{quoted(cell)} in {column.title} is read as {_parse(cell, by_size):g}"
                column.source.note(f"{reading}, as it stands among whole numbers in the hundreds")
            marks.add(by_size)
        if len(marks) == 1:
            return marks.pop()
        raise column.refuse(
            doubtful[0],
            f"is {_parse(cell, '.'):g} with a decimal point and {_parse(cell, ','):g} with a decimal comma, "
            "and the table does not settle which",
            "save the numbers with no thousands separators, and any decimals to other than three places",
            "decimal='.' or decimal=','",
        )

    @cached_property
    def _marks_in_table(self) -> frozenset[str]:
        """Only columns of nothing but numbers are believed: a remark may hold anything."""
        return frozenset(
            mark
            for column in self._columns
            if all(is_number(cell) or self._is_missing(cell) for cell in column.cells)
            for mark in _proofs(column)
        )


def _refuse_missing_codes(column: Column, values: NDArray[np.float64]) -> None:
    """-999 far below everything else is how loggers and old archives write a gap."""
    coded = np.isin(values, _MISSING_CODES)
    lowest = np.min(values, where=~coded & ~np.isnan(values), initial=0.0)
    for index in np.flatnonzero(coded & (values / 2 < lowest)):
        raise column.refuse(
            int(index),
            "looks like a code for a missing value",
            "leave such cells empty",
            f"missing=[{values[index]:g}] if it is one, missing=[] if it is not",
        )
