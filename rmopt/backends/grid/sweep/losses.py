"""The objective as a bound less losses, none of which is ever negative.

Given duals for the constraints, the objective of a feasible plan equals the Lagrangian bound less
each term's *regret*, which is how far it falls short of its own best, and less each constraint's
dual times its slack. So the least that any subset of these can add up to improves the bound.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from rmopt.algebra.arrays import Array, Indices, Mask, finite_or_zero
from rmopt.algebra.program import Program
from rmopt.algebra.tolerances import ROUNDING, SEARCH_TOLERANCE
from rmopt.backends.grid.sweep.terms import Tabulation, Term
from rmopt.proofs.lagrangian import tangent_tilts

_RISK_FACTOR = 3  # times the dearest dual


@dataclass(frozen=True, eq=False)
class Factor:
    """A term's regret by key, and by [key, limit] what it uses of some limits."""

    increments: dict[int, Indices]
    keys: Indices
    regret: Array
    limits: Indices
    usage: Array


@dataclass(frozen=True, eq=False)
class Losses:
    """A plan is worth at most `bound` less its factors' regrets and its limits' costs.

    A *limit* is one side of a constraint, as `usage <= room`. It costs `dual` for each unit left
    unused, and `penalty` for each unit exceeded.
    """

    bound: float
    factors: list[Factor]
    room: Array
    dual: Array
    penalty: Array
    home: Indices  # the variable that moves a limit most, or -1 if none does
    risk: Array  # what a search should charge for a unit of excess that may yet be undone


@dataclass(frozen=True, eq=False)
class Charges:
    """Some rows as limits: what each term uses of them, and what slack and excess cost by row."""

    is_charged: Mask
    tables: list[Array]  # for each term, shaped like its own
    duals: Array
    penalty: Array


def make_losses(
    tabulation: Tabulation,
    values: list[Array],
    charges: list[Charges],
    *,
    x: Array,
    duals: Array,
    continuous_part: Array,
) -> Losses:
    """The losses for these duals, which are those of the point x.

    `values` has each term's part of the Lagrangian by key. `continuous_part` is what the linear
    continuous variables add to each row.
    """
    program = tabulation.program
    tilts = tangent_tilts(program, tabulation.curves, duals, x)
    values = min(values, _tilted(tabulation, values, tilts), key=_sum_of_peaks)
    constants = program.rows.offset + continuous_part
    limits = _Limits(tabulation, charges, constants)
    factors = [
        Factor(term.increments, term.keys, _regret(own), *limits.used_by(number))
        for number, (term, own) in enumerate(zip(tabulation.terms, values, strict=True))
    ]

    weights = row_weights(duals)
    ends = np.select([duals > 0, duals < 0], [program.row_upper, program.row_lower], default=0.0)
    bound = _sum_of_peaks(values) + weights[weights != 0] @ constants[weights != 0] + duals @ ends
    home, influence = _homes(factors, len(limits.room), program.size)
    return Losses(
        bound=np.inf if np.isnan(bound) else float(bound + limits.dual @ limits.tolerance),
        factors=factors,
        room=limits.room,
        dual=limits.dual,
        penalty=limits.penalty,
        home=home,
        risk=_risks(factors, limits.dual, influence),
    )


def usable_duals(program: Program, duals: Array | None) -> Array:
    """The duals of a sign that their rows' limits allow, and zero for the rest."""
    if duals is None:
        return np.zeros(len(program.rows))
    limit = np.where(duals > 0, program.row_upper, program.row_lower)
    return np.where(np.isfinite(limit) & np.isfinite(duals), duals, 0.0)


def row_weights(duals: Array) -> Array:
    """The weight of each row in the Lagrangian."""
    return np.append(1.0, -duals[1:])


def lagrangian_value(term: Term, weights: Array) -> Array:
    """A term's part of the Lagrangian by key, with a gate taken as 1. NaN where it is undefined."""
    is_defined = np.isfinite(term.table).all(axis=1)
    return np.where(is_defined, finite_or_zero(term.table) @ weights[term.rows], np.nan)


class _Limits:
    """The finite sides of the rows that are charged, each with the tolerance of a search."""

    def __init__(self, tabulation: Tabulation, charges: list[Charges], constants: Array) -> None:
        program = tabulation.program
        self.terms = tabulation.terms
        self.charges = charges
        ends = np.array([program.row_upper, program.row_lower])
        is_limit = np.array([np.isfinite(ends) & charge.is_charged for charge in charges])
        charge, side, row = np.nonzero(is_limit)
        self.number = np.full(is_limit.shape, -1)  # by [charges, side, row]
        self.number[is_limit] = np.arange(len(row))
        self.sign = np.where(side == 0, 1.0, -1.0)

        sizes = np.abs(finite_or_zero(constants))
        for term in self.terms:
            sizes[term.rows] += np.abs(finite_or_zero(term.table)).max(axis=0)
        self.tolerance = (SEARCH_TOLERANCE * program.row_sizes + ROUNDING * sizes)[row]
        self.room = self.sign * (ends[side, row] - constants[row]) + self.tolerance
        self.dual = np.maximum(self.sign * np.array([c.duals for c in charges])[charge, row], 0)
        self.penalty = np.array([c.penalty for c in charges])[charge, row]

    def used_by(self, term_number: int) -> tuple[Indices, Array]:
        """The limits that a term is in, and its usage by [key, limit]."""
        numbers = self.number[:, :, self.terms[term_number].rows]
        charge, _, column = np.nonzero(numbers >= 0)
        tables = np.array([charges.tables[term_number] for charges in self.charges])
        limits = numbers[numbers >= 0]
        return limits, finite_or_zero(tables[charge, :, column].T) * self.sign[limits]


def _tilted(tabulation: Tabulation, values: list[Array], tilts: Array) -> list[Array]:
    """The same total, with slopes moved from the curves to their variables' own terms.

    Where price limits or rules bind, this stops each curve from pulling its own way.
    """
    program = tabulation.program
    arguments = tabulation.curves.argument
    tilted = list(values)
    moved = np.zeros(len(tilts))
    for number, term in enumerate(tabulation.terms):
        if term.curve is not None and term.argument is not None:
            moved[term.curve] = tilts[term.curve]
            from_variables = term.argument - arguments.offset[term.curve]
            tilted[number] = values[number] - tilts[term.curve] * from_variables
    on_variables = moved @ arguments.matrix
    for number, variable in enumerate(np.flatnonzero(program.discrete).tolist()):
        tilted[number] = values[number] + on_variables[variable] * program.levels(variable)
    return tilted


def _peak(values: Array) -> float:
    return float(np.fmax.reduce(values, initial=-np.inf))


def _sum_of_peaks(values: list[Array]) -> float:
    return sum(map(_peak, values))


def _regret(values: Array) -> Array:
    return np.where(np.isnan(values), np.inf, _peak(values) - values)


def _homes(factors: list[Factor], limit_count: int, size: int) -> tuple[Indices, Array]:
    """For each limit, the variable that moves it most (or -1 if none does), and by how much.

    A factor's range is shared equally among its variables.
    """
    if limit_count == 0:
        return np.zeros(0, int), np.zeros(0)
    limits = []
    variables = []
    shares = []
    for factor in factors:
        count = len(factor.increments)
        limits.append(factor.limits.repeat(count))
        variables.append(np.tile(list(factor.increments), len(factor.limits)))
        shares.append(np.ptp(factor.usage, axis=0).repeat(count) / count)
    # Even a variable that changes nothing can be a home, so that its limit is checked somewhere.
    entries = np.concatenate(shares) + np.finfo(float).tiny
    cells = np.concatenate(limits), np.concatenate(variables).astype(int)
    influence = sparse.csr_array((entries, cells), (limit_count, size))
    home = np.where(np.diff(influence.indptr) > 0, influence.argmax(axis=1), -1)
    return home, influence.max(axis=1).toarray().ravel()


def _risks(factors: list[Factor], dual: Array, influence: Array) -> Array:
    """A few times the dearest dual, in each limit's own units. Without duals, the worst regret."""
    dearest = (dual * influence).max(initial=0)
    if dearest == 0:
        dearest = max(finite_or_zero(factor.regret).max() for factor in factors)
    return _RISK_FACTOR * dearest / np.maximum(influence, 1e-30)
