import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.stats import norm, poisson

import rmopt
from rmopt.leg import protect

# A textbook example as public code quotes it. The levels were recomputed, not seen in the book.
DEMAND = {"mean": [17.3, 45.1, 39.6, 34.0], "deviation": [5.8, 15.0, 13.2, 11.3]}
CLOSE_FARES = pd.DataFrame({"fare": [1050, 567, 534, 520], **DEMAND})
SPREAD_FARES = pd.DataFrame({"fare": [1050, 950, 699, 520], **DEMAND})
# The example of Fiig et al. (2010), with the levels that RevPy's tests give for it.
FIIG = pd.DataFrame(
    {
        "fare": [1200, 1000, 800, 600, 400, 200],
        "mean": [31.2, 10.9, 14.8, 19.9, 26.9, 36.3],
        "deviation": [11.2, 6.6, 7.7, 8.9, 10.4, 12],
    }
)


def test_levels_for_close_fares():
    found = protect(CLOSE_FARES)
    assert found.emsr_a.levels == pytest.approx([16.72, 38.72, 55.68], abs=0.005)
    assert found.emsr_b.levels == pytest.approx([16.72, 50.94, 83.15], abs=0.005)
    assert found.optimal.seats == (17, 42, 73)
    # These figures are coarse, and allow negative demand. The quadrature below is the exact check.
    assert found.optimal.levels == pytest.approx([16.72, 42.47, 72.66], abs=0.05)


def test_levels_for_spread_fares():
    found = protect(SPREAD_FARES)
    assert found.emsr_a.levels == pytest.approx([9.71, 50.46, 91.63], abs=0.005)
    assert found.emsr_b.levels == pytest.approx([9.71, 53.27, 96.83], abs=0.005)
    assert found.optimal.levels == pytest.approx([9.71, 53.51, 98.30], abs=0.005)
    assert found.optimal.seats == (10, 54, 98)


@pytest.mark.parametrize("classes", [CLOSE_FARES, SPREAD_FARES])
def test_the_optimum_meets_the_fill_conditions_by_quadrature(classes):
    ratios = classes["fare"] / classes["fare"][0]
    nodes, weights = np.polynomial.legendre.leggauss(60)

    def rule(low, high):
        return low + (high - low) * (nodes + 1) / 2, weights * (high - low) / 2

    first = norm.isf(ratios[1], 17.3, 5.8)
    one, mass = rule(first, 70)
    mass *= norm.pdf(one, 17.3, 5.8)
    second = brentq(lambda y: mass @ norm.sf(y - one, 45.1, 15) - ratios[2], 0, 200)
    two, width = rule(second, 200)
    mass_two = width * (mass @ norm.pdf(two - one[:, None], 45.1, 15))

    def chance_filled(level):
        return mass_two @ np.where(two > level, 1, norm.sf(level - two, 39.6, 13.2))

    third = brentq(lambda y: chance_filled(y) - ratios[3], 0, 200)
    assert protect(classes).optimal.levels == pytest.approx([first, second, third], abs=0.005)


def test_fares_with_and_without_fences():
    assert protect(FIIG).emsr_b.seats == (20, 35, 54, 80, 117)
    unfenced = protect(FIIG, fences=False)
    assert unfenced.emsr_b.seats == (35, 52, 84)
    assert unfenced.closed == ("5", "6")


def test_customers_of_an_inefficient_fare_join_the_next_class():
    classes = pd.DataFrame({"fare": [100, 90, 80, 80], "mean": [10, 1.2, 9, 9.8]})
    found = protect(classes, 100, demand="poisson", fences=False)
    assert found.closed == ("2",)
    assert [(each.name, each.mean) for each in found.classes] == [("1", 10), ("3 + 4", 20)]
    assert found.optimal.revenue == pytest.approx(80 * 30)  # with room for all, everyone pays 80


@pytest.mark.parametrize("demand", ["normal", "poisson"])
def test_revenues_and_the_optimum_match_brute_force(demand):
    fares, means, deviations, capacity = [100, 62, 55], [2.5, 4, 5], [1.5, 3, 2], 8
    counts = np.arange(capacity)  # any higher demand sells as much as the capacity does
    chances = []
    for mean, deviation in zip(means, deviations, strict=True):
        at_most = norm.cdf(counts + 0.5, mean, deviation)
        if demand == "poisson":
            at_most = poisson.cdf(counts, mean)
        chances.append(np.diff(at_most, prepend=0, append=1))
    chance = np.einsum("i,j,k->ijk", *chances)

    def revenue(limits):
        booked, earned = 0, 0
        for fare, limit, asked in list(zip(fares, limits, np.indices(chance.shape), strict=True))[
            ::-1
        ]:
            sold = np.clip(limit - booked, 0, asked)
            booked, earned = booked + sold, earned + fare * sold
        return (chance * earned).sum()

    classes = pd.DataFrame({"fare": fares, "mean": means, "deviation": deviations})
    found = protect(classes, capacity, demand=demand)
    for control in found.emsr_a, found.emsr_b, found.optimal:
        assert control.revenue == pytest.approx(revenue(control.booking_limits))
    assert found.unprotected_revenue == pytest.approx(revenue([capacity] * 3))
    every_limit = itertools.product(range(capacity + 1), repeat=3)
    assert found.optimal.revenue == pytest.approx(max(map(revenue, every_limit)))


def test_certain_demand_is_protected_exactly():
    classes = pd.DataFrame({"fare": [50, 300, 100], "mean": [40, 10, 20], "deviation": 0})
    found = protect(classes, 35)
    for control in found.emsr_a, found.emsr_b, found.optimal:
        assert control.levels == (10, 30)
        assert control.booking_limits == (35, 25, 5)
        assert control.revenue == pytest.approx(5250)


ROWS = st.tuples(
    st.sampled_from([1, 80, 99.9, 100, 250, 4000]),
    st.sampled_from([0, 0.01, 2.5, 7, 60]),
    st.sampled_from([0, 0.3, 2]),
)


@given(
    rows=st.lists(ROWS, max_size=4),
    capacity=st.integers(1, 120),
    demand=st.sampled_from(["normal", "poisson"]),
    fences=st.booleans(),
)
def test_limits_are_nested_and_no_heuristic_beats_the_optimum(rows, capacity, demand, fences):
    classes = pd.DataFrame([*rows, (100, 5, 0.5)], columns=["fare", "mean", "deviation"])
    classes["deviation"] *= classes["mean"]
    found = protect(classes, capacity, demand=demand, fences=fences)
    fares = [each.fare for each in found.classes]
    assert fares == sorted(fares, reverse=True)
    assert found.unprotected_revenue <= found.optimal.revenue * (1 + 1e-9)
    for control in found.emsr_a, found.emsr_b, found.optimal:
        assert control.revenue <= found.optimal.revenue * (1 + 1e-9)
        assert np.all(np.diff([0, *control.levels]) >= 0)
        steps = np.diff(control.booking_limits)
        assert np.all(steps <= 0)
        assert not steps[np.diff(fares) == 0].any()  # equal fares share a limit


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        ({"fare": [9, 0, 3, 2]}, {}, "row 2: fare is 0, but must be above 0"),
        ({"mean": [1, 2, -3, 4]}, {}, "row 3: mean is -3"),
        ({"mean": 0}, {}, "every mean is 0"),
        ({"mean": [0, 1, 1, 1]}, {}, "must be 0 where the mean is 0"),
        ({"mean": 1e9}, {}, "at most 100,000"),
        ({"class": list("YMYQ")}, {}, "duplicate of the class in row 1"),
        ({}, {"capacity": 10.5}, "capacity is 10.5, but must be a whole number"),
        ({}, {"demand": "gamma"}, "normal or poisson"),
    ],
)
def test_bad_input_is_named(change, arguments, message):
    with pytest.raises(rmopt.InputError, match=message):
        protect(CLOSE_FARES.assign(**change), **arguments)
