"""Losses for a program that may have continuous variables beside its grid.

A *gate* is a continuous variable that scales a curve, such as the share of a stay's guests who are
accepted. Gates are not swept. The constraints that they are in become *soft*: they may be exceeded
at a penalty, which stands for what closing gates would cost. Without continuous variables, both
kinds of losses here are the same, and exact.
"""

import numpy as np

from rmopt.algebra.arrays import Array, Mask, finite_or_zero
from rmopt.algebra.program import Program
from rmopt.backends.grid.sweep.losses import (
    Charges,
    Losses,
    lagrangian_value,
    make_losses,
    row_weights,
)
from rmopt.backends.grid.sweep.terms import Tabulation, Term

# Shares of what it costs to close a gate at the continuous optimum. A search adds a margin for
# error. A proof takes less, since a plan at lower prices could otherwise escape the penalty.
_ESTIMATED_PENALTY = 1.1
_PROVED_PENALTY = 0.9
_OPEN = 1e-6  # a gate that is further than this from its lower bound can still be closed


def estimated_losses(tabulation: Tabulation, x: Array, duals: Array) -> Losses:
    """Losses that guide a search near x, where the continuous variables are held."""
    program = tabulation.program
    weights = row_weights(duals)
    tables = []
    values = []
    for term in tabulation.terms:
        share = 1.0 if term.gate is None else x[term.gate]
        tables.append(share * term.table)
        values.append(share * lagrangian_value(term, weights))
    penalty = _ESTIMATED_PENALTY * _cost_of_closing(tabulation, x, duals)
    is_soft = _rows_with_continuous_variables(program)
    every_row = np.ones(len(duals), bool)
    charges = Charges(every_row, tables, duals, np.where(is_soft, penalty, np.inf))
    held = _linear_part(program, x)
    return make_losses(tabulation, values, [charges], x=x, duals=duals, continuous_part=held)


def proved_losses(tabulation: Tabulation, x: Array, duals: Array) -> Losses:
    """Losses that never overstate a plan's, whatever its continuous variables are.

    A soft row is charged twice. Its slack is at least what open gates leave. Its excess counts
    only the usage that cannot be given up for less than the penalty. A row that closing gates
    could break, or that has a linear continuous variable, keeps its dual and is not charged.
    """
    program = tabulation.program
    weights = row_weights(duals)
    has_linear_part = abs(program.rows.matrix[:, : program.size]) @ ~program.discrete > 0
    is_charged = ~has_linear_part & ~_rows_that_gates_can_break(tabulation)
    is_soft = is_charged & _rows_with_continuous_variables(program)
    penalty = is_soft * _PROVED_PENALTY * _cost_of_closing(tabulation, x, duals)

    open_tables = []
    firm_tables = []
    values = []
    for term in tabulation.terms:
        shut, opened = _gate_range(program, term)
        value = lagrangian_value(term, weights)
        firm_share = shut + (opened - shut) * _share_worth_keeping(term, value, penalty)
        open_tables.append(opened * term.table)
        firm_tables.append(firm_share[:, np.newaxis] * term.table)
        values.append(np.maximum(shut * value, opened * value))
    charges = [Charges(is_charged, open_tables, duals, np.where(is_soft, 0, np.inf))]
    if is_soft.any():
        charges.append(Charges(is_soft, firm_tables, 0 * duals, penalty))

    gains = (weights @ program.rows.matrix)[: program.size]
    best_ends = np.select([gains > 0, gains < 0], [program.upper, program.lower], default=0.0)
    at_best = _linear_part(program, best_ends)
    return make_losses(tabulation, values, charges, x=x, duals=duals, continuous_part=at_best)


def _gate_range(program: Program, term: Term) -> tuple[float, float]:
    if term.gate is None:
        return 1.0, 1.0
    return program.lower[term.gate], program.upper[term.gate]


def _share_worth_keeping(term: Term, value: Array, penalty: Array) -> Array:
    """By key, the share of a term's usage on which its value covers the penalty."""
    on_all = finite_or_zero(term.table) @ penalty[term.rows]
    share = np.divide(finite_or_zero(value), on_all, out=np.zeros(len(value)), where=on_all > 0)
    return share.clip(0, 1)


def _linear_part(program: Program, x: Array) -> Array:
    """What the continuous variables add to each row by themselves."""
    continuous = np.flatnonzero(~program.discrete)
    return program.rows.matrix[:, continuous] @ x[continuous]


def _rows_with_continuous_variables(program: Program) -> Mask:
    has_one = program.row_support @ (~program.discrete).astype(float) > 0
    has_one[0] = False
    return has_one


def _rows_that_gates_can_break(tabulation: Tabulation) -> Mask:
    """Those with a gate that have a lower limit, or in which a gate's curve can be negative."""
    has_lower_limit = np.isfinite(tabulation.program.row_lower)
    can_break = np.zeros(len(has_lower_limit), bool)
    for term in tabulation.terms:
        if term.gate is not None:
            can_break[term.rows] |= has_lower_limit[term.rows] | (term.table < 0).any(axis=0)
    return can_break


def _cost_of_closing(tabulation: Tabulation, x: Array, duals: Array) -> Array:
    """For each row, the least that it costs at x, beyond the duals, to free a unit by a gate."""
    weights = row_weights(duals)
    arguments = tabulation.curves.argument(x)
    cheapest = np.full(len(duals), np.inf)
    for term in tabulation.terms:
        if term.gate is None or x[term.gate] < tabulation.program.lower[term.gate] + _OPEN:
            continue
        nearest_key = np.abs(term.argument - arguments[term.curve]).argmin()
        values = finite_or_zero(term.table[nearest_key])
        is_freed = (term.rows > 0) & (values > 0)
        if is_freed.any():
            cost = max(values @ weights[term.rows], 0) / values[is_freed].sum()
            np.minimum.at(cheapest, term.rows[is_freed], cost)
    return np.where(np.isfinite(cheapest), cheapest, np.abs(duals))
