"""The model `isle_royale` against Beyer, Harris and Ryan (1979), and against another program's runs of it."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import biota
from support.statistics import MOST_ERRORS

EXAMPLE = Path(__file__).parents[2] / "examples" / "isle_royale_tables.py"
RUNS = 10_000
REFERENCE_RUNS = 20_000
# By start, years and species: the mean and deviation from an independent exact simulator, as rounded.
REFERENCE = {
    (1960, 3): {"moose": ("642.2", "34.8"), "wolves": ("20.55", "3.00"), "plants": ("16319", "183")},
    (1960, 10): {"moose": ("1273.5", "318"), "wolves": ("9.70", "4.40"), "plants": ("14254", "2229")},
    (1970, 3): {"moose": ("1135.1", "59.8"), "wolves": ("14.87", "2.69"), "plants": ("7827", "127")},
    (1970, 10): {"moose": ("602.5", "382"), "wolves": ("1.27", "3.02"), "plants": ("9737", "1930")},
}
CELLS = [(start, years, name) for (start, years), row in REFERENCE.items() for name in row]


@pytest.fixture(scope="module")
def model():
    return biota.load("isle_royale")


@pytest.fixture(scope="module")
def runs(model):
    return {
        start: model.simulate(times=["3y", "10y"], runs=RUNS, seed=start, scenario=scenario)
        for start, scenario in [(1960, None), (1970, "1970")]
    }


@pytest.fixture(scope="module")
def example():
    return runpy.run_path(str(EXAMPLE))


def counts(ensemble, name, years):
    return ensemble[name][:, list(ensemble.times).index(365 * years)]


def assert_agrees(found, reference, spread, runs):
    """Allows for the rounding of `reference`, and for an error of `spread` / sqrt(runs) in both samples."""
    rounding = 0.5 * 10 ** -len(reference.partition(".")[2])
    error = spread * np.sqrt(1 / runs + 1 / REFERENCE_RUNS)
    assert found == pytest.approx(float(reference), abs=MOST_ERRORS * error + rounding)


@pytest.mark.parametrize(("start", "years", "name"), CELLS)
def test_mean_and_deviation_match_the_reference(runs, start, years, name):
    sample = counts(runs[start], name, years)
    mean, deviation = REFERENCE[start, years][name]
    found = sample.std(ddof=1)
    assert_agrees(sample.mean(), mean, found, RUNS)
    assert_agrees(found, deviation, found * np.sqrt(stats.kurtosis(sample, fisher=False) - 1) / 2, RUNS)


@pytest.mark.parametrize(("start", "years", "name"), CELLS)
def test_mean_is_within_two_of_the_papers_standard_errors(runs, example, start, years, name):
    _, *published = example["TABLES"][start, years]
    mean, error = published[example["SPECIES"].index(name)]
    assert counts(runs[start], name, years).mean() == pytest.approx(mean, abs=2 * error)


def test_wolves_mostly_die_out_from_1970(runs):
    extinct = counts(runs[1970], "wolves", 10) == 0
    assert_agrees(extinct.mean(), "0.79", extinct.std(), RUNS)


def test_events_in_ten_years(runs):
    tens = runs[1960].events / 10
    assert_agrees(tens.mean(), "5405", tens.std(), RUNS)


def test_the_printed_constants_kill_every_animal(model):
    printed = model.simulate(times=["3y"], runs=1000, seed=1, scenario="printed")
    assert not printed["moose"].any()
    assert not printed["wolves"].any()
    tens = printed["plants"] / 10
    assert_agrees(tens.mean(), "184", tens.std(), len(printed))


def test_moose_alone_boom_and_crash_around_1930(model):
    """Section 6: a peak of 1,000 to 5,000 in 1929-1930, then a severe dip, then recovery."""
    alone = model.simulate("30y", every="1y", runs=400, seed=1, scenario="1920")
    moose = alone["moose"]
    assert not alone["wolves"].any()
    assert 9 <= np.median(moose[:, :16].argmax(axis=1)) <= 10
    peak, trough = moose[:, :16].max(axis=1), moose[:, 10:19].min(axis=1)
    assert 1000 < np.median(peak) < 5000
    assert np.median(trough / peak) < 0.25
    assert np.mean(moose[:, 19:].max(axis=1) > 2 * trough) > 0.5


def test_the_example_prints_each_mean_beside_the_papers(example, capsys):
    example["main"]()
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    rows = [row for row in rows if row and row[0] in example["SPECIES"]]
    for (start, years, name), row in zip(CELLS, rows, strict=True):
        label, published, _, error, ours, _, _, gap = row
        mean, deviation = map(float, REFERENCE[start, years][name])
        assert label == name
        assert_agrees(float(ours), f"{mean:.0f}", deviation, example["RUNS"])
        assert float(gap) == pytest.approx((float(ours) - float(published)) / float(error), abs=0.13)


@pytest.fixture(scope="module")
def hybrid():
    return biota.load("isle_royale_hybrid")


def test_the_hybrid_model_has_the_same_numbers(model, hybrid):
    assert hybrid.parameters == model.parameters
    ours, theirs = hybrid.simulate(times=[0]), model.simulate(times=[0])
    for name in model.species:
        assert np.array_equal(ours.classes(name), theirs.classes(name))


def test_hybrid_means_match_the_exact_reference(hybrid):
    smooth = hybrid.simulate(times=["3y", "10y"], runs=300, seed=1)
    assert smooth.method == "hybrid"
    for years in (3, 10):
        for name, (mean, deviation) in REFERENCE[1960, years].items():
            assert_agrees(counts(smooth, name, years).mean(), mean, float(deviation), len(smooth))


def test_ungrazed_hybrid_plants_follow_the_seasons(hybrid):
    ungrazed = hybrid.simulate(times=[105, 255, 365], initial={"moose": 0, "wolves": 0}, tolerance=1e-10)
    exponents = np.cumsum([-105 / 4000, 150 / 1000, -110 / 4000])
    assert ungrazed["plants"][0] == pytest.approx(15850 * np.exp(exponents), rel=1e-6)
