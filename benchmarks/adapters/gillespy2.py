"""GillesPy2's C++ solver, built with the optimisation that it ships without."""

import os
import shlex
import shutil
import sysconfig
import tempfile
from itertools import count
from pathlib import Path

import gillespy2
from network import Network, infix


def methods(network: Network, sbml: str) -> dict:
    _force_optimisation()
    seeds = count(1)
    solver = gillespy2.SSACSolver(_model(network), variable=not network.is_uniform)
    solver.model.compile_prep()
    solver.model.compile_prep = lambda: None  # every call would validate the whole model again

    def solve(duration, runs, variables):
        solver.model.timespan([0, duration])
        results = solver.run(number_of_trajectories=runs, seed=next(seeds), variables=variables)
        return [[run.data[name][-1] for name in network.names] for run in results.data]

    def advance(counts, duration, seasons):
        gates = {name: int(name in seasons) for name in network.seasons}
        return solve(duration, 1, dict(zip(network.names, counts, strict=True)) | gates)[0]

    def run(runs):
        if solver.variable:
            return [network.run(advance) for _ in range(runs)]
        return solve(network.segments[0].duration, runs, {})

    return {"C++": run}


def _force_optimisation() -> None:
    """Its build takes no flags, so a g++ that adds them goes first on the path. It needs scons there too."""
    compiler = shutil.which("g++")
    if compiler is None:
        raise RuntimeError("g++ is not installed")
    wrapper = Path(tempfile.mkdtemp(), "g++")
    wrapper.write_text(f'#!/bin/sh\nexec {shlex.quote(compiler)} -O3 -march=native "$@"\n')
    wrapper.chmod(0o700)
    folders = [str(wrapper.parent), sysconfig.get_path("scripts"), os.environ["PATH"]]
    os.environ["PATH"] = os.pathsep.join(folders)


def _model(network: Network) -> gillespy2.Model:
    model = gillespy2.Model(name="workload")
    for name, initial in zip(network.names, network.initial, strict=True):
        model.add_species(gillespy2.Species(name=name, initial_value=int(initial), mode="discrete"))
    for name in network.seasons:
        model.add_parameter(gillespy2.Parameter(name=name, expression=1))
    for number, reaction in enumerate(network.reactions):
        model.add_reaction(
            gillespy2.Reaction(
                name=f"r{number}",
                reactants={name: -step for name, step in reaction.changes.items() if step < 0},
                products={name: step for name, step in reaction.changes.items() if step > 0},
                propensity_function=infix(reaction.gated_rate, "fabs({})"),
            )
        )
    return model
