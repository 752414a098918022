"""The names that a job records: its species, then its `let` entries."""

from collections.abc import Sequence

from biota._simulation.job import Job
from biotac.errors import BiotaError
from biotac.model.definition import Definition


class UnknownNameError(BiotaError, KeyError):
    """Results hold nothing of that name."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would put the message in quotes


def recorded_names(definition: Definition) -> tuple[str, ...]:
    return (*definition.species, *definition.lets)


def holds_counts(job: Job, name: str) -> bool:
    species = job.definition.species.get(name)
    return species is not None and not species.continuous and job.method != "ode"


def position_of(name: str, names: Sequence[str]) -> int:
    if isinstance(name, str) and name in names:
        return names.index(name)
    from biotac.check.wording import one_of

    raise UnknownNameError(f"no species or let is named {name!r}; {one_of(str(name), names, 'names')}")
