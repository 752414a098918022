import math
import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.front_end import assert_marked, event, mistakes, rates, read, value


def worked_out(expression):
    (result,) = rates(f'species: {{x: 3}}\nevents:\n  e:\n    effect: x += 1\n    rate: "{expression}"')
    return result


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("1/2 * x", 1.5),
        ("x^2", 9),
        ("x**2", 9),
        ("-x^2", -9),
        ("2^-1", 0.5),
        ("2^3^2", 512),
        ("2^-1 * 4", 2),
        ("8 / 4 / 2", 1),
        ("8 - 4 - 2", 2),
        ("2 * 7 % 4 * 3", 6),
        ("-7 % 3", 2),
        ("7 % -3", -2),
        ("--x + +x", 6),
        ("1 < x < 2", 0),
        ("5 > x > 2", 1),
        ("(5 > x) > 2", 0),
        ("1 < 2 <= 2 < x != 4", 1),
        ("not x > 5", 1),
        ("not 0 and 0", 0),
        ("1 or 0 and 0", 1),
        ("2 and x", 1),
        ("1 if x < 1 else 2 if x < 2 else 3 + 1", 4),
        ("true + True + false", 2),
        ("min(5, x, 4) + max(1, 2, 9, x)", 12),
        ("round(2.5) - round(-0.5)", 4),
        ("floor(-1.5) + ceil(1.2) + abs(-x)", 3),
        ("cos(pi) + sqrt(16) + exp(0) + log(1) + sin(0) + tanh(0)", 4),
        ("\u2212x \xd7 2 \xf7 4 \xb7 2", -3),
        ("(x \u2264 3) + (x \u2265 4) + (x \u2260 2)", 2),
        ("1_000.5e0", 1000.5),
    ],
)
def test_expressions_mean_what_they_do_in_mathematics(expression, expected):
    assert worked_out(expression) == expected


def _python_too(parts):
    signs = st.sampled_from(["+", "-", "*", "/", "%", "<", "<=", "==", "!=", ">"])
    return st.one_of(
        st.builds("{} {} {}".format, parts, signs, parts),
        st.builds("-{}".format, parts),
        st.builds("({})".format, parts),
        st.builds("{} ** 2".format, st.sampled_from(["x", "0.5"])),
        st.builds("({} if {} else {})".format, parts, parts, parts),
        st.builds("(not {} and {} > 1 or {} > 2)".format, parts, parts, parts),
        st.builds("max({}, {})".format, parts, parts),
    )


@settings(max_examples=150)
@given(st.recursive(st.sampled_from(["x", "2.0", "0.7", "11.0"]), _python_too, max_leaves=12))
def test_precedence_is_that_of_python(expression):
    try:
        expected = eval(expression, {"x": 3.0})
    except ZeroDivisionError:
        return
    assert worked_out(expression) == expected


@pytest.mark.parametrize("length", [16, 17, 100, 3000])
def test_long_sums_keep_their_signs(length):
    chance = random.Random(length)
    terms = [chance.choice([-1, 1]) * chance.randrange(1000) for _ in range(length)]
    assert worked_out("x" + "".join(f" {'-' if n < 0 else '+'} {abs(n)}" for n in terms)) == 3 + sum(terms)


def test_long_products_keep_their_divisions():
    chance = random.Random(1)
    factors = [(chance.choice("*/"), chance.randrange(2, 6)) for _ in range(200)]
    expected = math.prod(Fraction(n) if sign == "*" else Fraction(1, n) for sign, n in factors)
    text = "1" + "".join(f" {sign} {n}" for sign, n in factors)
    assert worked_out(text) == pytest.approx(float(expected), rel=1e-13, abs=0)


def test_long_conditions_and_extremes():
    assert worked_out(" and ".join(f"x != {k}" for k in range(4, 1000))) == 1
    assert worked_out(" or ".join(f"x == {k}" for k in range(1000, 2, -1))) == 1
    assert worked_out(f"max({', '.join(str(k % 777) for k in range(2000))})") == 776


NESTINGS = ["({})", "-{}", "abs({})", "1^{}", "1 if y < 0 else {}", "max(1, {})", "(y and {})", "poisson({})"]


@pytest.mark.parametrize("nesting", [*NESTINGS, "x[categorical(1, {})]", "max({}" + ", y" * 15 + ")"])
def test_nesting_of_any_depth_is_read_or_refused(nesting):
    def nested(depth):
        before, after = nesting.split("{}")
        return event(effect="grass += " + before * depth + "y" + after * depth)

    assert read(nested(40 if nesting in NESTINGS else 5)).events
    for depth in (101, 3000):
        assert [found.code for found in mistakes(nested(depth))] == ["E218"]


def test_the_deepest_expression_can_be_worked_out():
    assert value("abs(" * 98 + "y" + ")" * 98) == 7


def test_chained_comparisons_cannot_double_without_end():
    assert mistakes(event(rate="(0 < " * 30 + "y" + " < 9)" * 30))[0].code == "E218"


@pytest.mark.parametrize(
    ("rate", "phrase"),
    [
        ("«E202 2y»", "2 * y"),
        ("«E202 0x10»", "not a number"),
        ("«E202 1.000.000»", "1500"),
        ("«E202 1e999»", "too large"),
        ("«E202 1__0»", "1_500"),
        ("y * (1 - «E202 0,5»)", "comma"),
        ("min(y, 1«E202 ,»500)", "comma"),
        ("1 «E204 000»", "no spaces"),
        ("2 «E204 y»", "*"),
        ("2«E204 (»y)", "*"),
        ("y *«E204 »", "nothing more"),
        ("(y + 1«E204 »", "close"),
        ("y + 1«E204 )»", "pair up"),
        ("5%«E204 »", "0.05"),
        ("y «E204 =» 1", "=="),
        ("1 if y «E204 =» 1 else 0", "=="),
        ("1 if y > 1«E204 »", "else"),
        ("y «E201 &»& y", "and"),
        ("y «E201 |»| y", "or"),
        ("y«E201 ²»", "x^2"),
        ("2«E201 ²»", "x^2"),
        ("y «E201 \u2013» 1", "dash"),
        ("«E201 \u201c»y\u201d", "curly"),
        ("y«E201 \u200b»", "\\u200b"),
        ("«E201 .»inf", "finite"),
        ("sum(x[«E202 1:3»])", "2..8"),
        ("deer[1]«E204 [»2]", "one pair"),
        ("y «E204 in» 1..3", "<="),
        ("1 + «E204 not» y", "parentheses"),
        ("x[a] «E204 for» a in patch", "sum("),
        ("abs(«E204 x[a] for a in patch»)", "sum("),
    ],
)
def test_mistakes_in_expressions(rate, phrase):
    assert_marked(event(rate=rate), phrase)


@pytest.mark.parametrize(
    ("effect", "phrase"),
    [
        ("y «E204 *=» 2", "x = 2 * x"),
        ("y«E204 +»+", "+="),
        ("y «E204 =+» 1", "+="),
        ("y «E204 =-» 1", "-="),
        ("y «E204 -»> y", "+="),
        ("y += 1«E204 ,» y -= 1", ";"),
        ("y += 1\n      «E204 y» -= 1", ";"),
        ("y += «E202 0,5»; y += 1", "comma"),
        ("y += 1 if y > 0«E204 »", "else 0"),
        ("x[p] += 1 for p «E204 =» 1..3", "a in 1..17"),
    ],
)
def test_mistakes_in_effects(effect, phrase):
    assert_marked(event(effect=effect), phrase)


@pytest.mark.parametrize(
    "effect",
    [
        "y -= 1; y = 3;",
        "[y -= 1, y = 3]",
        "\n      - y \u2212= 1\n      - y = 3",
        "|\n      y -=\n        1\n      y = 3",
    ],
)
def test_ways_to_separate_statements(effect):
    assert read(event(effect=effect)).events[0].effect == read(event(effect="y -= 1; y = 3")).events[0].effect
