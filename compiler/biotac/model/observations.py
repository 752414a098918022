"""How the columns of a census scatter about a model's state."""

from dataclasses import dataclass

from biotac.errors import Place
from biotac.model.distributions import DISTRIBUTIONS
from biotac.model.expressions import Expression

# Each law's arguments. Those that are also draws take the same ones.
LAWS: dict[str, tuple[str, ...]] = {
    "poisson": DISTRIBUTIONS["poisson"].arguments,
    "negative_binomial": ("mean", "dispersion"),
    "binomial": DISTRIBUTIONS["binomial"].arguments,
    "normal": DISTRIBUTIONS["normal"].arguments,
    "lognormal": DISTRIBUTIONS["lognormal"].arguments,
}


@dataclass(frozen=True, slots=True)
class Observation:
    """`name` is a column's, and no part of the model's own names. The arguments hold no draw."""

    name: str
    law: str
    arguments: tuple[Expression, ...]
    text: str
    place: Place
