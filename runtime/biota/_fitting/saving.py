"""The fitted model: the user's own text, with the fitted values in place."""

import os
import textwrap
from contextlib import suppress
from pathlib import Path

import numpy as np

from biota._fitting.draft import editable, reread
from biota._fitting.free import overrides
from biota._fitting.model_text import ModelText, numbers, scalar
from biota._fitting.result import Fit
from biota._fitting.text import setting_text
from biota._model import Model
from biota._results.files import whole_file
from biota._results.tables import printable
from biota._simulation.simulator import Simulator
from biotac.errors import BiotaError
from biotac.read.nodes import Scalar


def fitted_model(fit: Fit) -> Model:
    outcome = fit._outcome
    return Model(
        Simulator(reread(ModelText(_fitted_text(fit).text), outcome.draft.definition), outcome.inputs)
    )


def save_model(fit: Fit, path: str | os.PathLike[str]) -> None:
    if Path(path).suffix.lower() not in (".yaml", ".yml"):
        raise BiotaError(f"cannot write {os.fspath(path)}: a model's name must end in .yaml")
    definition = fit.model._definition
    text = ModelText(definition.text)
    for name, entry in definition.inputs.items():
        if entry.file:
            with suppress(ValueError):  # on another drive, the path stays absolute
                relative = os.path.relpath(os.path.realpath(entry.file), Path(path).parent.resolve())
                text.set(("inputs", name, "file"), scalar(Path(relative).as_posix()))
    with whole_file(path) as file:
        file.write(text.text.encode())


def _fitted_text(fit: Fit) -> ModelText:
    definition, free = fit._outcome.draft.definition, fit._outcome.draft.free
    text, has_fractions = editable(definition), False
    for section, given in zip(("parameters", "initial"), overrides(free, fit._outcome.point), strict=True):
        for name, values in given.items():
            is_counted = section == "initial" and not definition.species[name].continuous
            has_fractions |= is_counted and bool(np.any(np.asarray(values) % 1))
            own = [value for value in free if value.owner == name]
            is_partly = not np.all(sum(value.shares for value in own)) and "[" in own[0].name
            text.set_value(
                section, name, numbers(values, counted=is_counted), "partly fitted" if is_partly else "fitted"
            )
            path = ("species" if section == "initial" else section, name, "range")
            ends = (definition.species if section == "initial" else definition.parameters)[name].range
            held = np.sum(values) if section == "initial" else values
            if ends and (np.min(held) < ends[0] or np.max(held) > ends[1]):
                widened = [min(ends[0], np.floor(np.min(held))), max(ends[1], np.ceil(np.max(held)))]
                text.set(
                    path,
                    numbers(
                        widened if is_counted else [min(ends[0], np.min(held)), max(ends[1], np.max(held))]
                    ),
                )
    if isinstance(doc := text.find("doc"), Scalar) and not doc.text.endswith("(fitted)"):
        text.set(("doc",), scalar(f"{doc.text.strip()} (fitted)"))

    heading = (
        f"Fitted to {setting_text(fit)}: {', '.join(fit.parameters)}. Any older comment on these is of their"
    )
    heading += " values before the fit."
    if has_fractions:
        heading += (
            " A count of n + bernoulli(p) is n + p under the method ode, and n or n + 1 in a random run."
        )
    lines = textwrap.wrap(printable(heading), 108, break_long_words=False, break_on_hyphens=False)
    return ModelText("".join(f"# {line}\n" for line in lines) + "#\n" + text.text)
