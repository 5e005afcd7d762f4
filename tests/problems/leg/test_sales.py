import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import rmopt
from rmopt.leg import unconstrain


def test_a_small_sample():
    sales = [22, 15, 17, 33, 16, 22, 22, 15, 22, 17, 23, 19, 31, 17, 30, 23, 31, 12, 41]
    sold_out = np.isin(range(len(sales)), [2, 5, 7])
    found = unconstrain(pd.DataFrame({"sales": sales, "sold_out": sold_out}))
    assert (found.mean, found.deviation) == pytest.approx((23.92276, 7.45187), abs=5e-6)


def test_heavily_cut_off_sales_reach_the_top_of_the_likelihood():
    demand = np.random.default_rng(0).normal(50, 10, 200)
    sold_out = demand > 40
    found = unconstrain(pd.DataFrame({"sales": demand.clip(max=40), "sold_out": sold_out}))

    def likelihood(mean, deviation):
        seen = norm.logpdf(demand[~sold_out], mean, deviation).sum()
        return seen + sold_out.sum() * norm.logsf(40, mean, deviation)

    top = likelihood(found.mean, found.deviation)
    for shift, stretch in 1e-4 * np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1)]):
        assert likelihood(found.mean + shift, found.deviation + stretch) < top
    assert "Most periods sold out" in found.notes[0]


@pytest.mark.parametrize(("sales", "deviation"), [([4, 8], 2), ([6, 6], 0)])
def test_sales_that_never_sold_out_are_the_demand(sales, deviation):
    found = unconstrain(pd.DataFrame({"sales": sales, "sold_out": "no"}))
    assert (found.mean, found.deviation) == pytest.approx((6, deviation))


def test_sales_that_always_sold_out_are_refused():
    with pytest.raises(rmopt.InputError, match="fewer than two periods"):
        unconstrain(pd.DataFrame({"sales": [4, 8, 9], "sold_out": "yes"}))
