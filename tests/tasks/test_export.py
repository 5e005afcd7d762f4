import highspy
import pyscipopt
import pytest

import rmopt
from rmopt.cli import main
from rmopt.problems.hotel.generate import synthetic_hotel

GRID = {"min_price": 60.0, "max_price": 160.0, "price_step": 20.0}


@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_highs_reads_the_exported_mip_and_finds_the_optimum(tmp_path, kind):
    hotel = synthetic_hotel(3, 2, rooms={"café twin": GRID, "cafe-twin": GRID})
    (path,) = rmopt.export(hotel, tmp_path / f"hotel.{kind}")
    assert "price(cafe_twin_2027_03_01)" in path.read_text()
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(rmopt.solve(hotel, "enumerate").objective)


def test_scip_reads_the_exported_nlp(tmp_path):
    assert main(["export", "exponential-cross", "--out", str(tmp_path / "cross.nl")]) == 0
    assert "price[all,'1']" in (tmp_path / "cross.col").read_text()
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "cross.nl"))
    scip.setParam("limits/gap", 1e-5)
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(
        rmopt.solve(rmopt.load("exponential-cross")).objective, rel=1e-4
    )


def test_what_a_format_cannot_hold_is_refused(tmp_path):
    for name, formulation in ("x.lp", "nlp"), ("x.nl", "grid"), ("x.gms", None):
        with pytest.raises(rmopt.InputError, match="format"):
            rmopt.export(rmopt.load("hotel-week"), tmp_path / name, formulation)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("formulation", ["mip", "grid"])
def test_a_solver_that_pyomo_knows_joins_through_a_profile(tmp_path, formulation):
    profile = tmp_path / "outside.toml"
    profile.write_text(
        'backend = "pyomo"\n[options]\nsolver = "appsi_highs"\nwarm_start = false\n'
        'time_limit_option = "time_limit"\ngap_option = "mip_rel_gap"'
    )
    hotel = synthetic_hotel(3, 2, rooms={"twin": GRID})
    result = rmopt.solve(hotel, profile, formulation=formulation, time_limit=30)
    assert (result.status, result.bound_source) == ("optimal", "appsi_highs")
    assert result.objective == pytest.approx(rmopt.solve(hotel, "enumerate").objective)
    rules = [
        {"type": "max_change", "amount": 0},
        {"type": "lock", "end": "2027-03-01", "price": 60},
    ]
    assert (
        rmopt.solve(hotel.replace({"rules": rules}), profile, formulation=formulation).status
        == "infeasible"
    )
    with pytest.raises(rmopt.UnsupportedError, match="absent is not installed"):
        rmopt.solve(hotel, profile, options={"solver": "absent"})


def test_an_outside_local_solver_claims_only_a_local_optimum():
    pytest.importorskip("pyomo_pounce")
    for name in "hotel-month", "rail-single":
        instance = rmopt.load(name)
        result = rmopt.solve(instance, "pounce")
        assert (result.status, result.bound) == ("locally_optimal", None)
        assert result.objective == pytest.approx(rmopt.solve(instance).objective)


def test_scip_reads_a_hotel_with_a_linear_curve(tmp_path):
    hotel = synthetic_hotel(2, 1, rooms={"twin": GRID}, curve="linear")
    rmopt.export(hotel, tmp_path / "hotel.nl")
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(tmp_path / "hotel.nl"))
    scip.optimize()
    expected = rmopt.solve(hotel, "ipopt").objective
    assert scip.getObjVal() == pytest.approx(expected, rel=1e-5)
