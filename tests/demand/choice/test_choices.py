import numpy as np
import pytest

from rmopt.demand.choice.choices import read_choices
from rmopt.errors import InputError

LONG = """respondent,task,alt,chosen,seat,price
ann,1,A,1,soft,10.5
ann,1,B,0,hard,20
ann,1,none,0,,
ann,2,A,0,hard,30
ann,2,B,0,soft,20
ann,2,none,1,,
"""
ROWS = "ann,1,{},soft,10.5,hard,20\nann,2,{},hard,30,soft,20\n"
X = [[[0, 1, 10.5, 0], [1, 0, 20, 0], [0, 0, 0, 1]], [[1, 0, 30, 0], [0, 1, 20, 0], [0, 0, 0, 1]]]


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "answers.csv").write_text(text)
        return read_choices(tmp_path / "answers.csv", **options)

    return read


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (LONG, {}),
        (LONG.replace(",", ";").replace(".", ",").replace("1;soft", "yes; soft"), {}),
        (LONG.replace("none", "C"), {"none": "c"}),
        (LONG.replace("respondent", "Who"), {"columns": {"respondent": "who"}}),
        ("id,task,choice,seat_A,price_A,seat_B,price_B\n" + ROWS.format("a", "None"), {}),
        ("id,task,choice,A seat,A price,B seat,B price\n" + ROWS.format("A", "none"), {}),
        ("id,task,choice,seat1,price1,seat2,price2\n" + ROWS.format(1, 0), {}),
        ("id,task,choice,seat.1,price.1,seat.2,price.2\n" + ROWS.format(1, 3), {"none": 3}),
    ],
)
def test_every_layout_gives_the_same_choices(read, text, options):
    choices = read(text, holdout=[2], **options)
    assert choices.columns == ["seat=hard", "seat=soft", "price", "none"]
    np.testing.assert_array_equal(choices.x, X)
    assert choices.chosen.tolist() == [0, 2]
    assert choices.holdout.tolist() == [False, True]


def test_numeric_levels_are_in_numeric_order(read):
    choices = read(LONG.replace("30", "100"), part_worths=["Price"])
    assert choices.attributes["price"] == ["10.5", "20", "100"]


def test_a_column_about_the_respondent_is_left_out_with_a_note(read):
    choices = read(LONG.replace("respondent", "age,respondent").replace("ann", "41,ann"))
    assert list(choices.attributes) == ["seat", "price"]
    assert "age" in choices.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "options", "message"),
    [
        ("1,A,1", "1,A,maybe", {}, "row 2: .*'maybe'"),
        ("2,B,0", "2,B,1", {}, "row 5: task '2' of respondent 'ann' has more than one choice"),
        ("2,B,0", "2,A,0", {}, "row 6: the task lists this alternative twice"),
        ("0,soft", "0,sfot", {"levels": {"seat": ["soft", "hard"]}}, "row 6: 'sfot'.*mean 'soft'"),
        ("30", "3O", {}, "row 5: '3O' in column 'price' is not a number"),
        ("hard,30", ",30", {}, "row 5: 'seat' is blank"),
        ("", "", {"holdout": [9]}, "no task 9"),
        ("", "", {"part_worths": ["prize"]}, "did you mean 'price'"),
        ("chosen", "picked", {}, "columns={'choice': 'NAME'}"),
    ],
)
def test_bad_long_files_are_refused(read, old, new, options, message):
    with pytest.raises(InputError, match=message):
        read(LONG.replace(old, new), **options)


def test_a_bad_wide_choice_is_refused(read):
    with pytest.raises(InputError, match=r"row 3: .*not one alternative"):
        read("id,task,choice,seat_A,price_A,seat_B,price_B\n" + ROWS.format("A", "A+B"))
