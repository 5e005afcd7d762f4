"""The `mip`, `lp` and `pwl` formulations: a Pyomo model on a grid, made linear in place.

The nonlinear named expressions get linear bodies, and a block `linear` holds the variables and
constraints of pieces.py. Everything else, including what a user adds later, is untouched. The
old bodies are kept, so that an answer can be scored on the nonlinear model with the same edits.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from rmopt.algebra.program import Array
from rmopt.algebra.reformulations.linearisation import Family, Linearisation, linearise
from rmopt.algebra.translate import Translation, translate


@dataclass
class Overlay:
    block: Any
    relaxed: bool
    linearisation: Linearisation
    variables: list[Any]  # the model's own, then the block's
    grids: list[tuple[Any, Any]]  # variable, and the finite Set that was its domain
    bodies: list[tuple[Any, Any, Any]]  # named expression, nonlinear body, linear body
    constraints: list[tuple[Any, Any]]
    domains: list[Any]  # of the block's variables

    def behind(self, model: Any) -> Translation | None:
        """The nonlinear model with the user's edits, unless they touch the linear parts."""
        if not self._is_intact():
            return None
        substitutes = {id(named): old for named, old, new in self.bodies if named.arg(0) is new}
        grids = {id(variable): grid for variable, grid in self.grids}
        truth = translate(model, substitutes, grids, without=[self.block])
        uses_block = any(variable.parent_block() is self.block for variable in truth.variables)
        return None if uses_block else truth

    def between(self, truth: Translation, stated: Translation) -> Linearisation:
        """The way from the points of one translation to the other's, and back."""
        column, size = _columns(stated.variables), len(self.variables) - len(self.domains)
        shared = np.array([column[id(variable)] for variable in truth.variables], np.intp)
        places = np.array([column.get(id(variable), -1) for variable in self.variables])
        fixed = np.array([variable.value for variable in self.variables[:size]], float)

        def lift(x: Array) -> Array:
            point = np.zeros(stated.program.size)
            point[shared] = x
            own = np.where(places[:size] >= 0, point[places[:size]], fixed)
            point[places[size:]] = self.linearisation.lift(own)[size:]
            return point

        return Linearisation(stated.program, lift, lambda x: x[shared], self.linearisation.exact)

    def _is_intact(self) -> bool:
        added, program = self.variables[-len(self.domains) :], self.linearisation.program
        limits = (ends[-len(added) :].tolist() for ends in (program.lower, program.upper))
        active = self.block.component_data_objects(pyo.Constraint, active=True)
        return (
            self.block.active
            and sum(1 for _ in active) == len(self.constraints)
            and all(row.active and row.expr is stated for row, stated in self.constraints)
            and all(
                not variable.fixed and variable.domain is domain and variable.bounds == (low, high)
                for variable, domain, low, high in zip(added, self.domains, *limits, strict=True)
            )
        )


def make_linear(
    model: Any, expressions: Sequence[Any], relaxed: bool = False, segments: int | None = None
) -> None:
    """Give these named expressions linear bodies, exact on the grid unless `segments` is set."""
    translation = translate(model)
    program = replace(translation.of(expressions), row_name=lambda row: expressions[row].name)
    linearisation = linearise(program, segments)
    linear, variables = linearisation.program, list(translation.variables)
    grids = [(variables[column], variables[column].domain) for column in program.ladders]
    for variable, _ in grids:
        bounds = variable.bounds
        variable.domain, variable.bounds = pyo.Reals, bounds

    block = model.linear = pyo.Block(doc="Variables and constraints that make the model linear")
    added = _declare(block, pyo.Var, linearisation.columns)
    kinds = [pyo.Reals, pyo.Reals if relaxed else pyo.Integers]
    domains = [kinds[flag] for flag in linear.discrete[program.size :].tolist()]
    limits = (ends[program.size :].tolist() for ends in (linear.lower, linear.upper))
    for (component, key), domain, lower, upper in zip(added, domains, *limits, strict=True):
        variable = component[key]
        variable.domain, variable.lower, variable.upper = domain, lower, upper
        variables.append(variable)

    def body(row: int) -> Any:
        columns, factors = (part.tolist() for part in linear.rows.entries(row))
        terms = zip(factors, map(variables.__getitem__, columns), strict=True)
        constant = [float(linear.rows.offset[row])] if linear.rows.offset[row] else []
        return LinearExpression(constant + list(map(MonomialTermExpression, terms)))

    bodies = []
    for row, named in enumerate(expressions):
        old = named.arg(0)
        named.set_value(body(row))
        bodies.append((named, old, named.arg(0)))
    constraints = []
    declared = _declare(block, pyo.Constraint, linearisation.rows)
    for row, (component, key) in enumerate(declared, len(expressions)):
        lower, upper = float(linear.row_lower[row]), float(linear.row_upper[row])
        component[key] = body(row) == upper if lower == upper else body(row) <= upper
        constraints.append((component[key], component[key].expr))
    if domains:
        model.rmopt_overlay = Overlay(
            block, relaxed, linearisation, variables, grids, bodies, constraints, domains
        )


def _declare(block: Any, kind: Any, families: Sequence[Family]) -> Iterator[tuple[Any, Any]]:
    """One component for each kind of family, indexed by (owner, position). Yields every item."""
    keys: dict[str, list[tuple[str, int]]] = defaultdict(list)
    taken: dict[tuple[str, str], int] = defaultdict(int)
    spans = []
    for family in families:
        first = taken[family.kind, family.owner]
        taken[family.kind, family.owner] += family.count
        own = [(family.owner, position) for position in range(first, first + family.count)]
        keys[family.kind] += own
        spans.append((family.kind, own))
    for name, index in keys.items():
        block.add_component(name, kind(pyo.Set(initialize=index, dimen=2)))
    for name, own in spans:
        component = block.component(name)
        for key in own:
            yield component, key


def _columns(variables: Sequence[Any]) -> dict[int, int]:
    return {id(variable): column for column, variable in enumerate(variables)}
