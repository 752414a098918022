"""A run that breaks the model's meaning stops the job, and the error says where and how."""

import pickle
import re

import pytest

import biota
from biota._simulation.faults import run_of
from support.variants import variant

LARGEST = 2**53 - 1
# One event for each fault. Each is harmless until a parameter or an initial count is changed.
FRAGILE = f"""
parameters: {{cap: 1000, pole: -1, slope: 1, huge: 0, drain: 0, share: 0.5, wait: 1, half: 1, cull: 0}}
species: {{{"".join(f"bystander{n}: 0, " for n in range(12))}x: 0, herd: {{ages: 3, initial: 2}}, y: 0}}
events:
  crowded: {{rate: (cap - x) / 1000, effect: y += 0}}
  divided: {{rate: 1 / abs(x - pole), effect: y += 0}}
  rooted: {{rate: sqrt(cap * slope + 4 - x) / 100, effect: y += 0}}
  arrival: {{rate: 1, effect: x += 1}}
  scaled: {{rate: slope * x / 100, effect: y += 0}}
  vast: {{for: k in 1..2, rate: huge * (x > 3), effect: y += 0}}
  drained: {{for: a in 2..3, rate: drain * (a - 2), effect: "herd[a] -= 1"}}
  drawn: {{rate: x > 3, effect: y += bernoulli(share)}}
  delayed: {{rate: x > 3, later: {{after: wait, effect: y += 0}}}}
  halved: {{rate: x > 3, effect: y += half}}
actions:
  culled: {{at: 0.5, when: x > 2, effect: x -= cull}}
"""
FAULTS = {
    "a negative rate": ("crowded", {"cap": 3.5}, r"is negative \(-0.0005\).*x = 4,.*max\(0"),
    "an infinite rate": ("divided", {"pole": 4}, "is infinite.*x = 4,"),
    "a rate that is no number": ("rooted", {"slope": 0}, "is not a number.*x = 5,"),
    "a negative parameter": ("scaled", {"slope": -0.001}, "is negative.*x = 1,"),
    "below zero": ("drained", {"drain": 0.5}, r"a = 3.*below zero.*\[2 2 0\].*`when: herd\[3\] > 0`"),
    "a bad draw": ("drawn", {"share": 1.5}, "cannot draw from bernoulli"),
    "a negative delay": ("delayed", {"wait": -1}, "delay .* is -1"),
    "not whole": ("halved", {"half": 0.5}, r"\.5, which is not whole"),
    "too large": ("halved", {"half": 2**53}, "y past 9,007,199,254,740,991"),
    "an action below zero": ("culled", {"cull": 100}, r"action.*t = 0\.5\n.*min\(x"),
}


def complaint(model, until=1, **options):
    with pytest.raises(biota.SimulationError) as caught:
        model.simulate(until, **{"runs": 3000, "seed": 1} | options)
    return str(caught.value)


@pytest.mark.parametrize("kind", FAULTS)
def test_a_fault_names_the_event_its_line_the_run_the_time_and_the_state(plan, kind):
    name, parameters, pattern = FAULTS[kind]
    model = variant(FRAGILE, plan=plan)
    message = complaint(model, parameters=parameters)
    line = next(n for n, text in enumerate(FRAGILE.split("\n"), 1) if text.startswith(f"  {name}:"))
    assert re.search(pattern, message, re.DOTALL)
    assert f"'{name}'" in message
    assert f"<text>:{line}:" in message
    run, time = re.search(r"in run (\d+) of seed 1, at time t = (\S+)\n  state: \w+ = ", message).groups()
    assert 0 < float(time) <= 1
    assert complaint(model, parameters=parameters, runs=int(run) + 1) == message
    if int(run):
        model.simulate(1, runs=int(run), seed=1, parameters=parameters)


@pytest.mark.parametrize("kind", FAULTS)
def test_a_fault_is_the_same_at_any_width_or_thread_count(kind):
    parameters = FAULTS[kind][1]
    wide, narrow = (variant(FRAGILE, plan="lanes", lanes=lanes) for lanes in (None, 1))
    message = complaint(narrow, parameters=parameters, threads=1)
    assert complaint(wide, parameters=parameters, threads=1) == message
    assert complaint(wide, parameters=parameters, threads=3) == message
    with pytest.raises(biota.SimulationError) as caught:
        wide.summarise(1, runs=3000, seed=1, threads=3, parameters=parameters)
    assert str(caught.value) == message


def test_a_rare_fault_is_the_first_whichever_thread_meets_one_first():
    model, options = variant(FRAGILE, plan="lanes"), {"runs": 200_000, "parameters": {"cap": 6.5}}
    messages = {complaint(model, threads=threads, until=None, times=[1], **options) for threads in (1, 2, 7)}
    assert len(messages) == 1


def test_rates_that_overflow_only_together(plan):
    assert "infinite" in complaint(variant(FRAGILE, plan=plan), parameters={"huge": 1e308})


def test_a_model_is_sound_again_after_a_fault(plan):
    model = variant(FRAGILE, plan=plan)
    before = model.simulate(3, runs=50, seed=2)
    complaint(model, parameters={"slope": -0.001})
    assert (model.simulate(3, runs=50, seed=2)["y"] == before["y"]).all()


COUNTING = """
time: {year: 1}
species:
  x: 0
  herd: {ages: 2, ageing: {at: 0.5, oldest: stay}, initial: 0}
events:
  arrival: {rate: 1, effect: x += 1}
"""


def test_counts_are_exact_up_to_the_largest(plan):
    model = variant(COUNTING, plan=plan)
    runs = model.simulate(times=[20], runs=20, seed=3, initial={"x": LARGEST - 100})
    assert (runs["x"][:, 0] == LARGEST - 100 + runs.events).all()
    message = complaint(model, 50, initial={"x": LARGEST - 3})
    assert "event 'arrival' would take x past 9,007,199,254,740,991" in message


def test_a_total_past_the_largest_is_refused(plan):
    with pytest.raises(biota.BiotaError, match="9,007,199,254,740,991"):
        variant(COUNTING, plan=plan).simulate(1, initial={"herd": [LARGEST, 2]})


def test_the_event_limit_allows_just_that_many(plan):
    model = variant(COUNTING, plan=plan)
    events = model.simulate(20, runs=100, seed=4).events
    assert (model.simulate(20, runs=100, seed=4, max_events=events.max()).events == events).all()
    message = complaint(model, 20, runs=100, seed=4, max_events=events.max() - 1)
    assert f"in run {events.argmax()} " in message
    assert f"x = {events.max()}," in message


RUNAWAY = """
parameters: {rush: 0, spread: 1, centre: 5, echo: 0, tangle: 0}
species:
  x: 0
  level:
    continuous: true
    signed: false
    initial: normal(centre, spread / 10)
events:
  flood: {rate: rush, later: {after: 0.9, effect: x += 1}}
actions:
  up: {trigger: "echo * (lag(x, 0) == 0) > 0", effect: x = 1}
  down: {trigger: "echo * (lag(x, 0) == 1) > 0", effect: x = 0}
  tangled: {trigger: tangle * (sin(t) - sin(t)) > 0, effect: x += 1}
"""


@pytest.mark.parametrize(
    ("parameters", "pattern"),
    [
        ({"centre": -5}, r"initial value of level is negative.*<text>:5:"),
        ({"spread": -1}, "an initial value cannot draw from normal"),
        ({"echo": 1}, "set each other off"),
        ({"tangle": 1}, "cannot be bounded"),
        ({"rush": 2e8}, "'flood' has 10,000,000 delayed changes waiting"),
    ],
)
def test_faults_outside_events(parameters, pattern):
    message = complaint(variant(RUNAWAY, plan="lanes", lanes=1), parameters=parameters, runs=1)
    assert re.search(pattern, message, re.DOTALL)


def test_an_error_keeps_its_run_when_pickled_and_names_no_hidden_species():
    model = biota.loads("species: {x: 1}\nevents: {loss: {rate: 0.02, effect: x -= 2}}")
    job = {"until": 1, "runs": 1000, "seed": 1, "threads": 1}
    with pytest.raises(biota.SimulationError) as plain:
        model.simulate(**job)
    with pytest.raises(biota.SimulationError) as tracked:
        model.viability(**job)
    assert str(tracked.value) == str(plain.value)
    run = run_of(pickle.loads(pickle.dumps(plain.value)))
    assert run > 0
    assert f"in run {run} of seed 1," in str(plain.value)
