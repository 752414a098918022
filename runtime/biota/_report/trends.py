"""Which way an expression moves as a species grows, all of its classes alike. It is proved, or left open."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from graphlib import TopologicalSorter
from typing import NamedTuple

from biotac.model.definition import Definition
from biotac.model.evaluate import ParameterLookup
from biotac.model.expressions import (
    Apply,
    Count,
    Draw,
    Expression,
    Lag,
    Local,
    Named,
    Number,
    ParameterValue,
    Sum,
    walk,
)

Bounds = tuple[float, float]
FLAT, OPEN = (0.0, 0.0), (-math.inf, math.inf)


class Trend(NamedTuple):
    """`sign` is 1 if the value is never below 0, -1 if never above, and otherwise 0.

    `slopes` has the signs of the slope by each species. Where `sign` is 1 it bounds the elasticity, which is
    what shows that x / (1 + x) rises.
    """

    sign: int
    slopes: Mapping[str, Bounds]


def turned(trend: Trend, direction: int, sign: int) -> Trend:
    """Through a function that rises (1), falls (-1) or may do either (0), and whose value has `sign`."""

    def bounds(low: float, high: float) -> Bounds:
        falls, rises = low < 0, high > 0
        falls, rises = (falls, rises)[::direction] if direction else (falls or rises,) * 2
        return -math.inf if falls else 0.0, math.inf if rises else 0.0

    return Trend(sign, {name: bounds(*ends) for name, ends in trend.slopes.items()})


def negated(trend: Trend) -> Trend:
    return turned(trend, -1, -trend.sign)


def added(a: Trend, b: Trend) -> Trend:
    if not a.sign == b.sign == 1:
        sign = a.sign if a.sign == b.sign else 0
        a, b = turned(a, 1, sign), turned(b, 1, sign)
    return Trend(a.sign, _joined(a, b, lambda p, q: (min(p[0], q[0]), max(p[1], q[1]))))


def multiplied(a: Trend, b: Trend) -> Trend:
    if a.sign == b.sign == 1:
        return Trend(1, _joined(a, b, lambda p, q: (p[0] + q[0], p[1] + q[1])))
    sign = a.sign * b.sign
    return added(turned(a, b.sign, sign), turned(b, a.sign, sign))


def _joined(a: Trend, b: Trend, join: Callable[[Bounds, Bounds], Bounds]) -> dict[str, Bounds]:
    return {
        name: join(a.slopes.get(name, FLAT), b.slopes.get(name, FLAT)) for name in {**a.slopes, **b.slopes}
    }


def _raised(base: Trend, power: float) -> Trend:
    if base.sign != 1 or not power:
        return turned(base, 0, 0)
    scaled = {name: (low * power, high * power) for name, (low, high) in base.slopes.items()}
    return Trend(1, {name: (min(ends), max(ends)) for name, ends in scaled.items()})


def either_way(parts: Iterable[Trend], sign: int = 0) -> Trend:
    return Trend(sign, {name: OPEN for part in parts for name in part.slopes})


def _sign(low: float, high: float) -> int:
    return 1 if low >= 0 else -1 if high <= 0 else 0


class Trends:
    """For a model with these parameter values. `locals` holds the names of the effect being read."""

    def __init__(self, definition: Definition, parameters: ParameterLookup) -> None:
        self._species, self._parameters = definition.species, parameters
        self.locals: dict[str, Trend] = {}
        self._lets: dict[str, Trend] = {}
        lets = definition.lets
        uses = {name: [n.name for n in walk(value) if isinstance(n, Named)] for name, value in lets.items()}
        for name in TopologicalSorter(uses).static_order():
            self._lets[name] = self.of(lets[name])

    def of(self, node: Expression) -> Trend:
        match node:
            case Number(value):
                return Trend(_sign(value, value), {})
            case ParameterValue(name):
                values = self._parameters(name)
                return Trend(_sign(values.min(), values.max()), {})
            case Count(name):
                return Trend(0, {name: OPEN}) if self._species[name].signed else Trend(1, {name: (1.0, 1.0)})
            case Named(name):
                return self._lets[name]
            case Local(name):
                return self.locals[name]
            case Sum(_, inner) | Lag(inner):
                return self.of(inner)
            case Draw("poisson" | "bernoulli" | "exponential" | "binomial" | "gamma", operands):
                # The mean of each is the product of its arguments, which cannot be negative.
                return reduce(multiplied, map(self.never_negative, operands))
            case Apply(name, operands):
                return self._applied(name, operands)
        return either_way(map(self.of, node.children()))

    def never_negative(self, node: Expression) -> Trend:
        trend = self.of(node)
        return trend if trend.sign == 1 else turned(trend, 1, 1)

    def truth(self, node: Expression) -> Trend:
        trend = self.of(node)
        return turned(trend, trend.sign, 1)

    def _applied(self, name: str, operands: tuple[Expression, ...]) -> Trend:
        if name in ("and", "or"):
            return reduce(added, map(self.truth, operands))
        if name == "not":
            return turned(self.truth(operands[0]), -1, 1)
        match name, [self.of(operand) for operand in operands]:
            case "+", [a, b]:
                return added(a, b)
            case "-", [a, b]:
                return added(a, negated(b))
            case "neg", [a]:
                return negated(a)
            case "*", [a, b]:
                return multiplied(a, b)
            case "/", [a, b]:
                return multiplied(a, _raised(b, -1) if b.sign == 1 else turned(b, -abs(b.sign), b.sign))
            case "^", [a, b] if not b.slopes and a.sign == 1:
                power = operands[1]
                return _raised(a, power.value) if isinstance(power, Number) else turned(a, b.sign, 1)
            case "min" | "max", [a, b]:
                both, decisive = added(a, b), 1 if name == "max" else -1
                return turned(both, 1, decisive) if decisive in (a.sign, b.sign) and not both.sign else both
            case "sqrt", [a]:
                return _raised(a, 0.5) if a.sign == 1 else turned(a, 1, 1)
            case "exp" | "log" | "floor" | "ceil" | "round" | "tanh", [a]:
                return turned(a, 1, {"exp": 1, "log": 0}.get(name, a.sign))
            case "abs", [a]:
                return turned(a, a.sign, 1)
            case ">" | ">=" | "<" | "<=", [a, b]:
                return turned(added(a, negated(b)), 1 if name[0] == ">" else -1, 1)
            case "if", [condition, a, b]:
                both = added(a, b)
                if Number(0.0) == operands[2]:
                    return multiplied(turned(condition, condition.sign, 1), a)
                return added(both, either_way([condition], both.sign))
            case _, parts:
                return either_way(parts, int(name in ("==", "!=")))
