import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rmopt.algebra.intervals import Interval, sine

FUNCTIONS = [np.sin, np.cos, lambda angle: -np.sin(angle)]


@settings(max_examples=200)
@given(st.floats(-50, 50), st.floats(0, 8), st.integers(0, 2))
def test_the_range_is_that_of_a_dense_sample(least, width, quarter_turns):
    values = FUNCTIONS[quarter_turns](np.linspace(least, least + width, 4001))
    found = sine(Interval(np.array(least), np.array(least + width)), quarter_turns)
    assert found.least <= values.min() <= found.least + 1e-6
    assert found.most >= values.max() >= found.most - 1e-6


@pytest.mark.parametrize("ends", [(-np.inf, 0), (np.inf, np.inf), (np.nan, 1), (1e18, 1e18)])
def test_a_vague_angle_has_the_whole_range(ends):
    assert sine(Interval(*map(np.array, ends))) == (-1, 1)
