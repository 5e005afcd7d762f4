import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rmopt.algebra.translate import translate
from rmopt.proofs.boxes import box_bound
from rmopt.proofs.budget import Budget
from rmopt.proofs.outcome import Outcome

X_RANGE = (-2, 2)
Y_RANGE = (0.5, 3)


def rugged_program(random):
    """Two variables on a disc, and an objective with several peaks, a kink and a jump."""
    a, b, c, edge, jump = random.uniform(-1, 1, 5).tolist()
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=X_RANGE)
    m.y = pyo.Var(bounds=Y_RANGE)
    hills = a * (m.x**2 - 1) ** 2 + b * pyo.exp(m.x - m.y) / (1 + m.y**2)
    kink = c * abs(m.x * m.y - 1)
    step = pyo.Expr_if(m.x <= edge, jump * pyo.log(m.y), 0.3 * m.x)
    m.gain = pyo.Objective(expr=20 + hills + kink + step, sense=pyo.maximize)
    m.disc = pyo.Constraint(expr=m.x**2 + m.y**2 <= 6)
    return translate(m).program


def best_of_a_dense_scan(program):
    grid = np.meshgrid(np.linspace(*X_RANGE, 301), np.linspace(*Y_RANGE, 301))
    objective, violation = program.score(np.reshape(grid, (2, -1)))
    return objective[violation == 0].max()


@given(st.integers(0, 10**6))
def test_the_bound_lies_just_above_a_dense_scan_whatever_the_duals(seed):
    random = np.random.default_rng(seed)
    program = rugged_program(random)
    scanned = best_of_a_dense_scan(program)
    duals = np.array([0, random.normal()])
    found = box_bound(program, Outcome("", duals=duals), Budget(gap=1e-3))
    assert found.bound >= scanned
    assert found.bound == pytest.approx(scanned, rel=0.01)
    assert program.accepts(found.x)
