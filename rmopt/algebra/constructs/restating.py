"""Say with binaries and ordinary rows exactly what a model's constructs say.

The rows are written on the user's own variables and kept beside the model. A disjunct's constraint
gets the row that Pyomo's `gdp.bigm` writes, with an M from interval arithmetic on the program.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.gdp import Disjunction

from rmopt.algebra.constructs.finding import AddedRow, Construct, Finder, Restatement
from rmopt.algebra.constructs.logic import Logic
from rmopt.algebra.constructs.ranges import Ranges
from rmopt.algebra.pyomo_types import Member, Model, Variable
from rmopt.algebra.translate import Overrides, Translation, translate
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

    so_far = Restatement(rows, found.blocks, logic.helpers, logic.binaries, logic.copies)
    return _with_big_ms(model, overrides, so_far, switched, sets)


def _with_big_ms(
    model: Model,
    overrides: Overrides,
    so_far: Restatement,
    switched: list[AddedRow],
    sets: list[Construct],
) -> Restatement:
    """The model is first read with each body that needs a range, as a row without limits."""
    measured = [replace(row, lower=None, upper=None) for row in switched]
    measured += [AddedRow(sos, None, x, None) for sos in sets for x in in_order(sos.member)]
    if not measured:
        return so_far
    unlimited = replace(so_far, rows=[*so_far.rows, *measured])
    draft = translate(model, replace(overrides, restatement=unlimited))
    ranges = Ranges(draft.program)
    all_places = range(len(draft.components))[-len(measured) :]

    rows = list(so_far.rows)
    helpers = ComponentMap(so_far.helpers.items())
    places = iter(all_places)
    for row in switched:
        rows += _switched_rows(row, ranges, next(places))
    for sos in sets:
        windows = _window_binaries(sos.member)
        helpers.update((window, sos.member) for window in windows)
        rows += _set_rows(sos, windows, ranges, places)
    bounded_by = _bounded_by(draft, ranges, all_places)
    return replace(so_far, rows=rows, helpers=helpers, bounded_by=bounded_by)


def _bounded_by(draft: Translation, ranges: Ranges, places: range) -> dict[str, list[str]]:
    owners = [member.parent_component().name for member in draft.components]
    places_by_owner = defaultdict(list)
    for place in places:
        places_by_owner[owners[place]].append(place)
    return {
        owner: [owners[row] for row in ranges.bounding_rows(own_places)]
        for owner, own_places in places_by_owner.items()
    }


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
        yield replace(row, body=row.body + ranges.below(place, row.lower) * off, upper=None)
    if row.upper is not None:
        yield replace(row, body=row.body - ranges.above(place, row.upper) * off, lower=None)


def _window_binaries(sos: Member) -> list[Variable]:
    """One for each run of neighbours that may be nonzero together, unless there is only one."""
    count = len(in_order(sos)) - sos.level + 1
    if count < 2:
        return []
    windows = [pyo.Var(domain=pyo.Binary) for _ in range(count)]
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
        if len(covering) == len(windows):
            continue
        if fall := ranges.below(place, 0):
            yield AddedRow(sos, 0, variable + fall * sum(covering), None)
        if rise := ranges.above(place, 0):
            yield AddedRow(sos, None, variable - rise * sum(covering), 0)
