"""One run that goes against a property, and the means to see it again."""

import os
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from biota._checking.answer import Answer
from biota._checking.command import replay_command
from biota._checking.trial import StoppedError, Trial
from biota._simulation.kernel import Work
from biotac.analyse.uses import species_changed, species_with_derivatives
from biotac.check.wording import class_name, listed, number
from biotac.model.evaluate import Array, spans
from biotac.model.expressions import Count, reached
from biotac.model.properties import watched

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STEPS_KEPT = 6
TRACED_VALUES = 2**19
MOST_CHANGES_SHOWN = 4


class Step(NamedTuple):
    """One change of a run: an event's name, or a word for the calendar, and each class before and after."""

    time: float
    cause: str
    changes: Mapping[str, tuple[float, float]]

    def __str__(self) -> str:
        parts = [f"{name} {_amount(old)} -> {_amount(new)}" for name, (old, new) in self.changes.items()]
        more = ", ..." if len(parts) > MOST_CHANGES_SHOWN else ""
        shown = ", ".join(parts[:MOST_CHANGES_SHOWN])
        return f"t = {self.time:<10.7g} {self.cause}: {shown}{more}"


class Counterexample:
    """A run that goes against a property.

    Attributes:
        parameters: Every parameter's value, by name.
        initial: The initial values that were given or found, by species.
        changed: What exploring changed from the values that were checked; empty if they fail as they are.
        scenario, seed, run: With the values, these decide the run.
        time: When its verdict became known.
        state: Each species' total then.
        events: Its last changes, each with a `time`, a `cause` and `changes`: those to the species that the
            property reads, or to any if there are none or the run stopped.
        error: The message of the `SimulationError` that stopped it, or None.
        command: A shell command that replays it.
    """

    def __init__(
        self, trial: Trial, answer: Answer, changed: Mapping[str, float], given: Mapping[str, str]
    ) -> None:
        assert answer.witness is not None
        binder = trial.monitored.model.binder
        self._trial = trial
        self.parameters = {n: binder.parameter(trial.values, n).tolist() for n in trial.model.parameters}
        self.initial = {name: np.asarray(value).tolist() for name, value in trial.setup.initial.items()}
        self.changed = dict(changed)
        self.scenario, self.seed, self.run = trial.setup.scenario, trial.options.seed, answer.witness
        self.error = answer.error
        self.command = replay_command(trial, self.run, given)
        self.time, state, rows = _traced(trial, self.run)
        model = trial.model
        places = spans({name: species.shape for name, species in model.species.items()})
        self.state = {name: float(state[span].sum()) for name, span in places.items()}
        read = [] if self.error else _species_read(trial)
        self.events = _steps(trial, rows, read)
        self._heading = f"its last changes to {listed(read)}:" if self.events else "its last changes:"
        self.events = self.events or _steps(trial, rows, model.species)

    def plot(self, *, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw the run up to its verdict, and save the figure if a path is given."""
        from biota._checking.picture import plot_counterexample

        return plot_counterexample(self, path)

    def to_dict(self) -> dict[str, Any]:
        names = ("parameters", "initial", "changed", "scenario", "seed", "run", "time", "state", "error")
        events = [step._asdict() for step in self.events]
        return {**{name: getattr(self, name) for name in names}, "events": events, "command": self.command}

    def __str__(self) -> str:
        trial = self._trial
        which = "the run" if trial.is_deterministic else f"run {self.run} of seed {self.seed}"
        state = ", ".join(f"{name} = {_amount(self.state[name])}" for name in species_of_interest(trial, 6))
        lines = self.error.split("\n") if self.error else [f"{which}, at t = {self.time:.7g}: {state}"]
        if self.events:
            lines += [self._heading, *(f"  {step}" for step in self.events)]
        return "\n".join([*lines, f"replay: {self.command}"])

    def __repr__(self) -> str:
        return f"<biota.Counterexample to {self._trial.claim.name!r}: run {self.run} at t = {self.time:.7g}>"


def species_of_interest(trial: Trial, most: int) -> list[str]:
    """Those that the property reads come first."""
    return list(dict.fromkeys([*_species_read(trial), *trial.model.species]))[:most]


def _species_read(trial: Trial) -> list[str]:
    nodes = reached(watched(trial.claim.subject), trial.model.lets)
    return list(dict.fromkeys(node.name for node in nodes if isinstance(node, Count)))


def _traced(trial: Trial, run: int) -> tuple[float, Array, Array]:
    """The time and the state at which a run ends, and its last rows: a time, a site and the classes."""
    task = trial.task(1)
    ring = np.zeros((max(16, TRACED_VALUES // (2 + task.classes)), 2 + task.classes))
    work = Work(task, task.empty_batch(run, 1), ring)
    with suppress(StoppedError):
        trial.finish([work])
    count, fault, classes = work.status.traced, work.status.fault, len(trial.values.initial)
    rows = (np.roll(ring, -count, axis=0) if count > len(ring) else ring[:count])[:, : 2 + classes]
    if fault.kind:
        return fault.time, np.array(list(fault.state[0:classes])), rows
    return float(rows[-1, 0]), rows[-1, 2:], rows


def _steps(trial: Trial, rows: Array, names: Collection[str]) -> list[Step]:
    """The last changes to these species. A class that flows changes between any two rows, and is left out."""
    model, method = trial.model, trial.options.method
    owners = [(species, offset) for species in model.species.values() for offset in range(species.size)]
    flowing = species_with_derivatives(model)
    for event in model.events if method == "ode" else ():
        flowing |= species_changed(event)
    otherwise = "leaps or the calendar" if method == "tau" else "ageing, action or delay"
    jumps = (rows[1:, 2:] != rows[:-1, 2:]) & [species.name not in flowing for species, _ in owners]
    causes = dict(
        enumerate([event.name for event in model.events] + [action.name for action in model.actions])
    )
    steps = []
    for row in np.flatnonzero((jumps & [s.name in names for s, _ in owners]).any(axis=1))[-STEPS_KEPT:]:
        changes = {}
        for slot in np.flatnonzero(jumps[row]):
            species, offset = owners[slot]
            name = class_name(species.name, species.axes, map(int, np.unravel_index(offset, species.shape)))
            changes[name] = float(rows[row, 2 + slot]), float(rows[row + 1, 2 + slot])
        time, site = rows[row + 1, :2].tolist()
        steps.append(Step(time, causes.get(int(site), otherwise), changes))
    return steps


def _amount(value: float) -> str:
    return number(value) if value.is_integer() else f"{value:.6g}"
