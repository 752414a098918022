"""Judging a property of any kind under one set of values."""

import math

import numpy as np

from biota._checking.answer import COMPARISONS, Answer, Verdict, verdict_from
from biota._checking.probability import judge_probability
from biota._checking.sequential import looks
from biota._checking.trial import StoppedError, Trial
from biota._results.estimates import mean_interval, share_interval
from biota._results.tables import plural

FIRST_BLOCK = 16
FIRST_LOOK_AT_A_MEAN = 1000
FEWEST_OUTLIERS = 10


def judge(trial: Trial, budget: int, error: float) -> Answer:
    """Uses no run that the trial has used before. Raises a `StoppedError` if one stops."""
    if trial.is_deterministic:
        return judge_one_run(trial, 0)
    if trial.claim.kind == "probability":
        return judge_probability(trial, budget, error)
    return (_mean if trial.claim.kind == "mean" else _every_run)(trial, budget, error)


def stopped(stop: StoppedError, runs: int) -> Answer:
    basis = "a run passed the event limit" if stop.is_event_limit else "a run stopped with an error"
    return Answer("fails", basis, runs, witness=stop.run, error=str(stop))


def judge_one_run(trial: Trial, run: int) -> Answer:
    """The verdict if every run were like this one."""
    value = float(trial.results(run, trial.run(run, 1)[0])[0])
    claim = trial.claim
    verdict: Verdict = "estimated"
    if claim.kind == "every run":
        verdict = "holds" if value else "fails"
    elif claim.bound and trial.threshold is not None:
        verdict = verdict_from((value, value), claim.bound.comparison, trial.threshold)
    basis = (
        "on the only run, as nothing is left to chance" if trial.is_deterministic else f"on run {run} alone"
    )
    if claim.kind == "every run":
        return Answer(verdict, f"{'held' if value else 'false'} {basis}", 1, witness=run)
    return Answer(verdict, basis, 1, value, (value, value), run)


def _every_run(trial: Trial, budget: int, error: float) -> Answer:
    runs = 0
    for total, _ in looks(budget, FIRST_BLOCK, error):
        for first, outcomes in trial.blocks(total - runs):
            if len(breaches := np.flatnonzero(outcomes == 0)):
                basis = f"false of {len(breaches):,} in {plural(runs + len(outcomes), 'run')}"
                return Answer("fails", basis, runs + len(outcomes), witness=first + int(breaches[0]))
            runs += len(outcomes)
    least = share_interval(runs, runs, 2 * error)[0]
    basis = f"held on {plural(runs, 'run')}; a breach may still have a chance of up to {1 - least:.2g}"
    return Answer("holds", basis, runs)


def _mean(trial: Trial, budget: int, error: float) -> Answer:
    bound, threshold = trial.claim.bound, trial.threshold
    verdict: Verdict = "estimated"
    runs, mean, squares, least, most = 0, 0.0, 0.0, math.inf, -math.inf
    witness = None
    for total, share in looks(budget, FIRST_LOOK_AT_A_MEAN, error) if bound else [(budget, error)]:
        for first, values in trial.blocks(total - runs):
            # Chan's update, which loses nothing to cancellation.
            own = float(values[0] + (values - values[0]).mean())
            shift, weight = own - mean, len(values) / (runs + len(values))
            squares += float(((values - own) ** 2).sum()) + shift * shift * runs * weight
            runs, mean = runs + len(values), mean + shift * weight
            least, most = min(least, float(values.min())), max(most, float(values.max()))
            if bound and threshold is not None and witness is None:
                against = np.flatnonzero(~COMPARISONS[bound.comparison](values, threshold))
                if len(against):
                    witness = first + int(against[np.abs(values[against] - own).argmin()])
        interval = mean_interval(mean, math.sqrt(squares / max(1, runs - 1)), most - least, runs, share)
        if bound and threshold is not None:
            verdict = verdict_from(interval, bound.comparison, threshold)
        # Where the runs agree, or a few make up the variance, little is known of how far others could lie.
        if verdict != "undecided" and squares > FEWEST_OUTLIERS * (most - least) * (most - least):
            break
    basis = f"over {plural(runs, 'run')}" + (", which all gave this value" if least == most else "")
    return Answer(verdict, basis, runs, mean, interval, witness)
