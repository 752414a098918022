"""Everything that decides a job's results."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from biotac.model.definition import Definition
from biotac.model.values import Values

Method = Literal["exact", "tau", "ode", "hybrid"]
Series = tuple[NDArray[np.float64], NDArray[np.float64]]


@dataclass(frozen=True, slots=True)
class Job:
    """Run i is a function of these fields (but `runs`) and i."""

    definition: Definition
    inputs: Mapping[str, Series]  # times and values
    values: Values
    scenario: str | None
    times: NDArray[np.float64]  # recorded, increasing
    runs: int
    seed: int
    method: Method
    tolerance: float
    hold_at_zero: bool
    max_events: int


@dataclass(frozen=True, slots=True)
class Batch:
    """Consecutive runs of a job.

    `records` is (runs, times, columns). The columns are the species in file order, then the `let` names.
    A species takes one column for its total or, where classes are kept, one for each class in C order.
    """

    first_run: int
    records: NDArray[np.float64]
    events: NDArray[np.int64]
