"""The stages of a stochastic fit: settle the model and the data, put priors on the ranges, and sample."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

from biota._fitting.census import Census, Data
from biota._fitting.draft import with_values
from biota._inference.abc_smc import sample_by_abc
from biota._inference.pmcmc import sample_by_pmcmc
from biota._inference.posterior import Posterior
from biota._inference.priors import Priors
from biota._inference.sample import Sample
from biota._inference.study import Study, observed_census
from biota._inference.summaries import summary_census
from biota._simulation.options import checked_progress
from biota._simulation.threads import Progress
from biota._varying.ranges import Ranges
from biotac.errors import BiotaError
from biotac.model.definition import Definition


class _Sampler(NamedTuple):
    read: Callable[..., Census]
    sample: Callable[..., Sample]
    options: tuple[str, ...]  # that no other sampler takes


SAMPLERS = {
    "pmcmc": _Sampler(observed_census, sample_by_pmcmc, ("chains", "warmup", "particles")),
    "abc": _Sampler(summary_census, sample_by_abc, ("runs", "simulations")),
}


def infer(
    definition: Definition,
    data: Data,
    *,
    sampler: str,
    free: Iterable[str] | None,
    ranges: Ranges | None,
    priors: Mapping[str, str] | None,
    draws: int | None,
    progress: Progress | None,
    **options: Any,
) -> Posterior:
    def take(*names: str) -> dict[str, Any]:
        return {name: options.pop(name) for name in names}

    if not isinstance(sampler, str) or sampler not in SAMPLERS:
        raise BiotaError(
            f"sampler must be pmcmc or abc, not {sampler!r}; method chooses how runs are simulated"
        )
    chosen, progress = SAMPLERS[sampler], checked_progress(progress)
    own = take(*chosen.options)
    for other in SAMPLERS.keys() - {sampler}:
        for name in (name for name, value in take(*SAMPLERS[other].options).items() if value is not None):
            raise BiotaError(f"{name} is for the sampler {other}, not {sampler}")
    definition = with_values(definition, **take("parameters", "initial", "scenario"))
    census = chosen.read(definition, data, **take("window", "series", "origin"))
    study = Study(definition, census, **options)
    assumed = Priors(study, free, ranges, priors)
    return Posterior(sampler, study, assumed, chosen.sample(study, assumed, progress, draws=draws, **own))
