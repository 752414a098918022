"""From Biota's checked model to a `Network`. It covers what the workloads use, and refuses the rest."""

from collections import Counter, defaultdict
from itertools import pairwise, product

import numpy as np
from network import Network, Rate, Reaction, Segment

import biota
from biotac.model import expressions as tree
from biotac.model.definition import Event
from biotac.model.evaluate import Evaluator, Variables, spans
from biotac.model.functions import FUNCTIONS


def flatten(model: biota.Model, until: float) -> Network:
    return _Flattener(model).network(until)


class _Flattener:
    def __init__(self, model: biota.Model) -> None:
        self.model, self.binder = model._definition, model._simulator.binder
        self.values = self.binder.defaults
        self.evaluator = Evaluator(self.model, self.values)
        self.spans = spans({name: species.shape for name, species in self.model.species.items()})
        self.totals: dict[tuple[int, ...], str] = {}

    def network(self, until: float) -> Network:
        model, initial = self.model, self.values.initial
        if model.actions or model.derivatives or self.values.recipes.any() or model.clock.start:
            raise ValueError("peers cannot be given actions, derivatives, random starts or a start time")
        instances = [(event, turn) for event in model.events for turn in self.evaluator.instances(event)]
        rates = [self.rate(event.rate, turn) for event, turn in instances]
        totals_of = defaultdict(list)
        for members, name in self.totals.items():
            for member in members:
                totals_of[member].append(name)
        reactions = [
            Reaction(rate, self.changes(event, turn, totals_of), _season(event))
            for rate, (event, turn) in zip(rates, instances, strict=True)
            if rate != 0
        ]
        totals = [list(members) for members in self.totals]
        return Network(
            [*(f"x{position}" for position in range(len(initial))), *self.totals.values()],
            np.array([*initial, *(initial[members].sum() for members in totals)]),
            list(self.spans.values()),
            totals,
            reactions,
            self.segments(until),
        )

    def rate(self, node: tree.Expression, turn: Variables) -> Rate:
        match node:
            case tree.Count():
                return f"x{self.position(node, turn)}"
            case tree.Named(name):
                return self.rate(self.model.lets[name], {})
            case tree.Sum(loops, tree.Count() as term):
                names = [loop.variable for loop in loops]
                inner = product(*(range(loop.first, loop.last + 1) for loop in loops))
                turns = ({**turn, **dict(zip(names, numbers, strict=True))} for numbers in inner)
                members = tuple(self.position(term, each) for each in turns)
                return self.totals.setdefault(members, f"total{len(self.totals)}")
            case tree.Number() | tree.Variable() | tree.ParameterValue():
                return self.number(node, turn)
            case tree.Apply("+" | "-" | "*" | "/" | "^" | "min" | "max" as operator, operands):
                left, right = (self.rate(operand, turn) for operand in operands)
                if isinstance(left, float) and isinstance(right, float):
                    return float(FUNCTIONS[operator].value(left, right))
                return _combined(operator, left, right)
        raise ValueError(f"peers cannot be given {node}")

    def changes(self, event: Event, turn: Variables, totals_of: dict[int, list[str]]) -> dict[str, int]:
        if event.later or event.when != tree.ONE:
            raise ValueError(f"peers cannot be given the `later` or `when` of {event.name}")
        changes: Counter[str] = Counter()
        for statement in event.effect:
            match statement:
                case tree.Change(target, "+=" | "-=" as operator, tree.Number(step), (), tree.ONE):
                    position = self.position(target, turn)
                    for name in (f"x{position}", *totals_of[position]):
                        changes[name] += int(step if operator == "+=" else -step)
                case _:
                    raise ValueError(f"peers cannot be given the effect of {event.name}")
        return {name: step for name, step in changes.items() if step}

    def segments(self, until: float) -> list[Segment]:
        seasons = {_season(e): [*map(self.number, e.season)] for e in self.model.events if e.season}
        birthdays = defaultdict(list)
        for species in self.model.species.values():
            if species.ageing:
                if species.ageing.oldest != "die" or len(species.axes) > 1:
                    raise ValueError(f"peers cannot be given the ageing of {species.name}")
                birthdays[self.number(species.ageing.at)].append(self.spans[species.name])
        year = self.model.clock.year or until
        days = {*birthdays, *(day for ends in seasons.values() for day in ends)}
        dates = {n * year + day: day for n in range(int(until / year) + 1) for day in days}
        segments = []
        for start, end in pairwise(sorted({0, until, *(date for date in dates if date < until)})):
            now = (start + end) / 2 % year
            live = frozenset(name for name, (a, b) in seasons.items() if (now - a) % year < (b - a) % year)
            segments.append(Segment(float(end - start), live, tuple(birthdays.get(dates.get(end), ()))))
        return segments

    def position(self, count: tree.Count, turn: Variables) -> int:
        offset = 0
        for index, axis in zip(count.operands, self.model.species[count.name].axes, strict=True):
            offset = offset * axis.size + int(self.number(index, turn)) - axis.first
        return self.spans[count.name].start + offset

    def number(self, node: tree.Expression, turn: Variables | None = None) -> float:
        return float(self.evaluator.value(node, self.values.initial, 0.0, turn or {}))


def _combined(operator: str, left: Rate, right: Rate) -> Rate:
    """Two of the peers have no min or max, and COPASI's faster method refuses a rate with a branch."""
    if operator == "*" and 0 in (left, right):
        return 0.0
    if operator == "^":
        if right != 2:
            raise ValueError("peers cannot be given a power other than a square")
        return "*", left, left
    if operator in ("min", "max"):
        both, gap = (right, right) if left == 0 else (("+", left, right), ("-", left, right))
        return "*", 0.5, ("+" if operator == "max" else "-", both, ("abs", gap))
    return operator, left, right


def _season(event: Event) -> str | None:
    return f"season_{event.name}" if event.season else None
