"""The lynx and hare study. The reference values were computed with independent code."""

import runpy
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy import integrate, stats

import biota
from biota.networks import Network
from support.statistics import assert_poisson

study = SimpleNamespace(**runpy.run_path(Path(__file__).parents[2] / "examples" / "lynx_hare_tables.py"))
T, HARE, LYNX, EARLIER_LYNX = study.T, study.HARE, study.LYNX, study.EARLIER_LYNX
EQUATION_10, EQUATION_12 = study.as_printed()


@pytest.fixture(scope="module")
def model():
    return biota.load("lynx_hare")


def test_table_1_is_found_by_name_unless_a_file_has_the_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = biota.read_observations("lynx_hare_table1")
    assert table.times.tolist() == list(range(1850, 1936, 5))
    assert (table["lynx"].sum(), table["hare"].sum()) == (428, 925)
    with pytest.raises(biota.DataError, match="cannot be opened"):
        biota.read_observations("./lynx_hare_table1")
    Path("lynx_hare_table1").write_text("year,hare\n1990,1\n1991,2\n")
    assert biota.read_observations("lynx_hare_table1")["hare"].tolist() == [1, 2]


@pytest.mark.parametrize("life", [3, 6])
def test_equation_8_is_the_general_method(life):
    network = Network({"live": {"dead": (1, stats.expon(scale=life))}})
    found = network.means([5, 10], arrivals={"live": lambda t: 20 - 0.5 * t + 9 * np.cos(np.pi * t)})
    expected = study.Mean(life, [20, 0.5, 9] @ study.responses(life)).alone(np.array([5, 10]))
    assert found["live"] == approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    ("observed", "life", "shapes", "terms", "digit", "r"),
    [
        (HARE, 3, [1, 2], (67.49, -0.426, 29.35, -30.62), 0.01, 0.8398),
        (HARE, 3, [0, 1, 2], (72.49, -0.510, 8.53, -30.73), 0.01, 0.8471),
        (LYNX, 6, [0, 2], (25.083, 0, -13.287, -12.374), 0.001, 0.7523),
    ],
)
def test_equations_9_and_11(observed, life, shapes, terms, digit, r):
    fitted = study.fit_births(observed, life, shapes)
    assert fitted.terms == approx(terms, abs=digit / 2)
    assert fitted.terms[1] == approx(terms[1], abs=5e-4)
    assert study.correlation(observed, fitted.alone(T)) == approx(r, abs=5e-5)


def test_the_interactions_from_the_printed_equations_9_and_11():
    hare = study.fit_interaction(study.Mean(3, (67.6, -0.42, 29.4, -30.6)), HARE, EARLIER_LYNX, True)
    assert (hare.scale, hare.power, hare.slope) == approx((0.918, -0.067, 0.011), abs=5e-4)
    lynx = study.fit_interaction(study.EQUATION_11, LYNX, HARE, False)
    assert (lynx.scale, lynx.power, lynx.slope) == approx((0.478, 0.195, 0), abs=5e-4)


def test_equation_12():
    assert EQUATION_12.offset == approx(1.75, abs=5e-3)
    assert EQUATION_12.gain * EQUATION_12.scale == approx(0.431, abs=5e-4)


def test_table_3_and_its_r_come_from_table_1_alone():
    means = study.four_steps()[1](T, HARE)
    assert np.abs(means - study.TABLE_3).max() < 1
    assert study.correlation(LYNX, means) == approx(0.81, abs=5e-3)


def test_tables_2_and_3():
    hare, lynx = EQUATION_10(T, EARLIER_LYNX), EQUATION_12(T, HARE)
    assert hare == approx(study.TABLE_2, abs=0.6)
    assert lynx == approx(study.TABLE_3, abs=0.6)
    assert (study.inside(HARE, hare).sum(), study.inside(LYNX, lynx).sum()) == (13, 15)


def test_the_printed_bounds():
    hare = (
        [39, 67, 17, 62, 14, 61, 9, 61, 7, 55, 3, 50, 1, 49, 0, 42, 0, 36],
        [87, 127, 53, 120, 46, 117, 39, 117, 33, 109, 27, 102, 21, 101, 13, 90, 3, 82],
    )
    lynx = (
        [0, 16, 0, 21, 0, 20, 1, 23, 2, 21, 1, 20, 1, 18, 1, 18, 0, 17],
        [5, 50, 19, 59, 19, 57, 20, 63, 24, 59, 20, 58, 21, 54, 21, 54, 19, 52],
    )
    for means, printed, in_1930 in (
        (EQUATION_10(T, EARLIER_LYNX), hare, 4.7),
        (EQUATION_12(T, HARE), lynx, 20.1),
    ):
        bounds = np.array(study.bounds(means))
        assert np.argwhere(np.abs(bounds - printed) > 1).tolist() == [[1, 16]]  # the upper bound of 1930
        assert bounds[1, 16] == approx(in_1930, abs=0.05)


def test_table_4():
    counts = study.TABLE_4_COUNTS
    assert EQUATION_10.mean_life(counts) == approx([*study.TABLE_4_HARE[:-1], 3.87], abs=0.01)
    assert EQUATION_12.mean_life(counts) == approx(study.TABLE_4_LYNX, abs=0.01)
    assert EQUATION_10.mean_life(study.STATES).argmax() == 39


@pytest.mark.parametrize(
    ("marginals", "year", "expected"),
    [
        (study.same_time_marginals, 1885, [90.217741, 90.256899, 39.677093, 40.247423]),
        (study.same_time_marginals, 1900, [14.326239, 14.501580, 10.968417, 11.172011]),
        (study.lagged_marginals, 1885, [85.067492, 89.380074, 39.257005, 39.878601]),
        (study.lagged_marginals, 1900, [15.403898, 15.405379, 11.091703, 11.284619]),
    ],
)
def test_marginals(marginals, year, expected):
    rounded = replace(EQUATION_12, offset=1.75, scale=0.431, gain=1)  # as the reference has it
    hare, lynx = marginals(EQUATION_10, rounded, year)
    assert [*study.moments(hare), *study.moments(lynx)] == approx(expected, abs=5e-7)


def test_the_example_prints_the_tables(capsys):
    study.main()
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert ["1885", "89", "88.5", "60", "to", "117", "140*", "91.9"] in rows
    assert ["1885", "43", "43.0", "23", "to", "63", "70*", "43.0"] in rows


def test_the_bundled_values_are_the_fit_to_table_1(model):
    elsewhere = {"hare_births": 20, "hare_decline": 0, "hare_life": 3, "lynx_births": 1, "lynx_life": 2.88}
    fit = model.fit("lynx_hare_table1", parameters=elsewhere, starts=1, seed=1, threads=1)
    for name in elsewhere:
        assert fit.parameters[name] == approx(model.parameters[name], rel=2e-3)
    assert (fit.rms["hare"], fit.rms["lynx"]) == approx((18.7, 11.7), abs=0.05)


def test_runs_peak_every_ten_years(model):
    runs = model.simulate(times=np.arange(1860, 1900), runs=100, seed=1, threads=1)
    for species in "hare", "lynx":
        assert set(runs[species].mean(axis=0).reshape(4, 10).argmax(axis=1)) <= {4, 5}


def test_hare_feel_the_lynx_of_five_years_before(model):
    """The lynx die at once, yet for five years the hare live as if there were 40, and are Poisson."""
    gone = {"lynx_births": 0, "lynx_life": 1e-6}
    runs = model.simulate(
        times=[1855, 1858], runs=3000, seed=1, threads=1, parameters=gone, initial={"hare": 0, "lynx": 40}
    )
    values = model.parameters

    def slopes(t, counts):
        cycle = np.cos(np.pi * (t - 3.5) / 5)
        births = values["hare_births"] * np.exp(2 * cycle - values["hare_decline"] * t)
        deaths = counts[0] / (values["hare_life"] * EQUATION_10.alpha(40 if t < 5 else 0))
        return births - deaths, deaths

    means = integrate.solve_ivp(slopes, (0, 8), [0, 0], t_eval=[5, 8], rtol=1e-8, atol=1e-8).y
    for species, row in zip(("hare", "dead_hare"), means, strict=True):
        for counts, mean in zip(runs[species].T, row, strict=True):
            assert_poisson(counts, mean)
    assert (runs["dead_lynx"] == 40).all()
