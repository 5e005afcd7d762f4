import datetime as dt

import numpy as np
import pandas as pd
import pytest

import rmopt
from rmopt.problems.hotel.generate import synthetic_hotel

GRID = {"min_price": 60.0, "max_price": 180.0, "price_step": 30.0}
RULES = [
    {
        "type": "lock",
        "name": "fair day",
        "rooms": "twin",
        "nights": dt.date(2027, 3, 2),
        "price": 95,
    },
    {"type": "limits", "rooms": ["suite"], "end": "2027-03-01", "min_price": 150},
    {"type": "max_change", "amount": 30},
    {"type": "order", "rooms": ["Twin", "suite"], "gap": 25},
    {"type": "same_price", "weekdays": ["wed", "thu"]},
]


def hotel_with(*rules):
    return synthetic_hotel(
        nights=4, max_stay=2, rooms={"twin": GRID, "suite": GRID}, rules=list(rules)
    )


@pytest.mark.parametrize(
    ("solver", "formulation"),
    [
        ("ipopt", "nlp"),
        ("scip", "grid"),
        ("ga", "nlp"),
        ("ga", "grid"),
        ("enumerate", "grid"),
        ("highs", "mip"),
        ("highs", "lp"),
        ("highs", "pwl"),
    ],
)
def test_every_formulation_and_solver_honours_every_rule(solver, formulation):
    result = rmopt.solve(hotel_with(*RULES), solver, formulation=formulation)
    twin, suite = result.prices.price.to_numpy().reshape(2, 4)
    assert twin[1] == pytest.approx(95)
    assert suite[0] >= 150 - 1e-6
    assert np.abs(np.diff([twin, suite])).max() <= 30 + 1e-6
    assert (suite - twin).min() >= 25 - 1e-6
    assert (twin[2], suite[2]) == pytest.approx((twin[3], suite[3]))
    assert "rule_fair_day" in result.prices.binding[1]


def test_rules_are_named_components_and_survive_saving(tmp_path):
    hotel = hotel_with(*RULES)
    hotel.save(tmp_path)
    model = rmopt.load(tmp_path).build()
    ruled = rmopt.solve(model).objective
    assert ruled == pytest.approx(rmopt.solve(hotel).objective)
    model.rule_4_order.deactivate()
    assert rmopt.solve(model).objective > ruled


@pytest.mark.parametrize("solver", ["auto", "ipopt", "enumerate", "highs", "ga", "scip"])
def test_a_conflict_names_the_rules_in_it_and_no_others(solver):
    hotel = hotel_with(
        {"type": "lock", "name": "low", "rooms": "twin", "nights": "2027-03-01", "price": 120},
        {"type": "limits", "name": "innocent", "min_price": 70},
        {"type": "max_change", "name": "smooth", "amount": 20},
        {"type": "lock", "name": "high", "rooms": "twin", "nights": "2027-03-03", "price": 180},
    )
    result = rmopt.solve(hotel, solver)
    assert result.status == "infeasible"
    assert set(result.details["conflict"]) == {"rule_low", "rule_smooth", "rule_high"}


def test_two_rules_on_one_price_conflict():
    hotel = hotel_with({"type": "lock", "price": 150}, {"type": "limits", "max_price": 140})
    assert rmopt.solve(hotel).details["conflict"] == ["rule_1_lock", "rule_2_limits"]


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"type": "lok"}, r"rules\[1\].type"),
        ({"type": "lock"}, "needs price"),
        ({"type": "lock", "price": 1, "gap": 1}, "takes no gap"),
        ({"type": "order", "rooms": "twin"}, "two or more"),
        ({"type": "same_price", "rooms": "twn"}, "did you mean 'twin'"),
        ({"type": "same_price", "nights": "2028-01-01"}, "use 2027-03-01 to 2027-03-04"),
        ({"type": "same_price", "weekdays": "sun"}, "selects no price"),
    ],
)
def test_a_bad_rule_is_named(rule, message):
    with pytest.raises(rmopt.InputError, match=message):
        hotel_with(rule)


def test_a_decimal_grid_reaches_its_ceiling_exactly():
    room = {"nominal_price": 0.5, "min_price": 0.1, "max_price": 0.7, "price_step": 0.1}
    model = synthetic_hotel(nights=2, max_stay=1, rooms={"a": room}).build("grid")
    assert list(model.grid[0]) == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
    with pytest.raises(rmopt.InputError, match="larger price_step"):
        synthetic_hotel(nights=2, max_stay=1, rooms={"a": {"price_step": 1e-9}}).build("grid")


def test_one_item_of_a_list_can_be_changed():
    hotel = hotel_with(*RULES)
    assert hotel.replace({"rules.3.amount": 60}).settings.rules[2].amount == 60
    changed = rmopt.load("airline-duopoly").replace({"arrivals.2": 0.1})
    assert changed.settings.arrivals[1] == 0.1
    with pytest.raises(rmopt.InputError, match="no key '9'"):
        hotel.replace({"rules.9": {}})


STEADY = {"type": "max_change", "share": 0.1, "relative": True}


@pytest.mark.parametrize(("elasticity", "second_price"), [(-0.5, 165), (-3, 135)])
def test_a_relative_limit_follows_the_nominal_price(elasticity, second_price):
    # Left alone, the second price would go to its ceiling or its floor.
    hotel = synthetic_hotel(
        nights=2,
        max_stay=1,
        load=0.1,
        rooms={"twin": {"elasticity": elasticity}},
        rules=[STEADY, {"type": "lock", "nights": "2027-03-01", "price": 100}],
    )
    dearer = pd.DataFrame({"room_type": ["twin"], "night": ["2027-03-02"], "nominal_price": [150]})
    result = rmopt.solve(hotel.replace({"nights": dearer}))
    assert result.prices.price.tolist() == pytest.approx([100, second_price])


@pytest.mark.parametrize(
    ("instance", "rule", "message"),
    [
        ("hotel-week", STEADY | {"amount": 5}, "relative goes with share only"),
        ("hotel-week", {"type": "same_price", "relative": True}, "takes no relative"),
        ("rail-single", STEADY, "relative needs nominal prices"),
    ],
)
def test_a_misplaced_relative_is_refused(instance, rule, message):
    with pytest.raises(rmopt.InputError, match=message):
        rmopt.load(instance).replace({"rules": [rule]})
