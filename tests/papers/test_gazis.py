"""Gazis, Montroll and Ryniker. The reference values were computed with independent code."""

import re
import runpy
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy.integrate import solve_ivp

import biota

load = cache(biota.load)
LARGE_DISTURBANCE = {"f1": 1.5, "f2": 1.5, "f3": 1.5, "f4": 0.1}


def states(name, **options):
    run = load(name).simulate(**options)
    return np.transpose([run[species][0] for species in load(name).species])


@pytest.mark.parametrize(
    ("scenario", "pair", "reals"),
    [
        (None, -0.01118246564 + 0.04872098976j, [-0.04699562526, -0.00083206593]),
        ("from_rates", -0.00155084964 + 0.0250167624j, [-0.02165744495, -0.00779384302]),
    ],
)
def test_eigenvalues(scenario, pair, reals):
    result = load("gazis").stability(scenario=scenario)
    assert list(result.equilibrium.values()) == approx([1] * 4, rel=1e-12)
    expected = sorted([pair, pair.conjugate(), *reals], key=lambda value: -value.real)
    assert result.eigenvalues == approx(expected, abs=5e-11)
    assert result.verdict == "stable"


def test_the_jacobian_is_equation_17():
    k1, k2, k3, l12, l13, l32, d1, d3, f = load("gazis").parameters.values()
    odds, room, excess, d = 1 / np.expm1(d1 + d3), 1 - 3 / f, 1 - l12 - l13, d1 + d3
    calves = [
        -room + excess * (1 / f + room * (odds * d1 + d3 / d)),
        room * l12 + excess / f,
        room * l13 + excess * (1 / f + room * d3 * (odds - 1 / d)),
        room * excess,
    ]
    old = [(1 - l32) * (odds * d1 - d1 / d), l32, -1 + (1 - l32) * (d1 / d + odds * d3), 1 - l32]
    matrix = np.array([calves, [1, -1, 0, 0], old, [odds * d1, 0, odds * d3, 0]]) * [[k1], [k2], [k3], [1]]
    assert load("gazis").stability().jacobian == approx(matrix, abs=1e-13)


@pytest.mark.parametrize(
    ("l13", "l32"),
    [
        (1, [0.768521, 0.682772, 0.613273]),
        (2, [0.720432, 0.672983, 0.622032]),
        (3, [0.700894, 0.668265, 0.627756]),
    ],
)
def test_figure_4(l13, l32):
    boundary = load("gazis").stability_boundary("l12", "l32", parameters={"l13": l13}, steps=4, scan=4)
    found = [crossing[:4] for crossing in boundary.crossings if crossing.x != 3]
    assert found == [
        approx((x, y, "unstable", "stable"), abs=5e-7) for x, y in zip((1, 2, 4), l32, strict=True)
    ]


def test_figure_5():
    expected = [
        [1.526807180, 1.205242801, 2.615532987, 0.792990381],
        [0.986225083, 1.126400566, 1.008577960, 1.123028777],
    ]
    assert states("gazis", times=["1y", "20y"]) == approx(np.array(expected), rel=1e-8)


def test_calves_go_negative_after_a_large_disturbance():
    with pytest.raises(biota.SimulationError, match="f1") as caught:
        states("gazis", until=800, initial=LARGE_DISTURBANCE)
    assert float(re.search(r"t = ([\d.]*\d)", str(caught.value))[1]) == approx(91.00, abs=0.005)


def test_calves_can_be_held_at_zero():
    def slopes(_, state):
        f1, f2, f3, f4 = np.maximum(state, 0)
        food = np.expm1(-2 * f1 - 2.4 * f3) / np.expm1(-4.4)
        risk = f4 * food * 4.4 / (2 * f1 + 2.4 * f3)
        calves = 0.0125 * ((1 - (f1 + f2 + f3) / 8) * (-f1 + 2 * f2 + f3) - 1.25 * f1 * risk)
        old = 0.006 * (16 * f2 - f3 - 15 * f3 * risk)
        return [calves if f1 > 0 else max(calves, 0), 0.00075 * (f1 - f2), old, f4 * (food - 1)]

    times = [90, 92, 400]
    expected = solve_ivp(slopes, (0, 400), [1.5, 1.5, 1.5, 0.1], t_eval=times, rtol=1e-11, atol=1e-12).y.T
    held = states("gazis", times=times, initial=LARGE_DISTURBANCE, hold_at_zero=True)
    assert held[1, 0] == 0
    assert held == approx(expected, abs=1e-6)


@pytest.mark.parametrize(("rates", "constants"), [(None, "from_rates"), ("printed_constants", None)])
def test_equation_9_is_equation_11(rates, constants):
    animals = states("gazis_animals", until="20y", scenario=rates, tolerance=1e-12)
    scaled = states("gazis", until="20y", scenario=constants, tolerance=1e-12)
    assert animals == approx(scaled * [160, 320, 160, 24], rel=1e-8)


def test_lotka_volterra_conserves_equation_4():
    options = {"parameters": {"birth": 7}, "initial": {"prey": 2000, "predators": 300}}
    rest = load("lotka_volterra").stability(**options)
    assert rest.equilibrium == approx({"prey": 1000, "predators": 700})
    assert (rest.verdict, rest.period) == ("neutral", approx(2 * np.pi / np.sqrt(70)))
    f = states("lotka_volterra", until=5, method="ode", **options) / [1000, 700]
    constant = (np.log(f) - f) @ [1 / 7, 1 / 10]
    assert np.ptp(f) > 1
    assert constant == approx(constant[0], rel=1e-7)


@pytest.mark.parametrize(
    ("name", "parameters", "solution"),
    [
        ("verhulst", {}, lambda decay: 1000 / (1 + 19 * decay)),
        ("gompertz", {}, lambda decay: 1000 * 0.05**decay),
        ("theta_logistic", {}, lambda decay: 1000 / np.sqrt(1 + 399 * decay)),
        ("theta_logistic", {"alpha": 1}, lambda decay: 1000 / (1 + 19 * decay)),
    ],
)
def test_growth_to_saturation(name, parameters, solution):
    times = np.arange(20.0)
    assert states(name, times=times, parameters=parameters)[:, 0] == approx(
        solution(np.exp(-times / 2)), rel=1e-8
    )
    result = load(name).stability(parameters=parameters)
    assert (result.equilibrium["N"], result.return_time) == approx((1000, 2))


def test_equation_7_as_corrected():
    result = load("lotka_volterra_verhulst").stability()
    assert result.equilibrium == approx({"prey": 500, "predators": (1 - 1 / (0.002 * 2500)) / 0.02})
    assert result.eigenvalues == approx(np.roots([1, 0.2, 0.8]))


def test_equation_8_tends_to_equation_6():
    sated = states("watt", until=10, parameters={"c": 1e-9})
    assert sated == approx(states("lotka_volterra_verhulst", until=10), rel=1e-5)


def test_the_example_draws_six_figures(tmp_path):
    runpy.run_path(Path(__file__).parents[2] / "examples" / "gazis_figures.py")["main"](tmp_path / "new")
    pictures = {path.read_bytes() for path in (tmp_path / "new").glob("figure_[1-6].png")}
    assert len(pictures) == 6
    assert all(picture.startswith(b"\x89PNG") for picture in pictures)
