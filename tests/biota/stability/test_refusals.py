"""What stability cannot do is refused by name, before anything is compiled."""

import pytest

import biota

EVENT = "events: {{e: {{rate: '{}', effect: x += 1{}}}}}"
ACTION = "actions: {{a: {{{}, effect: x += 1}}}}"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("let: {warmth: t}\n" + EVENT.format("warmth", ""), "'e', which uses t"),
        (EVENT.format("lag(x, 2)", ""), "'e', which uses lag"),
        (EVENT.format("1", ", later: {after: 1, effect: x -= 1}"), "'e', which uses later"),
        ("inputs: {snow: {times: [0, 1], values: [1, 2]}}\n" + EVENT.format("snow", ""), "uses an input"),
        (ACTION.format("trigger: x < 3"), "'a', which uses a trigger"),
        (ACTION.format("at: [3]"), "'a', which uses dates"),
        (ACTION.format("yearly: 3, until: 50"), "'a', which uses dates"),
        (ACTION.format("every: 7") + "\n" + EVENT.format("time_of_year", ""), "does not divide the cycle"),
    ],
)
def test_time_and_memory(text, cause):
    with pytest.raises(biota.ModelError, match=cause):
        biota.loads("time: {year: 12}\nspecies: {x: 5}\n" + text).stability()


def test_too_many_classes():
    model = biota.loads("species: {x: {ages: 501, initial: 1}}\nevents: {e: {rate: 1, effect: 'x[1] += 1'}}")
    with pytest.raises(biota.BiotaError, match="501 classes; stability takes 500 at most"):
        model.stability()


@pytest.mark.parametrize(
    ("near", "cause"),
    [
        ({"dear": 1}, "did you mean 'deer'"),
        ({"deer": -1}, "cannot be negative"),
        ({"deer": float("nan")}, "one finite number"),
        ({"deer": "7"}, "one finite number"),
        ({"deer": [1, 2]}, "or 3 by class"),
        ({"deer": [1, [2, 3]]}, "or 3 by class"),
        (600, "must map species to numbers"),
    ],
)
def test_bad_near(patches, near, cause):
    with pytest.raises(biota.BiotaError, match=cause):
        patches.stability(near=near)


@pytest.mark.parametrize(
    ("names", "options", "cause"),
    [
        (("r", "Allee"), {}, "did you mean 'allee'"),
        (("r", "p"), {}, "is a list"),
        (("r", "r"), {}, "two different"),
        (("r", "K"), {}, "'r' has no range"),
        (("r", "K"), {"ranges": {"r": (2, 1)}}, "the smaller first"),
        (("r", "K"), {"ranges": {"r": "12"}}, "two finite numbers"),
        (("r", "K"), {"ranges": {"take": (1, 2)}}, "ranges must map"),
        (("r", "K"), {"ranges": {"r": (1, 2), "K": (1, 2)}, "steps": 501}, "from 2 to 500"),
    ],
)
def test_bad_boundary(one_species, names, options, cause):
    with pytest.raises(biota.BiotaError, match=cause):
        one_species.stability_boundary(*names, **options)


def test_a_negative_rate_at_the_equilibrium_is_pointed_out(patches):
    result = patches.stability(parameters={"move": [-1, -2, -4]})
    assert "cannot stay here" in result.notes[-1]
    assert "moved" in result.notes[-1]
