"""The formulations mip, lp and pwl."""

import pyomo.environ as pyo
import pytest

import rmopt
from rmopt.problems.hotel.generate import synthetic_hotel

# Room types with a grid of eleven prices.
ELEVEN = {"standard": {"min_price": 60.0, "max_price": 160.0, "price_step": 10.0}}


def test_the_lp_bounds_the_grid_and_its_bid_prices_match_finite_differences():
    hotel = rmopt.load("hotel-week")
    model = hotel.build("lp")
    result = rmopt.solve(model, "highs")
    assert (result.status, result.domain) == ("optimal", "relaxation")
    assert result.bound > rmopt.solve(hotel, "enumerate").objective
    assert result.objective == pytest.approx(result.prices.revenue.sum())
    model.available["standard", "2027-03-05"] = 40.001
    gain = (rmopt.solve(model, "highs").bound - result.bound) / 0.001
    assert result.prices.bid_price[4] == pytest.approx(gain, rel=1e-4)


def test_the_piecewise_form_reports_its_error_and_borrows_no_bound():
    hotel = synthetic_hotel(
        3, 2, rooms={"standard": {"min_price": 50.0, "max_price": 150.0, "price_step": 1.0}}
    )
    exact = rmopt.solve(hotel, "enumerate").objective
    errors = []
    for segments in 2, 12:
        options = {"formulation": "pwl", "segments": segments}
        result = rmopt.solve(hotel, "highs-plain", **options)
        assert (result.status, result.bound) == ("feasible", None)
        assert result.details["solver_gap"] <= 1e-6
        assert result.objective == pytest.approx(result.prices.revenue.sum())
        assert result.objective <= exact * (1 + 1e-12)
        errors.append(abs(result.details["approximation_error"]))
    assert errors[1] < errors[0] / 5


def test_edits_to_a_mip_are_honoured_wherever_they_are():
    hotel = synthetic_hotel(4, 2, rooms=ELEVEN)
    results = []
    for formulation, solver in ("grid", "enumerate"), ("mip", "highs"), ("mip", "enumerate"):
        model = hotel.build(formulation).clone()
        model.price["standard", "2027-03-02"].fix(110)
        model.profit.deactivate()
        model.guests = pyo.Objective(expr=sum(model.occupancy.values()), sense=pyo.maximize)
        results.append(rmopt.solve(model, solver).objective)
    assert results == pytest.approx([results[0]] * 3)

    loose = hotel.build("mip")
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(loose)
    result = rmopt.solve(loose, "highs")
    assert result.objective == pytest.approx(rmopt.solve(hotel, "highs", formulation="lp").bound)
    assert "scored on the linear model" in result.warnings[0]
