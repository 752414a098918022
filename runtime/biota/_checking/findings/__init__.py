"""What can be said about a model with no properties written."""

from biota._checking.findings.finding import Finding
from biota._checking.findings.unused import unused_names
from biota._simulation.simulator import Simulator
from biotac.model.values import Values

__all__ = ["Finding", "find_faults"]


def find_faults(simulator: Simulator, values: Values, seed: int) -> list[Finding]:
    return list(unused_names(simulator.definition))
