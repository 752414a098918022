import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from biotac.errors import BiotaError
from support.made_up_runs import numbered_runs

MODEL = """
time: {unit: day}
dimensions: {sex: [female, male]}
species:
  grass: {continuous: true, initial: 2.5}
  deer: {ages: 0..2, by: [sex], initial: 5}
  wolves: {ages: [pup, adult], initial: 1}
let:
  prey: deer / 2
"""


@pytest.fixture
def runs():
    return numbered_runs(MODEL)


def test_totals_and_classes_come_from_the_right_columns(runs):
    assert (len(runs), runs.seed, runs.names) == (2, 7, ("grass", "deer", "wolves", "prey"))
    assert runs["grass"].tolist() == [[0, 10, 20], [30, 40, 50]]
    assert runs.classes("deer")[1, 0].tolist() == [[31, 32], [33, 34], [35, 36]]
    assert runs["deer"][0].tolist() == [21, 81, 141]
    assert runs["wolves"][0].tolist() == [15, 35, 55]
    assert runs["prey"][0].tolist() == [9, 19, 29]
    assert runs.classes("grass").shape == (2, 3)
    assert runs.summary()["wolves"].mean.tolist() == [45, 65, 85]


def test_only_counted_species_are_integers(runs):
    assert [runs[name].dtype.name for name in runs.names] == ["float64", "int64", "int64", "float64"]
    assert runs.classes("deer").dtype == np.int64
    assert numbered_runs(MODEL, method="ode")["deer"].dtype == np.float64


def test_what_is_handed_out_cannot_change_the_runs(runs):
    summary = runs.summary()
    arrays = [runs.times, runs.events, runs["deer"], runs["grass"], runs.classes("grass"), summary.times]
    for array in [*arrays, summary["deer"].mean, summary["deer"].median, summary["deer"].samples]:
        with pytest.raises(ValueError, match="read-only"):
            array[0] = -1
    runs.to_xarray()["grass"].values[:] = -1
    frame = runs.to_pandas()
    frame.loc[:, "value"] = -1
    assert runs.classes("grass").min() == 0


@pytest.mark.parametrize("name", ["wolfes", "WOLVES"])
def test_an_unknown_name_gets_a_suggestion(runs, name):
    for look_up in (runs.__getitem__, runs.classes, runs.summary().__getitem__):
        with pytest.raises(KeyError, match=r"^no species .* did you mean 'wolves'\?$") as caught:
            look_up(name)
        assert isinstance(caught.value, BiotaError)
    assert name not in runs
    assert "wolves" in runs


@pytest.mark.parametrize("key", [0, ["deer"], slice(1)])
def test_runs_are_not_picked_by_number(runs, key):
    with pytest.raises(KeyError):
        runs[key]


def test_the_tidy_table(runs):
    frame = runs.to_pandas()
    assert list(frame.columns) == ["run", "time", "name", "value"]
    assert len(frame) == 2 * 3 * 4
    assert frame.query("run == 1 and time == 0.5 and name == 'wolves'")["value"].item() == 95


def test_dimensions_are_labelled(runs):
    dataset = runs.to_xarray()
    assert dataset["deer"].dims == ("run", "time", "deer_age", "sex")
    assert dataset["deer"].sel(run=1, time=0, deer_age=0, sex="male") == 32
    assert dataset["wolves"].sel(run=0, time=10, wolves_age="adult") == 28
    assert dataset["events"].values.tolist() == [11, 12]
    assert dataset["time"].attrs == {"unit": "day", "year": 365}


def test_users_keep_names_that_clash():
    runs = numbered_runs(
        "species: {run: 1, time: 1, time_: 1, events: 1, x_age: 1, x: {ages: 2, initial: 1}}"
    )
    dataset = runs.to_xarray()
    assert dataset["x"].dims == ("run_", "time__", "x_age_")
    for name in runs.names:
        assert_array_equal(dataset[name], runs.classes(name))
    assert dataset["events_"].values.tolist() == [11, 12]


def test_results_can_be_pickled_and_describe_themselves(runs):
    runs.summary()
    copy = pickle.loads(pickle.dumps(runs))
    assert str(copy.summary()) == str(runs.summary())
    assert repr(copy).splitlines() == [
        "<Ensemble of island: 2 runs, method exact, seed 7",
        "  3 times from 0 to 10",
        "  grass, deer, wolves, prey>",
    ]
