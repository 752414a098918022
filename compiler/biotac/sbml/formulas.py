"""Formulas as both directions hold them: expressions in which every variable is a `Named`.

The operators in `CHAINS` take any number of operands, so that a long sum is not a deep tree.
"""

from collections.abc import Callable, Iterable, Mapping
from itertools import islice

from biotac.model.expressions import ONE, ZERO, Apply, Expression, Named, Number, call, reached, walk
from biotac.model.functions import apply_to_numbers, is_condition

CHAINS = {"+": ZERO, "*": ONE, "and": ONE, "or": ZERO}  # with the value of an empty one
MOST_TERMS = 100_000


class UnrepresentableError(Exception):
    """The other language cannot say this. The message is a phrase, such as 'a random draw'."""

    def __init__(self, what: str, advice: str = "") -> None:
        super().__init__(what)
        self.advice = advice


def too_large() -> UnrepresentableError:
    return UnrepresentableError(
        f"a formula that is too deep, or has over {MOST_TERMS:,} terms, once written out", "simplify it"
    )


def bounded(formula: Expression) -> Expression:
    """Parts are shared, so a formula can be vast and take no memory until it is written."""
    if next(islice(walk(formula), MOST_TERMS, None), None) is not None:
        raise too_large()
    return formula


def chain(operator: str, operands: Iterable[Expression]) -> Expression:
    empty = CHAINS[operator]
    kept = tuple(operand for operand in operands if operand != empty)
    if len(kept) == 1 and operator in ("and", "or"):
        return condition(kept[0])
    return Apply(operator, kept) if len(kept) > 1 else kept[0] if kept else empty


def condition(formula: Expression) -> Expression:
    return formula if is_condition(formula) else call("!=", formula, 0)


def value_of(formula: Expression, leaf: Callable[[Expression], float]) -> float:
    if isinstance(formula, Number):
        return formula.value
    if isinstance(formula, Apply):
        return apply_to_numbers(formula.name, [value_of(operand, leaf) for operand in formula.operands])
    return leaf(formula)


def leaves(formulas: Iterable[Expression], rules: Mapping[str, Expression]) -> set[Expression]:
    """The variables that the formulas read, directly or through rules, and `Time()` if they read that."""
    ends = (node for node in reached(formulas, rules) if not node.children() and not isinstance(node, Number))
    return {node for node in ends if not (isinstance(node, Named) and node.name in rules)}


def unused_name(wanted: str, taken: set[str]) -> str:
    """Claims `wanted` or, if that is taken, the nearest name to it."""
    name, attempt = wanted, 0
    while name in taken:
        attempt += 1
        name = f"{wanted}_{attempt if attempt > 1 else ''}"
    taken.add(name)
    return name
