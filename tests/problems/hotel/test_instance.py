import re

import pandas as pd
import pytest

import rmopt
from rmopt.cli import main
from rmopt.problems.hotel import tables
from rmopt.problems.hotel.settings import HotelSettings, Room
from rmopt.problems.rules import Rule

TOML = """kind = "hotel"
demand = "demand.csv"

[rooms.standard]
capacity = 100
nominal_price = 100.0
elasticity = -2.0
min_price = 60.0
max_price = 300.0
price_step = 5.0
"""
CSV = "room_type,arrival,nights,demand\nstandard,2027-01-01,1,80\nstandard,2027-01-01,2,50\n"


def write_hotel(folder, toml=TOML, csv=CSV):
    (folder / "demand.csv").write_text(csv)
    (folder / "hotel.toml").write_text(toml)
    return folder / "hotel.toml"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-2.0", "1.5", "rooms.standard.elasticity: 1.5 is not valid; demand falls"),
        ("60.0", "400.0", "min_price 400 is above max_price 300"),
        ("capacity", "capacty", "unknown key 'capacty'; did you mean 'capacity'"),
        ("demand =", "demands =", "did you mean 'demand'"),
        ("capacity = 100", "", "rooms.standard.capacity: this key is missing"),
        ("capacity = 100", "capacity = nan", "finite"),
        ("100.0", '"1.150"', "not a number"),
        ('"hotel"', '"hotle"', "did you mean 'hotel'"),
        ("demand.csv", "gone.csv", "gone.csv"),
        ("[rooms", "end = 2072-01-01\n[rooms", "over the limit"),
        ("1,80", "1,-80", "demand.csv, row 2: demand is -80"),
        ("01,2,", "01,1,", "row 3: duplicate of the stay in row 2"),
        ("01,2,", "01,0,", "row 3: nights is 0"),
        ("01,2,", "01,99999999,", "from 1 to 366"),
        ("standard,2027-01-01,2", "standrd,2027-01-01,2", "row 3: unknown room type 'standrd'"),
        ("2027-01-01,2", "2072-01-01,2", "correct the year"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(tmp_path, capsys, old, new, message):
    path = write_hotel(tmp_path, TOML.replace(old, new), CSV.replace(old, new))
    assert main(["solve", str(path), "--json"]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_the_help_names_every_key_and_column():
    keys = [*HotelSettings.model_fields, *Room.model_fields, *Rule.model_fields]
    columns = [*tables.DEMAND_COLUMNS, *tables.NIGHT_LABELS, *tables.NIGHT_VALUES]
    words = set(re.findall(r"\w+", rmopt.Hotel.__doc__))
    assert {*keys, *columns} <= words


def test_labels_match_whatever_their_case(tmp_path):
    clean = rmopt.solve(rmopt.load(write_hotel(tmp_path)))
    sloppy = rmopt.solve(
        rmopt.load(write_hotel(tmp_path, csv=CSV.replace("standard", " STANDARD ")))
    )
    pd.testing.assert_frame_equal(sloppy.prices, clean.prices)


def test_an_instance_is_saved_changed_and_never_overwrite_hotel(tmp_path):
    hotel = rmopt.load(write_hotel(tmp_path))
    hotel.replace({"rooms.*.capacity": 50}).save(tmp_path / "copy")
    assert rmopt.load(tmp_path / "copy").calendar.capacity.tolist() == [50, 50]
    assert hotel.calendar.capacity.tolist() == [100, 100]
    with pytest.raises(rmopt.InputError, match=r"demand\.csv"):
        hotel.save(tmp_path)
    assert (tmp_path / "demand.csv").read_text() == CSV
    with pytest.raises(rmopt.InputError, match="did you mean 'rooms'"):
        hotel.replace({"room.standard.capacity": 1})


def test_limits_that_cross_on_one_night_name_it():
    hotel = rmopt.load("hotel-week")
    nights = pd.DataFrame({"room_type": ["standard"], "night": ["2027-03-02"], "min_price": [900]})
    with pytest.raises(rmopt.InputError, match="standard on 2027-03-02: min_price 900 is above"):
        hotel.replace({"nights": nights})
