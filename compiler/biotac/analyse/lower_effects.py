"""Effects of the checked model to steps on the kernel's arrays."""

from collections.abc import Iterable, Sequence
from itertools import count

from biotac.analyse.algebra import fold
from biotac.analyse.layout import Layout
from biotac.analyse.lower_expressions import ExpressionLowering, Scope
from biotac.analyse.lowered import Add, Assign, Bind, Pick, Repeat, Slot, Step
from biotac.analyse.proofs import needs_one_of
from biotac.model.definition import Definition
from biotac.model.expressions import (
    ONE,
    Change,
    Count,
    Draw,
    Expression,
    Let,
    Local,
    Number,
    ParameterValue,
    Statement,
    Variable,
)

# With SAFE_COUNT and SAFE_EVENTS in effects.h, this keeps unchecked steps short of the largest count.
LARGEST_SMALL_STEP = 1024


class EffectLowering:
    def __init__(self, definition: Definition, layout: Layout, expressions: ExpressionLowering) -> None:
        self._lets = definition.lets
        self._layout = layout
        self._expressions = expressions
        self._picks = count()

    def lower(self, effect: Iterable[Statement], scope: Scope, rate: Expression | None = None) -> list[Step]:
        """`rate`, if given, is known to be above 0 when the effect begins."""
        steps: list[Step] = []
        lessened: set[str] = set()
        for statement in effect:
            if isinstance(statement, Let):
                value = self.with_drawn_indices(statement.value, steps)
                steps.append(Bind(statement.name, self._expressions.lower(value, scope)))
                continue
            is_first = statement.target.name not in lessened and not statement.loops
            body = self._change(
                statement, scope.inside(statement.loops, statement.guard), rate if is_first else None
            )
            if not (isinstance(body[-1], Add) and body[-1].amount >= 0):
                lessened.add(statement.target.name)
            is_plain = not statement.loops and statement.guard == ONE
            steps.extend(body if is_plain else [Repeat(statement.loops, statement.guard, tuple(body))])
        return steps

    def with_drawn_indices(self, node: Expression, steps: list[Step], in_index: bool = False) -> Expression:
        """Turn each drawn index into a variable, appending the steps that set those."""
        if in_index and isinstance(node, Draw | Local):
            value = self.with_drawn_indices(node, steps)
            name = f"pick#{next(self._picks)}"
            steps.append(Pick(name, self._expressions.lower(value, Scope())))
            return Variable(name)
        in_index = in_index or isinstance(node, Count | ParameterValue)
        return node.map_children(lambda part: self.with_drawn_indices(part, steps, in_index))

    def _change(self, change: Change, scope: Scope, rate: Expression | None) -> list[Step]:
        steps: list[Step] = []
        target = self.with_drawn_indices(change.target, steps)
        assert isinstance(target, Count)
        value = self._expressions.lower(self.with_drawn_indices(change.value, steps), scope)
        address, kind = self._layout.of_class(target), self._expressions.kind_of(target.name)
        totals = tuple(self._layout.totals_holding(target))
        if change.operator == "=":
            return [*steps, Assign(address, value, kind, totals)]
        if kind == "COUNT" and isinstance(value, Number) and _is_small_step(value.value):
            amount = value.value if change.operator == "+=" else -value.value
            is_safe = amount >= 0 or (
                amount == -1 and rate is not None and needs_one_of(rate, target, self._lets)
            )
            return [*steps, Add(address, amount, is_safe, totals)]
        return [
            *steps,
            Assign(address, fold(change.operator[0], Slot(kind, (address,)), value), kind, totals),
        ]


def _is_small_step(amount: float) -> bool:
    return abs(amount) <= LARGEST_SMALL_STEP and amount.is_integer()


def is_simple(steps: Sequence[Step]) -> bool:
    """Whether an effect is so cheap that it is best done in every step, under a mask that may be empty."""
    return all(isinstance(step, Add) for step in steps)


def has_picks(steps: Sequence[Step]) -> bool:
    return any(isinstance(s, Pick) or (isinstance(s, Repeat) and has_picks(s.body)) for s in steps)
