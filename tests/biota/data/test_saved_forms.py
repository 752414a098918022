"""One census, saved in the ways that people save it, is always the same census."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from biotac.errors import DataError

CLEAN = "year,élan,wolves\n1990,1315,1.5\n1991,NA,12\n1993,17840,13\n"
BODY = CLEAN.partition("\n")[2]


def with_column(name, *cells):
    return "".join(f"{row},{cell}\n" for row, cell in zip(CLEAN.splitlines(), (name, *cells), strict=True))


FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    "code page": CLEAN.encode("cp1252"),
    "stray byte": CLEAN.encode() + b"Source: Mu\xf1oz\n",
    "separate accent": CLEAN.replace("é", "e\u0301"),
    **{f"line end {end!r}": CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n")},
    **{f"separator {mark!r}": CLEAN.replace(",", mark) for mark in (";", "\t", "|", " ", "   ", ", ", " , ")},
    "declared separator": "sep=:\n" + CLEAN.replace(",", ":"),
    "decimal comma": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal comma": CLEAN.replace("1.5", '"1,5"'),
    "thousands commas": CLEAN.replace("1315", '"1,315"').replace("17840", '"17,840"'),
    "thousands points": "year;élan;wolves\n1.990;1.315;1,5\n1.991;;12\n1.993;17.840;13\n",
    "thousands spaces": CLEAN.replace("1315", "1\xa0315").replace("17840", "17 840"),
    "thousands apostrophes": CLEAN.replace("17840", "17\u2019840"),
    "exponent and wide digits": CLEAN.replace("1315", "1.315E+03").replace(",12", ",\uff11\uff12"),
    **{
        f"missing as {word!r}": CLEAN.replace("NA", word)
        for word in ("", "n/a", "NaN", "#N/A", ".", "NA yet")
    },
    "names in capitals": " Year ,ÉLAN ,Wolves\n" + BODY,
    "title": "Census of 1990, island\n\n" + CLEAN,
    "export details": "Date,2024-01-31\nRows,3\n" + CLEAN,
    "details and an unusual time name": "Date,2024-01-31\nWinter,élan,wolves\n" + BODY,
    "groups": "Time,Animals,Animals\n" + CLEAN,
    "units": "year,élan,wolves\nyear,head,head\n" + BODY,
    "comments": '# 5" of snow, 1989\n' + CLEAN.replace("1991,NA,12", "#1992,1,1\n1991,NA,12 # storm"),
    "header as a comment": "# " + CLEAN.replace(",", " "),
    "totals": CLEAN + "Total,19155,26.5\nMax,17840,13\n",
    "totals with summed years": "".join(f"A,{row}\n" for row in CLEAN.splitlines()) + "Sum,5974,1,2\n",
    "footnotes": CLEAN + "\n1 From the air\nSource: Smith, 2019\n",
    "blank rows": CLEAN.replace("\n1991", "\n,,\n  \n1991") + ",,\n\x1a",
    "repeated header": CLEAN.replace("1993", "year,élan,wolves\n1993"),
    "trailing separators": "year,élan,wolves\n" + BODY.replace("\n", ",\n"),
    "row numbers": '"", "year", "élan", "wolves"\n"1", 1990, 1315, 1.5\n"2",1991,,12\n"3",1993,17840,13\n',
    "row names": '"year" "élan" "wolves"\n"1" 1990 1315 1.5\n"2" 1991 NA 12\n"3" 1993 17840 13\n',
    "numbered with #": "#,year,élan,wolves\n1,1990,1315,1.5\n2,1991,,12\n3,1993,17840,13\n",
    "unnamed years": ",élan,wolves\n" + BODY,
    "unsorted, time last": "wolves,élan,year\n13,17840,1993\n1.5,1315,1990\n12,,1991\n",
    "remarks": with_column("notes", '"a, b; c\nd"', "0.7 (0.1)", '5" 100 200 300 400 500 600'),
    "unrelated twins": with_column("x,x", "1,2", "3,4", "5,6"),
    "temperature": with_column("T", 1, 2, 3),
    "month of the count": with_column("month", "Feb", "Jan", "Feb"),
    "markdown": "|year|élan|wolves|\n|---|---|---|\n|1990|1315|1.5|\n|1991||12|\n|1993|17840|13|\n",
    "long": "year,species,count\n1993,élan,17840\n1990,Élan,1315\n"
    "1990,wolves,1.5\n1991,wolves,12\n1993,wolves,13",
    "across": "Census\nspecies,1993,1991,1990,Total\nélan,17840,,1315,19155\nwolves,13,12,1.5,26.5\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_census(read, form):
    data = read(FORMS[form])
    assert data.calendar
    assert_array_equal(data.times, [1990, 1991, 1993])
    assert_array_equal(data["élan"], [1315, float("nan"), 17840])
    assert_array_equal(data["wolves"], [1.5, 12, 13])


PIECES = [
    *',,;\t"\n\n\n #.-',
    "year",
    "date",
    "t",
    "month",
    "species",
    "count",
    "Total",
    "NA",
    "1,5",
    "1990",
    "0",
]


@pytest.mark.parametrize(("separator", "cell"), [(",", '"1,041"'), ("\t", "1,041"), (";", "1.041")])
def test_a_count_that_passes_a_thousand_is_read_so_and_noted(read, separator, cell):
    rows = enumerate(["538", "NA", "845", cell, "949"], 1990)
    data = read(f"year{separator}x\n" + "".join(f"{year}{separator}{count}\n" for year, count in rows))
    assert_array_equal(data["x"], [538, float("nan"), 845, 1041, 949])
    assert "is read as 1041" in data.notes[0]


@st.composite
def damaged(draw):
    text = draw(st.sampled_from([form for form in FORMS.values() if isinstance(form, str)]))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(text)))
        text = text[:start] + draw(st.sampled_from(PIECES)) + text[start + draw(st.integers(0, 6)) :]
    return text


@settings(max_examples=200)
@given(
    text=damaged(),
    options=st.sampled_from([{}, {"header": 2}, {"header": ["year", "a", "b"]}, {"time": "wolves"}]),
)
def test_a_damaged_file_gives_ordered_series_or_a_data_error(read, text, options):
    with contextlib.suppress(DataError):
        data = read(text, **options)
        assert (data.times[1:] > data.times[:-1]).all()
        assert all(data[name].shape == data.times.shape for name in data)
