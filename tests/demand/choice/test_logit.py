import numpy as np
import pandas as pd
import pytest

from rmopt.demand.choice.choices import read_choices
from rmopt.demand.choice.logit import fit_logit
from rmopt.errors import InputError


def one_task(counts, task=1):
    """People who see the prices 10, 20 and 30, and pick each as often as `counts` says."""
    picks = np.repeat(range(3), counts)
    rows = [(n, task, 10 + 10 * j, int(j == p)) for n, p in enumerate(picks) for j in range(3)]
    return pd.DataFrame(rows, columns=["respondent", "task", "price", "chosen"])


def test_part_worths_and_statistics_match_the_closed_form():
    frame = pd.concat([one_task([50, 30, 20]), one_task([40, 30, 30], task=2)])
    fit = fit_logit(read_choices(frame, part_worths=["price"], holdout=[2]))
    shares = np.array([0.5, 0.3, 0.2])
    logs, centring = np.log(shares), np.eye(3) - 1 / 3
    assert fit.utilities.values.loc["all"].tolist() == pytest.approx(centring @ logs)
    errors = np.sqrt(centring**2 @ (1 / (100 * shares)))
    assert fit.coefficients["std_error"].tolist() == pytest.approx(errors)
    assert fit.statistics["root_likelihood"] == pytest.approx(np.exp(shares @ logs))
    assert fit.statistics["percent_certainty"] == pytest.approx(
        100 + shares @ logs / np.log(3) * 100
    )
    assert fit.statistics["holdout_hit_rate"] == pytest.approx(0.4)
    assert fit.statistics["holdout_share_error"] == pytest.approx(0.2 / 3)
    assert fit.warnings == []


def test_a_rising_price_is_reported_or_pooled_with_its_neighbour():
    choices = read_choices(one_task([50, 20, 30]), part_worths=["price"])
    assert "rises with the price (price=30)" in fit_logit(choices).warnings[0]
    fit = fit_logit(choices, decreasing_price=True)
    odds = np.exp(fit.utilities.values.loc["all"].to_numpy())
    assert odds / odds.sum() == pytest.approx([0.5, 0.25, 0.25])
    assert fit.warnings == []


def test_tasks_may_differ_in_size():
    pairs = one_task([50, 25, 0], task=2).query("price < 30")
    fit = fit_logit(read_choices(pd.concat([one_task([40, 20, 10]), pairs])))
    assert fit.utilities.values.loc["all", "price"] == pytest.approx(-np.log(2) / 10)


def test_a_level_never_chosen_is_reported():
    fit = fit_logit(read_choices(one_task([50, 30, 0]), part_worths=["price"]))
    assert not fit.diagnostics["converged"]
    assert "without limit" in fit.warnings[-1]


def test_collinear_attributes_are_named():
    frame = one_task([5, 3, 2]).assign(tax=lambda f: f.price / 10 + 3, wifi=np.arange(30) % 2)
    with pytest.raises(InputError, match="attributes 'price', 'tax' are collinear"):
        fit_logit(read_choices(frame))


def test_a_level_seen_only_in_holdouts_is_named():
    frame = pd.concat([one_task([5, 3, 2]), one_task([5, 3, 2], 2).replace({"price": {30: 35}})])
    with pytest.raises(InputError, match="level '35' of 'price' is in none of the tasks"):
        fit_logit(read_choices(frame, part_worths=["price"], holdout=[2]))


def test_camera(public_data):
    fit = fit_logit(read_choices(public_data / "camera_long.csv"))
    assert fit.statistics["log_likelihood"] == pytest.approx(-6503.7465, abs=1e-4)
    assert fit.utilities.values.loc["all", "price"] == pytest.approx(-1.48555, abs=1e-5)


def test_train(public_data):
    fit = fit_logit(read_choices(public_data / "train_netherlands.csv"))
    in_published_units = fit.utilities.values.loc["all"] * [100 / 2.20371, 60, 1, 1]
    published = [-0.067358, -1.720551, -0.326341, -0.945726]
    assert in_published_units.tolist() == pytest.approx(published, abs=2e-6)
    assert fit.statistics["log_likelihood"] == pytest.approx(-1724.150, abs=1e-3)
