import runpy
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parent.parent / "examples"


@pytest.fixture
def run(monkeypatch, tmp_path):
    """Run an example as a script, in an empty folder, and give back its variables."""

    def run(name, *arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        return runpy.run_path(str(EXAMPLES / name), run_name="__main__")

    return run


def test_camera_prices(run, public_data):
    result = run("camera_prices.py", public_data / "camera_long.csv", 600)["result"]
    full, basic = result.prices.price
    assert result.status == "optimal"
    assert 0.8 <= basic < full <= 2.75
    assert result.objective == pytest.approx(result.details["simulated_objective"])
    assert any("edge" in warning for warning in result.warnings) == (full == 2.75 or basic == 0.8)


def test_change_formulation(run):
    found = run("change_formulation.py")
    friday, saturday = found["after"].prices.iloc[4:6].itertuples()
    assert friday.occupancy <= 35
    assert friday.price == saturday.price
    assert found["check"].ok


def test_compare_solvers(run):
    objectives = run("compare_solvers.py")["table"].objective
    assert objectives[1] == pytest.approx(objectives[0])
    assert objectives.max() == pytest.approx(objectives[0])


def test_weekly_repricing(run):
    rates = run("weekly_repricing.py")["rates"]
    assert rates.shape == (21, 3)
    assert (rates > 0).all(axis=None)
