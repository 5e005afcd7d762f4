import numpy as np
import pytest

from rmopt.demand.choice.market import Market
from rmopt.problems.rail.population import CLASSES, SINGLE_CLASS, synthetic_population


@pytest.mark.parametrize("seed", [0, 1])
def test_one_class_shares_match_table_3_also_with_other_errors(seed):
    population = synthetic_population(seed)
    for market_seed in (0, 7):
        shares = Market(population, SINGLE_CLASS, seed=market_seed).sweep()["share"]
        assert shares.tolist() == pytest.approx([0.99, 0.987, 0.972, 0.722, 0.406, 0.237], abs=0.02)


def test_the_population_has_the_papers_shape():
    population = synthetic_population()
    assert population.segments.value_counts().to_dict() == {"business": 199, "leisure": 196}
    sizes = {name: len(levels) for name, levels in population.attributes.items()}
    assert sizes == {"taxi": 3, "ticket": 4, "price": 6}
    assert (np.diff(population.values.filter(like="price=")) < 0).all()
    assert population.values.equals(synthetic_population().values.round(4))
    dearer, cheaper = Market(population, CLASSES).shares([50000, 50000])
    assert dearer > cheaper
