"""Facts about rates that let the kernel skip a check at every event."""

from collections.abc import Mapping

from biotac.analyse.lowered import Constant, Shared, Slot
from biotac.model.expressions import ZERO, Apply, Count, Expression, Named, Number, Sum
from biotac.model.functions import FUNCTIONS


def never_negative(node: Expression, assumed: set[Constant]) -> bool:
    """Whether a lowered expression is at least 0 (or NaN) if the constants that it adds to `assumed` are."""
    match node:
        case Number(value):
            return value >= 0
        case Constant():
            assumed.add(node)
            return True
        case Slot(kind):
            return kind != "ANY_NUMBER"
        case Shared(_, (part,)) | Sum(_, part):
            return never_negative(part, assumed)
        case Apply("abs" | "exp" | "sqrt"):
            return True
        case Apply("^", (_, Number(exponent))) if exponent % 2 == 0:
            return True
        case Apply("^" | "floor" | "ceil" | "round" | "tanh", (part, *_)):
            return never_negative(part, assumed)
        case Apply("max", parts):
            return ZERO in parts or any(never_negative(part, assumed) for part in parts)
        case Apply("+" | "*" | "/" | "min" | "if", parts):
            return all(never_negative(part, assumed) for part in parts[-2:])
        case Apply(name):
            return name in FUNCTIONS and FUNCTIONS[name].is_condition
    return False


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
