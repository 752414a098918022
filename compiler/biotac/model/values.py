"""A job's parameter values and initial state. They are data: changing them needs no compile."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from biotac.model.definition import Definition, computed_leaves
from biotac.model.expressions import Expression, has_draw


@dataclass(frozen=True, slots=True, eq=False)
class Values:
    """Flat, read-only arrays: the parameters, or the species, in file order and each in C order.

    `recipes[i]` is 0 where `initial[i]` is the value. Otherwise it is 1 + the position in `random_initials`
    of the expression that the kernel draws for that class, and `initial[i]` is 0.
    """

    parameters: NDArray[np.float64]
    initial: NDArray[np.float64]
    recipes: NDArray[np.int32]


def random_initials(definition: Definition) -> tuple[Expression, ...]:
    """The distinct initial values that hold a draw: the species' own, then the scenarios'."""
    initials = [species.initial for species in definition.species.values()]
    initials += [nested for scenario in definition.scenarios.values() for nested in scenario.initial.values()]
    return tuple(dict.fromkeys(filter(has_draw, computed_leaves(tuple(initials)))))
