import numpy as np
import pytest
from scipy import stats

import rmopt
from rmopt.tasks.comparison import compare

# Table 5 of Salim, Octavia and Widyadana, in thousands of rupiah.
TABLE_5 = {
    "1": [778937, 780978, 780792, 784893, 783737, 779286, 785630, 780396, 783592, 780035],
    "2": [794360, 794796, 790226, 783755, 796189, 789056, 786498, 796207, 788841, 782176],
    "3": [686041.5, 677965.5, 682164, 684718.5, 691644, 681285, 683943, 681222, 680343, 682987.5],
}


@pytest.fixture(scope="module")
def route():
    return rmopt.load("container-route")


def test_the_papers_anova_and_intervals():
    found = compare(TABLE_5)
    assert found.anova["f"] == pytest.approx(2318.71, abs=0.005)
    assert found.anova["p_value"] == pytest.approx(6.23e-31, rel=1e-3, abs=0)
    assert found.pairs.tukey_p[0] == pytest.approx(0.00015, abs=5e-6)
    second = found.means.iloc[1]  # Table 6, which rounds Student's t to 2.262
    assert (second.low, second.high) == pytest.approx((786569.55891, 793851.24109), abs=0.3)


def test_pairs_agree_with_scipy():
    groups = np.random.default_rng(1).normal([[0], [0.3], [1]], size=(3, 30))
    pairs = compare(dict(zip("abc", groups, strict=True))).pairs
    tukey = stats.tukey_hsd(*groups).pvalue[np.triu_indices(3, 1)]
    assert pairs.tukey_p.tolist() == pytest.approx(tukey)
    paired = stats.ttest_rel(groups[0], groups[1])
    assert pairs.paired_p[0] == pytest.approx(paired.pvalue)
    assert (pairs.low[0], pairs.high[0]) == pytest.approx(tuple(paired.confidence_interval()))


def test_samples_that_never_vary():
    found = compare({"a": [1, 1], "b": [1, 1], "c": [2, 2]})
    assert found.pairs.paired_p.tolist() == [1, 0, 0]
    assert '"f": null' in found.to_json()


def test_a_seed_fixes_the_customers_whatever_the_policies(route):
    alone = rmopt.simulate(route, "rule-1", runs=100, seed=3).samples["rule-1"]
    assert (rmopt.simulate(route, runs=100, seed=3).samples["rule-1"] == alone).all()
    assert (rmopt.simulate(route, "rule-1", runs=100, seed=4).samples["rule-1"] != alone).any()


def test_a_part_batch_is_filled(route):
    found = rmopt.simulate(route, {"hold": 8e6}, runs=50_003)  # everyone buys at this price
    assert (found.samples["hold"] == 8e8).sum() == 50_003


def test_intervals_cover_the_exact_value_95_times_in_100(route):
    exact = route.evaluate("rule-2")
    seasons = rmopt.simulate(route, "rule-2", runs=40_000).samples["rule-2"].reshape(200, 200)
    means = [compare({"rule-2": part}).means.iloc[0] for part in seasons]
    assert 180 <= sum(mean.low <= exact <= mean.high for mean in means) <= 198


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"runs": 1}, "from 2 to"),
        ({"runs": 10**12}, "from 2 to"),
        ({"seed": -1}, "seed"),
        ({"policies": []}, "no policy"),
        ({"policies": len}, "needs a name"),
    ],
)
def test_bad_arguments(route, arguments, message):
    with pytest.raises(rmopt.InputError, match=message):
        rmopt.simulate(route, **arguments)


@pytest.mark.parametrize(
    "samples", [{}, {"a": [1]}, {"a": [1, 2], "b": [1, 2, 3]}, {"a": [1, np.nan]}, {"a": "xy"}]
)
def test_bad_samples(samples):
    with pytest.raises(rmopt.InputError, match="sample"):
        compare(samples)
