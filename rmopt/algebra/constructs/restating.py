"""Say with binaries and ordinary rows exactly what a model's constructs say.

The rows are written on the user's own variables and kept beside the model. A disjunct's constraint
gets the row that Pyomo's `gdp.bigm` writes, with an M from interval arithmetic on the program.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

from rmopt.algebra.constructs.finding import AddedRow, Construct, Finder, Restatement
from rmopt.algebra.constructs.logic import Logic
from rmopt.algebra.constructs.ranges import Ranges
from rmopt.algebra.pyomo_types import Member, Model, Variable
from rmopt.algebra.translate import Overrides, translate
from rmopt.errors import InputError, UnsupportedError


def restate(model: Model, overrides: Overrides) -> Restatement:
    found = Finder(model)
    logic = Logic()
    rows: list[AddedRow] = []
    switched: list[AddedRow] = []
    sets: list[Construct] = []
    for construct in found.constructs:
        if construct.member.ctype is pyo.LogicalConstraint:
            rows += logic.rows(construct)
        elif construct.member.ctype is pyo.SOSConstraint:
            sets.append(construct)
        elif construct.switches:
            switched.append(_plain_row(construct))
        else:
            rows.append(_plain_row(construct))

    # The model is read once with the bodies that need a range, as rows without limits.
    measured = [replace(row, lower=None, upper=None) for row in switched]
    measured += [AddedRow(sos, None, x, None) for sos in sets for x in in_order(sos.member)]
    helpers = list(logic.helpers)
    if measured:
        draft = Restatement([*rows, *measured], found.blocks)
        program = translate(model, replace(overrides, restatement=draft)).program
        ranges = Ranges(program)
        places = iter(range(len(program.rows) - len(measured), len(program.rows)))
        for row in switched:
            rows += _switched_rows(row, ranges, next(places))
        for sos in sets:
            windows = _window_binaries(sos.member)
            helpers += windows
            rows += _set_rows(sos, windows, ranges, places)
    return Restatement(rows, found.blocks, helpers, logic.binaries)


def in_order(sos: Member) -> list[Variable]:
    """The variables of a special ordered set, by rising weight."""
    items = sorted(sos.get_items(), key=lambda item: pyo.value(item[1]))
    weights = [pyo.value(weight) for _, weight in items]
    if sos.level > 1 and any(first == second for first, second in pairwise(weights)):
        raise InputError(f"{sos.name}: two weights are equal, so its order is undefined")
    return [variable for variable, _ in items]


def _plain_row(construct: Construct) -> AddedRow:
    """The row of a disjunction or a constraint, for when it applies."""
    member = construct.member
    if member.ctype is Disjunction:
        chosen = sum(disjunct.binary_indicator_var for disjunct in member.disjuncts)
        return AddedRow(construct, 1, chosen, 1 if member.xor else None)
    try:
        return AddedRow(construct, *member.to_bounded_expression(evaluate_bounds=True))
    except ValueError as error:
        cause = str(error).splitlines()[0]
        raise UnsupportedError(f"{member.name}: {cause}; restate or deactivate it") from None


def _switched_rows(row: AddedRow, ranges: Ranges, place: int) -> Iterator[AddedRow]:
    """Each limit gives way, by as much as the body can need, once any guard is not chosen."""
    ranges.require_defined(place)
    off = sum(1 - binary for binary in row.construct.switches)
    if row.lower is not None:
        big_m = max(row.lower - ranges.least(place), 0)
        yield replace(row, body=row.body + big_m * off, upper=None)
    if row.upper is not None:
        big_m = max(ranges.most(place) - row.upper, 0)
        yield replace(row, body=row.body - big_m * off, lower=None)


def _window_binaries(sos: Member) -> list[Variable]:
    """One for each run of neighbours that may be nonzero together, unless there is only one."""
    count = len(in_order(sos)) - sos.level + 1
    if count < 2:
        return []
    windows = [pyo.Var(domain=pyo.Binary, name=f"{sos.name}.window[{n}]") for n in range(count)]
    for window in windows:
        window.construct()
    return windows


def _set_rows(
    sos: Construct, windows: list[Variable], ranges: Ranges, places: Iterator[int]
) -> Iterator[AddedRow]:
    """One window is open, and every variable outside it is zero."""
    if windows:
        yield AddedRow(sos, 1, sum(windows), 1)
    for position, variable in enumerate(in_order(sos.member)):
        place = next(places)
        covering = windows[max(position - sos.member.level + 1, 0) : position + 1]
        if len(covering) < len(windows):
            is_open = sum(covering)
            yield AddedRow(sos, 0, variable - ranges.least(place) * is_open, None)
            yield AddedRow(sos, None, variable - ranges.most(place) * is_open, 0)
