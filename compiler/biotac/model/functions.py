"""The one table of operators and built-in functions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from biotac.model import intervals
from biotac.model.expressions import ONE, ZERO, Apply, Expression, Number, call


@dataclass(frozen=True, slots=True)
class Function:
    """In C a function is `real_<stem>` on lanes, and its interval rule is `range_<stem>`.

    `value` takes floats or arrays and follows IEEE arithmetic; call it under `np.errstate(all="ignore")`.
    `interval` encloses `value` over intervals of the operands.
    `partials` gives the derivative by each operand, and is None where the function is flat between jumps.
    With `hides_nan`, `range_<stem>` can lose sight of a NaN, so conditions use `strict_<stem>`.
    """

    arity: int
    value: Callable[..., Any]
    stem: str
    interval: intervals.Rule
    partials: Callable[..., tuple[Expression, ...]] | None = None
    is_condition: bool = False
    hides_nan: bool = False


def _condition(arity: int, test: Callable[..., Any], stem: str, interval: intervals.Rule) -> Function:
    return Function(arity, lambda *operands: test(*operands) * 1.0, stem, interval, is_condition=True)


def _round_half_away(x: Any) -> Any:
    whole = np.trunc(x)
    return whole + np.sign(x) * (np.abs(x - whole) >= 0.5)


def _choose(condition: Any, chosen: Any, otherwise: Any) -> Any:
    result: Any = np.where(condition, chosen, otherwise)
    return result[()]


def _first_if(condition: Expression) -> tuple[Expression, Expression]:
    return condition, call("not", condition)


def _power_partials(base: Expression, exponent: Expression) -> tuple[Expression, ...]:
    by_base = call("*", exponent, call("^", base, call("-", exponent, 1)))
    by_exponent = call("*", call("^", base, exponent), call("log", base))
    return (
        call("if", call("==", exponent, 0), 0, by_base),
        call("if", call("==", base, 0), 0, by_exponent),
    )


# Those with a name that is a word, other than neg, if, and, or and not, are what users call.
# `min` and `max` of more than two values are nested pairs.
FUNCTIONS: dict[str, Function] = {
    "+": Function(2, np.add, "add", intervals.add, lambda a, b: (ONE, ONE)),
    "-": Function(2, np.subtract, "subtract", intervals.subtract, lambda a, b: (ONE, Number(-1.0))),
    "*": Function(2, np.multiply, "multiply", intervals.multiply, lambda a, b: (b, a)),
    "/": Function(
        2,
        np.divide,
        "divide",
        intervals.divide,
        lambda a, b: (call("/", 1, b), call("neg", call("/", call("/", a, b), b))),
    ),
    "%": Function(
        2, np.mod, "modulo", intervals.modulo, lambda a, b: (ONE, call("neg", call("floor", call("/", a, b))))
    ),
    "^": Function(2, np.float_power, "power", intervals.power, _power_partials, hides_nan=True),
    "neg": Function(1, np.negative, "negate", intervals.negate, lambda a: (Number(-1.0),)),
    "<": _condition(2, np.less, "less", intervals.less),
    "<=": _condition(2, np.less_equal, "at_most", intervals.at_most),
    ">": _condition(2, np.greater, "greater", intervals.greater),
    ">=": _condition(2, np.greater_equal, "at_least", intervals.at_least),
    "==": _condition(2, np.equal, "equal", intervals.equal),
    "!=": _condition(2, np.not_equal, "unequal", intervals.unequal),
    "and": _condition(2, np.logical_and, "and", intervals.and_),
    "or": _condition(2, np.logical_or, "or", intervals.or_),
    "not": _condition(1, np.logical_not, "not", intervals.not_),
    "if": Function(3, _choose, "if", intervals.if_, lambda c, a, b: (ZERO, *_first_if(c))),
    "min": Function(
        2,
        np.minimum,
        "min",
        intervals.picking(np.minimum),
        lambda a, b: _first_if(call("<", a, b)),
        hides_nan=True,
    ),
    "max": Function(
        2,
        np.maximum,
        "max",
        intervals.picking(np.maximum),
        lambda a, b: _first_if(call(">", a, b)),
        hides_nan=True,
    ),
    "abs": Function(
        1,
        np.abs,
        "abs",
        intervals.absolute,
        lambda a: (call("-", call(">", a, 0), call("<", a, 0)),),
        hides_nan=True,
    ),
    "floor": Function(1, np.floor, "floor", intervals.rising(np.floor, is_whole=True)),
    "ceil": Function(1, np.ceil, "ceil", intervals.rising(np.ceil, is_whole=True)),
    "round": Function(1, _round_half_away, "round", intervals.rising(_round_half_away, is_whole=True)),
    "sqrt": Function(
        1, np.sqrt, "sqrt", intervals.sqrt, lambda a: (call("/", 0.5, call("sqrt", a)),), hides_nan=True
    ),
    "exp": Function(1, np.exp, "exp", intervals.rising(np.exp), lambda a: (call("exp", a),), hides_nan=True),
    "log": Function(1, np.log, "log", intervals.log, lambda a: (call("/", 1, a),), hides_nan=True),
    "sin": Function(
        1, np.sin, "sin", intervals.wave(np.sin, np.pi / 2), lambda a: (call("cos", a),), hides_nan=True
    ),
    "cos": Function(
        1, np.cos, "cos", intervals.wave(np.cos, 0), lambda a: (call("neg", call("sin", a)),), hides_nan=True
    ),
    "tanh": Function(
        1,
        np.tanh,
        "tanh",
        intervals.rising(np.tanh),
        lambda a: (call("-", 1, call("^", call("tanh", a), 2)),),
        hides_nan=True,
    ),
}


COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")


def apply_to_numbers(name: str, numbers: Sequence[float]) -> float:
    """An operator of two operands may be given more, and takes them from the left."""
    function = FUNCTIONS[name]
    with np.errstate(all="ignore"):
        return float(reduce(function.value, numbers) if function.arity == 2 else function.value(*numbers))


def is_condition(node: Expression) -> bool:
    return isinstance(node, Apply) and node.name in FUNCTIONS and FUNCTIONS[node.name].is_condition
