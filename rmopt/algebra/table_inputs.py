"""Remember what the tables of a linear form were computed from, to notice when that changes."""

from collections.abc import Iterable, Iterator, Sequence

import pyomo.environ as pyo
from pyomo.core.expr import native_types

from rmopt.algebra.pyomo_types import Domain, Expression, Member, Model, Variable


class TableInputs:
    """A model's named expressions, mutable parameters, grids and bounds, as they are now."""

    def __init__(self, model: Model, grids: Sequence[Domain], bounded: Sequence[Variable]) -> None:
        named = model.component_data_objects(pyo.Expression, descend_into=False)
        self._bodies = [(expression, expression.arg(0)) for expression in named]
        self._values = [(parameter, parameter.value) for parameter in _mutable_parameters(model)]
        distinct_grids = {id(grid): grid for grid in grids}.values()
        self._levels = [(grid, set(grid)) for grid in distinct_grids]
        self._bounds = [(variable, variable.bounds) for variable in bounded]

    def first_changed(self, tabulated: Iterable[Expression]) -> str | None:
        """The name of an input of these expressions that has changed since, if one has."""
        for grid, levels in self._levels:
            if set(grid) != levels:
                return grid.name
        for variable, (lower, upper) in self._bounds:
            if _is_wider(variable, lower, upper):
                return variable.name

        changed = {id(named) for named, body in self._bodies if named.arg(0) is not body}
        changed |= {id(parameter) for parameter, value in self._values if parameter.value != value}
        if not changed:
            return None
        return next((part.name for part in _parts(tabulated) if id(part) in changed), None)


def _mutable_parameters(model: Model) -> Iterator[Member]:
    for component in model.component_objects(pyo.Param):
        if component.mutable:
            yield from component.values()


def _is_wider(variable: Variable, lower: float | None, upper: float | None) -> bool:
    """Whether a variable can now leave the range that the tables cover."""
    new_lower, new_upper = variable.bounds
    falls = lower is not None and (new_lower is None or new_lower < lower)
    rises = upper is not None and (new_upper is None or new_upper > upper)
    return falls or rises


def _parts(expressions: Iterable[Expression]) -> Iterator[Expression]:
    """Every node and leaf of some expressions, once each."""
    waiting = list(expressions)
    seen = set()
    while waiting:
        part = waiting.pop()
        if part.__class__ in native_types or id(part) in seen:
            continue
        seen.add(id(part))
        yield part
        if part.is_expression_type():
            waiting.extend(part.args)
