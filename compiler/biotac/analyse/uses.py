"""The names that parts of a checked model depend on."""

from collections.abc import Iterable, Iterator, Mapping

from biotac.model.definition import Action, Definition, Derivative, Event, computed_leaves
from biotac.model.expressions import Change, Count, Expression, Named, ParameterValue, Variable, reached


def names_used(expressions: Iterable[Expression], definition: Definition) -> set[str]:
    """Species, lets and parameters, and in turn those that the lets and parameters are defined from."""
    nodes, found = list(reached(expressions, definition.lets)), set()
    for node in nodes:
        if isinstance(node, Count | Named | ParameterValue) and node.name not in found:
            found.add(node.name)
            if isinstance(node, ParameterValue):
                nodes += reached(computed_leaves(definition.parameters[node.name].value), definition.lets)
    return found


def expressions_of(owner: Event | Action | Derivative) -> Iterator[Expression]:
    if isinstance(owner, Derivative):
        yield owner.value
        return
    yield from (owner.when, *(statement.value for statement in owner.effect))
    if isinstance(owner, Event):
        yield from (owner.rate, *(owner.season or ()))
        if owner.later:
            yield from (owner.later.after, *(statement.value for statement in owner.later.effect))
    elif plan := owner.schedule:
        yield from filter(None, (*plan.at, *plan.yearly, plan.every, plan.first, plan.last))
    elif owner.trigger:
        yield owner.trigger


def species_changed(owner: Event | Action | Derivative) -> set[str]:
    if isinstance(owner, Derivative):
        targets = [owner.target]
    else:
        later = owner.later.effect if isinstance(owner, Event) and owner.later else ()
        targets = [s.target for s in (*owner.effect, *later) if hasattr(s, "target")]
    return {target.name for target in targets if isinstance(target, Count)}


def turns_interact(change: Change, value: Expression, lets: Mapping[str, Expression]) -> bool:
    """Whether, in one turn of a trailing `for`, `value` may read what an earlier turn changed."""
    target = change.target
    visits_each_once = all(Variable(loop.variable) in target.operands for loop in change.loops)
    own = (node for node in reached([value], lets) if isinstance(node, Count) and node.name == target.name)
    return bool(change.loops) and any(count != target or not visits_each_once for count in own)
