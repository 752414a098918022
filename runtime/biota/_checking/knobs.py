"""What exploring may change, each over a ladder of round values."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from biota._checking.ranges import counting_parameters, own_classes, round_values, shared_out
from biota._checking.trial import Setup, Trial
from biotac.check.cases import value_name

# A longer list is moved as one, with all its values alike.
MOST_ELEMENTS = 16


@dataclass(frozen=True, slots=True, eq=False)
class Knob:
    """A parameter, one value of a list, or a species' initial total. The rung `own` changes nothing."""

    label: str
    name: str
    element: int | None
    ladder: tuple[float, ...]
    own: int


# The rung of each knob that is changed.
Point: TypeAlias = Mapping[Knob, int]


def knobs(trial: Trial) -> Iterator[Knob]:
    """What the user gave a value for is held fixed."""
    model, binder = trial.model, trial.monitored.model.binder
    counting = counting_parameters(model)
    for name, parameter in model.parameters.items():
        if parameter.range is None or name in trial.setup.parameters:
            continue
        own = binder.parameter(trial.values, name)
        is_whole = name in counting and not (np.append(own, parameter.range) % 1).any()
        ladder = round_values(*parameter.range, is_whole)
        if own.size > MOST_ELEMENTS:
            yield _knob(f"every value of {name}", name, None, ladder, float(own.mean()))
            continue
        for element, offsets in enumerate(np.ndindex(own.shape)):
            yield _knob(
                value_name(name, offsets).replace("'", ""), name, element, ladder, float(own[offsets])
            )
    for name, species in model.species.items():
        if species.range is not None and name not in trial.setup.initial:
            total = float(own_classes(model, trial.values.initial, name).sum())
            if own_classes(model, trial.values.recipes, name).any():
                total = math.fsum(species.range) / 2 + 0.25  # drawn, so no value leaves it as it is
            yield _knob(
                f"initial.{name}", name, None, round_values(*species.range, not species.continuous), total
            )


def _knob(label: str, name: str, element: int | None, ladder: list[float], own: float) -> Knob:
    rungs = sorted({*ladder, own})
    return Knob(label, name, element, tuple(rungs), rungs.index(own))


def setup_at(trial: Trial, point: Point) -> Setup:
    model, binder = trial.model, trial.monitored.model.binder
    parameters, initial = dict(trial.setup.parameters), dict(trial.setup.initial)
    for knob, rung in point.items():
        name, value = knob.name, knob.ladder[rung]
        if name in model.species:
            initial[name] = shared_out(model, name, value, own_classes(model, trial.values.initial, name))
        elif knob.element is None:
            parameters[name] = value
        else:
            values = np.array(parameters.get(name, binder.parameter(trial.values, name)))
            values.flat[knob.element] = value
            parameters[name] = values.tolist()
    return Setup(trial.setup.scenario, parameters, initial)
