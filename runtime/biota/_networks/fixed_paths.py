"""Paths with at most one random stay. They make the jumps and corners that a grid would blur."""

import heapq
from dataclasses import dataclass

import numpy as np

from biota._networks.links import NEGLIGIBLE, Links
from biotac.errors import BiotaError
from biotac.model.evaluate import Array

MOST_SUMS = 20_000
SAME_INSTANT = 1e-11  # times that differ by less than this share differ only by rounding


@dataclass(frozen=True, slots=True)
class FixedPaths:
    """What the chance of being in each node gains at each sum of fixed times."""

    delays: Array  # (sums,)
    at_once: Array  # (sums, nodes)
    after_link: Array  # (sums, random links, nodes): gained after that link's random stay as well


def fixed_paths(links: Links, start: int, end: float) -> FixedPaths:
    size = len(links.nodes)
    moves: dict[float, Array] = {}
    for link in links.fixed:
        moves.setdefault(link.time, np.zeros((size, size)))[link.source, link.target] += link.chance
    # Row 0 is for those who have had no random stay, and each other row for one random link.
    entering = np.zeros((1 + len(links.random), size))
    entering[0, start] = 1
    due, waiting = [0.0], {0.0: np.array([entering, 0 * entering])}
    delays, gains = [], []
    while due:
        delay = heapq.heappop(due)
        entering, leaving = waiting.pop(delay)
        while due and due[0] <= delay * (1 + SAME_INSTANT):
            more = waiting.pop(heapq.heappop(due))
            entering, leaving = entering + more[0], leaving + more[1]
        for row, link in enumerate(links.random, 1):
            entering[row, link.target] += (flow := entering[0, link.source] * link.chance)
            leaving[row, link.source] += flow
        delays.append(delay)
        gains.append(entering - leaving)
        if len(delays) > min(MOST_SUMS, 2**24 // entering.size):
            raise BiotaError(
                f"the fixed times add up in too many ways by time {end:g}: "
                "round them to a common step, ask for earlier times, or open any loop that takes no time"
            )
        for time, chances in moves.items():
            later = delay + time
            if later <= end * (1 + SAME_INSTANT) and (moved := entering @ chances).sum() > NEGLIGIBLE:
                if later not in waiting:
                    heapq.heappush(due, later)
                waiting[later] = waiting.get(later, 0) + np.array([moved, entering * chances.sum(axis=1)])
    table = np.array(gains)
    return FixedPaths(np.array(delays), table[:, 0], table[:, 1:])
