from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parent.parent / "examples"


def test_camera_prices(run_script, public_data):
    found = run_script(EXAMPLES / "camera_prices.py", public_data / "camera_long.csv", 600)
    result = found["result"]
    full, basic = result.prices.price
    assert result.status == "optimal"
    assert 0.8 <= basic < full <= 2.75
    assert result.objective == pytest.approx(result.details["simulated_objective"])
    assert any("edge" in warning for warning in result.warnings) == (full == 2.75 or basic == 0.8)


def test_change_formulation(run_script):
    found = run_script(EXAMPLES / "change_formulation.py")
    friday, saturday = found["after"].prices.iloc[4:6].itertuples()
    assert friday.occupancy <= 35
    assert friday.price == saturday.price
    assert found["check"].ok


def test_compare_solvers(run_script):
    objectives = run_script(EXAMPLES / "compare_solvers.py")["table"].objective
    assert objectives[1] == pytest.approx(objectives[0])
    assert objectives.max() == pytest.approx(objectives[0])


def test_weekly_repricing(run_script):
    rates = run_script(EXAMPLES / "weekly_repricing.py")["rates"]
    assert rates.shape == (21, 3)
    assert (rates > 0).all(axis=None)
