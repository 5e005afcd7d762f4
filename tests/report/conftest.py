import pytest

import rmopt


@pytest.fixture(scope="module")
def week():
    return rmopt.solve(rmopt.load("hotel-week"))
