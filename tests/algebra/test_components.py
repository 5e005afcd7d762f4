import numpy as np
import pyomo.environ as pyo
import pytest

import rmopt
from rmopt.algebra.components import independent_parts
from rmopt.algebra.translate import translate


def test_the_parts_add_up_to_the_program():
    model = rmopt.synthetic.hotel(nights=4, rooms={"twin": {}, "suite": {}, "loft": {}}).build()
    twin, suite, loft = (model.price[room, "2027-03-01"] for room in ("twin", "suite", "loft"))
    model.order = pyo.Constraint(expr=twin <= loft)
    suite.bounds = (90, 90)
    model.held = pyo.Constraint(expr=suite + twin >= 100)
    model.profit.expr += 7
    program = translate(model).program
    x = program.nearest(np.random.default_rng(0).uniform(50, 150, program.size))

    parts = independent_parts(program)
    assert sorted(len(part.variables) for part in parts) == [3, 8]
    values = np.zeros(len(program.rows))
    for part in parts:
        values[part.rows] += part.program.evaluate(x[part.variables])
        assert (part.program.row_upper == program.row_upper[part.rows]).all()
    assert values == pytest.approx(program.evaluate(x))


def test_a_program_without_a_choice_is_one_part():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(2, 2))
    model.value = pyo.Objective(expr=model.x**2, sense=pyo.maximize)
    (part,) = independent_parts(translate(model).program)
    assert part.program.objective(np.zeros(0)) == 4
