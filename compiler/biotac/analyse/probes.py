"""The parts of a model's equations in which a brief pulse could hide from a step. See step_limits.h."""

from collections.abc import Iterable, Iterator

from biotac.analyse.algebra import fold
from biotac.analyse.lower_expressions import Scope
from biotac.analyse.lowered import Bind, Flow, Repeat, Step
from biotac.analyse.reads import LOCAL, TIME, Reads
from biotac.analyse.sites import Site
from biotac.model.expressions import Apply, Expression, Sum


def probes(sites: Iterable[Site], reads: Reads) -> list[Site]:
    def in_steps(steps: Iterable[Step], scope: Scope) -> Iterator[tuple[Scope, Expression]]:
        for step in steps:
            match step:
                case Bind(_, value) | Flow(_, value):
                    yield from within(value, scope)
                case Repeat(loops, guard, body):
                    yield from in_steps(body, scope.inside(loops, guard))

    def within(node: Expression, scope: Scope) -> Iterator[tuple[Scope, Expression]]:
        if TIME not in reads(node):
            return
        if isinstance(node, Apply) and node.name == "if" and reads.is_static(test := node.operands[0]):
            yield from within(node.operands[1], scope.inside(guard=test))
            yield from within(node.operands[2], scope.inside(guard=fold("not", test)))
            return
        if isinstance(node, Apply | Sum) and LOCAL not in reads(node) and not _only_rescales(node, reads):
            yield scope.around(reads(node), reads), node
        for part in node.children():
            yield from within(part, scope.inside(node.loops) if isinstance(node, Sum) else scope)

    found: dict[tuple[Scope, Expression], None] = {}
    for site in sites:
        found |= dict.fromkeys([*within(site.value, site.scope), *in_steps(site.flows, site.scope)])
    return [Site("a probe", scope, node) for scope, node in found]


def _only_rescales(node: Expression, reads: Reads) -> bool:
    if not isinstance(node, Apply):
        return False
    timed = [TIME in reads(part) for part in node.operands]
    return (
        timed == [True, False]
        if node.name == "/"
        else node.name in ("+", "-", "*", "neg") and sum(timed) == 1
    )
