"""What a model claims about its own runs."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

from biotac.errors import Place
from biotac.model.expressions import Expression


@dataclass(frozen=True, slots=True)
class Until:
    """`goal` is true at some time from `first` to `last`, and `holding` from the run's start up to then.

    The times are settings. `eventually` has `ONE` to hold, and `always(a)` is `not eventually(not a)`.
    """

    holding: Expression
    goal: Expression
    first: Expression
    last: Expression


@dataclass(frozen=True, slots=True)
class Connective:
    name: Literal["and", "or", "not"]
    parts: tuple["RunFormula", ...]


RunFormula: TypeAlias = Until | Connective


@dataclass(frozen=True, slots=True)
class Reading:
    """A value at one time, which is a setting."""

    value: Expression
    time: Expression


@dataclass(frozen=True, slots=True)
class Bound:
    comparison: str  # <, <=, > or >=
    threshold: Expression  # a setting


@dataclass(frozen=True, slots=True)
class Property:
    """A mean's subject is a `Reading`. A probability or a mean with no bound is to be estimated."""

    name: str
    text: str
    kind: Literal["every run", "probability", "mean"]
    subject: RunFormula | Reading
    bound: Bound | None
    doc: str
    place: Place
    score: Expression | None = None  # for splitting: higher where the formula is likelier to be true


def atoms(subject: RunFormula | Reading) -> Iterator[Until]:
    if isinstance(subject, Until):
        yield subject
    elif isinstance(subject, Connective):
        for part in subject.parts:
            yield from atoms(part)


def watched(subject: RunFormula | Reading) -> list[Expression]:
    """The expressions that read a run's state."""
    if isinstance(subject, Reading):
        return [subject.value]
    return [part for atom in atoms(subject) for part in (atom.goal, atom.holding)]
