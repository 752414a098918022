"""rebop, through its inner object: the public call spends a millisecond on building an xarray."""

from collections import Counter
from functools import partial
from itertools import count

import numpy as np
import rebop
from network import Network, Rate, Reaction, infix

# Beyond this, the dense form only uses up the time limit.
MOST_COUNTS_FOR_DENSE = 50


def methods(network: Network, sbml: str) -> dict:
    seeds = count(1)
    systems = {live: _system(network, live) for live in {segment.seasons for segment in network.segments}}

    def advance(sparse, counts, duration, seasons):
        system = systems[seasons]
        if not network.is_uniform:
            system.set_init(_named(network, counts))
        columns = system.run(duration, 1, {}, next(seeds), sparse)[1]
        return [columns[name][1] for name in network.names]

    def run(sparse, runs):
        step = partial(advance, sparse)
        return [network.run(step) for _ in range(runs)]

    forms = {"sparse": True} | ({"dense": False} if len(network.names) <= MOST_COUNTS_FOR_DENSE else {})
    return {name: partial(run, sparse) for name, sparse in forms.items()}


def _named(network: Network, counts: np.ndarray) -> dict[str, int]:
    return dict(zip(network.names, map(int, counts), strict=True))


def _system(network: Network, seasons: frozenset[str]):
    system = rebop.Gillespie().gillespie
    for name in network.names:
        system.add_species(name)
    for reaction in network.reactions:
        if reaction.season is None or reaction.season in seasons:
            for rate, reactants in _mass_actions(reaction) or [_formula(reaction)]:
                products = Counter(reactants)
                products.update(reaction.changes)
                system.add_reaction(rate, list(reactants), list(products.elements()))
    system.set_init(_named(network, network.initial))
    return system


def _formula(reaction: Reaction) -> tuple[str, list[str]]:
    return infix(reaction.rate, "(({0}*{0})^0.5)"), _consumed(reaction)


def _consumed(reaction: Reaction) -> list[str]:
    return list((-Counter(reaction.changes)).elements())


def _mass_actions(reaction: Reaction) -> list[tuple[float, tuple[str, ...]]] | None:
    """The rate as laws of mass action, if it is a sum of them: rebop is slower with a formula."""
    terms = _polynomial(reaction.rate)
    if terms is None or any(len(names) > 2 for names in terms):
        return None
    for names, factor in list(terms.items()):
        if len(names) == 2 and names[0] == names[1]:  # mass action gives x (x - 1), which is x short of x^2
            terms[names[:1]] += factor
    consumed = Counter(_consumed(reaction))
    is_possible = all(consumed <= Counter(names) for names in terms)
    return [(factor, names) for names, factor in terms.items()] if is_possible else None


def _polynomial(rate: Rate) -> Counter | None:
    if not isinstance(rate, tuple):
        return Counter({(rate,): 1.0} if isinstance(rate, str) else {(): rate})
    if rate[0] not in ("+", "*"):
        return None
    left, right = map(_polynomial, rate[1:])
    if left is None or right is None:
        return None
    if rate[0] == "+":
        left.update(right)
        return left
    product = Counter()
    for these, a in left.items():
        for those, b in right.items():
            product[tuple(sorted(these + those))] += a * b
    return product
