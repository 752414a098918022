"""The one way by which a probability is estimated, or compared with its threshold."""

import numpy as np

from biota._checking.answer import Answer, Verdict, verdict_from
from biota._checking.sequential import looks, share_interval
from biota._checking.trial import Trial
from biota._results.tables import plural

FIRST_LOOK = 64


def judge_probability(trial: Trial, budget: int, error: float) -> Answer:
    """The interval misses the truth, and so the verdict is wrong, with a chance of `error` at most."""
    return from_plain_runs(trial, budget, error)


def from_plain_runs(trial: Trial, budget: int, error: float) -> Answer:
    bound, threshold = trial.claim.bound, trial.threshold
    against = float(bound is not None and "<" in bound.comparison)
    verdict: Verdict = "estimated"
    runs = hits = 0
    witness = None
    for total, share in looks(budget, FIRST_LOOK, error) if bound else [(budget, error)]:
        for first, outcomes in trial.blocks(total - runs):
            hits += int(outcomes.sum())
            if witness is None and len(found := np.flatnonzero(outcomes == against)):
                witness = first + int(found[0])
        runs, interval = total, share_interval(hits, total, share)
        if bound and threshold is not None:
            verdict = verdict_from(interval, bound.comparison, threshold)
        if verdict != "undecided":
            break
    return Answer(verdict, f"true of {hits:,} in {plural(runs, 'run')}", runs, hits / runs, interval, witness)
