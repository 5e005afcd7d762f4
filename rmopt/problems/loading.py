"""Write an answer into a Pyomo model by component name, in the way that Pyomo's solvers do."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.base.suffix import active_import_suffix_generator
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolverResults

from rmopt.algebra.arrays import Array
from rmopt.algebra.constructs.finding import BLOCK_TYPES
from rmopt.algebra.derivatives import Derivatives
from rmopt.algebra.program import name_some
from rmopt.algebra.pyomo_types import Member, Model
from rmopt.algebra.statement import Statement
from rmopt.algebra.translate import translate
from rmopt.backends.profiles import BACKENDS
from rmopt.backends.run import Run
from rmopt.errors import InputError
from rmopt.problems.result import Result

_OF_REDUCED_COSTS = {"rc", "ipopt_zL_out", "ipopt_zU_out"}


class NamedAnswer:
    """A result's values and duals, beside the model that they are meant for."""

    def __init__(self, result: Result, model: Model, statement: Statement) -> None:
        self.model = model
        self.translation = statement.translation
        self.values = result.values
        self.duals = result.duals
        self._is_relaxation = result.domain == "relaxation"
        self._has_linear_blocks = statement.recipe is not None

    def require_match(self) -> None:
        """Refuse a model that has other variables, or lacks a constraint whose dual it asks for."""
        variables = self._variables
        known = {*variables, *self._columns}
        _refuse("it has no variable", [name for name in self.values if name not in known])
        needed = [name for name in self._columns if name in variables and name not in self._unused]
        _refuse("the result has no value for", [name for name in needed if name not in self.values])
        moved = [name for name, value in self.values.items() if self._is_fixed_apart(name, value)]
        _refuse("it fixes another value for", moved)
        if imported_suffixes(self.model).keys() & {"dual", *_OF_REDUCED_COSTS}:
            rows = set(self._rows)
            _refuse(
                "it has no active constraint", [name for name in self.duals if name not in rows]
            )

    def add_to(self, results: SolverResults, suffixes: Collection[str] = ()) -> Solution:
        """Add the answer as a solution, with these suffixes and those that the model imports."""
        wanted = {*suffixes, *imported_suffixes(self.model)}
        solution = Solution()
        for name, value in self.values.items():
            # Pyomo's solvers leave alone a variable that no constraint or objective uses.
            if name in self._variables and name not in self._unused:
                is_boolean = self._variables[name].ctype is pyo.BooleanVar
                solution.variable[name] = {"Value": bool(round(value)) if is_boolean else value}
        if self._has_linear_blocks and not self._is_relaxation:
            for name, value in _linear_block_values(self.model, self.values).items():
                solution.variable[name] = {"Value": value}
        if "slack" in wanted:
            self._add_to_constraints(solution, "Slack", self._slacks())
        if self._has_duals:
            self._add_to_constraints(solution, "Dual", self._row_duals)
            if wanted & _OF_REDUCED_COSTS:
                self._add_reduced_costs(solution)
        results.solution.insert(solution)
        results._smap = SymbolMap()  # where Pyomo looks for the component behind each name
        members = self._variables | self._constraints
        results._smap.addSymbols((member, name) for name, member in members.items())
        return solution

    def _add_to_constraints(self, solution: Solution, suffix: str, by_row: Array) -> None:
        for name, value in zip(self._rows, by_row.tolist(), strict=True):
            if name in self._constraints and math.isfinite(value):
                solution.constraint.setdefault(name, {})[suffix] = value

    def _add_reduced_costs(self, solution: Solution) -> None:
        program = self.translation.program
        for column, cost in enumerate(self._reduced_costs().tolist()):
            entry = solution.variable.get(self._columns[column])
            if entry is None or not math.isfinite(cost):
                continue
            entry["Rc"] = cost
            gains_by_rising = self.translation.sense * cost > 0
            if math.isfinite(program.lower[column]):
                entry["ipopt_zL_out"] = 0.0 if gains_by_rising else cost
            if math.isfinite(program.upper[column]):
                entry["ipopt_zU_out"] = cost if gains_by_rising else 0.0

    def _reduced_costs(self) -> Array:
        """The objective's gradient, less each constraint's gradient times its dual."""
        derivatives = self.translation.program.remembered(Derivatives)
        gradient = -self.translation.sense * derivatives.gradient(self._x)
        jacobian = derivatives.jacobian_pattern.matrix(derivatives.jacobian(self._x))
        return gradient - self._row_duals @ jacobian + 0.0  # adding zero turns -0.0 into 0.0

    def _slacks(self) -> Array:
        """The limit less the body. Of two limits, Pyomo's solvers take the farther one."""
        program = self.translation.program
        bodies = program.evaluate(self._x)
        to_lower, to_upper = program.row_lower - bodies, program.row_upper - bodies
        takes_upper = np.isinf(to_lower) | (np.isfinite(to_upper) & (to_upper > -to_lower))
        return np.where(takes_upper, to_upper, to_lower)[1:]

    def _is_fixed_apart(self, name: str, value: float) -> bool:
        variable = self._variables.get(name)
        if variable is None or not variable.fixed or variable.value is None:
            return False
        return not math.isclose(variable.value, value, rel_tol=1e-6, abs_tol=1e-9)

    @property
    def _has_duals(self) -> bool:
        """Any duals of a model with integers belong to its relaxation, and not to this answer."""
        return self._is_relaxation or not self.translation.program.discrete.any()

    @cached_property
    def _x(self) -> Array:
        return np.array([self.values.get(name, np.nan) for name in self._columns])

    @cached_property
    def _row_duals(self) -> Array:
        return np.array([self.duals.get(name, np.nan) for name in self._rows])

    @cached_property
    def _columns(self) -> list[str]:
        return [variable.name for variable in self.translation.variables]

    @cached_property
    def _rows(self) -> list[str]:
        return [constraint.name for constraint in self.translation.components[1:]]

    @cached_property
    def _unused(self) -> set[str]:
        return {self._columns[column] for column in np.flatnonzero(~self.translation.program.used)}

    @cached_property
    def _variables(self) -> dict[str, Member]:
        whole = self.model.model() or self.model  # a block can use variables that lie outside it
        members = whole.component_data_objects((pyo.Var, pyo.BooleanVar), descend_into=BLOCK_TYPES)
        return {member.name: member for member in members}

    @cached_property
    def _constraints(self) -> dict[str, Member]:
        """Those in disjuncts are left out, since their rows hold a big M."""
        members = self.model.component_data_objects(pyo.Constraint, active=True)
        return {member.name: member for member in members}


def load_solution(model: Model, results: SolverResults) -> None:
    """Load the results' solution, if any. No value from an earlier solve stays in a suffix."""
    for suffix in imported_suffixes(model).values():
        suffix.clear_all_values()
    solutions = model.solutions if isinstance(model, pyo.Model) else ModelSolutions(model)
    solutions.load_from(results)


def imported_suffixes(model: Model) -> dict[str, pyo.Suffix]:
    return dict(active_import_suffix_generator(model))


def _linear_block_values(model: Model, values: Mapping[str, float]) -> dict[str, float]:
    """The variables that a `mip` or a `pwl` adds. A result omits them, but they follow from it."""
    added: dict[str, float] = {}
    for block in model.block_data_objects():
        if not hasattr(block, "rmopt_linear_form"):
            continue
        translation = translate(block.rmopt_linear_form.block)
        names = [variable.name for variable in translation.variables]
        known = np.array([values.get(name, np.nan) for name in names])
        program = translation.program
        lower = np.where(np.isnan(known), program.lower, known)
        upper = np.where(np.isnan(known), program.upper, known)
        x = BACKENDS["highs"].solve(replace(program, lower=lower, upper=upper), Run()).x
        if x is not None:
            added |= dict(zip(names, program.nearest(x).tolist(), strict=True))
    return {name: value for name, value in added.items() if name not in values}


def _refuse(cause: str, names: list[str]) -> None:
    if names:
        listed = name_some(names.__getitem__, np.arange(len(names)))
        raise InputError(
            f"the result does not match this model: {cause} {listed}; load it into the model that "
            "was solved, or a copy of it"
        )
