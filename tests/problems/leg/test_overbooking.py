import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binom

import rmopt
from rmopt.leg import overbook


def test_the_limit_by_cost():
    limit = overbook(180, 0.9, fare=250, penalty=800).by_cost
    assert (limit.bookings, limit.value) == (198, pytest.approx(48_774.51, abs=0.005))


@pytest.mark.parametrize(
    ("show_rate", "limits"), [(0.8, (173, 177)), (0.85, (165, 168)), (0.9, (158, 161))]
)
def test_the_limits_by_service(show_rate, limits):
    found = overbook(150, show_rate, risk=0.01, denied_share=0.001)
    assert (found.by_risk.bookings, found.by_denied_share.bookings) == limits


@settings(max_examples=12)
@given(st.integers(1, 20), st.sampled_from([0.4, 0.77, 0.99, 1]), st.sampled_from([3.1, 9, 70]))
def test_limits_match_a_search_over_every_outcome(capacity, show_rate, penalty):
    counts = np.arange(100)
    chances = binom.pmf(counts, counts[:, None], show_rate)  # by [bookings, shows]
    denied = chances @ np.maximum(counts - capacity, 0)
    risk = chances @ (counts > capacity)

    found = overbook(capacity, show_rate, fare=1, penalty=penalty, risk=0.05, denied_share=0.013)
    best = np.argmax(counts - penalty * denied)
    assert found.by_cost.bookings == best
    assert found.by_cost.denied == pytest.approx(denied[best])
    assert found.by_cost.empty_seats == pytest.approx(chances[best] @ (capacity - counts).clip(0))
    assert found.by_risk.bookings == counts[risk <= 0.05].max()
    assert found.by_denied_share.bookings == counts[denied <= 0.013 * show_rate * counts].max()


@pytest.mark.parametrize(
    ("show_rate", "arguments", "message"),
    [
        (90, {"risk": 0.1}, "such as 0.9 for 90%"),
        (0.9, {}, "no criterion"),
        (0.9, {"fare": 90}, "go together"),
        (0.9, {"fare": 90, "penalty": 95}, "must be above 100"),
        (0.9, {"risk": float("nan")}, "risk is nan"),
        (1e-9, {"risk": 0.1}, "over 10,000,000 bookings"),
    ],
)
def test_bad_input_is_named(show_rate, arguments, message):
    with pytest.raises(rmopt.InputError, match=message):
        overbook(100, show_rate, **arguments)
