from unittest import mock

import casadi
import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import rmopt
from rmopt.algebra import patterns
from rmopt.algebra.arrays import Affine
from rmopt.algebra.derivatives import Derivatives
from rmopt.algebra.operations import OPERATIONS
from rmopt.algebra.program import Layer, Program
from rmopt.algebra.translate import translate

IN_CASADI = {
    "mul": casadi.times,
    "div": casadi.rdivide,
    "rounded": lambda value: value,
    "pow": casadi.power,
    "abs": casadi.fabs,
    "max": casadi.fmax,
    "min": casadi.fmin,
    "le": lambda value: value <= 0,
    "lt": lambda value: value < 0,
    "eq": lambda value: value == 0,
    "if": casadi.if_else,
}
ARGUMENT_COUNTS = {"if": 3, **dict.fromkeys(["mul", "div", "power", "pow", "max", "min"], 2)}
# Limits under which small programs use each way to multiply.
PRODUCTS = {
    "listed": {"_MOST_LISTED": 10**6},
    "dense": {"_MOST_LISTED": 0, "_DENSE_ADVANTAGE": 10**6},
    "sparse": {"_MOST_LISTED": 0, "_DENSE_ADVANTAGE": 0},
}


def random_program(operations, count, random):
    """Layers of `count` nodes, whose arguments at the start lie where the operation is defined."""
    size = 4
    width = size + count * len(operations)
    z = np.append(random.normal(size=size), np.zeros(width - size))

    def affine(rows, known, values):
        matrix = np.zeros((rows, width))
        density = random.choice([0.3, 1])
        matrix[:, :known] = random.integers(-2, 3, (rows, known)) / known
        matrix *= random.random(matrix.shape) < density
        return Affine(sparse.csr_array(matrix), values - matrix @ z)

    layers = []
    for number, operation in enumerate(operations):
        known = size + number * count
        values = random.uniform(0.2, 0.8, (ARGUMENT_COUNTS.get(operation, 1), count))
        values += operation == "acosh"
        if operation in ("abs", "le", "lt"):
            values -= 0.5
        arguments = [affine(count, known, row) for row in values]
        if operation in ("power", "if"):
            constants = random.choice([-1.5, 0, 0, 1, 2], count)
            position = int(operation == "power")
            arguments[position] = Affine(sparse.csr_array((count, width)), constants)
        layers.append(Layer(operation, tuple(arguments)))
        z[known : known + count] = OPERATIONS[operation](*(argument(z) for argument in arguments))
    rows = affine(3, width, np.zeros(3))
    free = np.full(size, np.inf)
    limits = np.zeros(3)
    return Program(-free, free, z[:size], free < 0, {}, tuple(layers), rows, limits, limits)


def rows_in_casadi(program, x):
    def affine(function, z):
        return casadi.DM(function.matrix.toarray()[:, : z.numel()]) @ z + function.offset

    z = x
    for layer in program.layers:
        operation = IN_CASADI.get(layer.operation) or getattr(casadi, layer.operation)
        z = casadi.vertcat(z, operation(*(affine(argument, z) for argument in layer.arguments)))
    return affine(program.rows, z)


def check_against_casadi(program):
    x = casadi.SX.sym("x", program.size)
    rows = rows_in_casadi(program, x)
    hessian, _ = casadi.hessian(-0.5 * rows[0] + 3 * rows[1] - rows[2], x)
    function = casadi.Function("expected", [x], [casadi.jacobian(rows, x), hessian])
    jacobian, hessian = (matrix.full() for matrix in function(program.start))

    nlp = Derivatives(program)
    nlp.hessian(program.start + 1, np.ones(2), 1.0)  # which must leave nothing behind
    assert nlp.gradient(program.start) == pytest.approx(-jacobian[0], rel=1e-9)
    found = nlp.jacobian_pattern.matrix(nlp.jacobian(program.start))
    assert found.toarray() == pytest.approx(jacobian[1:], rel=1e-9)
    found = nlp.hessian_pattern.matrix(nlp.hessian(program.start, np.array([3.0, -1.0]), 0.5))
    assert found.toarray() == pytest.approx(np.tril(hessian), rel=1e-9)


@pytest.mark.parametrize("operation", sorted(OPERATIONS))
def test_every_operation_matches_casadi(operation):
    check_against_casadi(random_program(["mul", operation, "exp"], 5, np.random.default_rng(1)))


@settings(max_examples=60)
@given(
    st.lists(st.sampled_from(sorted(OPERATIONS)), max_size=6),
    st.sampled_from([1, 3, 20]),
    st.sampled_from(sorted(PRODUCTS)),
    st.integers(0, 1000),
)
def test_nested_operations_match_casadi(operations, count, kind, seed):
    with mock.patch.multiple(patterns, **PRODUCTS[kind]):
        check_against_casadi(random_program(operations, count, np.random.default_rng(seed)))


def test_patterns_hold_only_entries_that_can_be_nonzero():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(5))
    m.cost = pyo.Objective(expr=m.x[0] * m.x[1] + abs(m.x[2]) + pyo.exp(m.x[3]))
    m.limit = pyo.Constraint(expr=pyo.Expr_if(m.x[0] <= 1, m.x[2], m.x[4]) <= 1)
    nlp = Derivatives(translate(m).program)
    assert nlp.jacobian_pattern.columns.tolist() == [2, 4]
    assert nlp.hessian_pattern.rows.tolist() == [1, 3]
    assert nlp.hessian_pattern.columns.tolist() == [0, 3]


@pytest.mark.parametrize("driver", ["auto", "casadi"])
def test_a_branch_that_is_not_taken_may_be_undefined(driver):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-3, -0.5), initialize=-1)
    m.cost = pyo.Objective(expr=pyo.Expr_if(m.x >= 0, m.x * pyo.sqrt(m.x), (m.x + 2) ** 2))
    result = rmopt.solve(m, "ipopt", bound=False, options={"driver": driver})
    assert result.values["x"] == pytest.approx(-2)
