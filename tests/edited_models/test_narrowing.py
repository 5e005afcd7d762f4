"""Bounds on edited models, from answers so poor that the search must not cut off better ones.

A solver's own answer is nearly always the optimum here, and then a bound cannot be caught out.
"""

import logging
from collections import Counter

import numpy as np
import pytest
from pyomo.common.log import LoggingIntercept

from rmopt import InputError
from rmopt.algebra.statement import read_model
from rmopt.backends.ipopt import ABILITIES
from rmopt.backends.ipopt_search import local_search
from rmopt.backends.run import Outcome, Run
from rmopt.proofs import branching
from rmopt.proofs.curvature import curvature_bound
from rmopt.proofs.regions import Region
from tests.edited_models.brute_force import BruteForce
from tests.edited_models.edits import NotEditable
from tests.edited_models.trial import Case


def check_bounds(seed):
    """Compare the bounds on one model with brute force, and say which of them were reached."""
    try:
        editor = Case(seed).edited("nlp")
        program = read_model(editor.root).program.tightened
    except (NotEditable, InputError):
        return []
    region = None if program.is_empty or ABILITIES.obstacle(program) else Region.whole(program)
    if region is None:
        return []
    random = np.random.default_rng(seed)
    box = region.program.lower, region.program.upper
    points = [x for x in random.uniform(*box, (30, program.size)) if program.accepts(x)]
    climbed = local_search(program, Run(options={"max_iter": 50}))
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        best = max(BruteForce(editor).best_score(), climbed.value(program))
    floor = best - 2e-7 * max(1, abs(best))

    reached = []
    answers = [Outcome("drawn", x, duals=climbed.duals) for x in points[:1]]
    for answer in answers + ([climbed] if climbed.local_optimum else []):
        narrowed = branching.narrow_gap(program, answer, Run(), lambda *_: Outcome("not tried"))
        assert narrowed.bound >= floor
        reached.append("narrowing")
        if answer.duals is not None:
            bound = curvature_bound(region, answer.x, answer.duals, 1e-8 * abs(best))
            assert bound >= floor
            reached += ["curvature"] * bool(bound < np.inf)
    return reached


@pytest.mark.parametrize("first_seed", [0, 20])
def test_no_bound_falls_below_brute_force(first_seed, monkeypatch):
    monkeypatch.setattr(branching, "_USUAL_EFFORT", branching._Effort(3_000, 3_000, 1))
    seeds = range(first_seed, first_seed + 20)
    reached = Counter(name for seed in seeds for name in check_bounds(seed))
    assert reached["narrowing"] >= 5
    assert reached["curvature"] >= 2
