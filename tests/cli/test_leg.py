import json
from pathlib import Path

import pytest

from rmopt.cli import main


@pytest.fixture
def run(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(command, status=0):
        assert main(["leg", *command.split()]) == status
        printed = capfd.readouterr()
        return printed.out + printed.err

    return run


def test_protect(run):
    Path("classes.csv").write_text("Class;Fare;Mean\n[red]Q;100;9,5\nY;400;3,5\n")
    assert "or use --demand poisson" in run("protect classes.csv", status=2)
    command = "protect classes.csv --demand poisson"
    assert "Give --capacity" in run(command)
    assert "[red]Q" in run(f"{command} --capacity 10")
    assert json.loads(run(f"{command} --capacity 10 --json"))["optimal"]["booking_limits"] == [
        10,
        5,
    ]
    assert "without fences: [red]Q" in run(f"{command} --capacity 10 --no-fences")


def test_overbook(run):
    command = "overbook --capacity 150 --show-rate 0.8"
    assert "give --fare and --penalty" in run(command, status=2)
    assert "173" in run(f"{command} --risk 0.01")
    assert json.loads(run(f"{command} --risk 0.01 --json"))["by_risk"]["bookings"] == 173


def test_unconstrain(run):
    Path("history.csv").write_text("Sales,Sold out\n12,no\n20,yes\n17,no\n20,yes\n")
    assert "Of 4 periods, 2 sold out" in run("unconstrain history.csv")
    assert json.loads(run("unconstrain history.csv --json"))["mean"] > 17.25
