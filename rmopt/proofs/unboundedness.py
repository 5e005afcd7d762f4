"""A proof that the objective has no maximum: a feasible ray along which it grows without limit.

The rays tried start at a feasible point, and raise some of the variables that have no upper bound,
all at the same rate.
"""

import numpy as np

from rmopt.algebra.arrays import Array, Mask
from rmopt.algebra.curves import Curves
from rmopt.algebra.program import Program
from rmopt.algebra.tolerances import SEARCH_TOLERANCE
from rmopt.proofs.peaks import Shapes

_MOST_SINGLE_VARIABLE_RAYS = 20


def is_unbounded(program: Program, curves: Curves, x: Array) -> bool:
    """Whether such a ray starts at the feasible point x. The curves must cover the objective."""
    can_rise = np.isinf(program.upper) & program.used
    if not can_rise.any():
        return False
    rays = _Rays(program, curves, x)
    promising = can_rise & rays.promising_variables()
    choices = [can_rise, promising]
    for variable in np.flatnonzero(promising)[:_MOST_SINGLE_VARIABLE_RAYS]:
        choices.append(np.arange(program.size) == variable)
    directions = [raised.astype(float) for raised in choices]
    return any(rays.gains_for_ever(way) and rays.stays_feasible(way) for way in directions)


class _Rays:
    """What becomes of the rows along rays from one point. Gates are bounded, so they stay put."""

    def __init__(self, program: Program, curves: Curves, x: Array) -> None:
        self.program = program
        self.curves = curves
        self.gates = curves.gates_at(x)
        self.linear_terms = program.rows.matrix[:, : program.size]
        in_objective = Shapes(
            slope=curves.slopes[[0]].toarray().ravel() * self.gates,
            level=curves.levels[[0]].toarray().ravel() * self.gates,
            tilt=np.zeros(len(curves)),
            exponent=curves.exponent,
        )
        with np.errstate(all="ignore"):
            self.limits = in_objective.above_zero.limit(np.inf)  # of each term in the objective

    def promising_variables(self) -> Mask:
        """The variables with a linear gain, or in a curve whose gain has no limit."""
        in_growing_curve = (self.limits == np.inf) @ abs(self.curves.argument.matrix) > 0
        has_linear_gain = self.linear_terms[[0]].toarray().ravel() > 0
        return in_growing_curve | has_linear_gain

    def gains_for_ever(self, direction: Array) -> bool:
        """Whether some part of the objective rises without limit, and no part falls so."""
        argument_rates = self.curves.argument.matrix @ direction
        if not (argument_rates >= 0).all():
            return False  # the limits are those of rising arguments
        limits = self.limits[argument_rates != 0]
        linear_rate = (self.linear_terms @ direction)[0]
        none_falls = linear_rate >= 0 and (limits > -np.inf).all()
        # Gains and costs that cancel can leave a rate above zero through rounding alone.
        rounding = SEARCH_TOLERANCE * (abs(self.linear_terms) @ direction)[0]
        one_rises = linear_rate > rounding or (limits == np.inf).any()
        return bool(none_falls and one_rises)

    def stays_feasible(self, direction: Array) -> bool:
        """Whether no term of a constraint moves towards a limit, given that no argument falls."""
        program = self.program
        curves = self.curves
        moves = (curves.argument.matrix @ direction != 0).astype(float)

        # Only a falling power of a positive argument, with no slope, is known to move one way.
        is_falling = (curves.exponent < 0) & (curves.lower >= 0)
        moves_otherwise = np.where(is_falling, 0, moves)
        has_unknown_curve = abs(curves.slopes) @ moves + abs(curves.levels) @ moves_otherwise > 0
        has_unknown_node = (program.row_support @ direction > 0) & ~curves.covered

        # As a power falls, it lifts the rows in which its level is negative.
        levels = curves.levels.multiply(moves * self.gates).tocsr()
        linear_rates = self.linear_terms @ direction
        may_rise = (linear_rates > 0) | (levels.minimum(0).sum(axis=1) < 0)
        may_fall = (linear_rates < 0) | (levels.maximum(0).sum(axis=1) > 0)

        may_break = has_unknown_curve | has_unknown_node
        may_break |= may_rise & np.isfinite(program.row_upper)
        may_break |= may_fall & np.isfinite(program.row_lower)
        return not may_break[1:].any()
