"""What is promised to users is what public_surface.txt lists. A line there may gain options, but never lose.

After adding to it on purpose, write the list again with `python -P tests/test_public_surface.py`.
"""

import ast
import inspect
import pkgutil
import textwrap
from pathlib import Path

import click

import biota
import biota.networks
import biota.testing
from biota._checking.counterexample import Step
from biota._checking.findings import Finding
from biota._cli.commands import COMMANDS, group
from biota._inference.forecast import PosteriorForecast
from biota._results.estimates import Estimate
from biota._results.summary import Statistics
from biota._simulation.options import JOB_OPTIONS
from biota._simulation.simulator import Simulator
from biota._stability.scan import Crossing
from biota._sweeps.sobol import Indices
from biota._viability.comparison import Difference
from biotac.errors import Diagnostic, Place

LISTING = Path(__file__).with_name("public_surface.txt")
MODULES = (biota, biota.networks, biota.testing)
# Users never import these, but find them inside results and errors.
PARTS = (
    Crossing,
    Diagnostic,
    Difference,
    Estimate,
    Finding,
    Indices,
    Place,
    PosteriorForecast,
    Statistics,
    Step,
)
# No other class is made by calling it.
CONSTRUCTED = (biota.networks.Network,)
PROTOCOLS = ("__bool__", "__contains__", "__getitem__", "__iter__", "__len__")


def signature(function):
    whole = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in whole.parameters.values() if p.name != "self"]
    return str(whole.replace(parameters=bare, return_annotation=whole.empty))


def members(kind):
    """Those that Biota defines, including attributes that only an instance has."""
    names = set()
    for owner in (owner for owner in kind.__mro__ if owner.__module__.startswith("biota")):
        names |= {name for name, member in vars(owner).items() if member is not None}
        for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(owner)))):
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                names |= {node.attr} if ast.unparse(node.value) == "self" else set()
    return sorted(name for name in names if name in PROTOCOLS or not name.startswith("_"))


def described(title, thing):
    if not inspect.isclass(thing):
        yield title + (signature(thing) if callable(thing) else "")
        return
    bases = ", ".join(base.__name__ for base in thing.__bases__ if base is not object)
    yield f"{title}{signature(thing) if thing in CONSTRUCTED else ''}: {bases or 'class'}"
    for name in getattr(thing, "_fields", None) or members(thing):
        member = getattr(thing, name, None)
        yield f"  {name}{signature(member) if inspect.isfunction(member) else ''}"


def flag(parameter):
    if isinstance(parameter, click.Argument):
        return parameter.metavar or parameter.name.upper()
    choices = getattr(parameter.type, "choices", None)
    value = "" if parameter.is_flag else f" {'|'.join(choices)}" if choices else " VALUE"
    marks = " (repeated)" * parameter.multiple + " (required)" * parameter.required
    return " ".join(parameter.opts) + value + marks


def surface():
    for module in MODULES:
        for name in module.__all__:
            yield from described(f"{module.__name__}.{name}", getattr(module, name))
    for kind in PARTS:
        yield from described(kind.__name__, kind)
    yield f"**options of a Model's methods: {', '.join(JOB_OPTIONS)}"
    for name in COMMANDS:
        parameters = group.get_command(None, name).params
        arguments = [flag(each) for each in parameters if isinstance(each, click.Argument)]
        yield " ".join(["biota", name, *arguments])
        yield from sorted(f"  {flag(each)}" for each in parameters if isinstance(each, click.Option))


def test_the_surface_is_the_one_listed():
    assert list(surface()) == LISTING.read_text().splitlines()


def test_no_other_module_or_name_looks_public():
    found = {module.name for module in pkgutil.iter_modules(biota.__path__)}
    assert {name for name in found if not name.startswith("_")} - {"models"} == {"networks", "testing"}
    for module in MODULES:
        assert dir(module) == sorted(module.__all__)


def test_options_that_are_passed_on_are_those_of_simulate():
    assert tuple(inspect.signature(Simulator.job).parameters)[1:] == JOB_OPTIONS
    assert set(JOB_OPTIONS) < set(inspect.signature(biota.Model.simulate).parameters)


if __name__ == "__main__":
    LISTING.write_text("".join(f"{line}\n" for line in surface()))
