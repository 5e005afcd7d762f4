"""Units for a solver whose proofs will be believed.

Such a solver ignores whatever is smaller than its tolerances, which are absolute. So nothing is
scaled down further than brings its smallest term to 1, and every unit is a power of two, which
changes no digit. What is still out of proportion after that is reported.
"""

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Affine, Array, finite_or_zero
from rmopt.algebra.intervals import Interval, affine_range, state_range
from rmopt.algebra.program import Layer, Program
from rmopt.algebra.reformulations.scaling import Units

# An objective is scaled up until its largest term has this size.
_OBJECTIVE_SIZE = 2.0**13
# Beyond these, solvers drop a coefficient, or their tolerance on its variable outweighs its row.
_SMALLEST_COEFFICIENT = 1e-8
_LARGEST_COEFFICIENT = 1e8
_NEGLIGIBLE_EFFECT = 1e-7


def safe_units(program: Program, keep_objective: bool = False) -> Units:
    """`keep_objective` leaves the objective as it is, for options that are given in its units."""
    variables = _variable_units(program)
    ranges = state_range(program, program.lower, program.upper)
    resolution = _resolutions(program, variables, ranges)
    magnitude = np.maximum(resolution, finite_or_zero(_farthest_from_zero(ranges)))
    magnitude[: program.size] = variables

    smallest, _ = program.rows.term_sizes(resolution)
    _, largest = program.rows.term_sizes(magnitude)
    largest[0] /= _OBJECTIVE_SIZE
    rows = _power_of_two(np.minimum(largest, np.maximum(1, smallest)))
    if keep_objective:
        rows[0] = 1
    return Units(variables, rows)


def badly_scaled_row(scaled: Program) -> int | None:
    """The first row of a program in safe units on which a solver cannot be trusted."""
    terms = scaled.rows.matrix.tocoo()
    sizes = np.abs(terms.data)
    ranges = state_range(scaled, scaled.lower, scaled.upper)
    spread = (ranges.most - ranges.least)[terms.col]
    is_variable = terms.col < scaled.size
    is_lost = is_variable & (sizes < _SMALLEST_COEFFICIENT) & (sizes * spread > _NEGLIGIBLE_EFFECT)
    # A large cost only makes the bound looser.
    is_overwhelming = (sizes > _LARGEST_COEFFICIENT) & (terms.row > 0)
    rows = terms.row[is_lost | is_overwhelming]
    return int(rows.min()) if len(rows) else None


def _variable_units(program: Program) -> Array:
    """The least size that a variable can have, or more if its coefficients are all small."""
    bounds = Interval(program.lower, program.upper)
    arguments = [argument.matrix for layer in program.layers for argument in layer.arguments]
    by_variable = sparse.vstack([program.rows.matrix, *arguments])[:, : program.size].T.tocsr()
    coefficients = Affine(by_variable, np.zeros(program.size))
    smallest, largest = coefficients.term_sizes(np.ones(by_variable.shape[1]))
    with np.errstate(divide="ignore"):
        balancing = finite_or_zero(1 / np.sqrt(smallest * largest))
    units = np.clip(np.maximum(1, balancing), _nearest_to_zero(bounds), _farthest_from_zero(bounds))
    return np.where(program.integer, 1.0, _power_of_two(units))


def _resolutions(program: Program, variable_units: Array, ranges: Interval) -> Array:
    """For each entry of z, a size against which a solver's tolerance is negligible."""
    resolution = _nearest_to_zero(ranges)
    resolution[: program.size] = variable_units
    with np.errstate(all="ignore"):
        for span, layer in program.spans():
            arguments = [
                _argument_resolution(argument, resolution, ranges) for argument in layer.arguments
            ]
            inherited = finite_or_zero(_inherited_resolution(layer, arguments))
            resolution[span] = np.maximum(resolution[span], inherited)
    return resolution


def _argument_resolution(argument: Affine, resolution: Array, ranges: Interval) -> Array:
    from_terms, _ = argument.term_sizes(resolution)
    return np.maximum(from_terms, _nearest_to_zero(affine_range(argument, ranges)))


def _inherited_resolution(layer: Layer, arguments: list[Array]) -> Array:
    """What an operation's value inherits from the resolution of its arguments."""
    match layer.operation:
        case "mul":
            return arguments[0] * arguments[1]
        case "power":
            exponent = layer.arguments[1].offset
            return np.where(exponent > 0, arguments[0] ** exponent, 0)
        case "abs" | "rounded":
            return arguments[0]
        case "max" | "min" | "if":
            first, second = arguments[-2:]
            # An argument that is the constant zero says nothing of the size.
            return np.where(first * second > 0, np.minimum(first, second), first + second)
        case "exp" | "pow" | "div":
            return np.zeros(len(layer))
    return np.ones(len(layer))


def _nearest_to_zero(ranges: Interval) -> Array:
    return finite_or_zero(np.maximum(0, np.maximum(ranges.least, -ranges.most)))


def _farthest_from_zero(ranges: Interval) -> Array:
    return np.maximum(np.abs(ranges.least), np.abs(ranges.most))


def _power_of_two(sizes: Array) -> Array:
    """The power of two at or below each size, and 1 for a size of zero."""
    return 2 ** np.floor(np.log2(np.where(sizes > 0, sizes, 1.0)))
