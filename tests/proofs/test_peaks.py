import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rmopt.algebra.curves import POSITIVE_PART
from rmopt.proofs.peaks import Shapes

factors = st.sampled_from([0.0, 1.0, -1.0]) | st.floats(-5, 5).map(lambda value: round(value, 3))
exponents = st.sampled_from([np.nan, -1.0, -2.0, -0.5, -3.7, 0.5, 1.0, 2.0, 2.5, POSITIVE_PART])


def one(number):
    return np.array([number], float)


def shape_of(slope, level, tilt, exponent):
    return Shapes(one(slope), one(level), one(tilt), one(exponent))


def supremum(shape, lower, upper):
    values, _ = shape.peak(one(lower), one(upper))
    return values[0]


def allows_negative_u(exponent):
    return np.isnan(exponent) or exponent in (1, 2, POSITIVE_PART)


@settings(max_examples=300)
@given(factors, factors, factors, exponents, st.floats(0.05, 3), st.floats(0, 4))
def test_the_peak_matches_a_dense_scan(slope, level, tilt, exponent, lower, width):
    if allows_negative_u(exponent):
        lower -= 3
    shape = shape_of(slope, level, tilt, exponent)
    found = supremum(shape, lower, lower + width)
    scanned = shape.value(np.linspace(lower, lower + width, 20_001)).max()
    assert found >= scanned - 1e-9 * max(1, abs(scanned))
    assert found == pytest.approx(scanned, rel=1e-4, abs=1e-4)


@settings(max_examples=300)
@given(factors, factors, factors, exponents)
def test_the_peak_over_an_open_range_is_never_too_low(slope, level, tilt, exponent):
    signed = allows_negative_u(exponent)
    shape = shape_of(slope, level, tilt, exponent)
    found = supremum(shape, -np.inf if signed else 0, np.inf)
    points = np.geomspace(1e-12, 300 if np.isnan(exponent) else 1e12, 5000)
    scanned = shape.value(np.append(points, -points) if signed else points).max()
    assert found >= scanned - 1e-9 * max(1, abs(scanned))


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ((1, -3, 0, -2), 1 / 12),  # the best price is twice the cost of 3
        ((1, 0, 0, -2), np.inf),
        ((1, -3, 0, -1), 1),  # approached, never reached
        ((1, -3, 0, -0.5), np.inf),
        ((0, 1, 1e-20, 0.5), np.inf),  # the peak lies beyond the search, so nothing is claimed
    ],
)
def test_closed_forms_without_limits(parameters, expected):
    assert supremum(shape_of(*parameters), 0, np.inf) == pytest.approx(expected)
