"""Find out which solvers work on this machine by giving each a tiny model."""

import pyomo.environ as pyo

from rmopt.backends.profiles import Profile
from rmopt.problems.catalogue import load
from rmopt.tasks.solve.model import solve_model
from rmopt.tasks.solve.request import Request
from rmopt.tasks.verify.entry import verify


def probe(profile: Profile) -> str | None:
    """None if the solver finds the known optimum, or else what went wrong."""
    if profile.formulation == "dp":
        checked = verify(load("container-route"), time_limit=10)
        return None if checked.ok else checked.verdict[-1]
    continuous = profile.formulation == "nlp"
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 5), domain=pyo.Reals if continuous else pyo.Integers)
    model.y = pyo.Var(bounds=(0, 5), domain=pyo.Reals if continuous else pyo.Integers)
    model.room = pyo.Constraint(expr=model.x + model.y <= 6)
    best, gain = (9, model.x * model.y) if continuous else (11, 2 * model.x + model.y)
    model.gain = pyo.Objective(expr=gain, sense=pyo.maximize)
    try:
        result = solve_model(model, Request(profile, time_limit=10)).result
    except Exception as error:  # a broken installation may fail in any way
        return str(error).partition("\n")[0] or type(error).__name__
    if result.objective is None or abs(result.objective - best) > 1e-3:
        return f"gave {result.objective} in place of {best} ({result.stop_reason})"
    return None
