"""The enumeration: its chunks, its surface and its limits."""

import pyomo.environ as pyo
import pytest

import rmopt
from rmopt.backends.grid import elimination
from rmopt.problems.hotel.generate import synthetic_hotel

# Room types with a grid of eleven prices.
ELEVEN = {"standard": {"min_price": 60.0, "max_price": 160.0, "price_step": 10.0}}


def test_small_chunks_give_the_same_optimum(monkeypatch):
    model = synthetic_hotel(5, 2, rooms=ELEVEN).build("grid")
    model.mean = pyo.Constraint(expr=sum(list(model.price.values())[:4]) >= 400)
    whole = rmopt.solve(model, "enumerate")
    monkeypatch.setattr(elimination, "_CHUNK_CELLS", 15)
    assert rmopt.solve(model, "enumerate").values == whole.values


def test_the_surface_over_two_prices():
    model = synthetic_hotel(4, 2, rooms=ELEVEN).build("grid")
    first, _, third, _ = model.price.values()
    result = rmopt.solve(model, "enumerate", options={"surface": [first.name, third.name]})
    surface = result.tables["surface"].set_index([first.name, third.name]).objective
    assert (len(surface), surface.max()) == (121, pytest.approx(result.objective))
    assert surface.isna().any()
    first.fix(120)
    third.fix(140)
    assert surface[120, 140] == pytest.approx(rmopt.solve(model, "enumerate").objective)
    assert len(rmopt.solve(model, "enumerate", options={"surface": True}).tables["surface"]) == 121


def test_a_surface_that_is_too_large_is_refused():
    hotel = synthetic_hotel(14, 7, rooms=ELEVEN)
    options = {"surface": "price[standard,2027-03-01]"}
    with pytest.raises(rmopt.UnsupportedError, match=r"10\^15 plans.*table cells.*no surface"):
        rmopt.solve(hotel, "enumerate", options=options)
