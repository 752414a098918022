"""What a page or a notebook's display is made of. All text is plain until `render` escapes it."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from biota._results.tables import Column, printable

MOST_ROWS = 200
LONGEST_CELL = 600
_HARMLESS = "\n\t\u200c\u200d"  # some scripts are spelt with the joiners


class Table(NamedTuple):
    """Each column has a style: "name", "code", "text" or "number"."""

    caption: str
    headings: Sequence[str]
    styles: Sequence[str]
    rows: Sequence[Sequence[str]]
    rows_left_out: int
    kind: str = "table"


class Chart(NamedTuple):
    title: str
    description: str
    svg: bytes
    remark: str = ""


class Charts(NamedTuple):
    """`key` pairs a class of the style sheet with its meaning."""

    charts: Sequence[Chart]
    key: Sequence[tuple[str, str]] = ()
    kind: str = "charts"


class Text(NamedTuple):
    """`kind` is "paragraph", "note", "listing" or "folded" (a listing under `title`)."""

    text: str
    kind: str = "paragraph"
    title: str = ""


class Omission(NamedTuple):
    """A part that could not be worked out."""

    what: str
    why: str
    kind: str = "omission"


class Verdict(NamedTuple):
    verdict: str
    name: str
    claim: str
    lines: Sequence[str]
    counterexample: str
    kind: str = "verdict"


class Drawing(NamedTuple):
    """`shapes` fill the template named by `kind`."""

    shapes: Any
    kind: str = "web"


Block: TypeAlias = Table | Charts | Text | Omission | Verdict | Drawing


def table_of(
    caption: str, styles: dict[str, str], rows: Iterable[Sequence[str]], most_rows: int = MOST_ROWS
) -> list[Block]:
    """`styles` is by heading. Empty columns are dropped, and a table with no rows is no block."""
    remaining = iter(rows)
    shown = list(islice(remaining, most_rows))
    used = [k for k in range(len(styles)) if any(row[k] for row in shown)]
    headings = [heading for k, heading in enumerate(styles) if k in used]
    cells = [[_cut(row[k]) for k in used] for row in shown]
    table = Table(caption, headings, [styles[h] for h in headings], cells, sum(1 for _ in remaining))
    return [table] if shown else []


def table_of_numbers(caption: str, columns: Sequence[Column]) -> Table:
    """From the columns of a terminal's table, of which the first names the rows."""
    headings, *rows = zip(*columns, strict=True)
    styles = ["name", *["number"] * (len(columns) - 1)]
    return Table(caption, headings, styles, rows[:MOST_ROWS], max(0, len(rows) - MOST_ROWS))


def render(template: str, **context: object) -> str:
    return _environment().get_template(template).render(context)


def _cut(cell: str) -> str:
    return cell if len(cell) <= LONGEST_CELL else f"{cell[:LONGEST_CELL]} … ({len(cell):,} characters in all)"


def _visible(value: object) -> object:
    """Escaping leaves invisible characters, which could reorder the text around them or fail to encode."""
    if isinstance(value, Markup) or not isinstance(value, str) or value.isprintable():
        return value
    return "".join(c if c in _HARMLESS else printable(c) for c in value)


@cache
def _environment() -> Environment:
    from base64 import b64encode

    environment = Environment(
        loader=PackageLoader("biota._report"),
        autoescape=True,
        finalize=_visible,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda data: b64encode(data).decode()
    return environment
