"""The compiler's sensitivities against differences of plain runs, and where it declines to give them."""

import numpy as np
import pytest

import biota
from biota._fitting.curves import Curves, Effort
from biota._fitting.free import choose_free

EVERYTHING = """
time: {year: 4}
parameters:
  birth: 0.9
  litter: 2 * birth
  risk: [0.3, 0.1, 0.2]
  cull: 0.2
  room: 30
species:
  deer: {ages: 3, ageing: {at: 1, oldest: stay}, initial: [8, 5, 3]}
  grass: {continuous: true, initial: room / 2}
  meat: poisson(10 * cull)
let:
  fed: min(1, grass / deer / 4)
events:
  born: {season: [2, 3], rate: 'birth * fed * deer[3]', effect: 'deer[1] += poisson(litter)'}
  stray: {rate: birth * grass / 20, effect: meat += 1, later: {after: 0.7, effect: 'deer[2] += fed'}}
  dies: {for: a in 1..3, rate: 'risk[a] * deer[a]', effect: 'deer[a] -= 1'}
derivatives:
  grass: grass * (1 - (grass / room)^2) - 0.05 * lag(deer, 1.3) * tanh(grass)
actions:
  hunt:
    yearly: 3.5
    effect: ['let shot = binomial(deer[3], cull)', 'deer[3] -= shot', 'meat = sqrt(meat) + shot * fed']
"""


def curves_of(text, free, names, times):
    definition = biota.loads(text)._definition
    return Curves(definition, {}, choose_free(definition, free, None), names, np.array(times, float))


def test_they_carry_through_seasons_ageing_actions_lags_and_derived_values():
    free, names = ["birth", "risk[2]", "cull", "room", "initial.deer"], ["deer", "meat", "fed"]
    times, point = [0, 2.5, 3.5, 6, 12], np.array([0.9, 0.1, 0.2, 30, 16])
    curves = curves_of(EVERYTHING, free, names, times)
    traced = curves.trace(point[None], Effort(1e-10, 10**6))
    assert not curves.why_differences
    model = biota.loads(EVERYTHING.replace("ages: 3,", "ages: 3, continuous: true,"))

    def plain(birth, risk, cull, room, deer):
        parameters = {"birth": birth, "risk": [0.3, risk, 0.2], "cull": cull, "room": room}
        initial = {"deer": np.array([8, 5, 3]) * deer / 16}
        runs = model.simulate(
            times=times, method="ode", tolerance=1e-12, parameters=parameters, initial=initial
        )
        return np.column_stack([runs[name][0] for name in names])

    assert traced.values[0] == pytest.approx(plain(*point), rel=1e-7)
    for k, step in enumerate(np.diag(1e-4 * point)):
        expected = (plain(*(point + step)) - plain(*(point - step))) / (2 * step[k])
        assert (np.abs(expected).max(axis=0)[:2] > 1e-3).all()
        assert traced.slopes[0, :, :, k] == pytest.approx(expected, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize(
    ("part", "why"),
    [
        ("actions: {a: {trigger: x > 3, effect: x = 1}}", "whether 'a' happens"),
        ("actions: {a: {at: 1, when: x > 3, effect: x = 1}}", "whether 'a' happens"),
        ("actions: {a: {at: twice, effect: x = 1}}", "a date"),
        ("actions: {a: {at: 1, effect: 'y[1] += y[i] for i in 1..2'}}", "a loop in 'a'"),
        ("actions: {a: {at: 1, effect: x = round(x)}}", "a rounding"),
        ("events: {e: {season: [0, k], rate: 1, effect: x += 1}}", "a date"),
        ("events: {e: {when: x < 5, rate: k, effect: x += 1}}", "a condition"),
        ("events: {e: {rate: 1 if t < k else 0, effect: x += 1}}", "a condition"),
        ("events: {e: {rate: 'lag(x, k)', effect: x += 1}}", "a lag"),
        ("events: {e: {rate: k, effect: x += 1, later: {after: exponential(k), effect: x -= 1}}}", "a lag"),
        ("events: {e: {rate: k if t < 2 else 0, effect: x += 1}}", ""),
        ("actions: {a: {trigger: t > 3, effect: 'y[i] = k * y[i] for i in 1..2'}}", ""),
    ],
)
def test_a_jump_that_moves_with_a_free_value_calls_for_differences(part, why):
    text = "time: {year: 4}\nparameters: {k: 1, twice: 2 * k}\n"
    text += "species: {x: {continuous: true, initial: 1}, y: {continuous: true, ages: 2, initial: 1}}\n"
    found = curves_of(text + part, ["k"], ["x"], [5]).why_differences
    assert why in found
    assert bool(found) == bool(why)


def test_a_date_is_fitted_by_differences(tmp_path):
    model = biota.loads("""
parameters: {day: {value: 2, range: [0, 6]}, decay: {value: 1, range: [0, 3]}}
species: {x: {continuous: true, initial: 0}, food: {continuous: true, initial: 0}}
derivatives: {x: food - decay * x}
actions: {feed: {at: day, effect: food = 5}}
""")
    rows = [f"{t},{10 * (1 - np.exp(-0.5 * max(t - 3.3, 0)))}" for t in range(10)]
    (tmp_path / "x.csv").write_text("\n".join(["t,x", *rows]))
    fit = model.fit(tmp_path / "x.csv", starts=4, seed=1, threads=1)
    assert fit.parameters == pytest.approx({"day": 3.3, "decay": 0.5}, rel=1e-6)
    assert fit.derivatives == "finite differences"
    assert "derivatives are by finite differences, as a date depends on a free value" in fit.notes


def test_an_infinite_derivative_calls_for_differences():
    text = "parameters: {k: 2}\nspecies: {x: {continuous: true, initial: 0}}\nderivatives: {x: k + sqrt(x)}"
    curves, point, effort = curves_of(text, ["k"], ["x"], [1]), np.array([[2.0]]), Effort(1e-8, 10**5)
    curves.check_sensitivities(point, effort)
    traced = curves.trace(point, effort)
    root = np.sqrt(traced.values.item())
    assert 2 * root - 4 * np.log(1 + root / 2) == pytest.approx(1)  # the time to reach x
    by_k = 2 * np.log(1 + root / 2) - 2 * root / (2 + root)
    assert traced.slopes.item() == pytest.approx((2 + root) * by_k, rel=1e-5)
