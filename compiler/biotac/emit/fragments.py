"""Pieces of C whose numbers are marked, so that pieces of one shape can share their code.

A hundred species with the same kinds of event then compile as quickly as one.
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

# Below this many pieces, each is written out: that reads best, and lets the C compiler fold the numbers.
FEWEST_TO_SHARE = 40

_OPERAND = re.compile("\x01([^\x01\x02]*)\x02([^\x03]*)\x03")
_COMMENT = re.compile(r" ?/\*.*?\*/")


def whole(value: int, text: str | None = None) -> str:
    return f"\x01{value}\x02{text or value}\x03"


def number(value: float) -> str:
    text = (
        repr(value)
        if math.isfinite(value)
        else {"inf": "INFINITY", "-inf": "-INFINITY"}.get(repr(value), "NAN")
    )
    return f"\x01{text}\x02{text}\x03"


def comment(text: str) -> str:
    """Only harmless ASCII: nothing can end the comment, join a line or form a trigraph."""
    return "/* " + re.sub(r"[^A-Za-z0-9_ ,.:'()=+-]", "_", text)[:80] + " */"


def plain(code: str) -> str:
    return _OPERAND.sub(r"\2", code)


def indent(lines: Iterable[str]) -> list[str]:
    return [f"    {line}" for line in lines]


@dataclass(frozen=True, slots=True)
class Shape:
    """Code that serves several pieces. What differs is in row `row` of the tables that it declares."""

    members: tuple[int, ...]
    lines: tuple[str, ...]


def shapes(pieces: Mapping[int, Sequence[str]]) -> list[Shape]:
    if len(pieces) < FEWEST_TO_SHARE:
        return [Shape((key,), tuple(map(plain, lines))) for key, lines in pieces.items()]
    alike: dict[str, dict[int, list[tuple[str, str]]]] = {}
    for key, lines in pieces.items():
        code = _COMMENT.sub("", "\n".join(lines))
        alike.setdefault(_OPERAND.sub("\0", code), {})[key] = _OPERAND.findall(code)
    return [
        _shared(outline, rows)
        if len(rows) > 1
        else Shape((*rows,), tuple(map(plain, pieces[next(iter(rows))])))
        for outline, rows in alike.items()
    ]


def _shared(outline: str, rows: dict[int, list[tuple[str, str]]]) -> Shape:
    tables: dict[tuple[str, ...], str] = {}
    first, *rest = outline.split("\0")
    code = [first]
    for column, following in zip(zip(*rows.values(), strict=True), rest, strict=True):
        values = tuple(value for value, _ in column)
        if len(set(values)) == 1:
            code.append(column[0][1])
        else:
            code.append(tables.setdefault(values, f"table{len(tables)}") + "[row]")
        code.append(following)
    declarations = [
        f"static const {_c_type(values[0])} {name}[] = {{{', '.join(values)}}};"
        for values, name in tables.items()
    ]
    return Shape(tuple(rows), (*declarations, *(line for line in "".join(code).split("\n") if line.strip())))


def _c_type(literal: str) -> str:
    return "int" if literal.lstrip("-").isdigit() else "double"


def in_turn(pieces: Sequence[Sequence[str]]) -> list[str]:
    """Statements that run every piece, in no particular order."""
    lines = []
    for shape in shapes(dict(enumerate(pieces))):
        if len(shape.members) > 1:
            lines += [f"for (int row = 0; row < {len(shape.members)}; row++) {{", *indent(shape.lines), "}"]
        elif any(line.startswith("const ") for line in shape.lines):
            lines += ["{", *indent(shape.lines), "}"]
        else:
            lines += shape.lines
    return lines


def by_site(pieces: Mapping[int, Sequence[str]]) -> list[str]:
    """Statements that run the piece of the site in the C variable `site`, if it has one."""
    found = shapes(pieces)
    if len(found) == len(pieces):
        lines, cases = ["switch (site) {"], [shape.members[0] for shape in found]
    else:
        places = {key: (n, row) for n, shape in enumerate(found) for row, key in enumerate(shape.members)}
        table = ", ".join("{{{}, {}}}".format(*places.get(site, (-1, 0))) for site in range(max(pieces) + 1))
        lines = [
            f"static const int shape_and_row[][2] = {{{table}}};",
            f"const int listed = site <= {max(pieces)}, row = listed ? shape_and_row[site][1] : 0;",
            "switch (listed ? shape_and_row[site][0] : -1) {",
        ]
        cases = list(range(len(found)))
    for case, shape in zip(cases, found, strict=True):
        ends = [] if shape.lines and shape.lines[-1].startswith("return") else ["break;"]
        lines += [f"case {case}: {{", *indent([*shape.lines, *ends]), "}"]
    return [*lines, "}"] if found else []
