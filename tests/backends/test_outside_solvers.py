"""The bundled profiles for CBC, GLPK and Gurobi, and files exported for such solvers."""

import importlib.util
import os
import re
import shutil
import subprocess

import pyomo.environ as pyo
import pytest

import rmopt
from rmopt.cli import main
from rmopt.problems.hotel.generate import synthetic_hotel
from tests.backends import unruly

FIVE = {"standard": {"min_price": 60.0, "max_price": 160.0, "price_step": 25.0}}

needs_cbc = pytest.mark.skipif(not shutil.which("cbc"), reason="cbc is not on PATH")
needs_glpk = pytest.mark.skipif(not shutil.which("glpsol"), reason="glpsol is not on PATH")
needs_gurobi = pytest.mark.skipif(
    not importlib.util.find_spec("gurobipy"), reason="gurobipy is not installed"
)
CBC = pytest.param("cbc", marks=needs_cbc)
GLPK = pytest.param("glpk", marks=needs_glpk)
GUROBI = pytest.param("gurobi", marks=needs_gurobi)


@pytest.fixture(scope="module")
def hotel():
    return synthetic_hotel(3, 2, rooms=FIVE)


@pytest.fixture(scope="module")
def optimum(hotel):
    return rmopt.solve(hotel, "enumerate").objective


def wedge(least_difference):
    """It is unbounded if the difference may be 1.5 or less, and otherwise infeasible."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], domain=pyo.NonNegativeReals)
    model.below = pyo.Constraint(expr=model.x[1] - model.x[2] <= 1.5)
    model.above = pyo.Constraint(expr=model.x[1] - model.x[2] >= least_difference)
    model.total = pyo.Objective(expr=model.x[1] + model.x[2], sense=pyo.maximize)
    return model


@pytest.mark.parametrize("solver", [CBC, GLPK, GUROBI])
def test_a_profile_proves_the_enumerated_optimum_in_silence(solver, hotel, optimum, capfd):
    result = rmopt.solve(hotel, solver, time_limit=30.5, options={"warm_start": False})
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert re.match(r"\d+\.\d+", result.versions[result.options["solver"]])
    assert capfd.readouterr() == ("", "")


@needs_gurobi
def test_a_persistent_interface_is_given_its_model(hotel, optimum):
    options = {"solver": "gurobi_persistent", "warm_start": False}
    assert rmopt.solve(hotel, "gurobi", options=options).objective == pytest.approx(optimum)


@pytest.mark.parametrize("solver", [CBC, GUROBI])
def test_an_unbounded_model_is_called_unbounded(solver):
    assert rmopt.solve(wedge(1), solver).status == "unbounded"


@needs_glpk
def test_an_infeasible_model_that_pyomo_calls_unbounded_is_not():
    result = rmopt.solve(wedge(2), "glpk", options={"nopresol": ""})
    assert result.status in ("infeasible", "no_solution")


@pytest.fixture
def faulty_cbc(tmp_path, monkeypatch):
    """Put a cbc on the PATH that gives its version, and runs a command when it gets a model."""

    def install(command):
        script = tmp_path / "cbc"
        real = shutil.which("cbc")
        script.write_text(f'#!/bin/sh\ncase "$*" in *-import*) {command};; esac\nexec {real} "$@"')
        script.chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    return install


@needs_cbc
def test_a_study_calls_a_solvers_crash_a_crash_and_leaves_no_hung_solver(faulty_cbc, tmp_path):
    pid_file = tmp_path / "pid"
    hang = f"echo $$ > {pid_file}; trap '' INT; exec sleep 100"
    faulty_cbc(f"[ -e {pid_file} ] && kill -SEGV $$; {hang}")
    plan = {"instances": ["rail-single"], "solvers": ["cbc"], "seeds": [0, 1]}
    results = rmopt.study({**plan, "formulations": ["lp"], "time_limit": 3, "grace": 0}).results
    assert list(results.status) == ["timeout", "crashed"]
    assert unruly.has_ended(int(pid_file.read_text()))


@pytest.mark.parametrize(
    ("command", "pattern"),
    [
        pytest.param(["cbc", "hotel.mps", "solve"], r"Objective value:\s+(\S+)", marks=needs_cbc),
        pytest.param(
            ["glpsol", "--freemps", "hotel.mps", "-o", "/dev/stdout"],
            r"Objective:\s+\S+ = (\S+)",
            marks=needs_glpk,
        ),
    ],
)
def test_a_minimised_mps_file_has_the_negated_optimum(command, pattern, hotel, optimum, tmp_path):
    rmopt.export(hotel, tmp_path / "hotel.mps", minimise=True)
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert float(re.search(pattern, log)[1]) == pytest.approx(-optimum)


@pytest.mark.parametrize(
    ("arguments", "is_advised"),
    [(["m.mps"], True), (["m.mps", "--minimise"], False), (["m.lp"], False)],
)
def test_export_says_when_minimise_is_needed(arguments, is_advised, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["export", "rail-single", "--out", *arguments]) == 0
    assert ("add --minimise" in capsys.readouterr().out) is is_advised
