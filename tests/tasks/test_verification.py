import json
from dataclasses import replace

import pyomo.environ as pyo
import pytest

import rmopt
from rmopt.backends import enumeration
from rmopt.cli import main
from rmopt.problems.hotel.generate import synthetic_hotel
from rmopt.tasks.verify import methods
from rmopt.tasks.verify.conclusions import conclude


@pytest.fixture
def hotel(tmp_path):
    grid = {"min_price": 60.0, "max_price": 160.0, "price_step": 20.0}
    hotel = synthetic_hotel(3, 2, rooms={"standard": grid})
    hotel.save(tmp_path)
    return hotel


def test_the_verdict_names_the_proofs_and_the_cost_of_the_grid(hotel, tmp_path, capsys):
    assert main(["verify", str(tmp_path), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["grid_proved_by"] == ["enumerate", "highs"]
    on_grid, off_grid = (rmopt.solve(hotel, solver).objective for solver in ("enumerate", "ipopt"))
    assert found["grid_cost"] == pytest.approx(1 - on_grid / off_grid, abs=1e-6)
    assert len(found["methods"]) == 7


def test_a_solver_that_lies_is_caught(hotel, tmp_path, capsys, monkeypatch):
    honest = enumeration.solve

    def lying(program, run):
        return replace(
            honest(program, run), x=program.upper, bound=program.objective(program.upper)
        )

    monkeypatch.setattr(enumeration, "solve", lying)
    assert main(["verify", str(tmp_path)]) == 1
    assert "beyond the bound" in capsys.readouterr().out


@pytest.mark.parametrize("formulation", ["nlp", "grid", "mip"])
def test_an_edited_model_is_verified_with_its_edit(hotel, formulation):
    model = hotel.build(formulation)
    model.mine = pyo.Constraint(expr=model.price["standard", "2027-03-02"] >= 150)
    best = rmopt.solve(hotel, "enumerate").prices.assign(price=160)
    found = rmopt.verify(model, best)
    assert found.ok
    assert {"enumerate", "highs"} <= set(found.grid_proved_by)
    assert found.grid_cost > 0
    assert found.price_list["on_grid"]
    assert all(result.prices.price[1] >= 150 - 1e-5 for result in found.results)
    off_grid = rmopt.verify(model, best.assign(price=155.5), time_limit=5).price_list
    assert (off_grid["feasible"], off_grid["on_grid"]) == (formulation == "nlp", False)


def test_a_price_list_is_judged(hotel, tmp_path, capsys):
    result = rmopt.solve(hotel, "enumerate")
    result.save(tmp_path / "plan")
    listed = rmopt.verify(hotel, tmp_path / "plan" / "prices.csv").price_list
    assert (listed["on_grid"], listed["objective"]) == (True, pytest.approx(result.objective))

    result.prices.assign(price=60).to_csv(tmp_path / "cheap.csv")
    assert main(["verify", str(tmp_path), "--prices", str(tmp_path / "cheap.csv")]) == 1
    assert "it breaks capacity[standard,2027-03-01]" in capsys.readouterr().out
    with pytest.raises(rmopt.InputError, match="no price for standard, 2027-03-03"):
        rmopt.verify(hotel, result.prices[:2])


def test_revenue_that_almost_never_varies_is_no_contradiction():
    changes = {"slots": 30, "max_price": 10_000_000}
    assert rmopt.verify(rmopt.load("container-route").replace(changes)).ok


def test_an_unproved_cost_of_the_grid_is_given_as_a_range():
    rooms = {"standard": {"min_price": 70.0, "max_price": 170.0, "price_step": 25.0}}
    instance = rmopt.synthetic.hotel(4, 2, load=1.5, rooms=rooms, turn_away=True)
    on_grid = rmopt.solve(instance, "highs").objective
    results = [rmopt.solve(instance, solver) for solver in ("ipopt", "enumerate")]
    found = conclude(results, price_list=None)
    least, most = found.grid_cost_range
    assert 0 < least < 1 - on_grid / results[0].objective <= most + 1e-9
    assert f"The grid costs from {least:.3%} to {most:.3%} against" in " ".join(found.verdict)


def test_methods_that_can_achieve_nothing_leave_their_time_to_enumeration(monkeypatch):
    monkeypatch.setattr(methods, "LARGEST_MIP", 50)
    monkeypatch.setattr(methods, "LARGEST_FOR_SCIP", 5)
    found = rmopt.verify(rmopt.load("hotel-week"), time_limit=5)
    table = found.methods.set_index("solver")
    assert list(table.index[table.status == "not run"]) == ["highs", "scip"]
    assert found.grid_proved_by == ["enumerate"]
