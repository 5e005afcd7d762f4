import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline, PchipInterpolator

import rmopt
from rmopt.cli import main
from rmopt.demand.spline import Spline, demand_curves
from rmopt.problems.rail.result import RailFigures

MARKET_SIZE = 16_597_650
FARES = np.arange(20_000, 70_001, 10_000)
TABLE_3 = pd.DataFrame({"price": FARES, "share": [0.990, 0.987, 0.972, 0.722, 0.406, 0.237]})


def scipy_spline(kind, knots, values):
    """SciPy's own curve of the same kind, to compare with."""
    if kind == "monotone":
        return PchipInterpolator(knots, values)
    return CubicSpline(knots, values, bc_type="natural")


@pytest.fixture(scope="module")
def two_class():
    return rmopt.load("rail-two-class")


@pytest.mark.parametrize(("demand", "billions"), [("monotone", 664.758), ("natural", 657.440)])
def test_the_single_fare(demand, billions):
    rail = rmopt.load("rail-single").replace({"demand": demand})
    for solver in "enumerate", "highs":
        result = rmopt.solve(rail, solver)
        assert (result.status, result.prices.price[0]) == ("optimal", 43_000)
        assert result.objective / 1e9 == pytest.approx(billions, abs=5e-4)
    warns_of_a_rise = any("rises with price" in warning for warning in result.warnings)
    assert warns_of_a_rise == (demand == "natural")

    share = scipy_spline(demand, FARES, TABLE_3.share)
    every_fare = np.arange(20_000, 70_001)
    scanned = (MARKET_SIZE * share(every_fare) * every_fare).max()
    for solver in "ipopt", "scip":
        result = rmopt.solve(rail, solver)
        assert (result.status, result.objective) == ("optimal", pytest.approx(scanned, rel=2e-6))
        assert result.bound >= scanned * (1 - 1e-7)


def test_the_natural_spline_is_the_papers_table_4():
    printed = [
        [1.54e7, 2.01e2, -1.12e-2, 1.87e-7],  # c2 is misprinted with the exponent +2
        [5.16e7, -3.42e3, 1.10e-1, -1.15e-6],
        [-7.13e7, 5.80e3, -1.21e-1, 7.67e-7],
        [-8.34e7, 6.52e3, -1.35e-1, 8.63e-7],
        [2.46e8, -9.96e3, 1.39e-1, -6.63e-7],  # c3 is misprinted with the exponent -6
    ]
    pieces = demand_curves(TABLE_3, "natural")[0].table(MARKET_SIZE)
    assert pieces[["c0", "c1", "c2", "c3"]].to_numpy() == pytest.approx(
        np.array(printed), rel=0.045
    )


@given(st.integers(0, 1000), st.sampled_from(["monotone", "natural"]))
def test_the_surface_is_the_one_price_spline_along_each_knot_line(seed, kind):
    random = np.random.default_rng(seed)
    knots = np.cumsum(random.uniform(1, 3, 4)), np.cumsum(random.uniform(1, 3, 5))
    values = -np.cumsum(random.random((4, 5)), axis=0)
    surface = Spline.through(knots, values, kind)
    first = random.uniform(knots[0][0], knots[0][-1])
    second = random.uniform(knots[1][0], knots[1][-1])
    at_first = scipy_spline(kind, knots[0], values)(first)
    at_second = scipy_spline(kind, knots[1], values.T)(second)
    assert surface(first, knots[1]) == pytest.approx(at_first)
    assert surface(knots[0], second) == pytest.approx(at_second)
    if kind == "natural":
        at_both = scipy_spline(kind, knots[1], at_first)(second)
        assert surface(first, second) == pytest.approx(at_both)
    piece = surface.table().query("from_1 <= @first <= to_1 and from_2 <= @second <= to_2").iloc[0]
    plain = sum(piece[f"c{i}{j}"] * first**i * second**j for i in range(4) for j in range(4))
    assert plain == pytest.approx(surface(first, second), abs=1e-8)


def test_all_grid_solvers_find_the_same_pair_and_ipopt_is_no_lower(two_class):
    every_pair = itertools.product(range(20_000, 70_001, 1000), repeat=2)
    pairs = np.array([(first, second) for first, second in every_pair if first > second])
    assert len(pairs) == 1275
    margins = pairs - [20_000, 0]
    shares = np.column_stack([spline(*pairs.T) for spline in two_class.demand])
    values = MARKET_SIZE * (shares * margins).sum(axis=1) - 600e9
    for solver in "enumerate", "highs", "ga":
        result = rmopt.solve(two_class, solver)
        assert result.prices.price.tolist() == pairs[values.argmax()].tolist()
        assert result.objective == pytest.approx(values.max())
    simulated = two_class.market.shares(pairs[[values.argmax()]])[0]
    assert result.prices.simulated_share.tolist() == pytest.approx(simulated)
    continuous = rmopt.solve(two_class, "ipopt")
    assert continuous.status == "optimal"
    assert continuous.objective >= values.max() * (1 - 1e-9)


def test_only_utilities_give_a_simulated_objective(two_class):
    from_shares = rmopt.solve(rmopt.load("rail-single"), "enumerate")
    assert "simulated_objective" not in from_shares.details
    assert RailFigures.of(from_shares) == RailFigures(imo=0, market_size=MARKET_SIZE)

    from_utilities = rmopt.solve(two_class, "enumerate")
    figures = RailFigures.of(from_utilities)
    assert figures.simulated_objective == from_utilities.details["simulated_objective"]


def test_imo_in_the_objective_shifts_the_value_and_not_the_fares(two_class):
    with_imo = rmopt.solve(two_class.replace({"imo": 600e9}), "enumerate")
    without = rmopt.solve(two_class.replace({"imo": 0}), "enumerate")
    assert with_imo.prices.price.tolist() == without.prices.price.tolist()
    assert without.objective - with_imo.objective == pytest.approx(600e9)


@pytest.mark.parametrize("solver", ["enumerate", "highs", "ipopt"])
def test_the_average_cost_constraint_can_move_the_fares_or_be_infeasible(solver):
    shares = pd.DataFrame(itertools.product(FARES, FARES), columns=["price_1", "price_2"])
    shares["share_1"] = 0.4 - shares.price_1 / 200_000
    shares["share_2"] = 0.5 - shares.price_2 / 150_000
    grid = {"price_step": 1000}
    rail = rmopt.Rail(
        shares=shares, classes={"a": {**grid, "cost": 20_000}, "b": grid}, market_size=1e6, imo=13e9
    )
    free = rmopt.solve(rail, solver).prices
    covered = rmopt.solve(rail.replace({"cover_average_cost": True}), solver)
    assert covered.status == "optimal"
    assert covered.prices.price[0] > free.price[0] + 500
    assert (covered.prices.price - [20_000, 0] >= 13e9 / covered.prices.riders.sum() - 1e-3).all()
    result = rmopt.solve(rail.replace({"cover_average_cost": True, "imo": 30e9}), solver)
    assert (result.status, result.details["conflict"]) == ("infeasible", ["average_cost"])


def test_seats_rules_and_the_edge_warning():
    rail = rmopt.load("rail-single")
    crowded = rmopt.solve(rail.replace({"seats": 0.406 * MARKET_SIZE}), "ipopt")
    assert (crowded.prices.price[0], crowded.prices.binding[0]) == (pytest.approx(60_000), "seats")
    assert not crowded.warnings
    high = rmopt.solve(rail.replace({"rules": [{"type": "limits", "min_price": 70_000}]}), "ga")
    assert "edge of the surveyed prices" in high.warnings[0]
    observed = {"riders": 3_939_430, "prices": {"regular": 70_000}}
    calibrated = rail.replace({"market_size": None, "observed": observed})
    assert calibrated.market_size == pytest.approx(3_939_430 / 0.237)


def test_four_classes_on_a_mixture_of_logits(two_class):
    bundle = two_class.settings.classes["bundle"].attributes
    regular = two_class.settings.classes["regular"].attributes
    classes = {
        "a": {"price_step": 10_000, "cost": 22_000, "attributes": bundle},
        "b": {"price_step": 10_000, "cost": 20_000, "attributes": bundle},
        "c": {"price_step": 10_000, "cost": 2_000, "attributes": regular},
        "d": {"price_step": 10_000, "cost": 0, "attributes": regular},
    }
    few = two_class.tables["utilities"][::20]
    rail = two_class.replace(
        {"classes": classes, "utilities": few, "simulator": {"method": "logit"}}
    )
    plans = np.array(list(itertools.combinations(FARES[::-1], 4)))
    margins = plans - [22_000, 20_000, 2_000, 0]
    values = MARKET_SIZE * (rail.market.shares(plans) * margins).sum(axis=1)
    found = rmopt.verify(rail, time_limit=15)
    assert found.ok
    assert found.grid_proved_by == ["enumerate", "highs"]
    assert rmopt.solve(rail, "enumerate").objective == pytest.approx(values.max() - 600e9)


@pytest.mark.parametrize(
    ("name", "value", "prices"),
    [("two_products", 1.05157, [71.66, 121.66]), ("one_product", 7.85184, [70.68])],
)
def test_mixtures_end_on_the_higher_peak(public_data, name, value, prices):
    table = pd.read_csv(public_data / "finite_mixture_logit.csv").query("instance == @name")
    classes = {str(product): {"max_price": 1000} for product in table["product"].unique()}
    result = rmopt.solve(
        rmopt.Rail(mixture=table, classes=classes, market_size=1, ordered=False), "ipopt"
    )
    assert (result.status, result.objective) == ("optimal", pytest.approx(value, abs=1e-5))
    assert result.prices.price.tolist() == pytest.approx(prices, abs=0.01)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"shares": TABLE_3.assign(share=[0.9, 0.8, 0.85, 0.7, 0.4, 0.2])},
            "rises with price.*40000",
        ),
        ({"shares": TABLE_3.assign(share=100 * TABLE_3.share)}, "divide percentages"),
        ({"classes.regular.max_price": 80_000}, "80000 lies outside the surveyed range"),
        ({"market_size": None}, "either market_size"),
        ({"demand": "logit"}, "only with a spline"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(rmopt.InputError, match=message):
        rmopt.load("rail-single").replace(change)


def test_the_curve_command(tmp_path, capsys):
    TABLE_3.to_csv(tmp_path / "shares.csv", index=False)
    command = ["curve", str(tmp_path / "shares.csv"), "--natural", "--market-size", "16597650"]
    assert main(command) == 0
    assert "60,000" in capsys.readouterr().out
