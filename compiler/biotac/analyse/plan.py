"""Choosing how to simulate a model, from its structure alone."""

from dataclasses import dataclass

from biotac.analyse.groups import Group, as_group
from biotac.analyse.layout import Layout
from biotac.analyse.lower_expressions import ExpressionLowering, Scope
from biotac.analyse.lowered import Slot
from biotac.analyse.probes import probes
from biotac.analyse.reads import SOURCES, STATE, Reads
from biotac.analyse.sites import Site, SiteLowering, gated
from biotac.model.definition import Definition
from biotac.model.expressions import Count, Expression, Named, Sum, count_turns, reached, walk

# Where the plans "lanes" and "brackets" cost the same; see docs/performance.md. A rate that reads what others
# read too moves that point, up to a limit: with small counts, its bounds are renewed at almost every event.
WORK_AT_CROSSOVER = 85
MOST_WORK_FOR_LANES = 600
# A total of more classes than this is taken to be large, and so to stay in its bracket.
MOST_COUPLED_TURNS = 64
# A dependency graph takes 8 bytes for each link.
MOST_LINKS = 50_000_000


@dataclass(frozen=True, slots=True)
class Plan:
    """`solver` names the header that runs it. With `by_channel`, the direct method's step is written out."""

    name: str
    reason: str
    solver: str
    by_channel: bool
    definition: Definition
    layout: Layout
    reads: Reads
    expressions: ExpressionLowering
    sites: tuple[Site, ...]
    probes: int  # the last of the sites
    groups: dict[int, Group]
    total_slots: int
    rate_species: frozenset[str]
    work: int


def make_plan(definition: Definition, method: str, force: str | None = None) -> Plan:
    """`force` names one of the exact plans, for tests and benchmarks that compare them."""
    reads = Reads(definition.lets)
    layout = Layout(definition, reads)
    rates = [part for event in definition.events for part in (event.rate, event.when)]
    watched = [*rates, *(a.trigger for a in definition.actions if a.trigger)]
    busy = [*watched, *(d.value for d in definition.derivatives)]
    busy += (statement.value for event in definition.events for statement in event.effect)
    groups = {n: g for n, event in enumerate(definition.events) if (g := as_group(event, layout, reads))}
    work = _step_work(definition, groups, layout)
    affordable = min(WORK_AT_CROSSOVER + 2 * _coupled_instances(definition, reads), MOST_WORK_FOR_LANES)
    is_small = force == "lanes" if force else work <= affordable
    by_channel = is_small and method in ("exact", "tau")
    groups = groups if by_channel else {}
    for node in reached([*busy, *(group.total for group in groups.values())], definition.lets):
        if isinstance(node, Sum) and (total := layout.as_total(node)):
            layout.keep(total)
    total_slots = layout.slots - layout.classes

    lowering = SiteLowering(definition, layout, reads, method)
    for number, group in groups.items():
        event, expressions = definition.events[number], lowering.expressions
        factor = gated(event, number, expressions.gather_constants(group.factor))
        groups[number] = Group(
            *(expressions.lower(part, Scope(event.loops)) for part in (factor, group.member, group.total))
        )
    sites = tuple(lowering.sites())
    first_derivative = len(definition.events) + len(definition.actions)
    end_of_lags = first_derivative + len(definition.derivatives) + len(lowering.expressions.lags)
    flowing = sites[: len(definition.events)] + sites[first_derivative:end_of_lags]
    found = tuple(probes(flowing, reads)) if method in ("ode", "hybrid") else ()
    name, solver, reason = _choose(
        method, by_channel, force, sites[: len(definition.events)], len(groups), work
    )
    rate_species = frozenset(
        node.name for node in reached(watched, definition.lets) if isinstance(node, Count)
    )
    return Plan(
        name, reason, solver, by_channel, definition, layout, reads, lowering.expressions, sites + found,
        len(found), groups, total_slots, rate_species, work,
    )  # fmt: skip


def _choose(
    method: str, by_channel: bool, force: str | None, events: tuple[Site, ...], groups: int, work: int
) -> tuple[str, str, str]:
    instances = sum(site.instances for site in events)
    if method == "ode":
        return "ode", "equations", "one lane, as every run of the mean field is the same"
    if method == "hybrid":
        return "hybrid", "equations", "one lane, as each run's derivatives need steps of their own"
    if method == "tau":
        return "tau", "leaping", "one lane, as each run chooses its own leaps"
    if by_channel:
        grouped = f", {groups} of the events with their classes as one group" if groups else ""
        return (
            "lanes",
            "direct",
            f"one run to a vector lane: all {instances} rates are cheap to update{grouped}",
        )
    links = sum(site.instances * _slots_read(site.value) for site in events)
    if force == "plain" or links > MOST_LINKS:
        return (
            "plain",
            "direct",
            f"one lane, updating every rate: {links:,} dependencies are too many to track",
        )
    return (
        "brackets",
        "brackets",
        f"one lane, as updating all {instances:,} rates would take {work:,} operations for each event: "
        "rates are bounded, and a bound is renewed only when a count that it reads leaves its bracket",
    )


def _step_work(definition: Definition, groups: dict[int, Group], layout: Layout) -> int:
    """About what one step of the direct method costs, in simple rates."""

    def summing(node: Expression) -> int:
        if isinstance(node, Sum):
            return 0 if layout.as_total(node) else count_turns(node.loops) * (1 + summing(node.term))
        return sum(map(summing, node.children()))

    work = 0
    for number, event in enumerate(definition.events):
        instances, sums = count_turns(event.loops), summing(event.rate) // 4
        work += 1 + sums + 2 * instances // 3 if number in groups else instances * (1 + sums)
    watchers = [action for action in definition.actions if action.trigger]
    used = reached([event.rate for event in definition.events], definition.lets)
    lets = {node.name for node in used if isinstance(node, Named)}
    return (
        work
        + sum(count_turns(a.loops) for a in watchers)
        + sum(summing(definition.lets[n]) for n in lets) // 4
    )


def _coupled_instances(definition: Definition, reads: Reads) -> int:
    """How many rates read a part of the state that is the same for every turn of their event's loops."""

    def is_common(node: Expression) -> bool:
        return isinstance(node, Sum | Named | Count) and STATE in reads(node) and reads(node) <= SOURCES

    return sum(
        count_turns(e.loops)
        for e in definition.events
        if 1 < count_turns(e.loops) <= MOST_COUPLED_TURNS and any(map(is_common, walk(e.rate)))
    )


def _slots_read(node: Expression) -> int:
    if isinstance(node, Slot):
        return 1
    repeats = count_turns(node.loops) if isinstance(node, Sum) else 1
    return repeats * sum(map(_slots_read, node.children()))
