"""One list of awkward expressions, run through the C and through the evaluator."""

import itertools
import math

import numpy as np
import pytest

from support.generated_kernels import OpenKernel

NAN, INF = math.nan, math.inf
# Each with its value where a = 2, b = 3 and c = -0.5.
AWKWARD = {
    "a - b - c": -0.5,
    "a - (b - c)": -1.5,
    "a - (b + c)": -0.5,
    "a / b / c": -4 / 3,
    "a / (b * c)": -4 / 3,
    "a / (b / c)": -1 / 3,
    "(a + b) * c": -2.5,
    "a * (b % 2)": 2,
    "a * b % 4": 2,
    "1 / 2 * a": 1,
    "a - -1": 3,
    "a - -b": 5,
    "a + -1 * -b": 5,
    "- -a": 2,
    "-(a - b)": 1,
    "-a^2": -4,
    "(-a)^2": 4,
    "(-a)^3": -8,
    "a^-1": 0.5,
    "a^b^2": 512,
    "(a**b)**2": 64,
    "a^15": 32768,
    "a^16": 65536,
    "a^0": 1,
    "a^1": 2,
    "c^0.5": NAN,
    "c^b": -0.125,
    "-1^a": -1,
    "a % b": 2,
    "-a % b": 1,
    "a % -b": -1,
    "c % a": 1.5,
    "a % 0": NAN,
    "1 / (-a % a)": INF,
    "round(c)": -1,
    "round(a - c)": 3,
    "round(0.49999999999999994 * (b - a))": 0,
    "floor(c)": -1,
    "ceil(c)": 0,
    "1 / ceil(a - a)": INF,
    "1 / ceil(c)": -INF,
    "floor(4503599627370495.5 * (b - a))": 4503599627370495,
    "min(sqrt(c), 1)": NAN,
    "min(1, sqrt(c))": NAN,
    "max(0, log(c))": NAN,
    "max(a, log(c))": NAN,
    "max(log(c), a)": NAN,
    "min(a, 0 / 0)": NAN,
    "max(a, b, c)": 3,
    "min(a, 1 / 0)": 2,
    "max(a, -1 / 0)": 2,
    "0 * (a / 0)": NAN,
    "abs(c) + exp(a - 2) + sin(a - 2) + cos(a - 2) + tanh(a - 2)": 2.5,
    "a * 1e308": INF,
    "a * 5e-324": 1e-323,
    "a + 1e22 - 1e22": 0,
    "a + 9007199254740993": 9007199254740994,
    "a * 0.1 + 0.1": 0.30000000000000004,
    "a < b": 1,
    "c < a < b": 1,
    "(a < b) < c": 0,
    "(a < b) + (a < b)": 2,
    "-(a < b)": -1,
    "a == a": 1,
    "sqrt(c) != sqrt(c)": 1,
    "sqrt(c) >= a": 0,
    "not sqrt(c)": 0,
    "not a == b": 1,
    "not not c": 1,
    "a and b": 1,
    "a or 0 and 0": 1,
    "(a or 0) and 0": 0,
    "1 and c": 1,
    "0 or c": 1,
    "a if c else b": 2,
    "a if a > b else b if b > c else c": 3,
    "a if b else log(c)": 2,
    "(a if 1 else b) * 2": 4,
    "sum(a * (i / 2) for i in 1..3)": 6,
    "sum(a * (i % 3) for i in -4..-1)": 10,
    "sum(a for i in -2..2 if i % -2)": 4,
    "sum(a for i in 1..3 if i < 100000 * 100000)": 6,
    "sum(a for i in 1..3 if i > -3000000000)": 6,
    "sum(a for i in 999999999..1000000000 if i * i * i > 0)": 4,
    "sum(a for i in 1..4 if not (i < 2 or i > 3) and i == i)": 4,
    "sum(a for i in 1..4 if i < 2 and i > 3 or i != 1 or i != 2)": 8,
    "sum(sum(a * j for j in 1..i) for i in 1..3)": 20,
}
NUMBERS = [0.0, -0.0, 1, -1, 0.5, -2.5, 3, 5e-324, 2.0**52 + 1, -1e300, INF, -INF, NAN]


@pytest.fixture(scope="module", params=[1, None], ids=["one lane", "all lanes"])
def kernel(request):
    lines = ["species:", *(f"  {name}: {{continuous: true, signed: true, initial: 1}}" for name in "abc")]
    lines += ["let:", *(f"  e{n}: '{text}'" for n, text in enumerate(AWKWARD))]
    return OpenKernel("\n".join(lines), lanes=request.param)


def test_values_are_as_in_mathematics(kernel):
    kernel.load([2, 3, -0.5])
    for (text, expected), found in zip(AWKWARD.items(), kernel.flat_values(), strict=True):
        np.testing.assert_equal(found + 0.0, float(expected), text)


def test_the_evaluator_agrees_at_awkward_numbers(kernel):
    for n, (a, b) in enumerate(itertools.product(NUMBERS, repeat=2)):
        state = np.array([a, b, NUMBERS[(n + n // len(NUMBERS)) % len(NUMBERS)]])
        kernel.load(state)
        expected = np.array(
            [kernel.evaluator.value(let, state, 0) for let in kernel.definition.lets.values()]
        )
        agree = np.isclose(kernel.flat_values(), expected, rtol=1e-14, atol=0, equal_nan=True)
        assert not list(itertools.compress(AWKWARD, ~agree)), state
