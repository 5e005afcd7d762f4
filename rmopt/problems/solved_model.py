"""A solved Pyomo model, from which a problem reads its own tables and figures."""

from collections.abc import Container, Hashable, Iterable
from dataclasses import dataclass

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.algebra.pyomo_types import Constraint, Expression, Model, Variable
from rmopt.algebra.translate import Translation
from rmopt.problems.result import Result

_BINDING = 1e-6  # a limit binds within this share of its size


@dataclass(frozen=True)
class SolvedModel:
    """A result, with the means to read any part of the model at its answer."""

    result: Result
    translation: Translation
    x: Array | None
    duals: dict[int, float]  # by id of the constraint

    def value(
        self, expressions: Iterable[Expression], changes: Iterable[tuple[Variable, Array]] = ()
    ) -> Array:
        """The expressions at the answer.

        `changes` gives some variables a list of other values, and the result then has a column
        for each position in those lists. A fixed variable stays as it is.
        """
        assert self.x is not None
        points = self.x
        columns = {id(variable): n for n, variable in enumerate(self.translation.variables)}
        for variable, values in changes:
            if points.ndim == 1:
                points = np.repeat(points[:, None], len(values), axis=1)
            if id(variable) in columns:
                points[columns[id(variable)]] = values
        return self.translation.of(expressions).evaluate(points)

    def dual(self, constraints: Iterable[Constraint | None]) -> Array:
        """The duals: NaN if the solver gives none, and zero for a constraint that is absent."""
        absent = 0.0 if self.duals else np.nan
        return np.array([self.duals.get(id(constraint), absent) for constraint in constraints])

    def binding(self, variables: Iterable[Variable], skip: Container[str] = ()) -> list[str]:
        """For each variable, a list in words of its bounds and constraints that are at a limit."""
        limits = self._binding_limits(skip)
        by_id = {
            id(variable): ", ".join(names)
            for variable, names in zip(self.translation.variables, limits, strict=True)
        }
        return [by_id.get(id(variable), "fixed") for variable in variables]

    def _binding_limits(self, skip: Container[str]) -> list[list[str]]:
        assert self.x is not None
        x = self.x
        program = self.translation.program
        names: list[list[str]] = [[] for _ in x]
        for column in np.flatnonzero(x - program.lower <= _BINDING * np.abs(x)):
            names[column].append("floor")
        for column in np.flatnonzero(program.upper - x <= _BINDING * np.abs(x)):
            names[column].append("ceiling")

        values = program.evaluate(x)
        slack = np.minimum(program.row_upper - values, values - program.row_lower)
        support = program.row_support
        for row in np.flatnonzero(slack <= _BINDING * program.row_sizes):
            name = self.translation.components[row].parent_component().name
            if name in skip:
                continue
            for column in support.indices[support.indptr[row] : support.indptr[row + 1]]:
                if name not in names[column]:
                    names[column].append(name)
        return names


def constraints_at(model: Model, name: str, keys: Iterable[Hashable]) -> list[Constraint | None]:
    """A component's constraint for each key, or None where it is absent or inactive."""
    component = model.component(name) or {}
    active = {key: constraint for key, constraint in component.items() if constraint.active}
    return [active.get(key) for key in keys]
