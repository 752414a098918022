"""Which of a model's values a fit may change, and within what ranges."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from biota._varying.names import name_of, parse_name
from biota._varying.ranges import Ranges, checked_range
from biotac.analyse.expectation import Expectation
from biotac.check.binder import Binder
from biotac.check.cases import Section
from biotac.errors import BiotaError
from biotac.model.definition import Definition, Nested
from biotac.model.evaluate import Array, spans
from biotac.read.report import quote

MOST_FREE_VALUES = 100

Overrides = dict[str, float | Array]


@dataclass(frozen=True, slots=True, eq=False)
class FreeValue:
    """A number, an element of a list, a class of a species, or a total whose classes keep their shares."""

    name: str  # as in results: a1, risk[2], initial.moose, initial.moose[calf]
    section: Section
    owner: str  # the parameter or the species
    shares: Array  # in the owner's shape: what each element gets of the value
    rest: Array  # in the owner's shape: the model's own values, and 0 where `shares` or another fills them
    start: float  # the model's own value, which may lie outside the range
    low: float
    high: float
    has_range: bool


def with_real_starts(definition: Definition) -> Definition:
    """The model as its mean field sees it: a start may be fractional, and a drawn one is its mean."""

    def mean(nested: Nested) -> Nested:
        return tuple(map(mean, nested)) if isinstance(nested, tuple) else Expectation().value(nested)

    species = {n: replace(s, continuous=True, initial=mean(s.initial)) for n, s in definition.species.items()}
    return replace(definition, species=species, scenarios={})


def choose_free(
    definition: Definition, names: Iterable[str] | None, ranges: Ranges | None
) -> list[FreeValue]:
    """By default, all that has a range, in the model or in `ranges`. The latter overrules."""
    limits = _checked_ranges(definition, ranges)
    if names is None:
        names = _ranged(definition, limits)
    elif isinstance(names, str) or not isinstance(names, Iterable):
        raise BiotaError(f"free must be a list of names, such as ['a1', 'initial.moose'], not {names!r}")
    own = _own_values(definition)
    chosen = [value for name in names for value in _resolved(definition, own, name, limits)]
    if not chosen:
        raise BiotaError("nothing is free: name the values to fit, or give them a `range` in the model")
    if len(chosen) > MOST_FREE_VALUES:
        raise BiotaError(f"{len(chosen):,} values are free, and a fit takes {MOST_FREE_VALUES} at most")
    used = {value.name for value in chosen} | {value.name.partition("[")[0] for value in chosen}
    if unused := [name for name in limits if name not in used]:
        raise BiotaError(f"{quote(unused[0])} is given a range, but is not free")
    return [_beside(value, chosen) for value in chosen]


def overrides(free: Sequence[FreeValue], point: Iterable[float]) -> tuple[Overrides, Overrides]:
    """The `parameters` and the `initial` that put these numbers in place. Counts are not rounded."""
    given: dict[Section, Overrides] = {"parameters": {}, "initial": {}}
    for value, number in zip(free, point, strict=True):
        values = given[value.section]
        if value.shares.ndim:
            values[value.owner] = values.get(value.owner, value.rest) + number * value.shares
        else:
            values[value.owner] = float(number)
    return given["parameters"], given["initial"]


def _ranged(definition: Definition, limits: Mapping[str, object]) -> list[str]:
    declared = [(name, p.range) for name, p in definition.parameters.items()]
    declared += [(f"initial.{name}", s.range) for name, s in definition.species.items()]
    names = [name for name, ends in declared if name in limits or (ends and ends[0] < ends[1])]
    return names + [name for name in limits if name.partition("[")[0] not in names]


def _own_values(definition: Definition) -> dict[str, Array]:
    binder = Binder(with_real_starts(definition))
    own = {name: binder.parameter(binder.defaults, name) for name in definition.parameters}
    shapes = {name: species.shape for name, species in definition.species.items()}
    return own | {n: binder.defaults.initial[span].reshape(shapes[n]) for n, span in spans(shapes).items()}


def _resolved(
    definition: Definition, own: Mapping[str, Array], name: str, limits: Mapping[str, tuple[float, float]]
) -> Iterator[FreeValue]:
    section, owner, offsets = parse_name(definition, name)
    values = own[owner]
    species = definition.species.get(owner)
    declared = species.range if species else definition.parameters[owner].range
    if species and species.axes and offsets is None:
        total = values.sum()
        shares = values / total if total else np.full(values.shape, 1 / values.size)
        parts = [(name_of(definition, owner, None), shares, float(total))]
    else:
        declared = None if species and species.axes else declared  # a species' range is of its total
        places = list(np.ndindex(values.shape)) if offsets is None else [offsets]
        places = places[: MOST_FREE_VALUES + 1]
        parts = [
            (name_of(definition, owner, at), _only(values.shape, at), float(values[at])) for at in places
        ]
    for title, shares, start in parts:
        ends = limits.get(title) or limits.get(title.partition("[")[0]) or declared
        low, high = ends or (-math.inf if start < 0 or (species and species.signed) else 0.0, math.inf)
        if low == high:
            raise BiotaError(f"{quote(title)} cannot be free, as its range is the one value {low:g}")
        if species and low < 0 and not species.signed:
            raise BiotaError(f"the range of {quote(title)} starts at {low:g}, but it cannot be negative")
        yield FreeValue(title, section, owner, shares, values, start, low, high, ends is not None)


def _beside(value: FreeValue, chosen: Sequence[FreeValue]) -> FreeValue:
    kin = [other for other in chosen if other.owner == value.owner]
    for other in kin:
        if other is not value and (other.name == value.name or other.name.startswith(f"{value.name}[")):
            raise BiotaError(f"{quote(other.name)} is named as free twice")
    return replace(value, rest=np.where(sum(other.shares != 0 for other in kin), 0.0, value.rest))


def _only(shape: tuple[int, ...], offsets: tuple[int, ...]) -> Array:
    shares = np.zeros(shape)
    shares[offsets] = 1
    return shares


def _checked_ranges(definition: Definition, ranges: Ranges | None) -> dict[str, tuple[float, float]]:
    if ranges is not None and not isinstance(ranges, Mapping):
        raise BiotaError(f"ranges must be a mapping such as {{'a1': (0, 5)}}, not {ranges!r}")
    limits = {}
    for name, ends in (ranges or {}).items():
        title = name_of(definition, *parse_name(definition, name)[1:])
        limits[title] = checked_range(name, ends, may_be_open=True)
    return limits
