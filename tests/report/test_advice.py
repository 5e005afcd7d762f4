import pandas as pd
import pytest

import rmopt
from rmopt.report.summaries import result_summary
from rmopt.report.wording import percent


def straight_rail(regular, **keys):
    """1,000 riders at a fare of 0 and none at 100, so revenue peaks at a fare of 50."""
    shares = pd.DataFrame({"price": [0, 50, 100], "share": [1, 0.5, 0]})
    return rmopt.Rail(shares=shares, classes={"regular": regular}, market_size=1000, **keys)


@pytest.mark.parametrize(("seats", "fare"), [(1000, 45), (520, 60)])
def test_rail_advises_an_allowed_fare_within_the_seats_and_its_table_adds_up(seats, fare):
    rail = straight_rail({"price_step": 15, "seats": seats}, imo=4000)
    summary = result_summary(rmopt.solve(rail, "ipopt-local"))
    revenue = fare * 10 * (100 - fare)
    assert summary.lines[0] == f"Charge {fare}.00 for regular."
    assert f"{revenue - 4000:,}" in summary.lines[1]
    assert "would earn 21,000." in summary.lines[2]
    assert "proved optimal" not in summary.title
    contributions = summary.tables["Fares"].contribution.tolist()
    assert contributions == pytest.approx([revenue, -4000, revenue - 4000])


def test_rail_advises_no_fare_if_no_allowed_one_fits():
    rail = straight_rail({"ladder": [10, 20], "max_price": 100, "seats": 600})
    lines = result_summary(rmopt.solve(rail, "ipopt-local")).lines
    assert lines[0] == "The continuous answer is 50.00 for regular."
    assert "cannot be charged" in lines[2]


def test_a_container_summary_has_the_winning_prices_and_their_lead():
    peak = rmopt.load("container-peak")
    result = rmopt.solve(peak)
    summary = result_summary(result)
    lead = result.objective / peak.evaluate("best-fixed") - 1
    assert f"That is {lead:.1%} more than the best other policy, 'best-fixed'." in summary.lines
    shown = next(iter(summary.tables.values()))
    assert shown["25 left"].tolist() == result.prices.query("slots_left == 25").price.tolist()


def test_percentages_have_no_false_precision():
    shares = [0, 9.17e-6, 0.00604, 0.0228, 0.88, 0.99999, 12.345]
    assert " ".join(map(percent, shares)) == "0% 0.00092% 0.6% 2.3% 88.0% 100% 1,234%"
