"""A synthetic hotel small enough for brute force, for the tests of single edits."""

import math
from itertools import product

import pandas as pd
import pyomo.environ as pyo

import rmopt

LEVELS = [70, 90, 110, 130, 150]
GRID_SOLVERS = ["auto", "enumerate", "highs", "highs-plain", "scip"]


def small_hotel(unit=1, turn_away=False, **room):
    stays = [("2027-03-01", 1, 15.0), ("2027-03-01", 2, 6.0), ("2027-03-02", 1, 21.0)]
    demand = pd.DataFrame(stays, columns=["arrival", "nights", "demand"]).assign(room_type="twin")
    twin = {
        "capacity": 32,
        "nominal_price": 100 * unit,
        "elasticity": -2,
        "cost": 25 * unit,
        "ladder": [level * unit for level in LEVELS],
    }
    return rmopt.Hotel(rooms={"twin": twin | room}, demand=demand, turn_away=turn_away)


def optimum(model):
    """The maximum of a model whose variables are all discrete, by `pyo.value` at every point."""
    model = model.clone()
    variables = [v for v in model.component_data_objects(pyo.Var) if not v.fixed]
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    best = -math.inf
    for values in product(*map(_values, variables)):
        for variable, value in zip(variables, values, strict=True):
            variable.set_value(value)
        if all(pyo.value(constraint.expr) for constraint in constraints):
            best = max(best, pyo.value(objective))
    return best


def _values(variable):
    if variable.domain.isfinite():
        return [value for value in variable.domain if variable.lb <= value <= variable.ub]
    return range(int(variable.lb), int(variable.ub) + 1)
