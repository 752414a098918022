"""libRoadRunner's Gillespie integrator, called directly so that no table of results is built."""

import roadrunner
from network import Network


def methods(network: Network, sbml: str) -> dict:
    # This leaves out code for changing initial conditions, which takes most of the time to load.
    roadrunner.Config.setValue(roadrunner.Config.LOADSBMLOPTIONS_MUTABLE_INITIAL_CONDITIONS, False)
    runner = roadrunner.RoadRunner(sbml)
    runner.setIntegrator("gillespie")
    integrator, model, gates = runner.getIntegrator(), runner.model, network.seasons
    integrator.setValue("variable_step_size", False)
    integrator.setValue("seed", 1)
    if list(model.getFloatingSpeciesIds()) != network.names:
        raise RuntimeError("libRoadRunner has reordered the species")

    runner.simulate(0, 1e-9, 2)  # the integrator refuses a direct call until it has been through this

    def advance(counts, duration, seasons):
        for name in gates:
            model[name] = float(name in seasons)
        # By way of the runner, which must be kept alive: it owns the model and the integrator.
        runner.getModel().setFloatingSpeciesAmounts(counts)
        integrator.integrate(0.0, duration)
        return model.getFloatingSpeciesAmounts()

    return {"direct": lambda runs: [network.run(advance) for _ in range(runs)]}
