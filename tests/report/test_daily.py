import html
import io
import re
import subprocess
import sys
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import rmopt
from rmopt.cli.common import _print_result
from rmopt.files import csv_text
from rmopt.report.daily.summary import daily_summary
from rmopt.report.daily.svg import Series, svg_chart
from rmopt.report.pages import price_workbook, result_page
from rmopt.tasks.hotel_plan.daily.figures import DailyFigures

NAME = "<script>東京</script>"
NIGHTS = ["2027-03-01", "2027-03-02", "2027-03-03", "2027-03-04"]  # from a Monday


@pytest.fixture(scope="module")
def solved():
    return rmopt.plan_hotel(rmopt.synthetic.bookings(days=40), nights=4)


@pytest.fixture
def plan(solved):
    """A plan whose figures are simple enough to check by hand."""
    prices = pd.DataFrame(
        {
            "room_type": ["night"] * 4 + ["=<b>"] * 4,
            "night": NIGHTS * 2,
            "price": [110.0, 120, 100, 90, 220, 240, 200, 200],
            "nominal_price": [100.0] * 4 + [200.0] * 4,
            "capacity": [8.0] * 4 + [2.0] * 4,
            "closed": [False] * 7 + [True],
            "reason": ["up", "up", "", "down", "up", "up", "", "closed"],
        }
    )
    changes = prices.iloc[[0, 1, 3, 7]].assign(why=["Busy.", "Busy.", "Quiet.", "Full."])
    pace = pd.DataFrame(
        {
            "night": NIGHTS,
            "capacity": 10.0,
            "on_books": [9.0, 9, 3, 3],
            "occupancy": [10.0, 10, 6, 6],
            "revenue": [2000.0, 2000, 660, 660],
            "on_books_last_year": [np.nan, np.nan, 4, 4],
            "occupancy_last_year": [np.nan, np.nan, 5, 5],
            "revenue_last_year": [np.nan, np.nan, 500, 500],
        }
    )
    outlook = solved.tables["outlook"].assign(night=NIGHTS)
    tables = solved.tables | {"changes": changes, "pace": pace, "outlook": outlook}
    details = solved.details | {"gain": 0.05, "profit": 1050.0, "nominal_objective": 1000.0}
    plan = replace(solved, prices=prices, tables=tables, details=details, warnings=["Beware."])
    return with_figures(plan, hotel=NAME, nights_on_books=4)


def with_figures(plan, **figures):
    return replace(plan, details=plan.details | {"daily": plan.details["daily"] | figures})


def summary_of(plan):
    return daily_summary(plan, DailyFigures.of(plan))


def rates_sheet(plan):
    book = openpyxl.load_workbook(io.BytesIO(price_workbook(plan)))
    assert book.sheetnames == ["prices", "rates"]
    return [list(row) for row in book["rates"].values]


def test_the_advice_joins_nights_in_a_row(plan):
    summary = summary_of(plan)
    assert summary.orders == [
        "Raise rates on 2 nights, lower rates on 1 night and close rooms on 1 night."
    ]
    assert [f"{a.nights}: {a.verb} {a.what} {a.why}" for a in summary.actions] == [
        "Mon 1 Mar to Tue 2 Mar: Raise all rooms by 10-20%. Busy.",
        "Thu 4 Mar: Lower night by 10% (90, usually 100). Quiet.",
        "Thu 4 Mar: Close =<b>. Full.",
    ]
    assert summary.other_nights == "Keep the usual rates on 1 other night."


def test_warnings_and_advice_come_first_and_proofs_last(plan, capsys):
    _print_result(plan, [])
    page = result_page(plan)
    assert "<script>" not in page and "=<b>" not in page
    parts = [NAME, "Beware.", "Raise rates", "RevPAR", "Pace", "Gain over", "Columns:", "Proved"]
    for text in (capsys.readouterr().out, html.unescape(page)):
        places = [text.index(part) for part in parts]
        assert places == sorted(places)
        assert "nominal" not in text


def test_only_nights_known_for_both_years_are_compared(plan):
    summary = summary_of(plan)
    changes = [figure.on_last_year for figure in summary.key_figures]
    assert changes == ["+20.0% rooms sold", "+10.0%", "+32.0%", "+32.0%"]
    assert "Only the 2 nights" in summary.key_figures_note
    assert "6, 25.0% behind this time last year (8)" in summary.pace


def test_without_books_none_are_spoken_of(plan):
    pace = plan.tables["pace"].assign(on_books_last_year=np.nan)
    plan = with_figures(replace(plan, tables=plan.tables | {"pace": pace}), nights_on_books=0)
    before_assumptions = result_page(plan).split("<h2>Assumptions")[0]
    assert not re.search("on the books|on hand|\\bpace", before_assumptions, re.IGNORECASE)


@pytest.mark.parametrize(
    ("source", "words"),
    [("default", "guess"), ("range", "guess"), ("stated", "your own"), ("measured", "price test")],
)
def test_a_gain_names_its_elasticity_and_source(plan, source, words):
    line = summary_of(with_figures(plan, elasticity=-1.3, elasticity_source=source)).gain[0]
    assert all(part in line for part in ["+5.0% (+50)", "still to come", "-1.3", words])


def test_no_change_is_an_answer(plan):
    prices = plan.prices.assign(price=plan.prices.nominal_price, closed=False, reason="")
    tables = plan.tables | {"changes": plan.tables["changes"].head(0)}
    summary = summary_of(replace(plan, prices=prices, tables=tables))
    assert summary.orders[0].startswith("Keep your usual rates")
    assert summary.gain[0].startswith("No gain is claimed")


def test_the_rate_sheets_mark_changes_and_closures(plan):
    assert [row[1:] for row in rates_sheet(plan)] == [
        ["weekday", "night", "=<b>"],
        ["Monday", 110, 220],
        ["Tuesday", 120, 240],
        ["Wednesday", 100, 200],
        ["Thursday", 90, "closed"],
    ]
    cells = re.findall(r"<td[^>]*>([^< ]+)", result_page(plan).split('id="rates"')[1])
    assert cells == ["▲110", "▲220", "▲120", "▲240", "100", "200", "▼90", "closed"]


def test_a_price_test_gives_the_rates_to_publish(plan):
    prices = plan.prices.assign(test_price=plan.prices.price * 0.75)
    plan = with_figures(replace(plan, prices=prices), test_factor=0.75)
    assert "25% below" in summary_of(plan).orders[0]
    assert rates_sheet(plan)[1][2:] == [82.5, 165]
    assert "▼82.50" in result_page(plan)


def test_a_plan_without_rates_says_why(solved, capsys):
    failed = replace(
        solved,
        status="infeasible",
        stop_reason="two rules clash",
        prices=pd.DataFrame({"price": []}),
        tables={"outlook": solved.tables["outlook"]},
    )
    _print_result(failed, [])
    for text in (capsys.readouterr().out, failed.files()["report.html"]):
        assert "no rates to publish" in text and "two rules clash" in text
        assert "RevPAR" not in text


def test_a_chart_puts_values_at_their_heights_and_leaves_gaps():
    values = pd.Series([0, 25, np.nan, 100])
    chart = svg_chart("", "", pd.Series(NIGHTS), [Series("", "steps", "main", values)])
    assert chart.traces[0].path == "M0.0,100.0 25.0,100.0 25.0,75.0 50.0,75.0M75.0,0.0 100.0,0.0"
    assert [(tick.label, tick.position) for tick in chart.value_ticks[::5]] == [
        ("0", 100),
        ("100", 0),
    ]


def test_a_loaded_plan_gives_the_same_page_without_matplotlib(solved, tmp_path):
    solved.save(tmp_path)
    script = """
import pathlib, sys, rmopt
page = rmopt.Result.load(sys.argv[1]).files()["report.html"]
assert page == pathlib.Path(sys.argv[1], "report.html").read_text(encoding="utf-8")
assert "matplotlib" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True)


def test_plot_offers_the_outlook(solved):
    (ax,) = solved.plot("outlook").axes
    assert list(ax.lines[0].get_ydata()) == list(solved.tables["outlook"].forecast)


def test_uniform_columns_are_written_like_mixed_ones():
    uniform = pd.DataFrame({"n": [-3, 10**12], "text": ["=1", 'a,"b"'], "flag": [True, False]})
    mixed = pd.concat([uniform.astype(object), pd.DataFrame([[None] * 3], columns=list(uniform))])
    assert csv_text(uniform) + ",,\n" == csv_text(mixed)
