"""A network as its user meets it: tables, files, edits, own policies and saved results."""

import gzip

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import rmopt
from rmopt.cli import main

HUB_FILE = """# periods
2

2
1 0 1
0 2 1
2
1 0 0 30.0
1 2 1 100.0
0\t[ 1 0 0 ]\t0.9\t[ 1 2 1 ]\t0.0
1\t[ 1 0 0 ]\t2.5E-1\t[ 1 2 1 ]\t0.5
"""


def two_legs(**changes):
    tables = {
        "resources": {"resource": ["A-B", "B-C"], "capacity": [4, 3]},
        "products": {
            "product": ["AB", "BC", "AC"],
            "fare": [60, 50, 150],
            "resources": ["a-b", ["B-C"], "A-B+B-C"],
        },
        "demand": {"product": ["AB", "BC", "AC"], "period": [1, 1, 5], "demand": [5, 4, 2]},
    }
    for column, values in changes.items():
        key = next(key for key, table in tables.items() if column in table)
        tables[key][column] = values
    return rmopt.Network(**{key: pd.DataFrame(table) for key, table in tables.items()})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"capacity": [4, -1]}, "cannot be negative"),
        ({"capacity": [4, 2.5]}, "not a whole number"),
        ({"resource": ["A-B", "a-b"]}, "duplicate of the resource"),
        ({"resource": ["A+B", "B-C"]}, "cannot hold +"),
        ({"resources": ["A-B", "B-C", "A-B + A-B"]}, "named twice"),
        ({"resources": ["A-B", "B-C", "A-B, B-C"]}, "join several with +"),
        ({"resources": ["A-B", "B-C", []]}, "resources is blank"),
        ({"fare": [60, 50, -1]}, "a fare must be"),
        ({"product": ["AB", "BC", "AD"]}, "unknown product 'AC'"),
        ({"period": [1, None, 2]}, "is blank"),
        ({"demand": [5, 4, -2]}, "cannot be negative"),
    ],
)
def test_bad_tables_are_refused(changes, message):
    with pytest.raises(rmopt.InputError, match=message):
        two_legs(**changes)


def test_a_network_that_is_too_large_still_has_its_lp():
    network = two_legs(capacity=[10**6, 10**6], demand=[5000, 4000, 2000])
    for formulation, message in {"dp": "bid prices", "affine": "constraints"}.items():
        with pytest.raises(rmopt.UnsupportedError, match=message):
            rmopt.solve(network.replace({"steps_per_request": 9}), formulation=formulation)
    assert rmopt.solve(network, formulation="lp").bound == 800_000


def test_bid_prices_follow_edits_to_the_model():
    model = two_legs().build("lp")
    assert rmopt.solve(model).prices.bid_price.tolist() == [60, 50]
    model.capacity["B-C"] = 1
    result = rmopt.solve(model)
    assert result.bid_price("B-C") == 150 - 60
    assert result.tables["by_resource"].capacity.tolist() == [4, 1]

    model = two_legs().build("affine")
    before = rmopt.solve(model)
    model.capacity["A-B"] = 4.01
    gain = rmopt.solve(model).objective - before.objective
    assert gain == pytest.approx(0.01 * before.bid_price("A-B"))


def test_a_saved_result_and_instance_come_back(tmp_path):
    network = two_legs()
    result = rmopt.solve(network, options={"runs": 200})
    network.save(tmp_path)
    result.save(tmp_path)
    assert rmopt.solve(rmopt.load(tmp_path), options={"runs": 200}).details == result.details
    loaded = rmopt.Result.load(tmp_path)
    early = loaded.bid_price("A-B", period=1, units_left=1)
    assert early == result.bid_price("A-B", 1, 1) > loaded.bid_price("A-B", 1, 4)
    assert loaded.bid_price("A-B", 5, 1, elapsed=0.99) == 0
    assert "Revenue against the bound" in (tmp_path / "report.html").read_text("utf-8")
    with pytest.raises(rmopt.InputError, match="did you mean 'A-B'"):
        loaded.bid_price("AB")


def test_own_policies_meet_the_same_customers():
    network = two_legs()
    result = rmopt.solve(network, options={"runs": 200})
    policies = {
        "named": result.details["policy"],
        "listed": result.prices,
        "fixed": {"A-B": 60, "B-C": 51},  # a tie for AB, which is accepted
        "rule": lambda request: request.product != "BC" and min(request.units_left.values()) >= 0,
    }
    samples = rmopt.simulate(network, policies, runs=200, seed=3).samples
    alone = rmopt.simulate(network, {"fixed": policies["fixed"]}, runs=200, seed=3).samples
    assert np.array_equal(samples["named"], samples["listed"])
    assert np.array_equal(samples["fixed"], samples["rule"])
    assert np.array_equal(samples["fixed"], alone["fixed"])
    assert samples["named"].mean() > samples["fixed"].mean()


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ({"A-B": 1}, "no bid price for 'B-C'"),
        ({"A-B": 1, "B-D": 1}, "unknown resource"),
        ({"A-B": 1, "B-C": None}, "is blank"),
        (lambda request: request.fare, "return True to accept"),
        (50, "is not valid"),
    ],
)
def test_bad_policies_are_refused(policy, message):
    with pytest.raises(rmopt.InputError, match=message):
        rmopt.simulate(two_legs(), {"mine": policy}, runs=5)


def test_the_commands_take_a_benchmark_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "hub.txt.gz").write_bytes(gzip.compress(HUB_FILE.encode()))
    # The first request is refused, since its seat can earn 0.25 * 30 + 0.5 * 100 later.
    assert rmopt.solve(rmopt.read_network("hub.txt.gz")).objective == 57.5
    for command in ("solve", "simulate", "verify", "export"):
        assert main([command, "hub.txt.gz"]) == 0
    assert (tmp_path / "hub.lp").exists()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("# periods\n2", "3", "ends before period 2"),
        ("# periods\n2", "1", "goes on after its last period"),
        ("0 2 1\n", "0 3 1\n", "line 9: the product 1-2 class 1 needs the leg 0-2"),
        ("30.0", "30,0", "line 8: '30,0' is not a number"),
        ("\t0.5\n", "\n", "line 11: expected period 1"),
        ("\t0.5\n", "\t0.8\n", "add up to 1.05"),
        ("1\t[ 1 0 0", "1\t[ 1 0 1", "expected the product 1-0 class 0"),
    ],
)
def test_damaged_files_are_refused(tmp_path, old, new, message):
    path = tmp_path / "hub.txt"
    path.write_text(HUB_FILE.replace(old, new))
    with pytest.raises(rmopt.InputError, match=message):
        rmopt.read_network(path)


@pytest.mark.parametrize("requests", [0, 1e-10])
def test_a_huge_fare_does_not_hide_the_others_from_the_lp(requests):
    network = two_legs(fare=[60, 50, 1e12], demand=[5, 4, requests])
    bounds = rmopt.solve(network, options={"runs": 2, "iterations": 2}).details["bounds"]
    assert bounds["lp"] == pytest.approx(4 * 60 + 3 * 50 + requests * 1e12)


def test_minimising_the_negated_revenue_gives_the_same_bid_prices():
    model = two_legs().build("lp")
    model.revenue.deactivate()
    model.loss = pyo.Objective(expr=-model.revenue.expr)
    assert rmopt.solve(model).prices.bid_price.tolist() == [60, 50]


def test_numbered_and_empty_resources_are_looked_up():
    network = two_legs(resource=[1, 2], capacity=[4, 0], resources=[[1], [2], [1, 2]])
    result = rmopt.solve(network, options={"runs": 2, "iterations": 2})
    assert result.bid_price(1) == result.bid_price("1") > 0
    with pytest.raises(rmopt.InputError, match="has a capacity of 0"):
        result.bid_price(2)
