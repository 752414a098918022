"""COPASI's two exact methods, through its own bindings, with no time series kept."""

from functools import partial
from itertools import count

import COPASI
from network import Network
from timing import off_the_clock

METHODS = {
    "next reaction": COPASI.CTaskEnum.Method_stochastic,
    "direct": COPASI.CTaskEnum.Method_directMethod,
}


def methods(network: Network, sbml: str) -> dict:
    document = COPASI.CRootContainer.addDatamodel()
    _require(document.importSBMLFromString(sbml))
    model, task, seeds = document.getModel(), document.getTask("Time-Course"), count(1)
    by_name = {species.getSBMLId(): species for species in model.getMetabolites()}
    species = [by_name[name] for name in network.names]
    gates = {gate.getSBMLId(): gate for gate in model.getModelValues()}
    problem = task.getProblem()
    problem.setStepNumber(1)
    problem.setTimeSeriesRequested(False)

    def advance(counts, duration, seasons):
        if not network.is_uniform:
            for one, number in zip(species, counts, strict=True):
                one.setInitialValue(float(number))
            for name, gate in gates.items():
                gate.setInitialValue(float(name in seasons))
            model.getMathContainer().fetchInitialState()
        problem.setDuration(duration)
        task.getMethod().getParameter("Random Seed").setUIntValue(next(seeds))
        # Each start works out the dependencies again, which takes longer than a short run of a large model.
        off_the_clock(lambda: task.processStart(True))
        task.processStep(duration, True)
        model.getMathContainer().pushState()
        return [one.getValue() for one in species]

    chosen = []

    def run(method, runs):
        if chosen != [method]:
            chosen[:] = [method]
            task.setMethodType(method)
            task.getMethod().getParameter("Max Internal Steps").setIntValue(2**31 - 1)
            task.getMethod().getParameter("Use Random Seed").setBoolValue(True)
            _require(task.initializeRaw(COPASI.CCopasiTask.NO_OUTPUT))
        return [network.run(advance) for _ in range(runs)]

    return {name: partial(run, method) for name, method in METHODS.items()}


def _require(succeeded: bool) -> None:
    if not succeeded:
        raise RuntimeError(COPASI.CCopasiMessage.getAllMessageText())
