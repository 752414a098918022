"""The command line that replays a counterexample."""

import shlex
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from biota._checking.trial import Trial
from biota._loading import load
from biotac.errors import BiotaError
from biotac.model.definition import Definition

# For a model that is in no file: save its text under this name.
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
    """A name that loads this very model. One that was fitted keeps its file's name, but not its text."""
    for name in (model.file, model.file.removesuffix(".yaml")):
        with suppress(BiotaError, OSError):
            is_stream = Path(name).exists() and not Path(name).is_file()  # a pipe cannot be read twice
            if not is_stream and load(name)._definition.text == model.text:
                return f"./{name}" if name.startswith("-") else name
    return UNSAVED


def _written(value: Any) -> str:
    if isinstance(value, list | tuple) or np.ndim(value):
        return f"[{', '.join(map(_written, value))}]"
    return repr(float(value)).removesuffix(".0")
