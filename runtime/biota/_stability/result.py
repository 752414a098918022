"""An equilibrium and its stability, as users hold them."""

from __future__ import annotations

import math
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from biota._results.summary import read_only
from biota._simulation.equations import Vector
from biota._stability.dynamics import Spectrum
from biota._stability.notes import notes_on
from biota._stability.question import Question
from biota._stability.search import equilibria
from biota._stability.verdict import Verdict, judge, largest_first

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Stability:
    """An equilibrium of a model's mean field, from `Model.stability`. Print it for a report.

    With seasons, ageing or actions, the equilibrium is a state that returns after each `cycle`.
    """

    def __init__(self, question: Question) -> None:
        with np.errstate(all="ignore"):
            newton = question.newton()
            found = equilibria(newton)
            self._judgement = judge(newton, found[0])
            self._notes = tuple(notes_on(newton, found))
        self._title, self._dynamics, self._state = question.title, newton.dynamics, found[0]
        self._conserved = len(newton.conserved.pivots)

    @property
    def verdict(self) -> Verdict:
        """One of "stable", "unstable", "neutral" and "undecided"."""
        return self._judgement.verdict

    @property
    def equilibrium(self) -> dict[str, float]:
        """The total of each species."""
        classes = self._dynamics.classes
        return dict(zip(classes.species, classes.totals(self._state).tolist(), strict=True))

    def classes(self, name: str) -> Vector:
        """A species at the equilibrium class by class, as (ages, *dimensions)."""
        classes = self._dynamics.classes
        name = classes.named(name)
        return read_only(self._state[classes.spans[name]].reshape(classes.species[name].shape))

    @property
    def labels(self) -> tuple[str, ...]:
        """The classes, in the order of the Jacobian's rows and columns."""
        return self._dynamics.classes.labels

    @property
    def jacobian(self) -> Vector:
        """Row i, column j: the derivative by class j of class i's slope, or of its value a `cycle` later."""
        return self._judgement.jacobian + np.eye(len(self._state)) * bool(self.cycle)

    @property
    def eigenvalues(self) -> Spectrum:
        """Rates per unit of time, largest real part first. With a `cycle`, they are Floquet exponents."""
        return largest_first(np.append(self._judgement.rates, np.zeros(self._conserved)))

    @property
    def cycle(self) -> float | None:
        """The time after which seasons, ageing and actions repeat; None for a model with none."""
        return self._dynamics.period

    @property
    def multipliers(self) -> Spectrum | None:
        """With a `cycle`, the Floquet multipliers: the eigenvalues of `jacobian`, largest modulus first."""
        if self.cycle is None:
            return None
        rates = self.eigenvalues
        turns = np.exp(1j * self.cycle * rates.imag)
        turns.imag[np.abs(turns.imag) < 1e-15] = 0
        multipliers: Spectrum = np.exp(self.cycle * rates.real) * turns
        return multipliers

    @property
    def growth_rate(self) -> float:
        """The largest real part of an eigenvalue, leaving out the zeros of conserved totals."""
        return self._judgement.growth_rate

    @property
    def return_time(self) -> float | None:
        """If stable, the time in which the slowest disturbance shrinks by a factor of e."""
        return -1 / self.growth_rate if self.verdict == "stable" else None

    @property
    def period(self) -> float | None:
        """The period of the oscillation that fades most slowly, if disturbances oscillate."""
        rate = self._judgement.oscillation
        return None if rate is None else 2 * math.pi / abs(rate.imag)

    @property
    def notes(self) -> tuple[str, ...]:
        """Conserved totals, lost species, other equilibria that were met, and warnings."""
        return self._notes

    def plot(
        self, x: str | None = None, y: str | None = None, *, path: str | PathLike[str] | None = None
    ) -> Figure:
        """The eigenvalues, and the phase plane of two species: by default, the first and the last."""
        from biota._stability.portrait import plot_stability

        return plot_stability(self, x, y, path)

    def to_dict(self) -> dict[str, Any]:
        """What `biota stability --json` prints. A complex number is [real, imaginary]."""
        from biota._stability.text import stability_document

        return stability_document(self)

    def __repr__(self) -> str:
        from biota._stability.text import stability_text

        return stability_text(self)
