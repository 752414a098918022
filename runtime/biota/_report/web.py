"""The food web. Species stand on a ring, so that no arrow passes through one. Points are complex numbers."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from biota._report.blocks import Block, Drawing, Text, table_of
from biota._report.influences import EITHER, LOWERS, RAISES, Influence
from biota._results.plots import _shortened
from biota._results.tables import _width, plural

MOST_SPECIES = 20
LONGEST_LABEL = 18
LETTER_WIDTH = 9  # of an ordinary letter at the labels' size, with room to spare
CLEARANCE = 17  # from a species' centre to its label and its arrows
WORDS = {RAISES: "raises", LOWERS: "lowers", EITHER: "may raise or lower"}


class Node(NamedTuple):
    name: str
    label: str
    centre: complex
    label_at: complex
    anchor: str


class Arrow(NamedTuple):
    path: str
    effect: str
    sentence: str


class Web(NamedTuple):
    nodes: list[Node]
    arrows: list[Arrow]
    corner: complex
    size: complex
    description: str
    key: dict[str, str]


def web_blocks(species: Sequence[str], influences: Sequence[Influence]) -> list[Block]:
    """Nearly every species acts on itself, so that is shown only where there is nothing else."""
    shown = [each for each in influences if each.source != each.target] or list(influences)
    if not shown:
        return []
    if shown[0].source == shown[0].target:
        words = "No species acts on another. A loop shows how a species' numbers bear on its own growth."
    else:
        words = (
            "An arrow shows how more of one species changes the growth of another, all else equal. "
            "Arrows are read from the rates and effects, and say nothing of strength. "
            "A species' effects on itself are left out."
        )
    drawing: Block = Text(
        f"A diagram holds up to {MOST_SPECIES} species, and there are {len(species):,}.", "note"
    )
    if len(species) <= MOST_SPECIES:
        drawing = Drawing(_laid_out(species, shown))
    rows = ([each.source, WORDS[each.effect], each.target, ", ".join(each.causes)] for each in shown)
    styles = {"More of": "name", "Effect": "text", "The growth of": "name", "Through": "text"}
    return [Text(words), drawing, *table_of("", styles, rows)]


def _laid_out(species: Sequence[str], influences: Sequence[Influence]) -> Web:
    count = len(species)
    radius = 0 if count == 1 else max(95, 10.5 * count)
    # The first species, often the food of the rest, is at the bottom.
    outwards = {name: cmath.rect(1, math.pi * (0.5 + 2 * k / count)) for k, name in enumerate(species)}
    nodes = [_node(name, radius, direction) for name, direction in outwards.items()]
    arrows = [
        Arrow(
            _path(radius, outwards[each.source], outwards[each.target]),
            each.effect,
            f"{each.source} {WORDS[each.effect]} the growth of {each.target}",
        )
        for each in influences
    ]
    reach = max(
        abs(n.label_at.real) + LETTER_WIDTH * _width(n.label) / (1 + (n.anchor == "middle")) for n in nodes
    )
    half = max(reach + 8, radius + 60)
    top = min(-60, *(node.centre.imag - 44 for node in nodes))
    description = f"Diagram of {count} species and {plural(len(arrows), 'arrow')}, which the table lists."
    key = {effect: words for effect, words in WORDS.items() if any(a.effect == effect for a in arrows)}
    return Web(nodes, arrows, complex(-half, top), complex(2 * half, radius + 44 - top), description, key)


def _node(name: str, radius: float, outward: complex) -> Node:
    anchor = "middle" if abs(outward.real) < 0.01 else "start" if outward.real > 0 else "end"
    label_at = (radius + CLEARANCE + 8 * (anchor == "middle")) * outward
    return Node(name, _shortened(name, LONGEST_LABEL), radius * outward, label_at, anchor)


def _path(radius: float, source: complex, target: complex) -> str:
    """Each arrow bows to its own side, which keeps the two of a pair apart."""
    start, end = radius * source, radius * target
    if source == target:
        loop = [start - source * point for point in (13 + 10j, 64 + 44j, 64 - 44j, 14 - 11j)]
        return "M {} C {} {} {}".format(*map(_spelt, loop))
    length = abs(end - start)
    bend = (start + end) / 2 + 1j * (end - start) / length * min(26, 0.26 * length)
    start, end = (point + CLEARANCE * (bend - point) / abs(bend - point) for point in (start, end))
    return f"M {_spelt(start)} Q {_spelt(bend)} {_spelt(end)}"


def _spelt(point: complex) -> str:
    return f"{point.real:.1f},{point.imag:.1f}"
