"""The quick run of the random edits. docs/solvers.md describes the long one."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rmopt.backends import enumeration
from tests.edited_models.edits import CONSTRUCTS, EDITS
from tests.edited_models.trial import SOLVERS, Case, run_trial


@pytest.mark.parametrize("edit", EDITS)
def test_no_solver_makes_a_false_claim_after_this_edit(edit):
    first_seed = next(seed for seed in range(10_000) if edit in Case(seed).edits)
    assert run_trial(first_seed).faults == []


@pytest.mark.parametrize(("seed", "construct"), list(enumerate(CONSTRUCTS)))
def test_no_solver_makes_a_false_claim_with_this_construct(seed, construct):
    solvers = {name: SOLVERS[name] for name in ("highs", "enumerate")}
    assert run_trial(seed, solvers, construct).faults == []


@settings(max_examples=3)
@given(seed=st.integers(10_000, 10**9))
def test_no_solver_makes_a_false_claim_after_random_edits(seed):
    assert run_trial(seed).faults == []


def test_the_trial_notices_a_false_proof(monkeypatch):
    honest = enumeration.solve

    def denying(program, run):
        return replace(honest(program, run), x=None, proved="infeasible")

    monkeypatch.setattr(enumeration, "solve", denying)
    seed = next(seed for seed in range(10_000) if Case(seed).edits == ["swap_objective"])
    faults = run_trial(seed, solvers={"enumerate": {}}).faults
    assert faults
    assert all("but a feasible point reaches" in fault for fault in faults)
