import json
import subprocess
import sys

import pandas as pd
import pytest

import rmopt
from rmopt.cli.hotel import hotel
from rmopt.errors import InputError
from rmopt.files import bundled

DEMO = bundled("instances") / "hotel-bookings" / "bookings.csv.gz"


def run(*arguments):
    command = [sys.executable, "-c", "from rmopt.cli import main; main()", "hotel"]
    done = subprocess.run(
        [*command, *map(str, arguments), "--json"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_the_instance_written_out_solves_to_the_same_plan(tmp_path):
    plan = run(DEMO, "--nights", 5, "--capacity", "suite=3", "--cost", 20, "--out", tmp_path)
    again = rmopt.solve(rmopt.load(tmp_path / "instance.toml"))
    assert again.objective == pytest.approx(plan["objective"], rel=1e-6)
    rooms = again.prices.groupby("room_type")["capacity"].max().to_dict()
    assert rooms == {"standard": 30, "deluxe": 14, "suite": 3}
    listed = pd.read_csv(tmp_path / "set_aside.csv").query("reason == 'cancelled or no-show'")
    assert listed["row"].tolist() == list(pd.read_csv(DEMO).query("cancelled == 1").index + 2)


def test_the_public_resort(public_data):
    path = public_data / "hotel_bookings.csv.gz"
    plan = run(path, "--where", "hotel=Resort Hotel", "--start", "2017-08-01")
    prices = pd.DataFrame(plan["prices"])
    assert prices.groupby("room_type").size().to_dict() == dict.fromkeys("ACDEFGH", 31)
    assert plan["gap"] <= 0.005
    assert (prices["occupancy"] <= prices["capacity"] + 1e-6).all()
    assert prices.groupby("night")["occupancy"].sum().max() <= 187


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": ["Resort"]}, "COLUMN=VALUE"),
        ({"column": ["rate=a", "Rate=b"]}, "twice"),
        ({"capacity": ["many"]}, "whole number"),
        ({"capacity": ["40", "suite=4"]}, "ROOM=N"),
    ],
)
def test_malformed_options(options, message):
    with pytest.raises(InputError, match=message):
        hotel(DEMO, **options)
