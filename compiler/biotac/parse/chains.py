"""Joins a run of operands, such as a + b - c, into a tree that stays shallow however long the run."""

from collections.abc import Callable, Sequence
from typing import TypeVar

Operand = TypeVar("Operand")

# Runs up to this long are worked out left to right, rounding as a reader would expect.
_SHORT = 16
_UNDER_INVERSE = {"+": "-", "-": "+", "*": "/", "/": "*"}


def chain_depth(operands: int) -> int:
    """The most levels that `join_chain` puts above an operand."""
    return max(operands - 1, 1) if operands <= _SHORT else _SHORT + (operands // _SHORT).bit_length()


def join_chain(
    operands: Sequence[Operand], operators: Sequence[str], join: Callable[[str, Operand, Operand], Operand]
) -> Operand:
    """The operators are all `+` and `-`, all `*` and `/`, or all one associative operator."""
    if len(operands) <= _SHORT:
        result = operands[0]
        for operator, operand in zip(operators, operands[1:], strict=True):
            result = join(operator, result, operand)
        return result
    half = len(operands) // 2
    operator, later = operators[half - 1], operators[half:]
    if operator in ("-", "/"):
        later = [_UNDER_INVERSE[sign] for sign in later]
    left = join_chain(operands[:half], operators[: half - 1], join)
    return join(operator, left, join_chain(operands[half:], later, join))
