from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rmopt
from rmopt.demand.willingness import read_willingness, warn_of_rising_curves


def curve(outside="extend", **columns):
    return read_willingness(pd.DataFrame(columns), outside=outside)["", ""]


def test_table_1s_lines():
    table1 = rmopt.load("container-table1").curves[0]
    printed = {8.5e6: 89.29, 8.9e6: 78.57, 9.3e6: 42.86, 9.7e6: 35.71, 10.1e6: 25.00}
    assert {price: round(100 * float(table1(price)), 2) for price in printed} == printed
    second_slope = (table1(9.1e6) - table1(9e6)) / 100_000
    assert 100 * float(second_slope) == pytest.approx(-8.93e-5, rel=1e-3)


def test_the_four_layouts_agree():
    points = curve(price=[30, 10, 20], share=[0.25, 1, 0.75])
    assert curve(price=[10, 20, 30], willing=[4, 3, 1], respondents=4) == points
    assert curve(max_price=[20, 30, 10, 20]) == points
    answers = ["yes"] * 7 + ["no", "yes", "no", "no", "no"]
    assert curve(price=np.repeat([10, 20, 30], 4), accepts=answers) == points


def test_beyond_the_survey():
    points = {"price": [10, 20], "share": [0.8, 0.4]}
    assert [curve(**points)(p) for p in (0, 25, 99)] == [1, Fraction(1, 5), 0]
    assert [curve("hold", **points)(p) for p in (0, 99)] == [Fraction(4, 5), Fraction(2, 5)]


@given(st.lists(st.integers(0, 50), min_size=2).filter(lambda limits: len(set(limits)) > 1))
def test_raw_answers_give_the_share_who_would_pay(limits):
    found = curve(max_price=limits)
    for price in limits:
        assert found(price) == Fraction(sum(limit >= price for limit in limits), len(limits))


def test_each_service_and_season_has_its_curve():
    rows = pd.DataFrame(
        {"service": "dry", "season": ["low", "high"] * 2, "price": [1, 1, 2, 2]}
    ).assign(share=[0.5, 0.75, 0.25, 1])
    curves = read_willingness(rows)
    assert (curves["dry", "low"](2), curves["dry", "high"](2)) == (0.25, 1)
    assert ["dry, high" in warning for warning in warn_of_rising_curves(curves)] == [True]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"price": [1, 2], "share": [90, 50]}, "outside 0 to 1"),
        ({"price": [1, 2], "willing": [5, 1], "respondents": 4}, "from 0 to respondents"),
        ({"price": [1, 1], "share": [1, 0]}, "given twice"),
        ({"price": [-1, 1], "share": [1, 0]}, "negative"),
        ({"max_price": [3, 3]}, "only one price"),
        ({"price": [1, 2], "votes": [1, 0]}, "no answers"),
        ({"price": [1, 2], "share": [1, 0], "season": ["low", ""]}, "season is blank"),
    ],
)
def test_bad_surveys_are_refused(columns, message):
    with pytest.raises(rmopt.InputError, match=message):
        curve(**columns)
