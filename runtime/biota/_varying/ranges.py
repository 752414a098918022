"""Checking a range that a caller gives in place of the model's."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any, TypeAlias

from biotac.errors import BiotaError

Ranges: TypeAlias = Mapping[str, Sequence[float]]  # (low, high) by name


def checked_range(
    name: str, ends: Any, *, may_be_open: bool = False, may_be_point: bool = False
) -> tuple[float, float]:
    """An open range has an infinite end, and a point's two ends are equal."""
    low = high = math.nan
    with suppress(TypeError, ValueError, OverflowError):
        low, high = (float(end) if isinstance(end, Real) else math.nan for end in ends)
    if not ((low < high or (may_be_point and low == high)) and (may_be_open or high - low < math.inf)):
        numbers = "numbers" if may_be_open else "finite numbers"
        raise BiotaError(f"the range of {name!r} must be two {numbers}, the smaller first, not {ends!r}")
    return low, high
