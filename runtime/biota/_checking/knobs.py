"""What exploring may change, each over a ladder of round values."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from biota._checking.trial import Setup
from biota._simulation.simulator import Simulator
from biota._varying.counts import counting_parameters, own_classes, shared_out
from biotac.check.cases import value_name
from biotac.check.wording import number

MOST_KNOBS = 200
# A longer list is moved as one, with all its values alike.
MOST_ELEMENTS = 16
# A range whose ends differ by this factor is stepped through by ratios.
WIDE = 20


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


class Knobs:
    """Those of a model, around the values of `setup`. What that gives a value for is held fixed."""

    def __init__(self, simulator: Simulator, setup: Setup) -> None:
        self.simulator, self._setup = simulator, setup
        self._values = simulator.binder.bind(setup.parameters, setup.initial, setup.scenario)
        every = [knob for knob in (*self._of_parameters(), *self._of_species()) if len(knob.ladder) > 1]
        self.chosen, self.left_out = every[:MOST_KNOBS], len(every[MOST_KNOBS:])

    def ends(self) -> list[Point]:
        """Each knob alone, at each end of its range."""
        return [{k: end} for k in self.chosen for end in (0, len(k.ladder) - 1) if end != k.own]

    def setup_at(self, point: Point) -> Setup:
        model, binder = self.simulator.definition, self.simulator.binder
        parameters, initial = dict(self._setup.parameters), dict(self._setup.initial)
        for knob, rung in point.items():
            name, value = knob.name, knob.ladder[rung]
            if name in model.species:
                initial[name] = shared_out(model, name, value, own_classes(model, self._values.initial, name))
            elif knob.element is None:
                parameters[name] = value
            else:
                values = np.array(parameters.get(name, binder.parameter(self._values, name)))
                values.flat[knob.element] = value
                parameters[name] = values.tolist()
        return Setup(self._setup.scenario, parameters, initial)

    def _of_parameters(self) -> Iterator[Knob]:
        counting = counting_parameters(self.simulator.definition)
        for name, parameter in self.simulator.definition.parameters.items():
            if parameter.range is None or name in self._setup.parameters:
                continue
            own = self.simulator.binder.parameter(self._values, name)
            is_whole = name in counting and not (np.append(own, parameter.range) % 1).any()
            ladder = round_values(*parameter.range, is_whole)
            if own.size > MOST_ELEMENTS:
                yield _knob(f"every value of {name}", name, None, ladder, float(own.mean()))
                continue
            for element, offsets in enumerate(np.ndindex(own.shape)):
                label = value_name(name, offsets).replace("'", "")
                yield _knob(label, name, element, ladder, float(own[offsets]))

    def _of_species(self) -> Iterator[Knob]:
        model = self.simulator.definition
        for name, species in model.species.items():
            if species.range is None or name in self._setup.initial:
                continue
            total = float(own_classes(model, self._values.initial, name).sum())
            if own_classes(model, self._values.recipes, name).any():
                total = math.fsum(species.range) / 2  # it is drawn, and the middle stands for that
            ladder = round_values(*species.range, not species.continuous)
            yield _knob(f"initial.{name}", name, None, ladder, total)


def round_values(low: float, high: float, is_whole: bool) -> list[float]:
    """The ends, and between them some dozens or hundreds of numbers with few digits."""
    if low == high:
        return [low]
    if low > 0 and high / low >= WIDE:
        powers = range(math.floor(math.log10(low)) - 1, math.ceil(math.log10(high)))
        spelt = [f"{digits}e{power}" for power in powers for digits in (*range(10, 50), *range(50, 100, 5))]
    else:
        power = math.floor(math.log10(high / 30 - low / 30))
        power = max(power, 0 if is_whole else -300)
        first, last = math.floor(low / 10.0**power), math.ceil(high / 10.0**power)
        spelt = [f"{digits}e{power}" for digits in range(first, last + 1)]
    inner = (value for value in map(float, spelt) if low < value < high)
    return sorted({low, high, *(value for value in inner if value.is_integer() or not is_whole)})


def _knob(label: str, name: str, element: int | None, ladder: list[float], own: float) -> Knob:
    rungs = sorted({*ladder, own})
    return Knob(label, name, element, tuple(rungs), rungs.index(own))


def nearest_failing(point: Point, fails: Callable[[Point], bool]) -> None:
    """Moves each knob of a failing point toward its own rung, by halves. The last to fail is the nearest."""
    for knob, failing in list(point.items()):
        passing = knob.own
        while abs(failing - passing) > 1:
            middle = (failing + passing) // 2
            failing, passing = (middle, passing) if fails({**point, knob: middle}) else (failing, middle)
        point = {**point, knob: failing}


def described(changed: Mapping[str, float]) -> str:
    changes = " and ".join(f"{label} is {number(value)}" for label, value in changed.items())
    return f"{changes}, all else as written"
