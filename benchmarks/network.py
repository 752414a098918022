"""A model as a plain list of reactions, which every peer can be given. Nothing here imports Biota."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

# A number, a count's name, ("abs", operand), or (operator, left, right) with one of + - * /.
Rate: TypeAlias = "float | str | tuple[str, Rate] | tuple[str, Rate, Rate]"
# advance(counts, duration, seasons that are open) gives the counts afterwards.
Advance: TypeAlias = Callable[[np.ndarray, float, frozenset[str]], np.ndarray]


@dataclass(frozen=True)
class Reaction:
    rate: Rate
    changes: dict[str, int]
    season: str | None

    @property
    def gated_rate(self) -> Rate:
        """For peers in which each season is a parameter that is 0 or 1."""
        return ("*", self.season, self.rate) if self.season else self.rate


@dataclass(frozen=True)
class Segment:
    """A stretch of time with a fixed set of open seasons, and the species that age at its end."""

    duration: float
    seasons: frozenset[str]
    ageing: tuple[slice, ...]


@dataclass(frozen=True)
class Network:
    """The counts are the model's classes and then `totals`: sums of classes, which reactions keep current."""

    names: list[str]
    initial: np.ndarray
    species: list[slice]
    totals: list[list[int]]
    reactions: list[Reaction]
    segments: list[Segment]

    @property
    def seasons(self) -> list[str]:
        return sorted({reaction.season for reaction in self.reactions if reaction.season})

    @property
    def is_uniform(self) -> bool:
        """Whether a run is one stretch from the initial counts, with no seasons or ageing."""
        return len(self.segments) == 1 and not self.segments[0].ageing and not self.seasons

    def run(self, advance: Advance) -> np.ndarray:
        """One run's last counts."""
        counts = self.initial
        for segment in self.segments:
            counts = advance(counts, segment.duration, segment.seasons)
            if segment.ageing:
                counts = self._aged(counts, segment.ageing)
        return counts

    def species_totals(self, counts: list[np.ndarray]) -> np.ndarray:
        rows = np.asarray(counts, dtype=float)
        return np.column_stack([rows[:, classes].sum(axis=1) for classes in self.species])

    def _aged(self, counts: np.ndarray, species: tuple[slice, ...]) -> np.ndarray:
        aged = np.array(counts)
        for ages in species:
            aged[ages] = [0, *counts[ages][:-1]]
        aged[len(aged) - len(self.totals) :] = [aged[members].sum() for members in self.totals]
        return aged


def infix(rate: Rate, absolute: str) -> str:
    """`absolute` is the format of abs."""
    if not isinstance(rate, tuple):
        return str(rate)
    operands = [infix(operand, absolute) for operand in rate[1:]]
    return absolute.format(*operands) if rate[0] == "abs" else f"({rate[0].join(operands)})"
