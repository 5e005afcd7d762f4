import json
import math
from pathlib import Path

import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from rmopt.cli.shares import shares
from rmopt.errors import InputError

UTILITIES = "id,seat_1,seat_2,price_1,price_2,none,group,speed\n1,0.5,-0.5,1.0,-1.0,0.0,a,0.3\n"
PRODUCTS = "product,seat,price,competitor\n[red]first,soft,15,\nbus,hard,10,yes\n"
LEVELS = ["--levels", "price=10,20", "--levels", "seat=soft,hard", "--method", "logit"]


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app = typer.Typer()
    app.command()(shares)

    def run(*options, products=PRODUCTS):
        Path("u.csv").write_text(UTILITIES)
        Path("p.csv").write_text(products)
        arguments = ["u.csv", "p.csv", *LEVELS, *options]
        return CliRunner().invoke(app, arguments, catch_exceptions=False).stdout

    return run


def test_shares_and_market_size(run):
    share = math.exp(0.5) / (2 * math.exp(0.5) + 1)
    report = json.loads(run("--json", "--riders", "100", "--segment", "group"))
    assert [row["share_a"] for row in report["shares"]] == pytest.approx(
        [share, share, 1 - 2 * share]
    )
    assert report["market_size"] == pytest.approx(100 / share)
    printed = run()
    assert "[red]first" in printed and "38.4%" in printed and "left out group" in printed


def test_sweeps_of_one_class_and_two(run):
    run("--sweep", "one.csv", "--at", "20,15,10", products="product,seat\nfirst,soft\n")
    one = pd.read_csv("one.csv")
    assert one["price"].tolist() == [10, 15, 20]
    assert one["share"].tolist() == pytest.approx(
        [1 / (1 + math.exp(v)) for v in (-1.5, -0.5, 0.5)]
    )
    run("--sweep", "two.csv", products="product,seat\nfirst,soft\nsecond,hard\n")
    two = pd.read_csv("two.csv")
    assert list(two) == ["price_1", "price_2", "share_1", "share_2"]
    total = math.exp(1.5) + math.exp(-1.5) + 1
    assert two.iloc[1].tolist() == pytest.approx(
        [10, 20, math.exp(1.5) / total, math.exp(-1.5) / total]
    )


@pytest.mark.parametrize(
    ("products", "options", "message"),
    [
        ("product,seat,price\na,sofa,10\n", [], "p.csv, row 2: 'seat' has no level 'sofa'"),
        ("product,seats,price\na,soft,10\n", [], "p.csv: .* did you mean 'seat'"),
        ("product,price\na,10\nA,20\n", [], "row 3: the product 'a' occurs twice"),
        ("product,seat\na,soft\n", [], "'a' has no price"),
        ("product,price,competitor\na,10,maybe\n", [], "row 2: 'maybe'"),
        (PRODUCTS, ["--sweep", "u.csv"], "is an input"),
        (PRODUCTS, ["--sweep", "s.csv", "--at", "10,000,20,000"], "thousands marks"),
        (PRODUCTS, ["--at", "10"], "add --sweep"),
    ],
)
def test_bad_input_is_named(run, products, options, message):
    with pytest.raises(InputError, match=message):
        run(*options, products=products)


def test_remarks_are_skipped_and_a_missing_number_is_noted(run):
    products = "product,speed,price,Remarks\nfirst,n/a,10,checked\n"
    report = json.loads(run("--json", products=products))
    assert report["shares"][0]["share"] == pytest.approx(1 / (1 + math.exp(-1)))
    assert "p.csv, row 2: no speed; counted as 0" in report["notes"]
