"""Give one randomly edited model to every solver in every formulation, and check each claim."""

import logging
import math
import random
import traceback
from collections import Counter
from dataclasses import dataclass, field

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

import rmopt
from tests.edited_models.brute_force import LENIENT, STRICT, BruteForce
from tests.edited_models.edits import CONSTRUCTS, EDITS, Editor, NotEditable
from tests.edited_models.instances import draw_instance

FORMULATIONS = ["nlp", "grid", "mip", "lp", "pwl"]
# HiGHS and SCIP run without their warm start, which would hide their mistakes; auto runs HiGHS with
# one. The GA is kept short, because its effort has no bearing on its claims, and its bound is left
# out, because that is the one that auto also takes from IPOPT.
SOLVERS = {
    "auto": {},
    "ipopt": {},
    "highs": {"options": {"warm_start": False}},
    "scip": {"options": {"warm_start": False}},
    "enumerate": {},
    "enumerate, by sweeps alone": {"options": {"max_cells": 0}},
    "ga": {
        "options": {"population": 16, "generations": 4, "starts": 1, "polish": False},
        "bound": False,
    },
}
SECONDS_A_SOLVE = 0.3
TOLERANCE = 2e-6  # twice the default gap


@dataclass
class Trial:
    seed: int
    edits: list
    faults: list = field(default_factory=list)
    endings: Counter = field(default_factory=Counter)  # statuses, and refusals


class Case:
    """The instance and the edits that a seed stands for."""

    def __init__(self, seed, construct=None):
        self.seed = seed
        draw = random.Random(seed)
        self.small = draw_instance(draw)
        self.edits = draw.sample(sorted(EDITS), draw.randint(1, 3))
        if construct:  # it takes the place of an edit, so that brute force stays quick
            self.edits[draw.randrange(len(self.edits))] = construct

    def edited(self, formulation):
        segments = 2 if formulation == "pwl" else None
        model = self.small.instance.build(formulation, segments=segments)
        editor = Editor(self.small, model, random.Random(self.seed + 1))
        for name in self.edits:
            (EDITS | CONSTRUCTS)[name](editor)
        return editor


def run_trial(seed, solvers=SOLVERS, construct=None):
    case = Case(seed, construct)
    trial = Trial(seed, case.edits)
    # The linear formulations are restatements of the grid model, so that is their truth.
    for truth, formulations in ("nlp", FORMULATIONS[:1]), ("grid", FORMULATIONS[1:]):
        results = {}
        for formulation in formulations:
            results |= _solve_with_each(case, formulation, solvers, trial)
        with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
            trial.faults += _false_claims(BruteForce(case.edited(truth)), results)
    return trial


def _solve_with_each(case, formulation, solvers, trial):
    try:
        model = case.edited(formulation).root
    except NotEditable:
        return {}
    results = {}
    for solver, arguments in solvers.items():
        label = f"{solver} on {formulation}"
        try:
            results[label] = rmopt.solve(
                model, solver.split(",")[0], time_limit=SECONDS_A_SOLVE, **arguments
            )
            trial.endings[results[label].status] += 1
        except rmopt.UnsupportedError:
            trial.endings["refused"] += 1
        except rmopt.InputError as error:
            # A price can be fixed where the model is undefined, which is the user's mistake.
            if "infinite or undefined" not in str(error) or not _has_fixed_price(model):
                trial.faults.append(f"{label}: {error}")
            trial.endings["refused"] += 1
        except Exception:
            trial.faults.append(f"{label}: {traceback.format_exc()}")
    return results


def _has_fixed_price(model):
    return any(variable.fixed for variable in model.component_data_objects(pyo.Var))


def _false_claims(brute_force, results):
    answers = [r for r in results.values() if r.usable and r.domain != "relaxation"]
    # Off the grid, the solvers' own answers are better witnesses than any that brute force tries.
    scores = [brute_force.score_of(answer.values, STRICT) for answer in answers]
    best = max([brute_force.best_score(), *scores])
    return [
        f"{label}: {fault}"
        for label, result in results.items()
        if (fault := _fault_of(result, brute_force, best))
    ]


def _fault_of(result, brute_force, best):
    sense = brute_force.sense
    if result.status == "unbounded" and result.domain != "relaxation":
        return "unbounded, but the prices and sales are bounded"
    if result.status == "infeasible" and best > -math.inf:
        return f"infeasible, but a feasible point reaches {sense * best}"
    if result.bound is not None and _beats(best, sense * result.bound):
        return f"{result.status} with the bound {result.bound}, but {sense * best} is reached"
    if not result.usable or result.domain == "relaxation":
        return None

    claimed = sense * result.objective
    true = brute_force.score_of(result.values, LENIENT)
    if true == -math.inf:
        return f"{result.status}, but Pyomo finds {result.values} infeasible"
    if _beats(true, claimed) or _beats(claimed, true):
        return f"the objective is {result.objective}, but Pyomo makes it {sense * true}"
    if result.status == "optimal" and _beats(best, claimed):
        return f"optimal at {result.objective}, but {sense * best} is reached"
    if brute_force.is_exhaustive and _beats(claimed, best):
        return f"{result.status} at {result.objective}, but the optimum is {sense * best}"
    return None


def _beats(score, other):
    return score > other + TOLERANCE * max(1, abs(other))
