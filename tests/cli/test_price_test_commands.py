import json

import pandas as pd
import pytest

import rmopt
from rmopt.cli import main


@pytest.fixture
def run(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command, status=0):
        assert main(["price-test", *command.split()]) == status
        printed = capfd.readouterr()
        return printed.out + printed.err

    return run


def test_a_log_filled_in_by_hand(run):
    assert "0.9 or 1.1" in run("design --start 2026-01-05 --days 28 --out .")
    assert "only the prior" in run("measure calendar.csv")
    log = pd.read_csv("calendar.csv")
    log["bookings"] = log["factor"].map({0.9: 55, 1.1: 45})
    log.to_csv("calendar.csv", sep=";", decimal=",", index=False)
    found = json.loads(run("measure calendar.csv --prior -3 -1 --json"))
    assert found["test_elasticity"] == pytest.approx(-1.003, abs=1e-3)
    assert found["prior"] == [-3, -1]
    assert f"about {found['days_needed']} more days" in run("measure calendar.csv")
    assert "you can stop" in run("measure calendar.csv --target 0.5")
    assert "--swing is 10" in run("design --swing 10", status=2)
    assert "apply to a booking export" in run("design --where hotel=A", status=2)


def test_an_export_whose_rates_ignore_the_calendar(run):
    export = rmopt.synthetic.bookings(days=90, booking_dates=True)
    export.rename(columns={"booked_on": "made"}).to_csv("export.csv", index=False)
    options = "export.csv --column booked_on=made --where room_type=standard"
    design = json.loads(run(f"design {options} --start 2024-01-01 --out . --json"))
    assert design["calendar"][0]["day"] == "2024-01-01"
    assert f"{design['days_needed']:,} days" in run(f"design {options}")
    printed = run(f"measure calendar.csv {options} --fixed-segment CORPORATE")
    assert "not to have been applied" in printed
    assert "except in these segments: corporate" in printed
