"""The `inputs` section. Files are named here, and read by the runtime."""

import os.path
from pathlib import Path
from typing import Literal

from biotac.check import wording
from biotac.check.fields import Fields, choice, line_of_text, one_or_more
from biotac.check.resolve import read_constant
from biotac.check.scope import Scope
from biotac.model.definition import Input
from biotac.read.nodes import Node
from biotac.read.report import each

_FILE_KEYS = ("file", "column", "time")
_INLINE_KEYS = ("times", "values")


def read_input(name: str, node: Node, folder: Path, scope: Scope) -> Input:
    key = scope.symbols.declared[name].key
    fields = Fields(node, f"input '{name}'", key, (*_FILE_KEYS, *_INLINE_KEYS, "interpolate"), scope)
    method = fields.get(
        "interpolate", lambda node: choice(node, "'interpolate'", ("linear", "step"), scope), ""
    )
    interpolate: Literal["linear", "step"] = "step" if method == "step" else "linear"
    place = scope.report.place(key)

    def text(key: str) -> str | None:
        return fields.get(key, lambda node: line_of_text(node, f"'{key}'", scope), None)

    if "file" in fields or not any(key in fields for key in _INLINE_KEYS):
        fields.require("file", "'file' and 'column', or 'times' and 'values'")
        if "file" in fields:
            fields.require("column", "the heading of the column that holds the values")
        for inline in _INLINE_KEYS:
            fields.forbid(
                inline, "cannot go with 'file'", "a file's columns are named by 'column' and 'time'"
            )
        file = text("file")
        path = file and str((folder / os.path.expanduser(file)).absolute())  # noqa: PTH111 (Path raises for ~nobody)
        return Input(name, interpolate, (), (), path, text("column"), text("time"), place)

    if "time" not in fields:
        fields.require("times", "the times, such as 'times: [0, 10, 20]'")
    fields.require("values", "one value for each time")
    for file_key in _FILE_KEYS:
        fields.forbid(file_key, "goes only with 'file'", "an inline series has 'times' and 'values'")
    times = fields.get("times", lambda node: _times(node, scope), ())
    values = fields.get("values", lambda node: _numbers(node, "an input's value", scope), ())
    if times and values and len(times) != len(values):
        message = (
            f"'{name}' has {wording.counted(len(times), 'time')} but {wording.counted(len(values), 'value')}"
        )
        scope.report.add("E307", message, fields.key("values"), "give one value for each time")
    return Input(name, interpolate, times, values, None, None, None, place)


def _numbers(node: Node, role: str, scope: Scope) -> tuple[float, ...]:
    return each(lambda item: read_constant(item, role, scope), one_or_more(node, role, scope))


def _times(node: Node, scope: Scope) -> tuple[float, ...]:
    times = _numbers(node, "an input's time", scope)
    for earlier, time, item in zip(times, times[1:], one_or_more(node, "'times'", scope)[1:], strict=False):
        if time <= earlier:
            message = f"time {wording.number(time)} follows time {wording.number(earlier)}"
            raise scope.report.mistake("E405", message, item, "give the times in increasing order, each once")
    return times
