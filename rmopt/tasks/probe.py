"""Find out which solvers work on this machine, by giving each a tiny problem."""

import pyomo.environ as pyo

from rmopt.algebra.pyomo_types import Model
from rmopt.backends.profiles import Profile
from rmopt.problems.catalogue import load
from rmopt.tasks.solve.model import solve_model
from rmopt.tasks.solve.request import Request
from rmopt.tasks.verify.entry import verify

_SECONDS = 10


def probe(profile: Profile) -> str | None:
    """None if the solver finds the known optimum, or else what went wrong."""
    try:
        if not profile.abilities.models:
            verification = verify(load("container-route"), time_limit=_SECONDS)
            return None if verification.ok else verification.verdict[-1]
        model, optimum = _integer_model() if profile.abilities.integers else _continuous_model()
        result = solve_model(model, Request(profile, time_limit=_SECONDS)).result
    except Exception as error:  # a broken installation may fail in any way
        return str(error).partition("\n")[0] or type(error).__name__
    if result.objective is None or abs(result.objective - optimum) > 1e-3:
        return f"gave {result.objective} in place of {optimum} ({result.stop_reason})"
    return None


def _integer_model() -> tuple[Model, float]:
    model = _two_variables(pyo.Integers)
    model.gain = pyo.Objective(expr=2 * model.x + model.y, sense=pyo.maximize)
    return model, 11


def _continuous_model() -> tuple[Model, float]:
    model = _two_variables(pyo.Reals)
    model.gain = pyo.Objective(expr=model.x * model.y, sense=pyo.maximize)
    return model, 9


def _two_variables(domain: pyo.Set) -> Model:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(0, 5), domain=domain)
    model.y = pyo.Var(bounds=(0, 5), domain=domain)
    model.room = pyo.Constraint(expr=model.x + model.y <= 6)
    return model
