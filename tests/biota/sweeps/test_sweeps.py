"""Sweeps against closed forms, and against `simulate`."""

import json
import math
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import biota
from biota._cli import main
from biota._sweeps import running
from support.risks import BIRTH_DEATH, SURE, extinct_by

# Its lets show what each point was given.
ECHO = """
parameters:
  a: {value: 0, range: [-pi, pi]}
  b: {value: 0, range: [-pi, pi]}
  c: {value: 0, range: [-pi, pi]}
  noise: 0
  value: [1, a]
species:
  herd: {ages: [calf, adult], initial: [1, 3]}
  jitter: {continuous: true, signed: true, initial: 'normal(0, noise)'}
let:
  ishigami: sin(a) + 7 * sin(b)^2 + 0.1 * c^4 * sin(a) + jitter
  first: value[1]
  second: value[2]
  calves: herd[calf]
"""
_A, _B, _AC = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * math.pi**8 * (1 / 18 - 1 / 50)
ISHIGAMI = np.array([[_A, _B, 0], [_A + _AC, _B, _AC]]) / (_A + _B + _AC)


@pytest.fixture(scope="module")
def model():
    return biota.loads(BIRTH_DEATH)


@pytest.fixture(scope="module")
def echo():
    return biota.loads(ECHO)


def indices(sweep, output="ishigami"):
    first, total, _ = sweep.sobol(output)
    return np.moveaxis([list(first.values()), list(total.values())], -1, 0)


@pytest.mark.parametrize("runs", [1, 3, 50, 700])
def test_each_point_equals_simulate(model, runs, monkeypatch):
    """Points lie within and across batches and tasks, and a date is among the values."""
    monkeypatch.setattr(running, "CASES_IN_A_TASK", 7)
    values = {"gift_time": [0.5, 1, 3], "x": [1, 4], "birth": [0.5, 1]}
    sweep = model.sweep(values=values, until=2, runs=runs, seed=3, parameters={"gift": 1}, scenario="mild")
    for at in np.ndindex(3, 2, 2):
        time, start, birth = (values[at] for values in sweep.points.values())
        given = {"parameters": {"gift": 1, "gift_time": time, "birth": birth}, "initial": {"x": start}}
        x = model.simulate(times=[2], runs=runs, seed=3, scenario="mild", **given)["x"][:, 0]
        assert (sweep["x"][at], sweep["x.extinct"][at]) == (x.mean(), (x == 0).mean())
        assert sweep["x.deviation"][at] == pytest.approx(x.std(ddof=1) if runs > 1 else np.nan, nan_ok=True)


def test_risks_and_means_follow_the_closed_forms(model):
    options = {"until": 2, "runs": 50_000, "seed": 1, "confidence": SURE}
    sweep = model.sweep(["birth", "x"], ranges={"x": (1, 3)}, points=3, of="x", **options)
    birth, start = sweep.points.values()
    truths = {"x.risk": extinct_by(2, birth, start=start), "x": start * np.exp(2 * (birth - 1.2))}
    for output, truth in truths.items():
        low, high = sweep.interval(output)
        assert ((low < truth) & (truth < high) & (high - low < 0.2 * truth)).all()
    alone = model.viability(every=2, **options)
    assert (sweep["x.risk"][1, 2], sweep["x.minimum"][1, 2]) == (alone.risk.value, alone.minimum.value)


def test_the_mean_field_runs_once_at_each_point(model):
    sweep = model.sweep(["birth"], until=2, method="ode", of="x", threshold=1)
    truth = 3 * np.exp(2 * (sweep.points["birth"] - 1.2))
    assert sweep.points["birth"].tolist() == [tenths / 10 for tenths in range(5, 16)]
    assert sweep["x"] == pytest.approx(truth, rel=1e-7)
    assert (sweep["x.risk"].tolist(), sweep.runs) == ((truth < 1).tolist(), 1)
    assert "x.minimum" not in sweep.outputs


def test_a_latin_hypercube_fills_each_stratum_once(echo):
    sweep = echo.sweep(ranges={"a": (2, 4), "herd": (1, 10)}, design="latin", points=50, until=0, runs=1)
    assert sorted(np.floor((sweep["second"] - 2) * 25)) == list(range(50))
    assert np.bincount(sweep["herd"].astype(int)).tolist() == [0] + [5] * 10


def test_elements_classes_and_totals(echo):
    sweep = echo.sweep(values={"value[1]": [5], "a": [1, 2], "initial.herd": [8, 40]}, until=0, runs=1)
    assert sweep["first"].ravel().tolist() == [5] * 4
    assert sweep["second"].ravel().tolist() == [1, 1, 2, 2]
    assert sweep["calves"].ravel().tolist() == [2, 10, 2, 10]
    sweep = echo.sweep(ranges={"herd[calf]": (0, 2)}, until=0, runs=1, initial={"herd": [9, 7]})
    assert sweep["herd"].tolist() == [7, 8, 9]


def test_a_parameter_that_counts_takes_whole_values(model):
    assert model.sweep(ranges={"gift": (0, 4)}, until=1, runs=1).points["gift"].tolist() == [0, 1, 2, 3, 4]


def test_the_default_is_every_range_that_is_not_set(echo):
    assert list(echo.sweep(until=0, points=2, runs=1, parameters={"b": 1}).points) == ["a", "c"]


@pytest.mark.parametrize("design", ["grid", "sobol"])
def test_threads_change_nothing(model, design):
    options = {"design": design, "points": 16, "until": 2, "runs": 13, "seed": 1, "of": "x"}
    one, three = (model.sweep(threads=threads, **options).to_pandas() for threads in (1, 3))
    pd.testing.assert_frame_equal(one, three, check_exact=True)


@pytest.mark.parametrize(("noise", "within"), [(0, 0.02), (4, 0.1)])
def test_sobol_indices_of_the_ishigami_function(echo, noise, within):
    """Left in, this noise would move every total index by more than 0.15."""
    sweep = echo.sweep(design="sobol", points=2048, until=0, runs=2, seed=1, parameters={"noise": noise})
    values, low, high = indices(sweep)
    assert values == pytest.approx(ISHIGAMI, abs=within)
    assert (high - low < 0.22).all()
    assert sweep.sobol("ishigami").noise == pytest.approx(noise**2 / 2 / (noise**2 / 2 + 13.845), abs=0.04)
    assert not noise or len(np.unique(sweep["jitter"])) == 5 * 2048


def test_sobol_intervals_cover(echo):
    options = {"design": "sobol", "points": 64, "until": 0, "runs": 2, "parameters": {"noise": 3}}
    _, low, high = np.stack([indices(echo.sweep(seed=seed, **options)) for seed in range(20)], axis=1)
    assert ((low <= ISHIGAMI) & (high >= ISHIGAMI)).mean() > 0.87


def test_the_noise_of_a_share_is_left_out(model):
    ranges = {"death": (0.2, 4), "gift_time": (0, 1)}
    sweep = model.sweep(ranges=ranges, design="sobol", points=1024, until=1, runs=4, seed=1, of="x")
    assert indices(sweep, "x.risk")[0] == pytest.approx(np.array([[1, 0], [1, 0]]), abs=0.15)
    assert sweep.sobol("x.risk").noise > 0.25


def test_a_constant_has_no_indices(echo):
    sweep = echo.sweep(design="sobol", points=16, until=0, runs=2)
    assert np.isnan(indices(sweep, "herd")).all()
    assert "herd.mean has no Sobol indices" in str(sweep)


def test_a_fault_names_its_point_and_the_run_that_simulate_would(model, monkeypatch):
    monkeypatch.setattr(running, "CASES_IN_A_TASK", 2)
    options = {"runs": 40, "seed": 1}
    with pytest.raises(biota.SimulationError) as alone:
        model.simulate(times=[3], parameters={"toll": 2, "death": 0.5}, **options)
    with pytest.raises(biota.SimulationError) as swept:
        model.sweep(values={"toll": [1, 2], "death": [0.5, 1, 2]}, until=3, of="x", **options)
    assert str(swept.value) == f"{alone.value}\n  at point 3 of the sweep, where toll = 2, death = 0.5"


def test_values_that_the_model_refuses_are_named():
    model = biota.loads("parameters: {a: 1, b: 1 / a}\nspecies: {x: 1}")
    with pytest.raises(biota.ModelError, match="at point 1 of the sweep, where a = 0"):
        model.sweep(ranges={"a": (-1, 1)}, points=3, until=1)


def test_progress_spans_the_tasks(model, monkeypatch):
    monkeypatch.setattr(running, "CASES_IN_A_TASK", 3)
    monkeypatch.setattr("biota._simulation.threads.REPORT_SECONDS", 0)
    shares = []
    model.sweep(["birth"], until=1, threads=1, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[0] < 0.1 < shares[-1] == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": ["nois"]}, "did you mean 'noise'"),
        ({"vary": ["noise"]}, "has no range"),
        ({"vary": []}, "nothing is varied"),
        ({"vary": ["a", "a"]}, "varied twice"),
        ({"ranges": {"herd": (1, 2), "herd[calf]": (1, 2)}}, "varied twice"),
        ({"vary": ["a"], "parameters": {"a": 1}}, "both varied and set"),
        ({"vary": ["a"], "ranges": {"b": (0, 1)}}, "not in vary"),
        ({"ranges": {"a": (1, 0)}}, "the smaller first"),
        ({"ranges": {"a": (0, math.inf)}}, "finite numbers"),
        ({"ranges": {"a": (0, 1)}, "values": {"a": [1]}}, "both a range and values"),
        ({"values": {"a": 3}}, "list of finite numbers"),
        ({"values": {"herd": [1.5]}}, "is a count"),
        ({"values": {"herd": [-1]}}, "cannot be negative"),
        ({"design": "random"}, "one of grid, latin, sobol"),
        ({"points": 101}, "1,030,301 points"),
        ({"design": "sobol", "points": 100}, "power of 2"),
        ({"design": "sobol", "runs": 1}, "at least 2 runs"),
        ({"design": "sobol", "vary": ["a"]}, "two or more"),
        ({"threshold": 3}, "give `of`"),
        ({"every": 1}, "neither every nor times"),
    ],
)
def test_refusals(echo, options, message):
    with pytest.raises(biota.BiotaError, match=message):
        echo.sweep(until=1, **options)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("model.yaml").write_text(BIRTH_DEATH)
    common = ["sweep", "model.yaml", "--until", "1", "--runs", "20", "--seed", "1"]
    return lambda line: (main([*common, *shlex.split(line)]), *capsys.readouterr())


def test_the_command_its_files_and_the_json_agree(command, model):
    line = "--vary birth=1/2..2 --vary x=[1,5] --points 4 --of x"
    sweep = model.sweep(
        ranges={"birth": (0.5, 2)}, values={"x": [1, 5]}, points=4, until=1, runs=20, seed=1, of="x"
    )
    status, out, _ = command(f"{line} --out a.csv")
    assert (status, out) == (0, f"{sweep}\n")
    table = pd.read_csv("a.csv")
    pd.testing.assert_frame_equal(table, sweep.to_pandas(), check_dtype=False, rtol=1e-12, atol=0)
    row = table[(table["birth"] == 1.5) & (table["initial.x"] == 5) & (table["statistic"] == "mean")]
    assert row["value"].tolist() == [sweep["x"][2, 1]]
    document = json.loads(command(f"{line} --json")[1])
    assert np.array_equal(
        np.reshape(document["outputs"]["x.risk"]["value"], document["shape"]), sweep["x.risk"]
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--vary birth=1...5", "write a range"),
        ("--vary birth=2", "write a range"),
        ("--show x.risk", "--of"),
        ("--design sobol --show x.deviation", "no Sobol indices"),
    ],
)
def test_the_command_refuses(command, line, message):
    status, out, error = command(line)
    assert (status, out) == (2, "")
    assert message in error


def test_a_species_is_found_by_the_name_that_it_was_varied_by(model):
    ranges = {"x": (1, 9), "gift": (0, 3)}
    sweep = model.sweep(ranges=ranges, design="sobol", points=16, until=1, runs=5, seed=1)
    for found in (sweep.points, *sweep.sobol("x")[:2]):
        assert found["x"] is found["initial.x"]
        with pytest.raises(biota.BiotaError, match="does not vary 'birth'"):
            found["birth"]


def test_plots_show_the_outputs(model):
    def drawn(**options):
        sweep = model.sweep(until=1, runs=5, seed=1, **options)
        return sweep, sweep.plot("x").axes

    sweep, (axes,) = drawn(ranges={"gift": (0, 1), "birth": (1, 2)})
    assert np.array_equal([line.get_ydata() for line in axes.lines], sweep["x"])
    sweep, (axes, _) = drawn(points=6)
    assert np.array_equal(axes.collections[0].get_array().reshape(6, 6), sweep["x"])
    assert (axes.get_xlabel(), axes.collections[0].get_coordinates()[-1, 0, 0]) == (
        "birth",
        pytest.approx(1.6),
    )
    sweep, (_, axes) = drawn(design="latin", points=9)
    assert np.array_equal(axes.lines[0].get_data(), [sweep.points["death"], sweep["x"]])
    sweep, (axes,) = drawn(design="sobol", points=32)
    assert [bar.get_width() for bar in axes.patches] == indices(sweep, "x")[0].ravel().tolist()
