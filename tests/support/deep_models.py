"""Models that grow in one direction, by a number `n`, until a limit refuses them."""

from functools import partial

import yaml

import biota

NESTINGS = {
    "function": "tanh({})",
    "product": "({} + k) * x",
    "quotient": "k / (x + {})",
    "power": "({})^k",
    "square": "({})^2",
    "remainder": "({}) % (x + 1)",
    "extreme": "max({}, x)",
    "absolute": "abs({} - t)",
    "choice": "x if y > k else {}",
    "test": "(1 if ({}) > x else k)",
    "between": "(0 < {} < 9)",
}


def model(rate="k * x", effect="x -= 1", **sections):
    tree = {
        "parameters": {"k": {"value": 2, "range": [1, 3]}, "w": [1, 2]},
        "species": {"x": 5, "y": 3},
        "events": {"in": {"rate": 1, "effect": "y += 1"}, "out": {"rate": rate, "effect": effect}},
        "properties": {"claim": "P(always(x > 0, 0, 1))"},
    }
    tree |= {key: tree.get(key, {}) | entries for key, entries in sections.items()}
    return yaml.dump(tree, Dumper=getattr(yaml, "CDumper", yaml.Dumper), sort_keys=False, width=10**9)


def nested(pattern, n, core="x"):
    before, after = pattern.split("{}")
    return before * n + core + after * n


def chain(pattern, n, first="x"):
    return {"a0": first} | {f"a{i + 1}": pattern.replace("{}", f"a{i}") for i in range(n)}


def in_rate(pattern, n):
    return model(nested(pattern, n))


def in_lets(pattern, n):
    return model(f"a{n}", let=chain(pattern, n))


def in_effect(pattern, n, first="x"):
    steps = [f"let {name} = {value}" for name, value in chain(pattern, n, first).items()]
    return model(effect=[*steps, f"x = floor(a{n})"])


def in_claim(pattern, n):
    claim = {"claim": f"P(eventually(a{n}, 0, 1))"}
    return model(let=chain(pattern, n, "x > 9"), properties=claim)


SHAPES = {
    **{f"rate of {name}": partial(in_rate, pattern) for name, pattern in NESTINGS.items()},
    **{f"lets of {name}": partial(in_lets, pattern) for name, pattern in NESTINGS.items()},
    "lets that rename": partial(in_lets, "{}"),
    "lets that double": partial(in_lets, "{} * {} + {} * 0"),
    "lets that double in time": lambda n: model(f"a{n}", let=chain("{} * sin({})", n, "x + t")),
    "named values": partial(in_effect, "{} * y + 1"),
    "named values that double": partial(in_effect, "{} * {}"),
    "named draws": partial(in_effect, "binomial({}, 0.5)"),
    "draws in draws": lambda n: model(effect=f"x = {nested('poisson({})', n)}"),
    "draws in indices": lambda n: model(effect=f"x = {nested('w[categorical(1, {})]', n)}"),
    "a lag of lets": lambda n: model(f"lag(a{n}, 1)", let=chain("{} * tanh({})", n)),
    "changes that double": lambda n: model(effect=["x = x * x + y", "y = y + x"] * n),
    "coins": lambda n: model(effect=f"x = max({'bernoulli(0.5), ' * n} y)"),
    "parameters that double": lambda n: model(f"a{n} * x", parameters=chain("({} + {}) / 2", n, "k")),
    "conditions that double": partial(in_claim, "{} and {} or y > 3"),
    "conditions negated": partial(in_claim, "not {}"),
    "claims negated": lambda n: model(properties={"claim": f"P({'not ' * n} always(x > 0, 0, 1))"}),
    "sums in sums": lambda n: model("sum(" * n + "x" + "".join(f" for i{i} in 1..2)" for i in range(n))),
    "product of sums": lambda n: model(" * ".join(f"(x + y + {i})" for i in range(n))),
    "sum of terms": lambda n: model(" + ".join(f"x / (y + {i + 1})" for i in range(n))),
    "derivative": lambda n: model(
        species={"z": {"continuous": True, "initial": 1}},
        let=chain("tanh({})", n, "z"),
        derivatives={"z": f"k * a{n}"},
    ),
    "trigger": lambda n: model(
        let=chain("abs({} - t)", n), actions={"cull": {"trigger": f"a{n} > 3", "effect": "x = 0"}}
    ),
}


def largest(shape, most):
    """The greatest `n`, up to `most`, at which it loads."""
    low, high = 0, most + 1
    while high - low > 1:
        middle = (low + high) // 2
        try:
            biota.loads(shape(middle))
            low = middle
        except biota.ModelError:
            high = middle
    return low
