"""Properties become a larger model, whose hidden species and actions judge each run as it goes.

Each `Until` has a phase, which two scheduled gates move on, and a trigger that gives its verdict. Times and
thresholds are hidden parameters, and a property is switched on by its initial phases, so one kernel serves
several properties and any numbers in them. Hidden names hold a '#', which no name in a file can.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from enum import IntEnum
from functools import reduce

import numpy as np

from biotac.analyse.methods import kernel_method
from biotac.errors import Place
from biotac.model.definition import Action, Definition, Parameter, Schedule, Species
from biotac.model.evaluate import static_values
from biotac.model.expressions import (
    ONE,
    ZERO,
    Apply,
    Change,
    Count,
    Expression,
    InputValue,
    Lag,
    Named,
    Number,
    ParameterValue,
    Time,
    call,
    is_static,
    reached,
)
from biotac.model.functions import COMPARISONS
from biotac.model.properties import Property, Reading, RunFormula, Until, atoms, watched
from biotac.model.values import Values

# Every monitor in a kernel costs a little at each event, even while it is switched off.
MOST_SHARED_ATOMS = 8
NEVER = 1e300
# 1 once the property that is switched on is known to be true of the run, -1 once false.
OUTCOME = Count("#outcome")
# 1 from when one of the model's own actions is done until a round of the triggers has passed.
STIRRED = Count("#stirred")


class Phase(IntEnum):
    OFF = 0  # or decided
    EARLY = 1
    OPEN = 2
    CLOSING = 3


def sharing_kernels(definition: Definition, properties: Iterable[Property]) -> list[list[Property]]:
    """Groups of properties. One that reads the time or the past would slow the others, and is alone."""
    shared: list[list[Property]] = [[]]
    alone = []
    for claim in properties:
        slow = Lag if claim.kind == "mean" else Lag | Time | InputValue
        if any(isinstance(node, slow) for node in reached(watched(claim.subject), definition.lets)):
            alone.append([claim])
        elif sum(1 for member in (*shared[-1], claim) for _ in atoms(member.subject)) > MOST_SHARED_ATOMS:
            shared.append([claim])
        else:
            shared[-1].append(claim)
    return [group for group in shared if group] + alone


def margin(condition: Expression, lets: Mapping[str, Expression]) -> Expression:
    """How far a condition is from changing: above 0 only where it is true, below 0 only where false."""
    match condition:
        case Named(name):
            return margin(lets[name], lets)
        case Apply("and" | "or" as name, parts):
            return call("min" if name == "and" else "max", *(margin(part, lets) for part in parts))
        case Apply("not", (part,)):
            return call("neg", margin(part, lets))
        case Apply(">" | ">=", (larger, smaller)) | Apply("<" | "<=", (smaller, larger)):
            return call("-", larger, smaller)
        case Apply("==", parts):
            return call("neg", call("abs", call("-", *parts)))
        case Apply("!=", parts):
            return call("abs", call("-", *parts))
    return call("abs", condition)


class Monitors:
    """`definition` is the model with monitors for `properties`. What is hidden comes last in each section."""

    def __init__(self, model: Definition, properties: Sequence[Property]) -> None:
        self.model = model
        self._parameters: dict[str, Parameter] = {}
        self._species: dict[str, Species] = {}
        self._lets: dict[str, Expression] = {}
        self._gates: list[Action] = []
        self._judges: list[Action] = []
        self._owners: dict[str, str] = {}  # each judge's property
        self._numbers: list[float] = []  # the hidden parameters' values while no property is on
        self._switches: dict[str, list[tuple[Until, int, int]]] = {}  # where its first time and its phase lie
        # For each property, the hidden lets: a mean's value, or each atom's margins of goal and holding.
        self.readings: dict[str, list[str]] = {}
        self.verdicts: dict[str, list[str]] = {}  # for each property, each atom's hidden species
        self.scores: dict[str, str] = {}  # the hidden let of each property that has a score
        self._has_triggers = any(action.trigger for action in model.actions)
        place = properties[0].place
        self._hide(OUTCOME, place)
        for claim in properties:
            self._add(claim)
        self.definition = replace(
            model,
            actions=self._actions(place),
            parameters={**model.parameters, **self._parameters},
            species={**model.species, **self._species},
            lets={**model.lets, **self._lets},
        )

    def values(self, claim: Property, values: Values, value_of: Callable[[Expression], float]) -> Values:
        """The model's own values, followed by those that switch one property on."""
        numbers, initial = np.array(self._numbers), np.zeros(len(self._species))
        for atom, time, phase in self._switches[claim.name]:
            ends = value_of(atom.first), value_of(atom.last)
            numbers[time : time + 2] = np.maximum(ends, self.model.clock.start)
            initial[phase] = Phase.EARLY
        return Values(
            np.concatenate([values.parameters, numbers]),
            np.concatenate([values.initial, initial]),
            np.concatenate([values.recipes, np.zeros(len(initial), np.int32)]),
        )

    def check_method(self, method: str) -> None:
        """Refuses a method that cannot honour the model or a condition, and names the property."""
        actions = [replace(a, name=self._owners.get(a.name, a.name)) for a in self.definition.actions]
        kernel_method(replace(self.definition, actions=tuple(actions)), method)

    def _add(self, claim: Property) -> None:
        subject, place = claim.subject, claim.place
        self._switches[claim.name] = []
        if isinstance(subject, Reading):
            self.readings[claim.name] = [self._let(subject.value)]
            return
        self.readings[claim.name] = []
        found = list(atoms(subject))
        verdicts = [self._hide(Count(f"#verdict{len(self._species)}"), place) for _ in found]
        self.verdicts[claim.name] = [verdict.name for verdict in verdicts]
        if claim.score is not None:
            self.scores[claim.name] = self._let(claim.score)
        outcome = Change(OUTCOME, "=", _three_valued(subject, iter(verdicts)))
        for atom, verdict in zip(found, verdicts, strict=True):
            self._switches[claim.name].append((atom, len(self._numbers), len(self._species)))
            phase = self._hide(Count(f"#phase{len(self._species)}"), place)
            is_on = call(">", phase, Phase.OFF)
            for entered in (Phase.OPEN, Phase.CLOSING):
                gate = hidden_action(f"#gate{len(self._gates)}", None, place, _set(phase, entered))
                self._gates.append(
                    replace(gate, when=is_on, schedule=Schedule((self._number(NEVER, place),)))
                )
            goal, holding = self._lifted(atom.goal, place), self._lifted(atom.holding, place)
            self.readings[claim.name] += (self._let(margin(c, self.model.lets)) for c in (goal, holding))
            is_met = call("and", call(">=", phase, Phase.OPEN), goal)
            is_known = call("or", is_met, call(">=", phase, Phase.CLOSING))
            if holding != ONE:
                is_known = call("or", is_known, call("and", is_on, call("not", holding)))
            if self._has_triggers:
                is_known = call("and", call("not", STIRRED), is_known)
            effect = Change(verdict, "=", call("if", is_met, 1, -1)), _set(phase, Phase.OFF), outcome
            self._judges.append(hidden_action(f"#judge{len(self._judges)}", is_known, place, *effect))
            self._owners[self._judges[-1].name] = claim.name

    def _actions(self, place: Place) -> tuple[Action, ...]:
        """The judges wait for a round of the triggers in which none of the model's own actions is done."""
        own, calming = self.model.actions, []
        if self._has_triggers:
            self._hide(STIRRED, place)
            own = tuple(replace(action, effect=(*action.effect, _set(STIRRED, 1))) for action in own)
            calming.append(hidden_action("#calm", call(">", STIRRED, 0), place, _set(STIRRED, 0)))
        halt = replace(hidden_action("#halt", call("!=", OUTCOME, 0), place), halts=True)
        return (*own, *self._gates, *self._judges, *calming, halt)

    def _lifted(self, condition: Expression, place: Place) -> Expression:
        """The condition with each number that the state is compared with made a parameter."""
        if not isinstance(condition, Apply) or is_static(condition):
            return condition
        if condition.name in ("and", "or", "not"):
            return condition.map_children(lambda part: self._lifted(part, place))

        def lift(side: Expression) -> Expression:
            if not is_static(side) or not np.isfinite(value := float(static_values(side))):
                return side
            # Of all values that flow, only 0 can be met exactly, and the methods look for it.
            return ZERO if value == 0 and condition.name in ("==", "!=") else self._number(value, place)

        return condition.map_children(lift) if condition.name in COMPARISONS else condition

    def _number(self, value: float, place: Place) -> ParameterValue:
        name = f"#number{len(self._numbers)}"
        self._parameters[name] = Parameter(name, (), Number(value), None, "", place)
        self._numbers.append(value)
        return ParameterValue(name)

    def _hide(self, count: Count, place: Place) -> Count:
        self._species[count.name] = Species(count.name, (), ZERO, None, True, True, "", place)
        return count

    def _let(self, value: Expression) -> str:
        name = f"#reading{len(self._lets)}"
        self._lets[name] = value
        return name


def _three_valued(formula: RunFormula, verdicts: Iterator[Count]) -> Expression:
    """With -1 for false, 0 for unknown and 1 for true, `and` is the least and `or` the greatest."""
    if isinstance(formula, Until):
        return next(verdicts)
    parts = [_three_valued(part, verdicts) for part in formula.parts]
    if formula.name == "not":
        return call("-", 0, parts[0])
    return reduce(lambda a, b: call("min" if formula.name == "and" else "max", a, b), parts)


def _set(target: Count, value: float) -> Change:
    return Change(target, "=", Number(float(value)))


def hidden_action(name: str, trigger: Expression | None, place: Place, *effect: Change) -> Action:
    return Action(name, (), ONE, ONE, None, trigger, effect, "", place)
