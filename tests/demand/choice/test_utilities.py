import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rmopt.demand.choice.utilities import Utilities, read_utilities
from rmopt.errors import InputError
from rmopt.files import read_table


def read(tmp_path, text, **options):
    (tmp_path / "u.csv").write_text(text)
    return read_utilities(tmp_path / "u.csv", **options)


@given(st.lists(st.floats(-1e6, 1e6), min_size=14, max_size=14), st.booleans())
def test_saved_utilities_come_back_identically(tmp_path_factory, numbers, linear_only):
    columns = ["x_1", "x_2", "a - b", "a - c", "price", "-x", "none"]
    if not linear_only:
        columns[2:4] = ["Seat Type=a, =b", "Seat Type=1.5"]
    values = pd.DataFrame([numbers[:7], numbers[7:]], ["007", "=Total"], columns)
    saved = Utilities(values, ["1", "Zürich"], [1.125, 0])
    path = saved.save(tmp_path_factory.mktemp("saved") / "u.csv")
    for source in (path, saved.to_frame(), read_table(path)):
        again = read_utilities(source)
        pd.testing.assert_frame_equal(again.to_frame(), saved.to_frame(), check_exact=True)
        assert again.notes == ()


def test_segments_are_matched_by_id_and_inputs_are_copied():
    values = pd.DataFrame({"price": [-1.0, -2.0]}, [1, 2])
    utilities = Utilities(values, pd.Series({2: "b", 1: "a"}))
    values.iloc[0, 0] = 9
    assert utilities.to_frame().values.tolist() == [["1", "a", -1.0], ["2", "b", -2.0]]


def test_an_export_with_named_levels(tmp_path):
    text = (
        "Respondent,RLH,Brand - Acme,Brand - Zed - Pro,Price - $10,Price - $20,Speed,NONE,City\n"
        "7,0.61,0.5,-0.5,1.5,-1.5,0.2,0.1,Oslo\n"
    )
    utilities = read(tmp_path, text)
    brand, price = ["Acme", "Zed - Pro"], ["$10", "$20"]
    assert utilities.attributes == {"Brand": brand, "Price": price, "Speed": None}
    assert utilities.values.loc["7"].tolist() == [0.5, -0.5, 1.5, -1.5, 0.2, 0.1]
    assert "left out RLH, City" in utilities.notes[0]
    assert "read Speed as linear" in utilities.notes[1]


def test_levels_follow_their_numbers_and_attributes_group_columns(tmp_path):
    utilities = read(
        tmp_path,
        "id;price_10;price_2;Acme;Zed;group;age\n1;-0,5;0,5;1;-1;2;30,5\n",
        levels={"Price": [200, 1000]},
        attributes={"brand": ["Acme", "Zed"]},
        segment="group",
        ignore=["age"],
    )
    expected = {"price=1000": -0.5, "price=200": 0.5, "brand=Acme": 1, "brand=Zed": -1}
    assert utilities.values.loc["1"].to_dict() == expected
    assert utilities.segments.tolist() == ["2"]


def test_whole_numbers_of_a_lone_utility_are_never_dropped_silently(tmp_path):
    assert "left out speed" in read(tmp_path, "id,price,speed\n1,-0.5,2\n").notes[0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,a=1,a=2\n1,.5,.5\n1,.5,.5\n", {}, "row 3: respondent '1' occurs twice"),
        ("id,a=1,a=2\n1,.5,.5\n,.5,.5\n", {}, "row 3: column 'id' is blank"),
        ("id,a=1,a=2\n1,.5,x\n", {}, "row 2: 'x' in column 'a=2' is not a number"),
        ("id,a,a=2\n1,.5,.5\n", {}, "both linear and a part-worth"),
        ("id,a=,b\n1,.5,.5\n", {}, "'a=' is incomplete"),
        ("id,weight,a\n1,-1,.5\n", {}, "u.csv: the weight of respondent '1'"),
        ("id,a=1,a=2\n", {}, "no respondents"),
        ("id,name\n1,x\n", {}, "no column holds utilities"),
        ("id,p_1,p_2\n1,.5,.5\n", {"levels": {"p": [1]}}, "1 given for 'p', which has 2"),
        ("id,fare_1,fare_2\n1,.5,.5\n", {"levels": {"fair": [1]}}, "no attribute 'fair'.*fare"),
        ("id,p_1,p_2\n1,.5,.5\n", {"levels": {"p": [1, 1]}}, "occurs twice"),
        ("id,acme\n1,.5\n", {"attributes": {"b": ["acne"]}}, "did you mean 'acme'"),
    ],
)
def test_bad_files_are_named(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **options)


def test_a_column_of_remarks_in_our_own_file_is_left_out(tmp_path):
    utilities = read(tmp_path, "respondent,price,Remarks\n1,-1,checked\n")
    assert utilities.attributes == {"price": None}
    assert "left out Remarks" in utilities.notes[0]
