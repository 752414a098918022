"""Exact stochastic simulation of populations, compiled from a YAML model."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from biotac import __version__
from biotac.errors import BiotaError, BuildError, DataError, ModelError, SimulationError

if _TYPE_CHECKING:
    from biota._checking.counterexample import Counterexample
    from biota._checking.report import CheckReport, PropertyResult
    from biota._data.observations import Observations, read_observations
    from biota._fitting.forecast import Forecast
    from biota._fitting.ranking import Ranking, rank_fits
    from biota._fitting.result import Fit
    from biota._inference.likelihood import Likelihood
    from biota._inference.posterior import Posterior
    from biota._loading import load, loads
    from biota._model import Model
    from biota._results.ensemble import Ensemble
    from biota._results.netcdf import load_results
    from biota._results.summary import Summary
    from biota._stability.boundary import StabilityBoundary
    from biota._stability.result import Stability
    from biota._sweeps.result import Sweep
    from biota._viability.comparison import Comparison
    from biota._viability.result import Viability

__all__ = [
    "BiotaError",
    "BuildError",
    "CheckReport",
    "Comparison",
    "Counterexample",
    "DataError",
    "Ensemble",
    "Fit",
    "Forecast",
    "Likelihood",
    "Model",
    "ModelError",
    "Observations",
    "Posterior",
    "PropertyResult",
    "Ranking",
    "SimulationError",
    "Stability",
    "StabilityBoundary",
    "Summary",
    "Sweep",
    "Viability",
    "__version__",
    "load",
    "load_results",
    "loads",
    "rank_fits",
    "read_observations",
]

# Each is imported when it is first used, so that a command pays only for what it needs.
_HOMES = {
    "CheckReport": "_checking.report",
    "Comparison": "_viability.comparison",
    "Counterexample": "_checking.counterexample",
    "Ensemble": "_results.ensemble",
    "Fit": "_fitting.result",
    "Forecast": "_fitting.forecast",
    "Likelihood": "_inference.likelihood",
    "Model": "_model",
    "Observations": "_data.observations",
    "Posterior": "_inference.posterior",
    "PropertyResult": "_checking.report",
    "Ranking": "_fitting.ranking",
    "Stability": "_stability.result",
    "StabilityBoundary": "_stability.boundary",
    "Summary": "_results.summary",
    "Sweep": "_sweeps.result",
    "Viability": "_viability.result",
    "load": "_loading",
    "load_results": "_results.netcdf",
    "loads": "_loading",
    "rank_fits": "_fitting.ranking",
    "read_observations": "_data.observations",
}


def __dir__() -> list[str]:
    return __all__


if not _TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'biota' has no attribute {name!r}")
        value = globals()[name] = getattr(_import_module(f"biota.{_HOMES[name]}"), name)
        return value
