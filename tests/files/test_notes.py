"""What the reader leaves out reaches the user, whichever function called it."""

import json

import pytest

import rmopt
from rmopt.cli import main


@pytest.fixture
def shares(tmp_path):
    (path := tmp_path / "shares.csv").write_text("Survey\n\nprice,share\n10,0.8\n20,0.4\n")
    return path


def test_curves_carry_the_notes(shares, capsys):
    note = f"{shares}: left out row 1 (above the header)"
    assert rmopt.read_willingness(shares)["", ""].notes == (note,)
    assert rmopt.choice.demand_curves(shares)[0].notes == (note,)
    assert main(["curve", str(shares), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["warnings"] == [note]
    assert main(["curve", str(shares)]) == 0
    assert "header)" in capsys.readouterr().out


def test_instances_carry_the_notes(shares):
    route = rmopt.Container(
        weeks=1, slots=2, prospects=2, willingness=shares, min_price=10, max_price=20, price_step=5
    )
    assert "left out row 1" in rmopt.solve(route).warnings[0]


def test_a_verification_carries_the_notes_on_its_price_list(tmp_path):
    periods = tmp_path / "periods.csv"
    periods.write_text("segment,period,intercept,slope,max_price\na,1,3,-0.1,20\n")
    (prices := tmp_path / "prices.csv").write_text("segment,period,price\na,1,10\nTotal,,10\n")
    check = rmopt.verify(rmopt.Exponential(periods=periods), prices)
    assert check.warnings == [f"{prices}: left out row 3 (totals)"]
    assert json.loads(check.to_json())["warnings"] == check.warnings
