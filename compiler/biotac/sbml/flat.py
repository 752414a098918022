"""A model in SBML's terms: no classes or loops, and formulas of `Named` ids."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from biotac.model.expressions import Expression


@dataclass(frozen=True, slots=True)
class Reaction:
    id: str
    rate: Expression
    steps: Mapping[str, float]


@dataclass(frozen=True, slots=True)
class Jump:
    """An SBML event. All of its values are worked out just before any is assigned."""

    id: str
    trigger: Expression
    assignments: Mapping[str, Expression]


@dataclass(frozen=True, slots=True)
class FlatModel:
    """`jumps` are in order of priority, the highest first."""

    id: str
    compartment: str
    species: Mapping[str, float]
    parameters: Mapping[str, float]
    reactions: list[Reaction]
    rules: Mapping[str, Expression] = field(default_factory=dict)
    slopes: Mapping[str, Expression] = field(default_factory=dict)
    jumps: list[Jump] = field(default_factory=list)
    doc: str = ""
    time_unit: str | None = None
