import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rmopt.algebra.translate import translate
from rmopt.backends.run import Outcome, Run
from rmopt.proofs.boxes import box_bound


@given(st.integers(0, 10**6))
def test_the_bound_lies_just_above_a_dense_scan_whatever_the_duals(seed):
    random = np.random.default_rng(seed)
    a, b, c, d, jump = random.uniform(-1, 1, 5).tolist()
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(-2, 2)), pyo.Var(bounds=(0.5, 3))
    hills = a * (m.x**2 - 1) ** 2 + b * pyo.exp(m.x - m.y) / (1 + m.y**2) + c * abs(m.x * m.y - 1)
    step = pyo.Expr_if(m.x <= d, jump * pyo.log(m.y), 0.3 * m.x)
    m.gain = pyo.Objective(expr=20 + hills + step, sense=pyo.maximize)
    m.disc = pyo.Constraint(expr=m.x**2 + m.y**2 <= 6)
    program = translate(m).program
    points = np.array(np.meshgrid(np.linspace(-2, 2, 301), np.linspace(0.5, 3, 301))).reshape(2, -1)
    objective, violation = program.score(points)
    scanned = objective[violation == 0].max()
    found = box_bound(program, Outcome("", duals=np.array([0, random.normal()])), Run(gap=1e-3))
    assert found.bound >= scanned
    assert found.bound == pytest.approx(scanned, rel=0.01)
    assert program.check(found.x)[1]
