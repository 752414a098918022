"""The format's version, and the `time` section."""

import re

from biotac.check import wording
from biotac.check.fields import Fields, line_of_text, mistake_at
from biotac.check.resolve import read_constant
from biotac.check.scope import Scope
from biotac.model.definition import FORMAT_VERSION, Clock
from biotac.read.nodes import Node, Scalar, is_empty
from biotac.read.report import attempt

_YEARS = {"day": 365.0, "month": 12.0, "year": 1.0}


def check_version(node: Node, scope: Scope) -> None:
    text = node.text if isinstance(node, Scalar) else ""
    version = float(text) if re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,9})?", text) else 0
    if version > FORMAT_VERSION:
        # A newer file's other keys would only look like mistakes.
        message = f"this file is in format {text}, and this Biota reads format {FORMAT_VERSION}"
        scope.report.stop("E305", message, node, "upgrade Biota: pip install --upgrade biota-sim")
    if version != FORMAT_VERSION:
        raise mistake_at(
            node, "E305", "this is not a version of the format", f"write 'biota: {FORMAT_VERSION}'", scope
        )


def read_clock(model: Fields, scope: Scope) -> Clock:
    node, symbols = model.node("time"), scope.symbols
    symbols.lost_year = bool(model.strays)
    if node is None or is_empty(node):
        return Clock(None, None, 0.0)
    fields = attempt(
        lambda: Fields(node, "'time'", model.key("time"), ("unit", "year", "start"), scope), None
    )
    if fields is None:
        symbols.lost_year = True
        return Clock(None, None, 0.0)
    unit = fields.get("unit", lambda node: line_of_text(node, "'unit'", scope), None)
    if "year" in fields:
        symbols.year = fields.get("year", lambda node: _year(node, scope), None)
    else:
        symbols.year = _YEARS.get((unit or "").lower().removesuffix("s"))
    is_meant = "year" in fields or bool(fields.strays) or ("unit" in fields and unit is None)
    symbols.lost_year = symbols.year is None and is_meant
    return Clock(
        unit, symbols.year, fields.get("start", lambda node: read_constant(node, "'start'", scope), 0.0)
    )


def _year(node: Node, scope: Scope) -> float:
    year = read_constant(node, "'year'", scope)
    if year <= 0:
        raise scope.report.mistake(
            "E405", f"the year's length is {wording.number(year)}", node, "it must be above 0"
        )
    return year
