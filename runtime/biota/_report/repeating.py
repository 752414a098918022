"""How a job differs from its model's file, and the command that makes its report again."""

import shlex
from collections.abc import Mapping
from typing import Any

import numpy as np

from biota._checking.command import as_typed
from biota._report.study import Study
from biota._results.ensemble import Ensemble
from biota._simulation.options import DEFAULT_MAX_EVENTS, TOLERANCES
from biota._simulation.times import record_times
from biota._sources import source_of
from biotac.check.binder import Binder
from biotac.model.evaluate import spans
from biotac.model.values import Values


def differences(binder: Binder, values: Values, usual: Values) -> dict[str, dict[str, Any]]:
    """The `parameters` and `initial` in which values differ from the usual ones. Draws are left out."""
    model = binder.definition
    parameters = {
        name: binder.parameter(values, name).tolist()
        for name in model.parameters
        if not np.array_equal(binder.parameter(values, name), binder.parameter(usual, name))
    }
    initial = {
        name: values.initial[span].reshape(model.species[name].shape).tolist()
        for name, span in spans({name: species.shape for name, species in model.species.items()}).items()
        if not values.recipes[span].any()
        and (usual.recipes[span].any() or not np.array_equal(values.initial[span], usual.initial[span]))
    }
    return {"parameters": parameters, "initial": initial}


def options_of(saved: Ensemble) -> dict[str, Any]:
    """Options for `simulate` that describe the job of these runs, but for their number."""
    job, binder = saved._job, Binder(saved._job.definition)
    return {
        **differences(binder, job.values, binder.bind(scenario=job.scenario)),
        **{key: getattr(job, key) for key in ("times", "seed", "scenario", "method", "hold_at_zero")},
        "max_events": job.max_events,
        "tolerance": job.tolerance if job.method in TOLERANCES else None,
    }


def spelt_values(sections: Mapping[str, Any]) -> dict[str, str]:
    """Of the `parameters` and `initial` among some options, by name."""
    given = (sections.get(key) for key in ("parameters", "initial"))
    pairs = (pair for values in given if values is not None for pair in values.items())
    return {name: as_typed(np.asarray(value, dtype=object).tolist()) for name, value in pairs}


def command(study: Study, saved_in: str | None) -> str | None:
    """None for a job that the command line cannot express."""
    job, choices = study.job, study.choices
    options: list[tuple[str, object]] = [("runs", job.runs)] if job.method != "ode" else []
    if saved_in is None:
        until, every = study.options.get("until", job.times[-1]), study.options.get("every")
        is_other_job = study.saved is not None and len(study.saved) != job.runs
        if is_other_job or not np.array_equal(
            job.times, record_times(job.definition.clock, until, every, None)
        ):
            return None
        usual_tolerance = TOLERANCES.get(job.method, [0.0])[0]
        options = [("until", until), ("every", every), *options, ("seed", job.seed), ("method", job.method)]
        options += [("scenario", job.scenario)]
        options += [("set", f"{name}={value}") for name, value in spelt_values(study.options).items()]
        options += [("tolerance", job.tolerance)] * (job.tolerance != usual_tolerance)
        options += [("max-events", job.max_events)] * (job.max_events != DEFAULT_MAX_EVENTS)
    options += [("of", name) for name in choices.of or ()] + [("threshold", choices.threshold)]
    options += [("compare", name) for name in choices.compare or ()]
    source = (
        source_of(job.definition) if saved_in is None else f"./{saved_in}" if saved_in[0] == "-" else saved_in
    )
    words = ["biota", "report", source]
    words += (word for key, value in options if value is not None for word in (f"--{key}", str(value)))
    words += ["--hold-at-zero"] * (job.hold_at_zero and saved_in is None)
    return shlex.join(words + ["--no-compare"] * (choices.compare == []))
