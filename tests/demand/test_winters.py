import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rmopt.demand.winters import CANDIDATES, Smoothing, State, fit_smoothing, initial_state, smooth
from rmopt.errors import InputError

# Chopra and Meindl, Supply Chain Management.
TAHOE_SALT = [8000, 13000, 23000, 34000, 10000, 18000, 23000, 38000, 12000, 13000, 32000, 41000]
TEXTBOOK = Smoothing(0.05, 0.1, 0.1)


def test_tahoe_salt_regression():
    start = initial_state(TAHOE_SALT, 4)
    assert (round(start.level), round(start.trend)) == (18439, 524)
    assert start.factors == pytest.approx([0.47, 0.68, 1.17, 1.67], abs=0.006)


def test_tahoe_salt_from_the_rounded_start():
    state = smooth(TAHOE_SALT, State(18439, 524, (0.47, 0.68, 1.17, 1.67)), TEXTBOOK)
    assert state.forecast(4).round().tolist() == [11940, 17579, 30930, 44928]


def test_tahoe_salt_from_the_unrounded_start():
    state = smooth(TAHOE_SALT, initial_state(TAHOE_SALT, 4), TEXTBOOK)
    assert state.forecast(4).round().tolist() == [11963, 17631, 30922, 44784]


def test_fit_agrees_with_trying_each_candidate_alone():
    demand = np.random.default_rng(0).poisson(np.linspace(10, 40, 12))
    start = initial_state(demand, 4)

    def error(smoothing):
        total = 0.0
        for seen in range(1, len(demand)):
            actual = demand[seen : seen + 3]
            state = smooth(demand[:seen], start, smoothing)
            total += np.abs(state.forecast(len(actual), smoothing.damping) - actual).sum()
        return total

    assert error(fit_smoothing(demand, start, 3)) == pytest.approx(min(map(error, CANDIDATES)))


@given(st.lists(st.sampled_from([0, 0, 0, 1, 2, 500]), min_size=14, max_size=60))
def test_zeros_never_break_the_recursion(demand):
    start = initial_state(demand, 7)
    smoothing = fit_smoothing(demand, start, 7)
    forecast = smooth(demand, start, smoothing).forecast(14, smoothing.damping)
    assert np.all(np.isfinite(forecast) & (forecast >= 0))


@pytest.mark.parametrize(
    ("demand", "message"),
    [([1] * 7, "too little history"), ([-1] * 8, "negative"), ([np.nan] * 8, "missing")],
)
def test_bad_series(demand, message):
    with pytest.raises(InputError, match=message):
        initial_state(demand, 4)
