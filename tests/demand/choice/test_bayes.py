import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from rmopt.arguments import spelled_by
from rmopt.cli.flags import as_flag
from rmopt.demand.choice.answers import simulate_answers
from rmopt.demand.choice.bayes import fit_bayes
from rmopt.demand.choice.choices import read_choices
from rmopt.demand.choice.coding import Coding
from rmopt.demand.choice.convergence import diagnose
from rmopt.demand.choice.design import design_survey
from rmopt.demand.choice.panel import Panel
from rmopt.demand.choice.sampler import run_chain
from rmopt.demand.choice.utilities import Utilities, read_utilities
from rmopt.errors import InputError


@pytest.fixture(scope="module")
def survey():
    rng = np.random.default_rng(0)
    segments = pd.Series(["business", "leisure"] * 150)
    soft = rng.normal(1, 0.8, 300)
    price = rng.normal(np.where(segments == "business", -0.05, -0.1), 0.03)
    none = 35 * price + rng.normal(0, 1, 300)
    values = {"seat=hard": -soft, "seat=soft": soft, "price": price, "none": none}
    known = Utilities(pd.DataFrame(values), segments)
    design = design_survey({"seat": ["soft", "hard"], "price": [10, 20, 40, 60]}, tasks=20)
    return known, simulate_answers(design, known)


def test_known_utilities_are_recovered_by_segment(survey, tmp_path):
    known, answers = survey
    fit = fit_bayes(read_choices(answers), chains=2, draws=1200)
    assert fit.diagnostics["max_r_hat"] < 1.2
    assert fit.utilities.values.corrwith(known.values).min() > 0.8
    for row in fit.coefficients.itertuples():
        truth = known.values.loc[known.segments == row.segment, row.utility]
        assert row.estimate == pytest.approx(truth.mean(), rel=0.15)
        assert row.spread == pytest.approx(truth.std(), rel=0.35)
    again = read_utilities(fit.utilities.save(tmp_path / "utilities.csv"))
    pd.testing.assert_frame_equal(again.values, fit.utilities.values)
    assert again.segments.equals(known.segments)


@pytest.mark.parametrize("positive", [False, True])
def test_the_chain_matches_importance_sampling_from_the_prior(positive):
    rng = np.random.default_rng(1)
    gaps = np.array([[-1, -1, -1, 1], [-1, -1, 1, 1], [-2, -1, -1, 0.5]])
    sd = np.sqrt(4 / rng.chisquare(4, (400_000, 1)))
    prior = sd * (10 * rng.normal(size=sd.shape) + rng.normal(size=(len(sd), 3)))
    prior = np.logaddexp(0, prior) if positive else prior
    weights = np.exp(-np.logaddexp(0, prior[:, :, None] * gaps).sum(axis=(1, 2)))

    coding = Coding(np.eye(1), np.array([positive]), gaps.reshape(-1, 1, 1), np.ones((12, 1)), [])
    panel = Panel(coding, *np.divmod(np.arange(12), 4), respondent_count=3)
    chain = run_chain(panel, coding.matrix, np.zeros(1), 6000, rng, lambda count: None)
    expected = weights @ prior / weights.sum()
    assert chain.respondents[:, 0] == pytest.approx(expected, abs=0.2 if positive else 0.08)


def test_a_short_run_is_seeded_reports_progress_and_warns(survey):
    choices, calls = read_choices(survey[1]), []
    fit = fit_bayes(choices, chains=2, draws=60, progress=lambda *call: calls.append(call))
    assert calls == sorted(calls)
    assert calls[-1] == (240, 240)
    assert "not converged" in fit.warnings[0]
    assert fit.files() == fit_bayes(choices, chains=2, draws=60).files()
    assert fit.files() != fit_bayes(choices, chains=2, draws=60, seed=1).files()


def test_a_lone_respondent_gets_a_remedy_in_the_callers_terms(survey):
    choices = read_choices(survey[1].query("respondent == '0'"))
    with pytest.raises(InputError, match="use by_segment=False or fit_logit"):
        fit_bayes(choices)
    with spelled_by(as_flag), pytest.raises(InputError, match="use --pooled or --method logit"):
        fit_bayes(choices)


def test_the_unit_and_origin_of_the_price_do_not_matter(survey):
    answers = survey[1]
    one, other = (
        fit_bayes(read_choices(frame), chains=1, draws=40).utilities.values
        for frame in (answers, answers.assign(price=answers["price"] * 1000 + 5e6))
    )
    np.testing.assert_allclose(other["price"] * 1000, one["price"], atol=1e-4)


@pytest.mark.parametrize("decreasing", [False, True])
def test_price_utilities_fall_for_everyone_on_request(survey, decreasing):
    choices = read_choices(survey[1], part_worths=["price"])
    fit = fit_bayes(choices, chains=1, draws=200, decreasing_price=decreasing)
    assert (np.diff(fit.utilities.values.filter(like="price=")) <= 0).all() == decreasing


def test_diagnostics_match_an_autoregression_and_notice_disagreement():
    draws = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(4, 20_000, 1)), axis=1)
    r_hat, effective = diagnose(draws)
    assert r_hat[0] < 1.005
    assert effective[0] == pytest.approx(80_000 * 0.2 / 1.8, rel=0.1)
    draws[0, 10_000:] += 3
    assert diagnose(draws)[0][0] > 1.1


def test_camera_agrees_with_bayesm(public_data):
    choices = read_choices(public_data / "camera_long.csv", holdout=[15, 16])
    fit = fit_bayes(choices, chains=1, draws=2500)
    bayesm = [1.92, 1.53, 1.67, 1.14, 1.38, 1.78, 1.30, 0.69, 1.20, -3.44, 0]
    assert fit.coefficients["estimate"].tolist() == pytest.approx(bayesm, rel=0.15)
    assert fit.statistics["holdout_hit_rate"] >= 0.72
