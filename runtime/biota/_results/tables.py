"""Plain tables and paragraphs for a terminal 80 characters wide."""

import math
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence

WIDTH = 80
GAP = "  "
UNDEFINED = "-"

# A heading, then the cells.
Column = Sequence[str]


def printable(text: str) -> str:
    """Text that cannot steer a terminal: control characters, line ends included, are spelt out."""
    return "".join(c if c.isprintable() or unicodedata.category(c) == "Zs" else ascii(c)[1:-1] for c in text)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def paragraph(text: str, indent: str = "") -> str:
    """`indent` is of the lines after the first."""
    return textwrap.fill(printable(text), WIDTH, subsequent_indent=indent, break_long_words=False)


def paragraphs(texts: Iterable[str]) -> str:
    return "\n".join(map(paragraph, texts))


def hanging(text: str) -> str:
    return paragraph(text, GAP)


def table(columns: Sequence[Column], *, named_rows: bool = False) -> str:
    """Columns that do not fit go on in further blocks, each of which repeats the first column."""
    labels = _padded(columns[0], left=named_rows)
    blocks = [labels]
    for column in columns[1:]:
        cells = _padded(column, left=False)
        if blocks[-1] is not labels and shown_width(blocks[-1][0] + GAP + cells[0]) > WIDTH:
            blocks.append(labels)
        blocks[-1] = [row + GAP + cell for row, cell in zip(blocks[-1], cells, strict=True)]
    return "\n\n".join("\n".join(block) for block in blocks)


def numbers(values: Iterable[float], digits: int = 4) -> list[str]:
    """A column's numbers, with the same decimals where that hides none of them. Counts are given in full."""
    values = [float(value) + 0.0 for value in values]  # adding zero clears the sign of -0.0
    ordinary = [abs(value) for value in values if 1e-4 <= abs(value) < 1e16]
    decimals = 0
    if not all(value.is_integer() for value in ordinary):
        decimals = max(0, digits - 1 - math.floor(math.log10(max(ordinary))))

    def spelt(value: float) -> str:
        if math.isnan(value):
            return UNDEFINED
        if abs(value) >= 1e16 or 0 < abs(value) < 1e-4:
            return f"{value:.{digits - 1}g}"
        if value and abs(value) < 10.0 ** (1 - decimals) and not value.is_integer():
            return f"{value:#.2g}".rstrip(".")
        return f"{value:.{decimals}f}"

    return [spelt(value) for value in values]


def unlike_numbers(values: Iterable[float], digits: int) -> list[str]:
    """Values that are unlike share no decimals."""
    return [numbers([value], digits)[0] for value in values]


def percentages(shares: Iterable[float]) -> list[str]:
    """Only none is 0% and only all is 100%."""

    def spelt(share: float) -> str:
        if math.isnan(share):
            return UNDEFINED
        if share in (0, 1):
            return f"{share:.0%}"
        if 0.9995 <= share < 1:
            return ">99.9%"
        return f"{100 * share:.2g}%" if share < 0.001 else f"{share:.{2 if share < 0.1 else 1}%}"

    return [spelt(share) for share in shares]


def beside(heading: str, confidence: float, cells: Iterable[Sequence[str]]) -> Column:
    """Values and their intervals as one column, so that a wide table never parts them."""
    values, lows, highs = zip(*cells, strict=True)
    spans = [interval_heading(confidence), *map(span_of, lows, highs)]
    width = max(map(len, spans))
    return [f"{value}{GAP}{span:>{width}}" for value, span in zip([heading, *values], spans, strict=True)]


def interval_heading(confidence: float) -> str:
    return f"{100 * confidence:.6g}% interval"


def span_of(low: str, high: str) -> str:
    return UNDEFINED if low == UNDEFINED else low if low[0] == ">" and low == high else f"{low} to {high}"


def shown_width(text: str) -> int:
    if text.isascii():
        return len(text)
    visible = (c for c in text if unicodedata.category(c) not in ("Mn", "Me"))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in visible)


def _padded(column: Column, *, left: bool) -> list[str]:
    cells = [printable(cell) for cell in column]
    widths = [shown_width(cell) for cell in cells]
    widest = max(widths)
    spaces = [" " * (widest - width) for width in widths]
    return [cell + space if left else space + cell for cell, space in zip(cells, spaces, strict=True)]
