"""The values that a sweep varies, and the job's values at one of its points."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias, TypeVar

import numpy as np

from biota._results.names import UnknownNameError
from biota._results.tally import Reals
from biota._simulation.simulator import Simulator
from biota._varying.counts import counting_parameters, own_classes, shared_out
from biota._varying.names import name_of, parse_name
from biota._varying.ranges import checked_range
from biotac.check.cases import Section
from biotac.check.wording import one_of
from biotac.errors import BiotaError
from biotac.model.values import Values

MOST_FACTORS = 100

Numbers: TypeAlias = Mapping[str, Sequence[float] | Reals]  # by name
_Target: TypeAlias = tuple[Section, str, tuple[int, ...] | None]
_Value = TypeVar("_Value")


class ByFactor(dict[str, _Value]):
    """A species is varied as `moose` or `initial.moose`, so either name finds its entry."""

    def __missing__(self, name: str) -> _Value:
        if f"initial.{name}" in self:
            return self[f"initial.{name}"]
        raise UnknownNameError(f"the sweep does not vary {name!r}; {one_of(str(name), self, 'names')}")


@dataclass(frozen=True, slots=True)
class Factor:
    """A number, an element of a list, a class of a species, or a total whose classes keep their shares."""

    name: str  # as in results: birth, risk[2], initial.moose, initial.moose[calf]
    section: Section
    owner: str
    offsets: tuple[int, ...] | None
    low: float
    high: float
    is_whole: bool
    listed: tuple[float, ...]  # the values, if they were given one by one


class Space:
    """The factors, around a scenario and the values that the caller holds fixed."""

    def __init__(
        self,
        model: Simulator,
        fixed: Mapping[str, Any],
        vary: Iterable[str] | None,
        ranges: Numbers | None,
        values: Numbers | None,
    ) -> None:
        self._model, self._binder, self._scenario = model.definition, model.binder, fixed.get("scenario")
        self._own = model.binder.bind(fixed.get("parameters"), fixed.get("initial"), self._scenario)
        self._fixed = {section: dict(fixed.get(section) or {}) for section in ("parameters", "initial")}
        self._counting = counting_parameters(self._model)
        self._ranges, self._lists = self._by_target("ranges", ranges), self._by_target("values", values)
        if both := [target for target in self._lists if target in self._ranges]:
            raise BiotaError(f"{self._name(both[0])!r} is given both a range and values")
        named = self._named(vary)
        if unused := [
            t for t in (*self._ranges, *self._lists) if t not in named and (*t[:2], None) not in named
        ]:
            raise BiotaError(f"{self._name(unused[0])!r} is given a range or values, but is not in vary")
        targets = [element for target in named for element in self._elements(target)]
        if len(targets) > MOST_FACTORS:
            raise BiotaError(f"{len(targets):,} values are varied, and a sweep takes {MOST_FACTORS} at most")
        for target in targets:
            if targets.count(target) > 1 or (target[2] and (*target[:2], None) in targets):
                raise BiotaError(f"{self._name(target)!r} is varied twice")
        self.factors = [self._factor(target) for target in targets]
        # What a list or a species keeps of its own may be defined from what comes before it here.
        self._order = sorted(
            enumerate(self.factors), key=lambda item: (item[1].section == "initial", bool(item[1].offsets))
        )

    def values_at(self, point: Sequence[float]) -> Values:
        given, done = {section: dict(values) for section, values in self._fixed.items()}, set()
        for column, factor in self._order:
            owner, section, shape = factor.owner, given[factor.section], self._shape(factor.owner)
            if not shape:
                section[owner] = point[column]
                continue
            if owner not in done:
                done.add(owner)
                section[owner] = self._array(
                    self._binder.bind(**given, scenario=self._scenario), owner
                ).copy()
            if factor.offsets:
                section[owner][factor.offsets] = point[column]
            else:
                section[owner] = shared_out(self._model, owner, point[column], section[owner].ravel())
        return self._binder.bind(**given, scenario=self._scenario)

    def described(self, point: Sequence[float]) -> str:
        pairs = zip(self.factors, point, strict=True)
        return ", ".join(f"{factor.name} = {repr(value).removesuffix('.0')}" for factor, value in pairs)

    def _name(self, target: _Target) -> str:
        return name_of(self._model, *target[1:])

    def _shape(self, owner: str) -> tuple[int, ...]:
        return (self._model.species.get(owner) or self._model.parameters[owner]).shape

    def _array(self, values: Values, owner: str) -> Reals:
        if owner in self._model.parameters:
            return self._binder.parameter(values, owner)
        return own_classes(self._model, values.initial, owner).reshape(self._shape(owner))

    def _by_target(self, option: str, given: Numbers | None) -> dict[_Target, tuple[float, ...]]:
        if given is not None and not isinstance(given, Mapping):
            raise BiotaError(f"{option} must be a mapping such as {{'birth': (1, 2)}}, not {given!r}")
        found: dict[_Target, tuple[float, ...]] = {}
        for name, numbers in (given or {}).items():
            is_list = isinstance(numbers, list | tuple | range) or np.ndim(numbers) == 1
            if not (
                is_list and len(numbers) and all(isinstance(n, Real) and math.isfinite(n) for n in numbers)
            ):
                raise BiotaError(f"in {option}, {name!r} must have a list of finite numbers, not {numbers!r}")
            target, ends = parse_name(self._model, name), tuple(map(float, numbers))
            if option == "ranges":
                checked_range(name, ends)
            if len(set(ends)) < len(ends):
                raise BiotaError(f"the values of {name!r} hold a number twice")
            if target in found:
                raise BiotaError(f"{name!r} is in {option} twice")
            found[target] = ends
        return found

    def _named(self, vary: Iterable[str] | None) -> list[_Target]:
        if vary is not None:
            names = list(vary) if isinstance(vary, Iterable) and not isinstance(vary, str) else [vary]
            named = [parse_name(self._model, name) for name in names]
        else:
            declared = {name: p.range for name, p in self._model.parameters.items()}
            declared |= {name: species.range for name, species in self._model.species.items()}
            ranged = [
                parse_name(self._model, name) for name, ends in declared.items() if ends and ends[0] < ends[1]
            ]
            named = [*self._ranges, *self._lists] or [t for t in ranged if t[1] not in self._fixed[t[0]]]
        if not named:
            raise BiotaError(
                "nothing is varied: name values and their ranges, or give a `range` in the model"
            )
        return named

    def _elements(self, target: _Target) -> Iterator[_Target]:
        """A list's bare name stands for each of its elements."""
        section, owner, offsets = target
        if section == "parameters" and offsets is None and self._shape(owner):
            yield from ((section, owner, element) for element in np.ndindex(self._shape(owner)))
        else:
            yield target

    def _factor(self, target: _Target) -> Factor:
        (section, owner, offsets), name = target, self._name(target)
        species = self._model.species.get(owner)
        if owner in self._fixed[section] and not self._shape(owner):
            raise BiotaError(f"{name!r} is both varied and set to one value")
        if species and species.axes and own_classes(self._model, self._own.recipes, owner).any():
            raise BiotaError(
                f"{name!r} cannot be varied, as its classes are drawn: vary a parameter of the draw"
            )
        source = target if target in self._ranges or target in self._lists else (section, owner, None)
        source = target if species else source  # a species' range is of its total
        declared = (None if offsets else species.range) if species else self._model.parameters[owner].range
        listed = tuple(sorted(self._lists.get(source, ())))
        ends = listed or self._ranges.get(source) or declared
        if ends is None:
            raise BiotaError(f"{name!r} has no range in the model: give it one, or its values")
        fractions = [number for number in ends if number % 1]
        if species and not species.continuous and fractions:
            raise BiotaError(f"{name!r} is a count, so it cannot be {fractions[0]!r}")
        if species and not species.signed and ends[0] < 0:
            raise BiotaError(f"{name!r} cannot be negative, as {ends[0]:g} is")
        is_counted = owner in self._counting and not (self._array(self._own, owner) % 1).any()
        is_whole = not species.continuous if species else is_counted and not fractions
        return Factor(name, section, owner, offsets, ends[0], ends[-1], is_whole, listed)
