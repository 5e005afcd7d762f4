import io
import os
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pyomo.environ as pyo
import pytest

import rmopt
from rmopt.cli import main
from rmopt.report.charts import result_charts
from rmopt.report.pages import price_workbook

# Names that could pass for markup, mathematics, a formula, a control code or a column.
NAMES = ["<script>document.title='run'</script>", r"$\x$", "=1+1", "_a\x07 部屋", "night"]
BROWSER_FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-sync",
    "--disable-background-networking",
    "--disable-component-update",
    "--window-size=500,900",
]


@pytest.fixture(scope="module")
def hostile(week):
    prices = pd.concat([week.prices.assign(room_type=name) for name in NAMES], ignore_index=True)
    details = week.details | {"currency": "$", "description": NAMES[0]}
    return replace(week, instance=NAMES[0], prices=prices, details=details, warnings=NAMES)


@pytest.mark.parametrize(
    ("name", "options", "charts"),
    [
        ("rail-two-class", {"solver": "enumerate"}, ["demand", "contribution", "surface"]),
        ("airline-duopoly", {}, ["policy"] * 3 + ["policies"]),
        ("airline-duopoly", {"solver": "highs"}, ["fares"]),
        ("container-peak", {}, ["policy", "distribution"]),
        ("container-route", {"solver": "highs"}, ["prices"]),
        (
            "exponential-hotel",
            {"solver": "ga", "options": {"generations": 20, "starts": 1}},
            ["prices", "sales", "fit", "convergence"],
        ),
    ],
)
def test_a_loaded_result_is_whole_and_reports(tmp_path, name, options, charts):
    result = rmopt.solve(rmopt.load(name), **options)
    (tmp_path / "result.json").write_text(result.to_json())
    again = rmopt.Result.load(tmp_path)
    pd.testing.assert_frame_equal(again.prices, result.prices)
    assert again.to_dict() == result.to_dict()
    assert [chart.name for chart in result_charts(again)] == charts
    page = again.files()["report.html"]
    assert page.count("data:image/png") == len(charts)
    assert f"{result.objective:,.0f}" in page
    without_pictures = re.sub('base64,[^"]*', "", page)
    assert not re.search(r"https?:|<script|\bnan\b|\bNone\b", without_pictures)
    if "policy" in result.tables:
        assert again.fare(1, 80, 80) == result.fare(1, 80, 80) == 700_000


def test_empty_tables_and_dates_load_again(week, tmp_path):
    dated = pd.DataFrame({"start": pd.to_datetime(["2026-03-04"]), "error": [np.nan]})
    tables = {"dated": dated, "empty": dated.head(0).assign(name="x")}
    (tmp_path / "result.json").write_text(replace(week, tables=tables).to_json())
    for name, table in rmopt.Result.load(tmp_path).tables.items():
        pd.testing.assert_frame_equal(table, tables[name])


def test_an_infeasible_result_reports_why():
    result = rmopt.solve(rmopt.load("hotel-week").replace({"rooms.standard.capacity": 2}))
    page = result.files()["report.html"]
    assert "cannot all be met" in page
    assert "Raise max_price" in page
    with pytest.raises(rmopt.InputError, match="nothing to draw"):
        result.plot()


def test_a_foreign_model_in_a_notebook():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(["<b>"], bounds=(3, 9))
    model.cost = pyo.Objective(expr=2 * model.x["<b>"])
    fragment = rmopt.solve(model)._repr_html_()
    assert "Objective: 6.00" in fragment
    assert "&lt;b&gt;" in fragment
    assert "<html" not in fragment


def test_ten_years_of_many_rooms_stay_small(week):
    nights = pd.date_range("2027-01-01", periods=3650).astype(str)
    keys = pd.MultiIndex.from_product([range(14), nights], names=["room_type", "night"])
    rows = week.prices.sample(len(keys), replace=True, random_state=0, ignore_index=True)
    page = replace(week, prices=rows.assign(**keys.to_frame(index=False)))._repr_html_()
    assert len(page) < 1_500_000
    assert "The first 400 of 51,100 rows" in page
    assert "Only the 4 of 14 room types" in page


def test_the_workbook_has_dates_numbers_and_text(hostile):
    sheet = openpyxl.load_workbook(io.BytesIO(price_workbook(hostile)))["prices"]
    assert {cell.data_type for cell in sheet["A"]} == {"s"}
    assert [cell.value for cell in sheet["A"][1::7]] == [n.replace("\x07", " ") for n in NAMES]
    assert sheet["B2"].value == pd.Timestamp("2027-03-01")
    assert [cell.value for cell in sheet["C"][1:]] == pytest.approx(list(hostile.prices.price))


def test_a_browser_shows_the_report_with_names_as_text(hostile, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("chromium is not on PATH")
    # The probe needs scripts, so the page's own ban on them is lifted: escaping alone must hold.
    page = re.sub("<meta http-equiv[^>]*>", "", hostile.files()["report.html"])
    probe = """<script>onload = () => { document.body.dataset.seen = [
        document.scripts.length, document.title == 'run',
        [...document.images].filter(image => image.naturalWidth).length,
        document.documentElement.scrollWidth <= innerWidth] }</script>"""
    path = tmp_path / "report.html"
    path.write_text(page + probe, encoding="utf-8")
    command = [browser, *BROWSER_FLAGS, f"--user-data-dir={tmp_path / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--no-sandbox")
    command += ["--dump-dom", path.as_uri()]
    shown = subprocess.run(command, capture_output=True, timeout=90, check=True)
    assert b'data-seen="1,false,7,true"' in shown.stdout
    assert b"<h1>&lt;script&gt;" in shown.stdout


def test_a_study_reports_its_runs_and_profiles():
    study = rmopt.study({"instances": ["container-route"], "solvers": ["dp"]})
    assert "871,093,750" in study._repr_html_()
    assert study.plot("performance_profiles").axes[0].lines[0].get_ydata()[-1] == 1


def test_a_simulation_says_which_leads_are_clear(tmp_path):
    assert main(["simulate", "container-route", "--runs", "300", "--out", str(tmp_path)]) == 0
    # On this route the best fixed price is the optimal policy.
    assert "cannot tell it from best-fixed." in (tmp_path / "report.html").read_text("utf-8")
