"""The names that parts of a checked model depend on."""

from collections.abc import Iterable, Iterator

from biotac.model.definition import Action, Definition, Derivative, Event, computed_leaves
from biotac.model.expressions import Count, Expression, Named, ParameterValue, walk


def names_used(expressions: Iterable[Expression], definition: Definition) -> set[str]:
    """Species, lets and parameters, and in turn those that the lets and parameters are defined from."""
    pending, found = list(expressions), set()
    for expression in pending:
        for node in walk(expression):
            if isinstance(node, Count | Named | ParameterValue) and node.name not in found:
                found.add(node.name)
                if isinstance(node, Named):
                    pending.append(definition.lets[node.name])
                elif isinstance(node, ParameterValue):
                    pending += computed_leaves(definition.parameters[node.name].value)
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
