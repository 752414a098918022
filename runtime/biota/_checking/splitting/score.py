"""How near each run is to the outcome that is looked for."""

from collections.abc import Iterator

import numpy as np

from biota._checking.trial import Trial
from biotac.model.evaluate import Array
from biotac.model.expressions import Count, reached
from biotac.model.properties import Reading, RunFormula, Until


def scores(trial: Trial, records: Array, wanted: bool) -> Array:
    """Higher where the formula is likelier to come out as `wanted`. `records` is (runs, columns)."""
    monitors, name, subject = trial.monitored.monitors, trial.claim.name, trial.claim.subject
    assert not isinstance(subject, Reading)

    def columns(names: list[str]) -> Iterator[Array]:
        return (records[:, trial.monitored.columns.index(column)] for column in names)

    margins, verdicts = columns(monitors.readings[name]), columns(monitors.verdicts[name])

    def nearness(formula: RunFormula, truth: bool) -> Array:
        if isinstance(formula, Until):
            goal, holding, verdict = next(margins), next(margins), next(verdicts)
            can_break = any(isinstance(node, Count) for node in reached([formula.holding], trial.model.lets))
            open_score = goal if truth else -holding if can_break else -goal
            return np.where(verdict == 0, open_score, np.where((verdict > 0) == truth, np.inf, -np.inf))
        if formula.name == "not":
            return nearness(formula.parts[0], not truth)
        parts = [nearness(part, truth) for part in formula.parts]
        joined: Array = (np.min if (formula.name == "and") == truth else np.max)(parts, axis=0)
        return joined

    if name in monitors.scores:
        found = next(columns([monitors.scores[name]])) * (1 if wanted else -1)
    else:
        found = nearness(subject, wanted)
    return np.where(np.isnan(found), -np.inf, found)
