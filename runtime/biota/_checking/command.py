"""The command line that replays a counterexample."""

import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from biota._checking.trial import Trial
from biota._loading import bundled_names
from biotac.model.definition import Definition

# For a model that was never in a file: save its text under this name.
UNSAVED = "model.yaml"


def replay_command(trial: Trial, run: int, given: Mapping[str, str]) -> str:
    """`given` holds the properties from outside the file. They share a kernel, so all are repeated."""
    setup, options = trial.setup, trial.options
    words = ["biota", "check", _source(trial.model)]
    if setup.scenario is not None:
        words += ["--scenario", setup.scenario]
    for name, value in (*setup.parameters.items(), *setup.initial.items()):
        words += ["--set", f"{name}={_written(np.asarray(value, dtype=object).tolist())}"]
    for name, value in options.given.items():
        words += [f"--{name.replace('_', '-')}", *([] if name == "hold_at_zero" else [str(value)])]
    if trial.claim.name in given:
        words += (word for name, text in given.items() for word in ("--property", f"{name}: {text}"))
    words += ["--only", trial.claim.name, "--seed", str(options.seed), "--replay", str(run)]
    return shlex.join(words)


def _source(model: Definition) -> str:
    path = Path(model.file)
    if model.file.startswith("<") and model.file.endswith(">"):
        return UNSAVED
    if model.file == path.name and path.stem in bundled_names() and not path.is_file():
        return path.stem
    return f"./{model.file}" if model.file.startswith("-") else model.file


def _written(value: Any) -> str:
    if np.ndim(value) if not isinstance(value, list | tuple) else True:
        return f"[{', '.join(map(_written, value))}]"
    return repr(float(value)).removesuffix(".0")
