"""A `Network` as SBML, which libRoadRunner and COPASI read."""

from network import Network, Rate

from biotac.model.expressions import Expression, Named, Number, call
from biotac.sbml import writer
from biotac.sbml.flat import FlatModel, Reaction


def write_sbml(network: Network) -> str:
    species = dict(zip(network.names, network.initial, strict=True))
    reactions = [
        Reaction(f"r{number}", _formula(reaction.gated_rate), reaction.changes)
        for number, reaction in enumerate(network.reactions)
    ]
    gates = dict.fromkeys(network.seasons, 1.0)
    return writer.write_sbml(FlatModel("workload", "world", species, gates, reactions, time_unit="second"), 3)


def _formula(rate: Rate) -> Expression:
    if isinstance(rate, tuple):
        return call(rate[0], *map(_formula, rate[1:]))
    return Named(rate) if isinstance(rate, str) else Number(rate)
