"""Store one of everything that rmopt can read back, from small synthetic and bundled data.

    python tests/stored/write.py tests/stored/release-COMMIT

Run it once for a release, with that release's code.
"""

import os
import sys
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo

import rmopt
from rmopt import choice, synthetic
from rmopt.cli import main

STUDY = """\
solvers = ["enumerate", "dp", { solver = "highs", options = { presolve = "off" } }]
keep = ["prices"]

[[instances]]
instance = "../solved/rail/instance.toml"
sweep = { "classes.regular.cost" = [0, 20000] }

[[instances]]
instance = "../solved/container/instance.toml"

[[instances]]
family = "hotel"
set = { nights = 2, rooms = { twin = { min_price = 60.0, max_price = 160.0, price_step = 20.0 } } }
"""


def small_instances():
    # A spreadsheet would run this room's name as a formula, so CSV files escape it.
    room = {"min_price": 60.0, "max_price": 160.0, "price_step": 10.0}
    rules = [{"type": "max_change", "amount": 30}]
    hotel = synthetic.hotel(nights=4, rooms={"standard": room, "=suíte": room}, rules=rules)
    short_season = {
        "seats": 8,
        "bands": [[1, 4], [5, 8], [9, 12], [13, 16]],
        "competitor.seats": 4,
        "close_by_seats": False,
    }
    flight = rmopt.load("airline-duopoly").replace(short_season)
    route = rmopt.load("container-route").replace({"weeks": 3, "slots": 12})
    return [hotel, rmopt.load("rail-single"), rmopt.load("exponential-cross"), flight, route]


def store_solved(name, instance, solver="auto"):
    folder = Path("solved", name)
    instance.save(folder)
    rmopt.solve(instance, solver).save(folder)


def store_results():
    for instance in small_instances():
        store_solved(instance.kind, instance)
    rules = [
        {"type": "lock", "name": "offer", "nights": "2027-03-04", "price": 90},
        {"type": "limits", "name": "weekend", "weekdays": ["fri", "sat"], "min_price": 140},
        {"type": "max_change", "name": "smooth", "amount": 20},
    ]
    store_solved("infeasible", rmopt.load("hotel-week").replace({"rules": rules}), "enumerate")

    bookings = rmopt.read_bookings(synthetic.bookings(days=60))
    rmopt.plan_hotel(bookings, nights=3).save("hotel-plan")

    model = pyo.ConcreteModel()
    model.price = pyo.Var(bounds=(1, 10))
    model.revenue = pyo.Objective(expr=model.price * (10 - model.price), sense=pyo.maximize)
    rmopt.solve(model).save("own-model")


def store_study():
    Path("study").mkdir()
    Path("study/study.toml").write_text(STUDY, "utf-8")
    rmopt.study("study/study.toml", "study")


def store_survey():
    """A design, its answers, the utilities fitted to them, and the shares that those give."""
    Path("survey").mkdir()
    known = {"seat=standard": -0.5, "seat=wide": 0.5, "price": -0.08, "none": -3.0}
    choice.Utilities(pd.DataFrame([known] * 12)).save("survey/known.csv")
    for command in [
        "survey design seat=standard,wide price=20,30,40,50 --versions 3 --out survey",
        "survey answer survey/design.csv survey/known.csv --out survey",
        "survey estimate survey/synthetic_choices.csv --part-worths price --draws 400 --out survey",
    ]:
        assert main(command.split()) == 0
    Path("survey/products.csv").write_text("product,seat,price\nfirst,wide,30\n", "utf-8")
    command = "shares survey/utilities.csv survey/products.csv --sweep survey/shares.csv"
    assert main(command.split()) == 0


def remove_what_is_never_read_back():
    unread = ["**/report.html", "**/trace.csv", "survey/balance.csv", "survey/coefficients.csv"]
    for pattern in [*unread, "survey/fit.json", "own-model/*.csv"]:
        for path in list(Path().glob(pattern)):
            path.unlink()
    for path in list(Path().glob("**/prices.xlsx")):
        if path.parent.name != "hotel":  # one workbook is kept, as a price list to verify
            path.unlink()


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir()
    os.chdir(sys.argv[1])
    store_results()
    store_study()
    store_survey()
    remove_what_is_never_read_back()
