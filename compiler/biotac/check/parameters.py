"""The `parameters` and `let` sections."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from biotac.check import wording
from biotac.check.axes import add_array, read_by
from biotac.check.fields import Fields, mistake_at
from biotac.check.formulas import UNKNOWN
from biotac.check.nested import NestedReader, list_parameter, shape_of
from biotac.check.order import read_in_order
from biotac.check.resolve import expand, read_constant, read_syntax, resolve
from biotac.check.scope import Indexed, LetFacts, Reads, Scope
from biotac.check.wholeness import wholeness
from biotac.model.definition import Nested, Parameter
from biotac.model.evaluate import static_values
from biotac.model.expressions import Expression, Named, Number, is_static
from biotac.read.nodes import Node, Sequence, Table
from biotac.read.report import ReportedError, each


class WrittenParameter(NamedTuple):
    parameter: Parameter
    value: Node


def read_parameters(nodes: Mapping[str, Node], scope: Scope) -> dict[str, WrittenParameter]:
    return read_in_order(nodes, lambda name: _parameter(name, nodes[name], scope), scope)


def parameter_value(name: str, node: Node, scope: Scope, may_fill: bool = True) -> Nested:
    scope = scope.for_role("a parameter", Reads.PARAMETERS)
    return NestedReader(name, scope.symbols.arrays[name], scope, UNKNOWN, may_fill=may_fill).read(node)


def read_lets(nodes: Mapping[str, Node], scope: Scope) -> dict[str, Expression]:
    return read_in_order(nodes, lambda name: _let(name, nodes[name], scope), scope)


def _long_form(name: str, node: Node, keys: tuple[str, ...], scope: Scope) -> tuple[Node, Fields | None]:
    if not isinstance(node, Table):
        return node, None
    fields = Fields(node, f"'{name}'", scope.symbols.declared[name].key, keys, scope)
    fields.require("value", "'value:'")
    fields.doc()
    value = fields.node("value")
    if value is None:
        raise ReportedError
    return value, fields


def _parameter(name: str, node: Node, scope: Scope) -> WrittenParameter:
    key = scope.symbols.declared[name].key
    node, fields = _long_form(name, node, ("value", "range", "by", "doc"), scope)
    limits = fields.get("range", lambda node: read_range(node, scope), None) if fields else None
    by = fields.node("by") if fields else None
    if by is not None:
        axes = tuple(axis for _, axis in read_by(by, scope, may_name_species=True))
        array = Indexed(tuple(axis.size for axis in axes), axes, is_species=False)
    elif found := list_parameter(node, scope):
        array = found[1]
    else:
        array = Indexed(shape_of(node, scope), None, is_species=False)
    add_array(name, array, key, scope)
    value = parameter_value(name, node, scope, may_fill=by is not None)
    if by is None and (value is UNKNOWN or (fields and fields.strays)):
        del scope.symbols.arrays[name]  # it may have been meant as a list
        raise ReportedError
    doc = fields.doc() if fields else ""
    return WrittenParameter(Parameter(name, array.shape, value, limits, doc, scope.report.place(key)), node)


def read_range(node: Node, scope: Scope) -> tuple[float, float]:
    if not isinstance(node, Sequence) or len(node.items) != 2:
        raise mistake_at(
            node, "E307", "a range is a list of two numbers", "write it like [5000, 10000]", scope
        )
    low, high = each(lambda end: read_constant(end, "the end of a range", scope), node.items)
    if low > high:
        message = f"this range runs backwards, from {wording.number(low)} to {wording.number(high)}"
        raise scope.report.mistake("E404", message, node, "put the smaller end first")
    return low, high


def _let(name: str, node: Node, scope: Scope) -> Expression:
    node, _ = _long_form(name, node, ("value", "doc"), scope)
    scope = scope.for_role("a let", Reads.STATE)._replace(let=name)
    syntax = read_syntax(node, scope)
    expression = resolve(syntax, scope)
    expansion = expand(expression, syntax, scope)
    use: Expression = Named(name)
    if is_static(expression) and math.isfinite(value := float(static_values(expression))):
        use = Number(value)  # so that it can stand in an index
    scope.symbols.lets[name] = LetFacts(use, expansion, wholeness(expression, scope))
    return expression
