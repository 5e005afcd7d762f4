"""Round a point to the grid without breaking the linear constraints among its grid variables."""

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Affine, Array, Indices
from rmopt.algebra.program import Program
from rmopt.backends import highs
from rmopt.backends.run import Run

_REACHES = (1, 3, 30)  # levels on either side of a value; the next is tried if none will do
_DISTANCE_GAP = 0.02  # the nearest point need only be nearly so


def nearest_allowed_point(program: Program, x: Array, run: Run) -> Array | None:
    """Move the discrete variables by the fewest levels in all. The others stay as they are."""
    has_continuous_term = program.row_support @ (~program.discrete).astype(float) > 0
    is_rule = ~program.nonlinear_rows & ~has_continuous_term
    is_rule[0] = False
    rules = program.keeping_rows(np.append(0, np.flatnonzero(is_rule)))
    rounded = program.nearest(x)
    if rules.accepts(rounded):
        return rounded

    variables = np.flatnonzero(program.discrete)
    if len(variables) == 0 or run.stopped():
        return None
    search = Run(deadline=run.deadline, interrupt=run.interrupt, gap=_DISTANCE_GAP)
    for reach in _REACHES:
        levels = [
            _levels_around(program, variable, x[variable], reach) for variable in variables.tolist()
        ]
        choice = highs.solve(_choice_program(rules, x, variables, levels), search).x
        if choice is not None:
            rounded[variables] = np.concatenate(levels)[choice > 0.5]
            return rounded
    return None


def _levels_around(program: Program, variable: int, value: float, reach: int) -> Array:
    if variable in program.ladders:
        ladder = program.ladders[variable]
        above = int(np.searchsorted(ladder, value))
        return ladder[max(above - reach, 0) : above + reach]
    integers = np.ceil(value) + np.arange(-reach, reach)
    return integers[(integers >= program.lower[variable]) & (integers <= program.upper[variable])]


def _choice_program(rules: Program, x: Array, variables: Indices, levels: list[Array]) -> Program:
    """A binary for each level, of which each variable takes one, at the least total distance."""
    owner = np.repeat(np.arange(len(variables)), [len(own) for own in levels])
    level = np.concatenate(levels)
    binaries = np.arange(len(level))
    takes_one = sparse.csr_array((np.ones(len(level)), (owner, binaries)))
    value_of_variable = sparse.csr_array((level, (owner, binaries)))
    spacing = np.array([np.diff(own).mean() if len(own) > 1 else 1.0 for own in levels])
    distance = np.abs(level - x[variables][owner]) / spacing[owner]

    rule_rows = rules.rows.matrix[1:, variables] @ value_of_variable
    matrix = sparse.csr_array(sparse.vstack([-distance[np.newaxis], rule_rows, takes_one], "csr"))
    ones = np.ones(len(variables))
    return Program(
        lower=np.zeros(len(level)),
        upper=np.ones(len(level)),
        start=np.zeros(len(level)),
        discrete=np.ones(len(level), bool),
        ladders={},
        layers=(),
        rows=Affine(matrix, np.concatenate([[0], rules.rows.offset[1:], 0 * ones])),
        row_lower=np.concatenate([rules.row_lower, ones]),
        row_upper=np.concatenate([rules.row_upper, ones]),
    )
