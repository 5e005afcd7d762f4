"""Files as each format version and release wrote them. Add a folder; never rewrite one.

stored/write.py makes the folder of a release.
"""

import io
import json
import shutil
import tomllib
from itertools import product
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import rmopt
from rmopt import choice

STORED = Path(__file__).parent / "stored"


def each_folder_with(file_name):
    """Run a test for each stored folder that holds such a file."""
    folders = sorted(path.parent for path in STORED.rglob(file_name))
    names = [folder.relative_to(STORED).as_posix() for folder in folders]
    return pytest.mark.parametrize("folder", folders, ids=names)


def read_json(path):
    return json.loads(path.read_text("utf-8"))


def assert_keeps_table(csv_text, stored_path):
    """The text has every row and column of the stored file, and perhaps more columns."""
    stored = pd.read_csv(stored_path)
    current = pd.read_csv(io.StringIO(csv_text))
    assert_frame_equal(current[stored.columns], stored, obj=stored_path.name)


@each_folder_with("instance.toml")
def test_an_instance_opens_whole(folder):
    stored = tomllib.loads((folder / "instance.toml").read_text("utf-8"))
    instance = rmopt.load(folder)
    files = instance.files()
    current = tomllib.loads(files["instance.toml"])
    for key, value in stored.items():
        assert current[key] == value, key
        if key in instance.table_keys:
            assert_keeps_table(files[value], folder / value)


@each_folder_with("result.json")
def test_a_result_opens_whole(folder):
    stored = read_json(folder / "result.json")
    current = rmopt.Result.load(folder).to_dict()
    for key in stored.keys() - {"format_version", "columns"}:
        assert current[key] == stored[key], key
    for table, columns in stored["columns"].items():
        assert list(current["columns"][table]) == list(columns), table


@each_folder_with("result.json")
def test_a_result_gives_its_report_and_tables_again(folder):
    result = rmopt.Result.load(folder)
    files = result.files()
    assert "</html>" in files["report.html"]
    assert "prices.xlsx" in files
    for name in ["prices", *result.tables]:
        path = folder / f"{name}.csv"
        if path.exists():
            assert_keeps_table(files[path.name], path)


@each_folder_with("instance.toml")
def test_an_instance_and_its_result_still_agree(folder):
    stored = rmopt.Result.load(folder)
    again = rmopt.solve(rmopt.load(folder), stored.solver)
    assert again.status in (stored.status, "optimal")  # a gap may have been closed since
    assert again.objective == pytest.approx(stored.objective)
    assert set(stored.prices) <= set(again.prices)
    if stored.domain == "grid":
        assert again.prices.price.tolist() == stored.prices.price.tolist()
    else:
        assert again.prices.price.tolist() == pytest.approx(stored.prices.price.tolist(), rel=1e-4)


@each_folder_with("policy.csv")
def test_an_airline_result_looks_up_its_fares(folder):
    result = rmopt.Result.load(folder)
    for row in pd.read_csv(folder / "policy.csv").itertuples():
        corners = product(
            [row.first_period, row.last_period],
            [row.min_seats, row.max_seats],
            [row.min_competitor_seats, row.max_competitor_seats],
        )
        for period, seats, competitor_seats in corners:
            assert result.fare(period, seats, competitor_seats) == row.price


@each_folder_with("prices.xlsx")
@pytest.mark.parametrize("file_name", ["prices.csv", "prices.xlsx"])
def test_saved_prices_are_a_price_list(folder, file_name):
    check = rmopt.verify(rmopt.load(folder), folder / file_name, time_limit=1)
    assert check.price_list["objective"] == pytest.approx(rmopt.Result.load(folder).objective)


@each_folder_with("study.toml")
def test_a_study_resumes_from_its_runs(folder, tmp_path):
    stored = pd.read_csv(folder / "results.csv")
    shutil.copytree(folder / "runs", tmp_path / "runs")
    found = rmopt.study(folder / "study.toml", tmp_path)

    version = json.loads(stored.versions[0])["rmopt"]
    if version != rmopt.__version__:  # runs are kept for one version only
        assert found.reused == 0
        assert found.results.status.tolist() == stored.status.tolist()
        return
    assert found.reused == len(stored)
    for path in folder.glob("*.csv"):
        assert_keeps_table((tmp_path / path.name).read_text("utf-8"), path)
    assert "<table" in found._repr_html_()


@each_folder_with("design.csv")
def test_a_design_gets_the_same_answers(folder):
    known = choice.read_utilities(folder / "known.csv")
    answers = choice.simulate_answers(folder / "design.csv", known)
    assert_keeps_table(answers.to_csv(index=False), folder / "synthetic_choices.csv")


@each_folder_with("synthetic_choices.csv")
def test_answers_can_be_fitted(folder):
    choices = choice.read_choices(folder / "synthetic_choices.csv", part_worths=["price"])
    fitted = choice.fit_logit(choices).utilities
    stored = choice.read_utilities(folder / "utilities.csv")
    assert list(fitted.values) == list(stored.values)


@each_folder_with("utilities.csv")
def test_utilities_open_whole_and_give_the_same_shares(folder):
    utilities = choice.read_utilities(folder / "utilities.csv")
    assert_keeps_table(utilities.to_csv_text(), folder / "utilities.csv")
    market = choice.Market(utilities, {"first": {"seat": "wide"}})
    assert_keeps_table(market.sweep().to_csv(index=False), folder / "shares.csv")


@each_folder_with("shares.csv")
def test_shares_give_a_demand_curve(folder):
    assert len(choice.demand_curves(folder / "shares.csv")) == 1
