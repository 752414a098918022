"""Checking a network as the user wrote it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from biotac.errors import BiotaError

MOST_NODES, MOST_VALUES = 100, 1000
NEGLIGIBLE = 1e-13


@dataclass(frozen=True, slots=True)
class Link:
    """A move between nodes, after a fixed time or one drawn from a continuous distribution."""

    source: int
    target: int
    chance: float
    time: Any


@dataclass(frozen=True, slots=True)
class Links:
    nodes: tuple[str, ...]
    fixed: tuple[Link, ...]
    random: tuple[Link, ...]


def is_amount(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) < math.inf


def read_links(moves: Mapping[str, Mapping[str, tuple[float, Any]]]) -> Links:
    if not (isinstance(moves, Mapping) and moves and all(isinstance(m, Mapping) for m in moves.values())):
        raise BiotaError(f"a network is a mapping such as {{'alive': {{'dead': (1, 2.5)}}}}, not {moves!r}")
    nodes = tuple(dict.fromkeys([*moves, *(target for exits in moves.values() for target in exits)]))
    if len(nodes) > MOST_NODES:
        raise BiotaError(f"the network has {len(nodes):,} nodes, and may have {MOST_NODES} at most")
    fixed: list[Link] = []
    random: list[Link] = []
    for source, exits in moves.items():
        places = {target: f"the move from {source!r} to {target!r}" for target in exits}
        for target, move in exits.items():
            if not (isinstance(move, tuple | list) and len(move) == 2 and is_amount(move[0])):
                raise BiotaError(f"{places[target]} must be a pair (chance, residence time), not {move!r}")
        total = sum(chance for chance, _ in exits.values())
        if exits and abs(total - 1) > 1e-9:
            raise BiotaError(f"the chances of the moves from {source!r} add up to {total:.10g}, not 1")
        for target, (chance, residence) in exits.items():
            for share, time in _parts(residence, places[target]):
                link = Link(nodes.index(source), nodes.index(target), share * chance / total, time)
                (fixed if isinstance(time, float) else random).append(link)
    return Links(nodes, tuple(fixed), tuple(random))


def _parts(residence: Any, place: str) -> Iterator[tuple[float, Any]]:
    """Shares and times. A discrete distribution is a choice among fixed times."""
    if is_amount(residence):
        yield 1.0, float(residence)
        return
    try:
        # Asking for `ppf` keeps out SciPy's newer kind, whose discrete `cdf` does not rise in steps.
        least, quantile = float(residence.support()[0]), residence.ppf
    except (AttributeError, TypeError):
        raise BiotaError(
            f"the residence time of {place} must be a finite number from 0 up, or one frozen SciPy "
            f"distribution such as stats.gamma(2, scale=3), not {residence!r}"
        ) from None
    if math.isnan(least):
        raise BiotaError(f"the residence time of {place} has parameters that SciPy does not accept")
    if least < 0:
        raise BiotaError(f"the residence time of {place} can be negative: its values start at {least:g}")
    if hasattr(residence, "pdf"):
        yield 1.0, residence
        return
    reached = 0.0
    for _ in range(MOST_VALUES):
        time = float(quantile(reached + NEGLIGIBLE))
        before, reached = reached, float(residence.cdf(time))
        yield reached - before, time
        if reached >= 1 - 2 * NEGLIGIBLE:
            return
    raise BiotaError(
        f"the residence time of {place} takes over {MOST_VALUES:,} values: use a continuous distribution"
    )
