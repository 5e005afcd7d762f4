import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import rmopt
from rmopt.cli import main


def history(seed=0, periods=60, slope=-0.02, noise=0.05, seasons=(0,), before=0.0, unit=1.0):
    random = np.random.default_rng(seed)
    price = random.uniform(60, 140, periods)
    logs = 7 + np.resize(seasons, periods) + slope * price + random.normal(0, noise, periods)
    logs += before * np.append(price.mean(), price[:-1])
    columns = {"period": np.arange(periods), "segment": "a", "price": unit * price}
    return pd.DataFrame({**columns, "quantity": np.exp(logs)})


@given(st.integers(0, 1000), st.sampled_from([1, 1e4]))
def test_the_fit_agrees_with_scipys_regression(seed, unit):
    data = history(seed, unit=unit)
    peer = stats.linregress(data.price, np.log(data.quantity))
    fit = rmopt.fit_exponential(data)
    found = fit.segments.iloc[0]
    assert (found.slope, found.standard_error) == pytest.approx((peer.slope, peer.stderr))
    assert found.r_squared == pytest.approx(peer.rvalue**2)
    assert found.elasticity == pytest.approx(peer.slope * data.price.mean())
    assert fit.coefficients.standard_error[0] == pytest.approx(peer.intercept_stderr)


def test_seasons_and_cross_effects_are_recovered_and_reach_the_model():
    data = history(periods=400, seasons=(0, 0.3, -0.2, 0.1), before=0.004, noise=0.02)
    fit = rmopt.fit_exponential(data.sample(frac=1, random_state=0), season=4, cross=[-1])
    truth = [7, 7.3, 6.8, 7.1, -0.02, 0.004]
    assert (abs(fit.coefficients.estimate - truth) < 3.5 * fit.coefficients.standard_error).all()
    fit = rmopt.fit_exponential(data[:12], season=4, cross=[-1])
    result = rmopt.solve(rmopt.Exponential.from_fit(fit), bound=False)
    assert result.prices.fitted_quantity.to_numpy() == pytest.approx(fit.periods.fitted)


@pytest.mark.parametrize(
    ("slope", "verdict"), [(0.01, "positive"), (0, "indistinguishable from zero")]
)
def test_a_slope_that_does_not_fall_is_never_optimised_silently(slope, verdict):
    data = history(slope=slope)
    fit = rmopt.fit_exponential(data)
    assert (fit.usable, fit.segments.verdict[0]) == (False, verdict)
    with pytest.raises(rmopt.InputError, match=f"{verdict}.*state a slope"):
        rmopt.Exponential.from_fit(fit)
    stated = rmopt.fit_exponential(data, elasticity={"A": -1})
    prices = rmopt.solve(rmopt.Exponential.from_fit(stated)).prices.price
    assert prices.to_numpy() == pytest.approx(data.price.mean(), rel=1e-6)


def test_periods_with_no_sales_are_left_out_and_counted():
    data = history()
    data.loc[[3, 7], "quantity"] = 0
    fit = rmopt.fit_exponential(data)
    assert fit.segments.slope[0] == pytest.approx(
        rmopt.fit_exponential(data.drop([3, 7])).segments.slope[0]
    )
    assert (len(fit.periods), fit.segments.periods_used[0]) == (60, 58)
    assert "2 periods with no sales" in fit.warnings[0]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (history().assign(price=90), {}, "do not vary"),
        (history(periods=12), {"season": 12}, "12 periods with sales for 13 coefficients"),
        (history().iloc[[*range(60), 7]], {}, "have a row already"),
        (history(), {"slope": 0.1}, "give a negative number"),
    ],
)
def test_bad_input_is_named(data, options, message):
    with pytest.raises(rmopt.InputError, match=message):
        rmopt.fit_exponential(data, **options)


def test_from_a_history_file_to_prices(tmp_path, capsys):
    history().to_csv(tmp_path / "sales.csv", sep=";", decimal=",", index=False)
    assert main(["fit", str(tmp_path / "sales.csv"), "--out", str(tmp_path / "fitted")]) == 0
    capsys.readouterr()
    assert main(["solve", str(tmp_path / "fitted"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["prices"][0]["price"] == pytest.approx(50, rel=0.05)
    history(slope=0.01).to_csv(tmp_path / "odd.csv")
    assert main(["fit", str(tmp_path / "odd.csv"), "--out", str(tmp_path / "no")]) == 1
    assert not (tmp_path / "no").exists()
