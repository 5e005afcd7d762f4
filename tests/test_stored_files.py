"""Files as each format version wrote them. Add a folder for a new version; never rewrite one."""

from pathlib import Path

import pytest

import rmopt


@pytest.mark.parametrize(
    "folder", sorted(Path(__file__).parent.glob("stored/*")), ids=lambda path: path.name
)
def test_a_stored_instance_and_its_result_still_open_and_agree(folder):
    stored = rmopt.Result.load(folder)
    again = rmopt.solve(rmopt.load(folder), stored.solver)
    assert again.objective == pytest.approx(stored.objective)
    assert again.prices.price.tolist() == stored.prices.price.tolist()
    assert set(stored.prices) <= set(again.prices)
    assert "report.html" in stored.files()
