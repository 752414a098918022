"""Facts about rates that let the kernel skip a check at every event."""

import math
from collections.abc import Mapping

from biotac.analyse.lowered import Constant, Shared, Slot
from biotac.model.expressions import ZERO, Apply, Count, Expression, Named, Number, Sum
from biotac.model.functions import is_condition


def never_negative(node: Expression, assumed: set[Constant], is_divisor: bool = False) -> bool:
    """Whether a lowered expression is at least 0 (or NaN) if the constants that it adds to `assumed` are.

    A divisor must not be -0 either.
    """

    def holds(part: Expression) -> bool:
        return never_negative(part, assumed, is_divisor)

    match node:
        case Number(value):
            return math.copysign(1, value) > 0
        case Constant():
            assumed.add(node)
            return True
        case Slot(kind):
            return kind != "ANY_NUMBER"
        case Apply("abs" | "exp"):
            return True
        case Apply("^", (_, Number(exponent))) if exponent % 2 == 0:
            return True
        case Apply("^", (base, _)):
            return never_negative(base, assumed, is_divisor=True)
        case Apply("/", (above, below)):
            return holds(above) and never_negative(below, assumed, is_divisor=True)
        case Apply("sqrt", (part,)):
            return not is_divisor or holds(part)
        case Shared(_, (part,)) | Sum(_, part) | Apply("floor" | "ceil" | "round" | "tanh", (part,)):
            return holds(part)
        case Apply("max", parts):
            if any(isinstance(p, Number) and (p.value > 0 if is_divisor else p.value >= 0) for p in parts):
                return True
            return (all if is_divisor else any)(map(holds, parts))
        case Apply("+" | "*" | "min" | "if", parts):
            return all(map(holds, parts[-2:]))
    return is_condition(node)


def needs_one_of(rate: Expression, count: Count, lets: Mapping[str, Expression]) -> bool:
    """Whether the rate is 0 (or NaN, which is a fault) when that class is empty."""

    def vanishes(node: Expression) -> bool:
        match node:
            case Named(name):
                return vanishes(lets[name])
            case Apply("*", parts):
                return any(map(vanishes, parts))
            case Apply("+" | "-" | "if", parts):
                return all(map(vanishes, parts[-2:]))
            case Apply("/" | "neg" | "abs" | "sqrt", (part, *_)):
                return vanishes(part)
            case Apply("^", (base, Number(exponent))):
                return exponent > 0 and vanishes(base)
        return node in (count, ZERO)

    return vanishes(rate)
