"""The direct method's step, written out for a small model. See channels.h."""

from dataclasses import dataclass, field

from biotac.analyse.algebra import fold, only_if
from biotac.analyse.groups import Group
from biotac.analyse.layout import instance_number
from biotac.analyse.lower_effects import is_simple
from biotac.analyse.lowered import Constant
from biotac.analyse.plan import Plan
from biotac.analyse.proofs import never_negative
from biotac.analyse.reads import TIME
from biotac.analyse.sites import Site
from biotac.emit.fragments import comment, indent
from biotac.emit.printer import Printer
from biotac.emit.steps import print_steps, repeated
from biotac.model.expressions import ONE, Expression

# Up to this many instances, a loop is unrolled and its effects are done under masks, with no branch.
MOST_UNROLLED = 12


@dataclass
class Channels:
    """The bodies of `model_rates`, `model_fire` and `model_bound`."""

    rates: list[str] = field(default_factory=list)
    fire: list[str] = field(default_factory=list)
    bound: list[str] = field(default_factory=list)
    events: list[int] = field(default_factory=list)  # for each channel
    assumed: set[Constant] = field(default_factory=set)  # to be at least 0


def print_channels(plan: Plan, drivers: dict[Expression, int], is_timed: bool) -> Channels:
    channels = Channels()
    rates, bounds = Printer(plan.reads), Printer(plan.reads, [TIME], drivers)
    for event, site in enumerate(plan.sites[: len(plan.definition.events)]):
        first, group = len(channels.events), plan.groups.get(event)
        channels.events += [event] * (1 if group else site.instances)
        assumed: set[Constant] = set()
        is_proved = never_negative(group.factor if group else site.value, assumed)
        channels.assumed |= assumed if is_proved else set()
        title = comment(site.title)
        if group:
            channels.rates += [title, *_group_rate(rates, group, first, is_proved)]
            channels.fire += [title, *_fire_group(Printer(plan.reads), site, group, event, first)]
        else:
            channels.rates += [title, *_rates(rates, site, first, is_proved)]
            channels.fire += [title, *_fire(Printer(plan.reads), site, event, first)]
        if is_timed:
            channels.bound += [title, *_bound(bounds, site, group)]
    channels.rates = rates.after_lets(*channels.rates)
    channels.bound = bounds.after_lets(*channels.bound)
    return channels


def _unrolled(site: Site, lines: list[str]) -> list[str]:
    return ["UNROLL " + lines[0], *lines[1:]] if 1 < site.instances <= MOST_UNROLLED else lines


def _rates(printer: Printer, site: Site, first: int, is_proved: bool) -> list[str]:
    def body() -> list[str]:
        channel = printer.index(fold("+", instance_number(site.scope.loops), first))
        rate = printer.real(only_if(site.scope.guard, site.value))
        return [f"{'set_rate' if is_proved else 'set_unproved_rate'}(rates, {channel}, {rate});"]

    return _unrolled(site, repeated(printer, site.scope.loops, ONE, body))


def _group_rate(printer: Printer, group: Group, channel: int, is_proved: bool) -> list[str]:
    rate = f"rates->factor[{channel}] * {printer.real(group.total)}"
    return [
        f"rates->factor[{channel}] = {printer.real(group.factor)};",
        f"{'set_rate' if is_proved else 'set_unproved_rate'}(rates, {channel}, {rate});",
    ]


def _bound(printer: Printer, site: Site, group: Group | None) -> list[str]:
    if group:
        return [f"add_bound(&total, lowest, {printer.range(fold('*', group.factor, group.total))});"]
    scope = site.scope
    return repeated(
        printer,
        scope.loops,
        scope.guard,
        lambda: [f"add_bound(&total, lowest, {printer.range(site.value)});"],
    )


def _effect(printer: Printer, site: Site, event: int) -> list[str]:
    culprit = f"{event}, {printer.index(instance_number(site.scope.loops))}"
    if is_simple(site.effect):
        return print_steps(printer, site.effect, culprit)
    return [f"if (any(m)) carry_out(w, m, {culprit});"]


def _fire(printer: Printer, site: Site, event: int, first: int) -> list[str]:
    def body() -> list[str]:
        edge = printer.index(fold("+", instance_number(site.scope.loops), first + 1))
        return [f"m = claim(&waiting, pick, rates->edge[{edge}]);", *_effect(printer, site, event)]

    lines = _unrolled(site, repeated(printer, site.scope.loops, site.scope.guard, body))
    if site.instances <= MOST_UNROLLED:
        return lines
    return [
        f"if (any(waiting & real_less(pick, rates->edge[{first + site.instances}]))) {{",
        *indent(lines),
        "}",
    ]


def _fire_group(printer: Printer, site: Site, group: Group, event: int, channel: int) -> list[str]:
    """The last member's edge is worked out just as the channel's was, so one member is always claimed."""

    def body() -> list[str]:
        return [
            f"passed += {printer.real(group.member)};",
            f"m = claim(&waiting, pick, rates->edge[{channel}] + rates->factor[{channel}] * passed);",
            *_effect(printer, site, event),
        ]

    return [
        f"if (any(waiting & real_less(pick, rates->edge[{channel + 1}]))) {{",
        *indent(["real passed = splat(0);", *repeated(printer, site.scope.loops, ONE, body)]),
        "}",
    ]
