"""Runs an SBML file in another simulator, in a process of its own: importing COPASI changes the locale."""

import json
import subprocess
import sys
from importlib.util import find_spec


def run_in(peer, path, **options):
    import pytest

    if find_spec(peer) is None:
        pytest.skip(f"{peer}, of the bench extra, is not installed")
    command = [sys.executable, "-P", __file__, peer, str(path), json.dumps(options)]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def roadrunner_values(path, times, names):
    """By its default, deterministic method."""
    import roadrunner

    found = roadrunner.RoadRunner(path).simulate(times=[0, *times], selections=names)
    return {name: found[name][1:].tolist() for name in names}


def copasi_values(path, until, runs):
    """Each species' last count in each run of the direct method."""
    import COPASI

    document = COPASI.CRootContainer.addDatamodel()
    assert document.importSBML(path)
    model, task = document.getModel(), document.getTask("Time-Course")
    task.setMethodType(COPASI.CTaskEnum.Method_directMethod)
    task.getProblem().setStepNumber(1)
    task.getProblem().setDuration(until)
    task.getProblem().setTimeSeriesRequested(False)
    task.getMethod().getParameter("Use Random Seed").setBoolValue(True)
    assert task.initializeRaw(COPASI.CCopasiTask.NO_OUTPUT), COPASI.CCopasiMessage.getAllMessageText()
    found = {species.getSBMLId(): [] for species in model.getMetabolites()}
    for seed in range(1, runs + 1):
        task.getMethod().getParameter("Random Seed").setUIntValue(seed)
        assert task.processRaw(True), COPASI.CCopasiMessage.getAllMessageText()
        model.getMathContainer().pushState()
        for species in model.getMetabolites():
            found[species.getSBMLId()].append(species.getValue())
    return found


if __name__ == "__main__":
    values = {"roadrunner": roadrunner_values, "COPASI": copasi_values}[sys.argv[1]]
    print(json.dumps(values(sys.argv[2], **json.loads(sys.argv[3]))))
