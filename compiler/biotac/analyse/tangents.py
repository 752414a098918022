"""Symbolic derivatives of lowered expressions, along a direction in the state."""

from collections.abc import Iterable
from dataclasses import replace

from biotac.analyse.algebra import combine
from biotac.analyse.lowered import Bind, Flow, Repeat, Shared, Slot, SlotTangent, Step
from biotac.analyse.reads import LOCAL, STATE, Reads
from biotac.model.expressions import ONE, ZERO, Apply, Expression, Local, Sum, call
from biotac.model.functions import FUNCTIONS

# A partial derivative times a tangent, where 0 times anything is 0: sqrt(y) at y = 0 does not depend on x.
CHAIN = "chain"


class Tangents:
    def __init__(self, reads: Reads) -> None:
        self._reads = reads
        self._shared: dict[str, Expression] = {}

    def of_flows(self, steps: Iterable[Step]) -> tuple[Step, ...]:
        result: list[Step] = []
        for step in steps:
            match step:
                case Bind(name, value):
                    result += [step, Bind(f"d {name}", self.of(value))]
                case Flow(address, amount):
                    result.append(Flow(address, self.of(amount)))
                case Repeat(body=body):
                    result.append(replace(step, body=self.of_flows(body)))
        return tuple(result)

    def of(self, node: Expression) -> Expression:
        if self._reads(node).isdisjoint((STATE, LOCAL)):
            return ZERO
        match node:
            case Local(name):
                return Local(f"d {name}")
            case Slot(kind, address):
                return SlotTangent(kind, address)
            case Shared(name, (value,)):
                if name not in self._shared:
                    self._shared[name] = Shared(f"d {name}", (self.of(value),))
                return self._shared[name]
            case Sum(loops, term):
                return Sum(loops, self.of(term))
            case Apply("if", (condition, yes, no)):
                return call("if", condition, self.of(yes), self.of(no))
            case Apply(name, operands) if rule := FUNCTIONS[name].partials:
                pairs = zip(rule(*operands), map(self.of, operands), strict=True)
                return combine("+", [_chain(*pair) for pair in pairs if pair[1] != ZERO], ZERO)
        return ZERO


def _chain(partial: Expression, tangent: Expression) -> Expression:
    return tangent if partial == ONE else call(CHAIN, partial, tangent)
