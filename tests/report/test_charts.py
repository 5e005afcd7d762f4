import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rmopt


def test_the_calendar_puts_each_price_on_its_weekday(week):
    prices = week.prices.assign(night=pd.date_range("2026-12-31", periods=7).astype(str))
    (ax,) = replace(week, prices=prices).plot("calendar").axes
    price_labels = ax.texts[::2]  # the others are the days of the month
    cells = [tuple(map(round, label.get_position())) for label in price_labels]
    assert cells == [(3, 0), (4, 0), (5, 0), (6, 0), (0, 1), (1, 1), (2, 1)]  # from a Thursday
    assert [label.get_text() for label in price_labels] == [f"{p:.0f}" for p in prices.price]
    with pytest.raises(rmopt.InputError, match="did you mean 'calendar'"):
        week.plot("calender")


def test_the_policy_map_agrees_with_the_fares():
    result = rmopt.solve(rmopt.load("airline-duopoly"), bound=False)
    fares = np.unique(result.tables["policy"].price)
    for ax, competitor_seats in zip(result.plot("policy").axes, (80, 40, 0), strict=True):
        shades = ax.images[0].get_array()
        for period, seats in np.random.default_rng(0).integers(1, [151, 81], (30, 2)):
            shade = int(shades[seats - 1, period - 1])
            assert fares[shade] == result.fare(period, seats, competitor_seats)


def test_matplotlib_waits_for_a_plot_and_pyplot_holds_no_figure():
    script = """
import sys
import rmopt
from rmopt.report.summaries import result_summary
from rmopt.report.terminal import print_summary

result = rmopt.solve(rmopt.load("container-route"))
print_summary(result_summary(result))
assert "matplotlib" not in sys.modules
result.plot()
import matplotlib.pyplot
assert not matplotlib.pyplot.get_fignums()
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)
