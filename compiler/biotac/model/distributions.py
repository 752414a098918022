"""The one table of random draws. In C each is `sample_<name>`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

from biotac.model.expressions import Expression, call


@dataclass(frozen=True, slots=True)
class Distribution:
    arguments: tuple[str, ...]
    mean: Callable[..., Expression]
    is_whole: bool
    needs: str  # what its arguments must satisfy, for the message when they do not


def _categorical_mean(*weights: Expression) -> Expression:
    def total(terms: list[Expression]) -> Expression:
        return reduce(lambda a, b: call("+", a, b), terms)

    return call("/", total([call("*", k, w) for k, w in enumerate(weights, 1)]), total(list(weights)))


DISTRIBUTIONS: dict[str, Distribution] = {
    "poisson": Distribution(("mean",), lambda mean: mean, True, "a mean of at least 0"),
    "binomial": Distribution(
        ("n", "p"), lambda n, p: call("*", n, p), True, "a whole n of at least 0, and p from 0 to 1"
    ),
    "bernoulli": Distribution(("p",), lambda p: p, True, "p from 0 to 1"),
    "categorical": Distribution(("weights",), _categorical_mean, True, "weights of at least 0, not all 0"),
    "uniform": Distribution(("a", "b"), lambda a, b: call("/", call("+", a, b), 2), False, "a at most b"),
    "normal": Distribution(("mean", "sd"), lambda mean, sd: mean, False, "an sd of at least 0"),
    "lognormal": Distribution(
        ("mu", "sigma"),
        lambda mu, sigma: call("exp", call("+", mu, call("/", call("^", sigma, 2), 2))),
        False,
        "a sigma of at least 0",
    ),
    "exponential": Distribution(("mean",), lambda mean: mean, False, "a mean of at least 0"),
    "gamma": Distribution(
        ("shape", "scale"), lambda shape, scale: call("*", shape, scale), False, "arguments of at least 0"
    ),
    "beta": Distribution(("a", "b"), lambda a, b: call("/", a, call("+", a, b)), False, "a and b above 0"),
}
