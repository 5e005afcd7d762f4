"""The price test, on synthetic bookings whose elasticity is known."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from rmopt import InputError, design_price_test, measure_elasticity, read_bookings
from rmopt.demand.pickup.books import books_as_of
from rmopt.demand.price_test.estimate import estimate_from_books
from rmopt.demand.price_test.log import read_log
from rmopt.demand.price_test.regression import DailySales, fit_elasticity
from rmopt.demand.price_test.schedule import draw_signs

START = "2026-01-05"


def calendar(days=140, seed=0):
    return design_price_test(start=START, days=days, seed=seed).calendar


def hand_log(elasticity, days=140):
    log = calendar(days)
    mean = 200 * np.exp(elasticity * (log["factor"] - 1))
    return log.assign(bookings=np.random.default_rng(0).poisson(mean))


def export(log, elasticity=-1.5, segment="Direct", applied=True):
    random = np.random.default_rng(1)
    counts = random.poisson(30 * np.exp(elasticity * (log["factor"] - 1)))
    rows = log.loc[log.index.repeat(counts)].reset_index(drop=True)
    rate = random.normal(100, 10, len(rows)) * (rows["factor"] if applied else 1)
    return pd.DataFrame(
        {
            "booked_on": rows["day"],
            "arrival": rows["day"] + pd.to_timedelta(random.integers(30, size=len(rows)), "D"),
            "nights": random.integers(1, 4, len(rows)),
            "rate": rate.round(),
            "segment": segment,
            "cancelled_on": pd.NaT,
        }
    )


@pytest.fixture(scope="module")
def bookings():
    return read_bookings(export(calendar()))


@given(st.integers(0, 10**6))
def test_two_weeks_have_each_weekday_once_dear_and_once_cheap(seed):
    signs = draw_signs(56, seed)
    assert not signs.reshape(4, 2, 7).sum(axis=1).any()
    assert (abs(signs.reshape(8, 7).sum(axis=1)) == 1).all()
    assert (draw_signs(20, seed) == signs[:20]).all()


def test_every_day_is_as_likely_dear_as_cheap():
    assert abs(np.mean([draw_signs(14, seed) for seed in range(400)], axis=0)).max() < 0.2


def test_the_cost_is_the_worst_over_all_elasticities():
    elasticity = np.linspace(-5, 0, 5001)
    revenue = (1.2 * np.exp(0.2 * elasticity) + 0.8 * np.exp(-0.2 * elasticity)) / 2
    assert design_price_test(swing=0.2).cost_share == pytest.approx(1 - revenue.min())


def test_the_slope_maximises_the_poisson_likelihood():
    day = np.arange(28)
    change = 0.1 * draw_signs(28, 3)
    sold = np.random.default_rng(3).poisson(10 + day)
    columns = np.column_stack([change, np.eye(4)[day // 7], np.eye(7)[day % 7, 1:]])
    best = minimize(lambda b: np.exp(columns @ b).sum() - sold @ columns @ b, np.zeros(11))
    assert fit_elasticity(DailySales(day, 1 + change, sold)).value == pytest.approx(best.x[0], 1e-3)


@pytest.mark.parametrize(("level", "days"), [(3, 84), (100, 28)])
def test_no_bias_and_honest_intervals_under_trends_and_lasting_shocks(level, days):
    random = np.random.default_rng(level)
    day = np.arange(days)
    scores = []
    for seed in range(400):
        factor = 1 + 0.1 * draw_signs(days, seed)
        shocks = np.convolve(random.normal(0, 0.2, days + 9), 0.8 ** np.arange(10), "valid")
        mean = level * np.exp(day / days - 0.5 * (day % 7 > 4) + shocks - 1.5 * (factor - 1))
        slope = fit_elasticity(DailySales(day, factor, random.poisson(mean)))
        scores.append((slope.value + 1.5) / slope.standard_error)
    assert abs(np.mean(scores)) < 0.15
    assert 0.75 < np.mean(np.abs(scores) < 1.2816) < 0.88


def test_an_export_gives_the_truth_and_the_promised_error(bookings):
    estimate = measure_elasticity(calendar(200), bookings)
    assert estimate.days == 140
    assert estimate.test_elasticity == pytest.approx(-1.5, abs=2 * estimate.test_standard_error)
    assert not estimate.warnings

    # Nights of 1, 2 or 3 have a mean of 2 and a mean square of 14/3.
    error = np.sqrt(14 / 3 / 4 / (30 * 140)) / 0.1
    assert estimate.test_standard_error == pytest.approx(error, rel=0.2)
    test = design_price_test(export(calendar(), elasticity=0), days=140, target=error / 2)
    assert test.standard_error == pytest.approx(error, rel=0.2)
    assert test.days_needed == pytest.approx(4 * 140, rel=0.4)
    assert test.calendar["day"].iloc[0] == pd.Timestamp(START) + pd.Timedelta(days=140)


def test_the_posterior_is_prior_times_likelihood():
    estimate = measure_elasticity(hand_log(-2, days=14), prior=(-1.5, -0.5))
    grid = np.linspace(-4, 1, 50_001)
    likelihood = np.exp(-(((grid - estimate.test_elasticity) / estimate.test_standard_error) ** 2))
    density = np.sqrt(likelihood * np.exp(-(((grid + 1) * 1.28155 / 0.5) ** 2)))
    quantiles = np.interp([0.1, 0.5, 0.9], density.cumsum() / density.sum(), grid)
    assert [estimate.low, estimate.elasticity, estimate.high] == pytest.approx(quantiles, abs=1e-3)


def test_groups_contracts_and_cancellations_do_not_move_the_estimate(bookings):
    public = export(calendar())
    on_dear_days = public[public["booked_on"].isin(calendar().query("factor > 1")["day"])]
    party = on_dear_days.iloc[[0] * 300]
    contracts = on_dear_days.assign(segment="Corporate")
    cancelled = on_dear_days.assign(cancelled_on=on_dear_days["booked_on"])
    estimate = measure_elasticity(calendar(), pd.concat([public, party, contracts, cancelled]))
    expected = measure_elasticity(calendar(), bookings).elasticity
    assert estimate.elasticity == pytest.approx(expected, abs=0.02)


def test_a_replay_knows_nothing_later_and_agrees_with_the_books():
    whole = export(calendar())
    whole.loc[::3, "cancelled_on"] = whole["arrival"]
    day = pd.Timestamp("2026-03-01")
    known = whole[whole["booked_on"] <= day].copy()
    known.loc[known["cancelled_on"] > day, "cancelled_on"] = pd.NaT
    expected = measure_elasticity(calendar(), known)
    replay = measure_elasticity(calendar(), whole, as_of=day)
    daily = estimate_from_books(read_log(calendar()), books_as_of(read_bookings(whole), day), [])
    assert replay == expected
    assert (daily.days, daily.elasticity) == (56, pytest.approx(expected.elasticity))


def test_the_prior_stands_until_the_test_can_say_something(bookings):
    weekends_dear = hand_log(-1).assign(factor=np.tile([0.9] * 5 + [1.1] * 2, 20))
    nothing_when_dear = calendar().assign(bookings=lambda log: 9 * (log["factor"] < 1))
    for log in calendar(), hand_log(-1)[:8], weekends_dear, nothing_when_dear:
        estimate = measure_elasticity(log)
        assert (estimate.low, estimate.high, estimate.test_elasticity) == (-1.55, -0.6, None)
    before = measure_elasticity(calendar(), bookings, as_of="2025-12-01")
    assert (before.days, before.low) == (0, -1.55)


def test_warnings():
    assert "seems to rise" in measure_elasticity(hand_log(0.5)).warnings[0]
    assert "contradicts the prior" in measure_elasticity(hand_log(-3)).warnings[0]
    unapplied = measure_elasticity(calendar(), export(calendar(), 0, applied=False))
    assert unapplied.seems_unapplied
    assert "not to have been applied" in unapplied.warnings[0]


def test_skipped_days_are_left_out_unless_they_are_the_control():
    log = hand_log(-1.5)
    one_way = log.assign(factor=log["factor"].replace({0.9: 1, 1.1: 1.2}))
    assert measure_elasticity(one_way).test_elasticity == pytest.approx(-1.5, abs=0.15)
    log.loc[[0, 1], "factor"] = [1, np.nan]
    assert measure_elasticity(log).days == 138
    kept = read_log(log[::-1])
    factors = [kept.factor_on(dt.date(2026, 1, day)) for day in (4, 5, 6, 7)]
    assert factors == [None, 1, None, log["factor"][2]]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2026-01-06,110,3", "row 3: factor is 110"),
        ("2026-01-05,1.1,3", "row 3: duplicate of the day"),
        ("2062-01-06,1.1,3", "row 3: the day is years away"),
        ("2026-01-06,1.1,-3", "row 3: bookings is -3"),
        (",1.1,3", "row 3: column 'day' is blank"),
    ],
)
def test_a_bad_log_names_its_row(tmp_path, row, message):
    path = tmp_path / "log.csv"
    path.write_text(f"day,factor,bookings\n2026-01-05,0.9,4\n{row}\n2026-01-07,0.9,4\n")
    with pytest.raises(InputError, match=message):
        read_log(path)


def test_bad_arguments_are_named():
    for name, value in ("days", 7), ("swing", 10), ("seed", -1), ("target", 0), ("start", "soon"):
        with pytest.raises(InputError, match=name):
            design_price_test(**{name: value})
    for prior in (-0.5, -2), (0.6, 1.5), -1, (np.nan, 0):
        with pytest.raises(InputError, match="prior"):
            measure_elasticity(calendar(), prior=prior)


def test_a_calendar_can_be_extended_but_not_replaced(tmp_path):
    design_price_test(start=START, days=14).save(tmp_path)
    path = design_price_test(start=START, days=28).save(tmp_path)
    with pytest.raises(InputError, match="only record"):
        design_price_test(start=START, days=28, seed=1).save(tmp_path)
    assert read_log(path).factors.tolist() == calendar(28)["factor"].tolist()
