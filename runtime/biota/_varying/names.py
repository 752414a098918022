"""Names for one of a model's values, as users and results write them: a1, risk[2], initial.moose[calf]."""

import re
import unicodedata

from biotac.check.cases import Section
from biotac.check.wording import class_name, extent, one_of
from biotac.errors import BiotaError
from biotac.model.definition import Definition, Species
from biotac.read.report import quote

_NAME = re.compile(r"(initial\.)?([^\[\]]+?)\s*(?:\[([^\[\]]*)\])?")


def parse_name(definition: Definition, name: object) -> tuple[Section, str, tuple[int, ...] | None]:
    """The section, the owner, and the offsets of an element. A species' bare name is its initial value."""
    match = _NAME.fullmatch(unicodedata.normalize("NFC", name.strip())) if isinstance(name, str) else None
    if match is None:
        raise BiotaError(f"{name!r} is not a name such as a1, risk[2] or initial.moose")
    is_initial, owner, index = match.groups()
    if owner in definition.species:
        return "initial", owner, None if index is None else _class(definition.species[owner], index)
    if is_initial or owner not in definition.parameters:
        known = [*definition.parameters, *(f"initial.{species}" for species in definition.species)]
        raise BiotaError(
            f"{definition.file} has no value {quote(match[0])}; {one_of(match[0], known, 'values')}"
        )
    return "parameters", owner, None if index is None else _element(definition, owner, index)


def name_of(definition: Definition, owner: str, offsets: tuple[int, ...] | None) -> str:
    if owner in definition.species:
        return (
            f"initial.{class_name(owner, definition.species[owner].axes if offsets else (), offsets or ())}"
        )
    return f"{owner}[{', '.join(str(offset + 1) for offset in offsets)}]" if offsets else owner


def _class(species: Species, index: str) -> tuple[int, ...]:
    parts = [part.strip() for part in index.split(",")]
    labels = [[axis.label(i) for i in range(axis.first, axis.last + 1)] for axis in species.axes]
    if len(parts) != len(labels) or any(part not in known for part, known in zip(parts, labels, strict=True)):
        classes = "; ".join(f"{axis.name}: {extent(axis)}" for axis in species.axes) or "it has no classes"
        raise BiotaError(f"{quote(species.name)} has no class {quote(index)} ({classes})")
    return tuple(known.index(part) for part, known in zip(parts, labels, strict=True))


def _element(definition: Definition, name: str, index: str) -> tuple[int, ...]:
    shape = definition.parameters[name].shape
    parts = [int(part) if re.fullmatch(r"\s*[0-9]{1,9}\s*", part) else 0 for part in index.split(",")]
    if len(parts) != len(shape) or not all(1 <= part <= n for part, n in zip(parts, shape, strict=True)):
        sizes = " x ".join(map(str, shape))
        holds = f"its {sizes} values go by position, from 1" if shape else "it is one number"
        raise BiotaError(f"{quote(name)} has no element {quote(index)}: {holds}")
    return tuple(part - 1 for part in parts)
