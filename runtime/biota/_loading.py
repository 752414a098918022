"""Finding and reading a model."""

import os
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from biota._model import Model
from biota._simulation.simulator import Simulator
from biotac.check.definition import read_definition
from biotac.errors import BiotaError, Diagnostic, ModelError
from biotac.model.definition import Definition
from biotac.read.text import read_text
from biotac.sbml import SUFFIXES

_BUNDLED = Path(import_module("biota.models").__path__[0])


def bundled_names() -> list[str]:
    return sorted(path.stem for path in _BUNDLED.glob("*.yaml"))


def load(source: str | os.PathLike[str]) -> Model:
    """Read a model from a YAML or SBML file or, if no file has that name, the bundled model of that name."""
    if not isinstance(source, str | os.PathLike):
        raise BiotaError(
            f"load takes a path or a bundled model's name, not {source!r} ({type(source).__name__})"
        )
    name = os.fspath(source)
    path = Path(os.path.expanduser(name))  # noqa: PTH111 (Path's own raises for an unknown user)
    if not os.path.isfile(path) and name in bundled_names():  # noqa: PTH113 (Path's own raises for a long name)
        path = _BUNDLED / f"{name}.yaml"
        name = path.name
    elif not name or not os.path.exists(path):  # noqa: PTH110
        raise ModelError([_not_found(name, path)])
    if path.suffix.lower() in SUFFIXES:
        from biotac.sbml.importer import read_sbml

        return _model(read_sbml(path, name))
    return _model(read_definition(read_text(path), name, path.parent))


def loads(text: str) -> Model:
    """Read a model from its YAML text. Input files are looked for in the working folder."""
    if not isinstance(text, str):
        raise BiotaError(f"loads takes a model's text, not {type(text).__name__}: for a file, use load")
    return _model(read_definition(text, "<text>"))


def _model(definition: Definition) -> Model:
    if not definition.inputs:
        return Model(Simulator(definition, {}))
    from biota._data.inputs import read_inputs

    return Model(Simulator(definition, read_inputs(definition)))


def _not_found(name: str, path: Path) -> Diagnostic:
    from difflib import get_close_matches

    if "\n" in name:
        return Diagnostic(
            "E101", "load takes a path, and this has several lines", None, "for text, use loads"
        )
    # Only the last parts are compared: a long folder in common would make any two names look alike.
    known = {bundled: bundled for bundled in bundled_names()}
    with suppress(OSError, ValueError):
        known |= {beside.name: str(beside) for beside in path.parent.glob("*.y*ml")}
    close = get_close_matches(path.name, known, n=1)
    advice = f"the bundled models are {', '.join(bundled_names())}"
    advice = f"did you mean {known[close[0]]!r}?" if close else advice
    return Diagnostic("E101", f"there is no file or bundled model named {name!r}", None, advice)
