"""Dates, and putting times on a model's clock."""

import numpy as np
import pytest

from biota._data.alignment import model_times
from biotac.errors import DataError
from biotac.model.definition import Clock

DAYS = Clock("day", 365, 0)
MARCH_14 = 2024 + (31 + 29 + 13) / 366


def on_clock(data, clock, *, used=None, origin=None):
    times = data._series.times
    return model_times(times if used is None else times.take(used), clock, origin)


@pytest.mark.parametrize(
    ("text", "year"),
    [
        *[
            (text, MARCH_14)
            for text in (
                *("2024-03-14", "2024/3/14", "14/03/2024", "3/14/2024", "14.03.2024", "20240314"),
                *("14 Mar 2024", "14-MAR-2024", "March 14th, 2024", "2024-03-14 12:00 AM"),
                *("2024-03-13T22:30:00-01:30", "2024-03-14T00:00:00.000Z"),
            )
        ],
        ("2023-07-02 12:00", 2023.5),
        ("2024-03", 2024 + 60 / 366),
        ("Sept 2023", 2023 + 243 / 365),
        ("02/02/2023", 2023 + 32 / 365),
    ],
)
def test_dates_become_decimal_years(read, text, year):
    data = read(f'date,x\n"{text}",1\n')
    assert data.calendar
    assert data.times == pytest.approx([year], abs=1e-11, rel=0)


@pytest.mark.parametrize(
    "content",
    [
        "year,month,day,x\n2024,3,14,2\n2024,Jan,1,1\n",
        "year,date,x\n2024,2024-03-14,2\n2024,2024-01-01,1\n",
        "when,x\n14/03/2024,2\n01/01/2024,1\n",
        "species,2024-03-14,2024-01-01\nx,2,1\n",
    ],
)
def test_where_the_dates_are(read, content):
    data = read(content)
    assert data.times == pytest.approx([2024, MARCH_14], abs=1e-11, rel=0)
    assert data["x"].tolist() == [1, 2]


@pytest.mark.parametrize(
    ("name", "times", "clock", "expected"),
    [
        ("year", [1959, 1960, 1962.5], DAYS, [0, 365, 1277.5]),
        ("year", [1959, 1960], Clock("day", 360, 140), [140, 500]),
        ("year", [1959, 1960], Clock("year", 1, 0), [0, 1]),
        ("year", [1959, 1960], Clock(None, None, 0), [0, 1]),
        ("year", [1959, 1960], Clock("months", None, 0), [0, 12]),
        ("year", [1959, 1960], Clock("year", None, 1950), [1959, 1960]),
        ("year", [1959, 1960], Clock("year", 1, 1700), [1959, 1960]),
        ("year", [5, 6], Clock("year", 1, 0), [5, 6]),
        ("year", [1, 2], Clock("year", 1, 1959), [1959, 1960]),
        ("Winter", [1960, 1965], DAYS, [0, 1825]),
        ("date", ["2023-01-01", "2023-02-01", "2025-01-01"], DAYS, [0, 31, 730]),
        ("date", ["2023-12-31", "2024-03-01", "2025-01-01"], Clock("day", None, 0), [0, 61, 367]),
        ("date", ["2024-01-01", "2024-01-01 06:00"], Clock("hour", None, 2), [2, 8]),
        ("t", [1959, 1960, 1961], DAYS, [1959, 1960, 1961]),
        ("time", [10, 20], Clock("day", 365, 5), [10, 20]),
        ("Time (days)", [10, 20], DAYS, [10, 20]),
        ("day", [1900, 1901, 1902], DAYS, [1900, 1901, 1902]),
    ],
)
def test_model_times(read, name, times, clock, expected):
    data = read(f"{name},x\n" + "".join(f"{time},1\n" for time in times), time=name)
    assert on_clock(data, clock).tolist() == expected


def test_the_origin_is_the_first_time_used_unless_given(read):
    data = read("year,x\n1959,1\n1960,1\n1961,1\n")
    assert on_clock(data, DAYS, used=np.array([False, True, True])).tolist() == [0, 365]
    assert on_clock(data, DAYS, origin=1958).tolist() == [365, 730, 1095]


@pytest.mark.parametrize(
    ("content", "clock", "message"),
    [
        ("year,x\n1959,1\n", Clock("day", None, 0), "how long a year is"),
        ("date,x\n2024-01-31,1\n", Clock(None, None, 0), "how long a year is"),
        ("week,x\n1,1\n", DAYS, "counts in weeks, but the model counts in days"),
        ("time (years),x\n5,1\n", DAYS, "counts in years"),
        ("time,x\n1959,1\n1960,1\n1961,1\n", DAYS, "like calendar years"),
    ],
)
def test_clocks_that_do_not_line_up(read, content, clock, message):
    with pytest.raises(DataError, match=message):
        on_clock(read(content), clock)
