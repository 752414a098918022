"""Stiff equations reach SciPy, come back when they no longer are, and are right."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import biota
from biota._simulation.equations import Equations
from biota._simulation.kernel import Work
from biota._simulation.stiff import StiffStepper


@pytest.fixture
def stiff_steps(monkeypatch):
    times, answer = [], StiffStepper.answer

    def noting(self):
        times.append(self._request.time)
        answer(self)

    monkeypatch.setattr(StiffStepper, "answer", noting)
    return times


CLASSICS = biota.loads("""
parameters: {mu: 0}
species:
  a: {continuous: true, signed: false, initial: 0}
  b: 0
  c: 0
  u: {continuous: true, signed: true, initial: 0}
  v: {continuous: true, signed: true, initial: 0}
events:
  slow: {rate: 0.04 * a, effect: a -= 1; b += 1}
  fast: {rate: 3e7 * b^2, effect: b -= 1; c += 1}
  back: {rate: 1e4 * b * c, effect: b -= 1; a += 1}
derivatives:
  u: v
  v: mu * (1 - u^2) * v - u
""")


def robertson(t, y):
    slow, fast, back = 0.04 * y[0], 3e7 * y[1] ** 2, 1e4 * y[1] * y[2]
    return [back - slow, slow - fast - back, fast]


def test_robertson(stiff_steps):
    times = np.geomspace(1e-3, 1e9, 13)
    runs = CLASSICS.simulate(times=times, method="ode", initial={"a": 1})
    truth = solve_ivp(robertson, (0, 1e9), [1, 0, 0], "LSODA", times, rtol=1e-12, atol=1e-25).y
    assert_allclose([runs[name][0] for name in "abc"], truth, rtol=1e-6)
    assert 0 < len(stiff_steps) < 3000


@pytest.mark.parametrize(("mu", "needs_scipy"), [(50, False), (1e4, True)])
def test_van_der_pol(mu, needs_scipy, stiff_steps):
    runs = CLASSICS.simulate(2 * mu, method="ode", parameters={"mu": mu}, initial={"u": 2})
    truth = solve_ivp(
        lambda t, y: [y[1], mu * (1 - y[0] ** 2) * y[1] - y[0]],
        (0, 2 * mu), [2, 0], "LSODA", runs.times, rtol=1e-12, atol=1e-14,
    ).y  # fmt: skip
    assert_allclose(runs["u"][0], truth[0], rtol=1e-6)
    assert bool(stiff_steps) == needs_scipy
    assert len(stiff_steps) < 3000


def test_the_compiled_jacobian():
    simulator = CLASSICS._simulator
    task = simulator.task(simulator.job(until=1, method="ode", parameters={"mu": 7}), keep_classes=True)
    work = Work(task, task.empty_batch(0, 1))
    a, b, c, u, v = state = np.array([0.5, 1e-5, 0.25, 2, 3])
    truth = np.zeros((5, 5))
    truth[:3, :3] = [[-0.04, 1e4 * c, 1e4 * b], [0.04, -6e7 * b - 1e4 * c, -1e4 * b], [0, 6e7 * b, 0]]
    truth[3:, 3:] = [[0, 1], [-14 * u * v - 1, 7 * (1 - u**2)]]
    equations = Equations(task, work.workspace)
    assert_allclose(equations.jacobian(0, state), truth, rtol=1e-14)
    assert_allclose(equations.slopes(0, state)[:3], robertson(0, [a, b, c]), rtol=1e-14)


# `follower` keeps within a billionth of `leader`, which makes it stiff.
BUSY = biota.loads("""
time: {year: 10}
parameters: {take: 0, spin: 0, stiff_until: 1e9}
species:
  leader: 50
  follower: 50
  catches: 0
  memory: 0
  pulsed: 0
  store: 3
  u: {continuous: true, signed: true, initial: 1}
  v: {continuous: true, signed: true, initial: 0}
events:
  growth: {season: [0, 5], rate: 0.2 * leader, effect: leader += 1}
  following: {when: t < stiff_until, rate: 1e9 * leader, effect: follower += 1}
  leaving: {when: t < stiff_until, rate: 1e9 * follower, effect: follower -= 1}
  recalling:
    rate: lag(catches, 2)
    effect: memory += 1
  pulse: {rate: exp(-((t - 7) / 1e-3)^2) / (1e-3 * sqrt(pi)), effect: pulsed += 1}
  taking: {rate: take, effect: store -= 1}
  giving: {when: t > 10, rate: 2 * take, effect: store += 1}
derivatives:
  u: -spin * v if t > stiff_until else 0
  v: spin * u if t > stiff_until else 0
actions:
  fishing: {trigger: leader >= 100, effect: leader -= 50; catches += 1}
""")


def test_seasons_triggers_lags_pulses_and_holding(stiff_steps):
    runs = BUSY.simulate(16, method="ode", parameters={"take": 1}, hold_at_zero=True)
    t, doubling = runs.times, 5 * np.log(2)
    grown = 5 * (t // 10) + np.minimum(t % 10, 5)
    assert_allclose(runs["follower"][0], 50 * np.exp(0.2 * (grown % doubling)), rtol=1e-7)
    recalled = np.maximum(t - 2 - doubling, 0) + np.maximum(t - 7 - 2 * doubling, 0)
    assert_allclose(runs["memory"][0], recalled, atol=1e-7)
    assert_allclose(runs["pulsed"][0], t > 7, atol=1e-7)
    assert_allclose(runs["store"][0], np.maximum(3 - t, 0) + np.maximum(t - 10, 0), atol=1e-7)
    assert 0 < len(stiff_steps) < 3000


def test_going_negative_while_stiff():
    with pytest.raises(biota.SimulationError, match=r"(?s)store would go negative.*t = 3\n"):
        BUSY.simulate(16, method="ode", parameters={"take": 1})


def test_the_kernel_takes_over_again_when_the_stiffness_ends(stiff_steps):
    runs = BUSY.simulate(16, method="ode", parameters={"spin": 100, "stiff_until": 2})
    assert runs["u"][0, -1] == pytest.approx(np.cos(1400), abs=1e-5)
    assert 0 < len(stiff_steps) < 500


def test_some_hundreds_of_classes(stiff_steps):
    model = biota.loads("""
dimensions: {patch: 1..300}
species:
  x: {by: [patch], initial: 0}
events:
  right:
    for: p in patch
    rate: 1e4 * x[p]
    effect: x[p] -= 1; x[p % 300 + 1] += 1
  left:
    for: p in patch
    rate: 1e4 * x[p % 300 + 1]
    effect: x[p] += 1; x[p % 300 + 1] -= 1
  arrival: {rate: 100, effect: 'x[1] += 1'}
""")
    shift = np.roll(np.eye(300), 1, 0)
    system = np.zeros((301, 301))
    system[:300, :300], system[0, 300] = 1e4 * (shift + shift.T - 2 * np.eye(300)), 100
    values = model.simulate(times=[0.5, 100], method="ode").classes("x")[0]
    assert_allclose(values, [expm(system * t)[:300, 300] for t in (0.5, 100)], rtol=1e-7)
    assert 0 < len(stiff_steps) < 1000
