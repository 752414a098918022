"""Many firings of an event as one effect."""

from collections.abc import Sequence
from dataclasses import replace

from biotac.analyse.algebra import fold
from biotac.analyse.reads import CHANCE, LOCAL, Reads
from biotac.model.expressions import Apply, Change, Draw, Expression, Local, Statement, call

FIRINGS = Local("firings#")


def summed_effect(effect: Sequence[Statement], reads: Reads) -> list[Statement] | None:
    """An effect distributed as `FIRINGS` of this one together, or None if they must be done one by one."""
    summed: list[Statement] = []
    for statement in effect:
        value = _summed(statement.value, reads)
        if value is None or (isinstance(statement, Change) and reads(statement.target) & {LOCAL, CHANCE}):
            return None
        summed.append(replace(statement, value=value))
    return summed


def _summed(node: Expression, reads: Reads) -> Expression | None:
    if reads.is_setting(node):
        return fold("*", FIRINGS, node)
    match node:
        case Local():
            return node  # already a sum over the firings
        case Apply("+" | "-" | "neg" as name, operands):
            parts = [summed for part in operands if (summed := _summed(part, reads))]
            return call(name, *parts) if len(parts) == len(operands) else None
        case Apply("*", (a, b)) if reads.is_setting(a) or reads.is_setting(b):
            fixed, varying = (a, b) if reads.is_setting(a) else (b, a)
            part = _summed(varying, reads)
            return part and call("*", fixed, part)
        case Apply("/", (varying, fixed)) if reads.is_setting(fixed):
            part = _summed(varying, reads)
            return part and call("/", part, fixed)
        case Draw("binomial", (n, p)) if reads.is_setting(p):
            trials = _summed(n, reads)
            return trials and Draw("binomial", (trials, p))
        case Draw(name, operands) if all(map(reads.is_setting, operands)):
            return _summed_draw(name, operands)
    return None


def _summed_draw(name: str, operands: tuple[Expression, ...]) -> Expression | None:
    first, *rest = operands
    match name:
        case "poisson" | "gamma":
            return Draw(name, (fold("*", FIRINGS, first), *rest))
        case "bernoulli":
            return Draw("binomial", (FIRINGS, first))
        case "exponential":
            return Draw("gamma", (FIRINGS, first))
        case "normal":
            return Draw(name, (fold("*", FIRINGS, first), fold("*", call("sqrt", FIRINGS), rest[0])))
    return None
