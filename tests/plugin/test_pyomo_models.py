"""The models on which Pyomo tests its own solvers.

Its wheel leaves out their expected answers, so each is compared with what is known of it.
"""

import shutil

import pyomo.environ as pyo
import pyomo.solvers.tests.models  # noqa: F401 (registers them)
import pytest
from pyomo.solvers.tests.models.base import all_models

import rmopt.plugin  # noqa: F401

MODELS = {name: case for name, case in all_models().items() if "kernel" not in name}


def built(name):
    case = MODELS[name]()
    case.generate_model(["dual", "rc"])
    case.warmstart_model()
    return case


def objective(model):
    return pyo.value(next(model.component_data_objects(pyo.Objective, active=True)))


@pytest.mark.parametrize("name", MODELS)
def test_a_model_ends_as_it_should(name):
    case = built(name)
    solver, results = case.solve("rmopt", "python", {}, {}, True, False)
    ending = next((word for word in ("infeasible", "unbounded") if word in name), "optimal")
    if name.startswith("QCP"):  # a cone written as x**2 + y**2 <= z**2, for which there is no proof
        ending = "locallyOptimal"
    assert str(results.solver.termination_condition) == ending
    if ending in ("infeasible", "unbounded"):
        return
    case.model.solutions.load_from(results)
    assert objective(case.model) == pytest.approx(solver.result.objective)
    for constraint in case.model.component_data_objects(pyo.Constraint, active=True):
        assert constraint.lb is None or constraint() >= constraint.lb - 1e-6
        assert constraint.ub is None or constraint() <= constraint.ub + 1e-6


@pytest.mark.skipif(not shutil.which("glpsol"), reason="glpsol is not on PATH")
@pytest.mark.parametrize(
    "name",
    [
        *("LP_block", "LP_duals_maximize", "LP_duals_minimize", "LP_inactive_index"),
        *("LP_simple", "LP_unused_vars", "MILP_simple", "MILP_unused_vars"),
    ],
)
def test_a_model_is_left_as_glpk_leaves_it(name):
    def solved_by(solver):
        model = built(name).model
        pyo.SolverFactory(solver).solve(model)
        variables = list(model.component_data_objects(pyo.Var))
        suffixes = [
            pair for suffix in model.component_objects(pyo.Suffix) for pair in suffix.items()
        ]
        return (
            {variable.name: variable.value for variable in variables},
            {variable.name: variable.stale for variable in variables},
            # Pyomo's LP writer adds a variable of its own, which is in no block.
            {member.name: value for member, value in suffixes if member.model() is model and value},
        )

    for ours, theirs in zip(solved_by("rmopt"), solved_by("glpk"), strict=True):
        assert ours == pytest.approx(theirs)
