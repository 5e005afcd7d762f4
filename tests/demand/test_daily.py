import numpy as np
import pytest

from rmopt.demand.daily import baselines, forecast_daily

WEEK = np.array([10.0, 12, 14, 16, 30, 34, 0])


@pytest.mark.parametrize("days", [14, 45, 363, 364, 500])
def test_a_steady_week_carries_on(days):
    series = np.resize(WEEK, days + 21)
    assert forecast_daily(series[:days], 21)[0] == pytest.approx(series[days:], abs=0.5)


def test_last_year_foretells_a_season_that_recent_weeks_do_not_show():
    series = np.resize(np.r_[np.full(200, 20.0), np.full(164, 80.0)], 364 + 290)
    known = series[: 364 + 195]
    assert forecast_daily(known, 90)[0][-1] > 65
    assert forecast_daily(known[-150:], 90)[0][-1] == pytest.approx(20)


def test_twelve_months_are_enough_for_the_yearly_pattern():
    known = np.r_[np.full(20, 20.0), np.full(160, 80.0), np.full(175, 20.0)]
    assert forecast_daily(known, 90)[0][-1] > 65


def test_an_opening_year_is_not_taken_for_a_season():
    known = np.r_[np.full(60, 10.0), np.full(310, 100.0)]
    assert forecast_daily(known, 31)[0] == pytest.approx(100, rel=0.02)


def test_the_unit_does_not_matter():
    series = np.random.default_rng(1).gamma(20, 5, 450)
    assert forecast_daily(series * 17000, 31)[0] == pytest.approx(
        forecast_daily(series, 31)[0] * 17000
    )


def test_baselines():
    found = {name: values.tolist() for name, values in baselines(np.arange(400.0), 2).items()}
    assert found == {
        "last week repeated": [393, 394],
        "364 days earlier": [36, 37],
        "mean of the last 28 nights": [385.5, 385.5],
    }
    assert list(baselines(np.arange(20.0), 2)) == ["last week repeated"]
