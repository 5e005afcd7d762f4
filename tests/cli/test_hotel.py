import json

import pandas as pd
import pytest

import rmopt
from rmopt.cli import main
from rmopt.files import bundled
from tests.manual import ROOT

DEMO = bundled("instances") / "hotel-bookings" / "synthetic.csv.gz"


def run(capfd, *arguments):
    assert main(["hotel", *map(str, arguments), "--json"]) == 0
    return json.loads(capfd.readouterr().out)


def test_the_instance_written_out_solves_to_the_same_plan(capfd, tmp_path):
    plan = run(capfd, DEMO, "--nights", 5, "--capacity", "suite=3", "--cost", 20, "--out", tmp_path)
    again = rmopt.solve(rmopt.load(tmp_path / "instance.toml"), "rounded")
    assert again.objective == pytest.approx(plan["objective"], rel=1e-6)
    rooms = again.prices.groupby("room_type")["capacity"].max().to_dict()
    assert rooms == {"standard": 30, "deluxe": 14, "suite": 3}
    listed = pd.read_csv(tmp_path / "set_aside.csv").query("reason == 'cancelled or no-show'")
    assert listed["row"].tolist() == list(pd.read_csv(DEMO).query("cancelled == 1").index + 2)


def test_the_public_resort(capfd, public_data):
    path = public_data / "hotel_bookings.csv.gz"
    plan = run(capfd, path, "--where", "hotel=Resort Hotel", "--start", "2017-08-01", "--plain")
    prices = pd.DataFrame(plan["prices"])
    assert prices.groupby("room_type").size().to_dict() == dict.fromkeys("ACDEFGH", 31)
    assert plan["gap"] <= 0.005
    assert (prices["occupancy"] <= prices["capacity"] + 1e-6).all()
    assert prices.groupby("night")["occupancy"].sum().max() <= 187


def test_a_typed_flag_replaces_the_key_of_the_settings_file(capfd, tmp_path):
    settings = tmp_path / "hotel.toml"
    settings.write_text('name = "Harbour Inn"\nnights = 2\ncost = 20\nladder = [99, 149, 299]\n')
    plan = run(capfd, DEMO, "--settings", settings, "--cost", 0, "--as-of", "2024-04-30")
    assert plan["details"]["daily"]["hotel"] == "Harbour Inn"
    assert plan["details"]["daily"]["elasticity"] == -1  # a cost would make it steeper
    assert [row["night"] for row in plan["tables"]["outlook"]] == ["2024-05-01", "2024-05-02"]
    assert {row["price"] for row in plan["prices"]} <= {99, 149, 299}


def test_assumptions_name_flags(capfd, tmp_path):
    bookings = rmopt.synthetic.bookings(days=40).assign(hotel="North Inn")
    bookings.loc[::2, "hotel"] = "South Inn"
    bookings.to_csv(tmp_path / "two.csv", index=False)
    plan = run(capfd, tmp_path / "two.csv", "--nights", 2, "--where", "room_type=standard")
    assumptions = " ".join(plan["details"]["assumptions"])
    assert "--capacity ROOM=N sets the true numbers" in assumptions
    assert 'add --where "hotel=South Inn".' in plan["warnings"][0]
    assert "not selected by --where" in plan["details"]["bookings"]["set_aside"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--elasticity 1", "error: --elasticity is 1; give a number below 0"),
        ("--price-step 0", "error: --price-step is 0"),
        ("--nights 0", "error: --nights is 0"),
        ("--start 2031-01-01", "use --start 2026-05-31 or"),
        ("--capacity suite=-1", "error: --capacity of suite is -1"),
        ("--column room_type=rate", "name it with --column rate=NAME, or --column total=NAME"),
        ("--as-of 2026-05-01 --start 2026-05-01", "--as-of 2026-05-01 is not before --start"),
        ("--fixed-segment corporat", "--fixed-segment: no booking has the segment 'corporat'"),
        ("--curve constant", "the constant curve needs --elasticity"),
        ("--where site=a", "--where names no column 'site'"),
    ],
)
def test_the_librarys_errors_name_flags(capfd, options, message):
    assert main(["hotel", str(DEMO), *options.split()]) == 2
    assert message in capfd.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--where Resort", "COLUMN=VALUE"),
        ("--column rate=a --column Rate=b", "twice"),
        ("--capacity many", "whole number"),
        ("--capacity 40 --capacity suite=4", "ROOM=N"),
    ],
)
def test_malformed_options(capfd, options, message):
    assert main(["hotel", str(DEMO), *options.split()]) == 2
    assert message in capfd.readouterr().err


def test_the_manuals_settings_file(capfd, tmp_path):
    page = (ROOT / "docs" / "hotel-bookings.md").read_text("utf-8")
    (tmp_path / "hotel.toml").write_text(page.split("```toml")[1].split("```")[0])
    plan = run(capfd, DEMO, "--settings", tmp_path / "hotel.toml", "--nights", 21)
    prices = pd.DataFrame(plan["prices"]).set_index(["room_type", "night"])
    assert prices.loc[("deluxe", "2026-06-08"), "capacity"] == 11
    assert prices.loc[("standard", "2026-06-12"), "price"] >= 125
    assert any("the regatta" in change["why"] for change in plan["tables"]["changes"])
