import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rmopt.demand.choice.answers import simulate_answers
from rmopt.demand.choice.balance import balance_table, d_efficiency
from rmopt.demand.choice.design import design_survey
from rmopt.demand.choice.utilities import Utilities
from rmopt.errors import InputError

RAIL = {"taxi": list("abc"), "ticket": list("wxyz"), "price": [20, 30, 40, 50, 60, 70]}


@given(st.lists(st.integers(2, 6), min_size=2, max_size=4), st.integers(2, 4), st.integers(0, 99))
def test_levels_are_balanced_with_the_least_overlap(sizes, concepts, seed):
    attributes = {f"a{n}": list(range(size)) for n, size in enumerate(sizes)}
    made = design_survey(
        attributes, tasks=5, concepts=concepts, versions=3, holdout_tasks=0, none=False, seed=seed
    )
    assert not made.table.drop(columns="concept").duplicated().any()
    assert 0 <= made.efficiency <= 1 + 1e-9
    for name, levels in attributes.items():
        counts = pd.crosstab(made.table["version"], made.table[name])
        assert (counts.max(axis=1) - counts.min(axis=1)).max() <= 1
        distinct = made.table.groupby(["version", "task"])[name].nunique()
        assert (distinct == min(concepts, len(levels))).all()


def test_the_design_is_nearly_orthogonal_seeded_and_shares_its_holdouts():
    made = design_survey(RAIL, tasks=7)
    products = made.table.query("none == 0 and holdout == 0")
    met = pd.crosstab(products["ticket"], products["price"]).to_numpy()
    assert np.abs(met - 420 / 24).max() <= 2.5  # chance alone gives a deviation of about 4
    assert made.efficiency > 0.98
    assert len(made.table.query("holdout == 1").drop(columns="version").drop_duplicates()) == 4
    assert (made.table.groupby(["version", "task"])["none"].sum() == 1).all()
    assert made.table.equals(design_survey(RAIL, tasks=7).table)
    assert not made.table.equals(design_survey(RAIL, tasks=7, seed=1).table)


def test_the_report_tells_a_perfect_design_from_a_confounded_one():
    perfect = np.array([[[0, 0], [1, 1]], [[0, 1], [1, 0]]])
    confounded = perfect[[0, 0]]
    assert d_efficiency(perfect, [2, 2]) == pytest.approx(1)
    assert d_efficiency(confounded, [2, 2]) == 0
    assert balance_table(perfect, ["a", "b"], [2, 2])["association"].tolist() == [0, 0]
    assert balance_table(confounded, ["a", "b"], [2, 2])["association"].tolist() == [1, 1]
    assert "cannot tell" in design_survey(RAIL, tasks=2, versions=1).warnings[0]


@pytest.mark.parametrize(
    ("attributes", "options", "message"),
    [
        ({"a": [1]}, {}, "two or more levels"),
        ({"a": ["x", "X "]}, {}, "repeated level"),
        ({"Task": [1, 2]}, {}, "reserved"),
        ({"a": [1, 2]}, {}, "only 2 products"),
        (RAIL, {"tasks": 0}, "tasks is 0"),
        (RAIL, {"versions": 10**9}, "fewer versions"),
    ],
)
def test_bad_designs_are_refused(attributes, options, message):
    with pytest.raises(InputError, match=message):
        design_survey(attributes, **options)


def test_simulated_answers_follow_the_logit():
    made = design_survey({"seat": ["soft", "hard"]}, concepts=2, versions=2)
    odds = {"seat=soft": 5, "seat=hard": 3, "none": 2}
    known = Utilities(np.log(pd.DataFrame(odds, index=range(1000))))
    answers = simulate_answers(made, known, seed=3)
    shares = answers.query("chosen == 1")["seat"].fillna("none").value_counts(normalize=True)
    assert shares.to_dict() == pytest.approx({"soft": 0.5, "hard": 0.3, "none": 0.2}, abs=0.015)
    assert answers.equals(simulate_answers(made, known, seed=3))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (["seat=soft", "seat=hart", "none"], "'hard' is not a level of 'seat'; did you mean"),
        (["seat=soft", "seat=hard"], "offers 'none'"),
        (["seats", "none"], "no utilities for 'seat'"),
    ],
)
def test_answers_need_a_utility_for_all_that_is_shown(columns, message):
    made = design_survey({"seat": ["soft", "hard"]}, concepts=2, versions=1)
    with pytest.raises(InputError, match=message):
        simulate_answers(made, Utilities(pd.DataFrame(0.0, ["a"], columns)))
