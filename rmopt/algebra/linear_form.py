"""The formulations `mip`, `lp` and `pwl`: a Pyomo model on a grid, made linear in place.

A block `linear` holds the variables and constraints of a Linearisation. Each nonlinear named
expression now refers to an entry of `linear.term`, whose body is linear. The nonlinear body of
each term is kept, so the model can always be read as the grid model with the same edits.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from rmopt.algebra.program import Program
from rmopt.algebra.pyomo_types import (
    Component,
    Constraint,
    Domain,
    Expression,
    Model,
    NamedExpression,
    Variable,
)
from rmopt.algebra.reformulations.base import Fidelity
from rmopt.algebra.reformulations.linearisation import Family, Linearisation
from rmopt.algebra.table_inputs import TableInputs
from rmopt.algebra.translate import translate


@dataclass(frozen=True)
class Recipe:
    """How a linear form is made from the model on its grid."""

    relaxed: bool  # whether the added variables are continuous, as in `lp`
    segments: int | None  # of `pwl`, unless the grid is coarse enough to make that exact
    size: int | None = None  # the number of variables, if it was built into a model


class Term(NamedTuple):
    owner: NamedExpression  # the model's own expression, which refers to the term
    expression: NamedExpression
    nonlinear_body: Expression
    linear_body: Expression


class GridVariable(NamedTuple):
    variable: Variable
    grid: Domain


class AddedVariable(NamedTuple):
    variable: Variable
    domain: Domain
    bounds: tuple[float, float]


class AddedConstraint(NamedTuple):
    constraint: Constraint
    expression: Expression


@dataclass(frozen=True)
class LinearForm:
    """What was put into a model to make it linear. The model keeps it as `rmopt_linear_form`."""

    block: Model
    recipe: Recipe
    terms: list[Term]
    grid_variables: list[GridVariable]
    added_variables: list[AddedVariable]
    added_constraints: list[AddedConstraint]
    inputs: TableInputs

    def grids(self) -> dict[int, Domain]:
        """By id of the variable, the grids of those whose domain the user has not replaced."""
        return {
            id(variable): grid
            for variable, grid in self.grid_variables
            if variable.domain is self.block.any_level
        }

    def outdated_by(self) -> str | None:
        """The name of a component whose change has made the tables wrong, if there is one."""
        for variable, _ in self.grid_variables:
            if variable.domain is not self.block.any_level:
                return variable.name
        return self.inputs.first_changed([term.nonlinear_body for term in self.terms])

    def is_intact(self) -> bool:
        """Whether the block is as it was built."""
        if self.block.parent_block() is None or not self.block.active:
            return False
        constraints = list(self.block.component_data_objects(pyo.Constraint, active=True))
        if len(constraints) != len(self.added_constraints):
            return False
        same_constraints = all(
            constraint.active and constraint.expr is expression
            for constraint, expression in self.added_constraints
        )
        same_variables = all(
            not variable.fixed and variable.domain is domain and variable.bounds == bounds
            for variable, domain, bounds in self.added_variables
        )
        same_terms = all(term.expression.arg(0) is term.linear_body for term in self.terms)
        return same_constraints and same_variables and same_terms


def make_linear(
    model: Model,
    expressions: Sequence[NamedExpression],
    relaxed: bool = False,
    segments: int | None = None,
) -> None:
    """Make these named expressions linear, exactly on the grid unless `segments` is given."""
    translation = translate(model)
    nonlinear = replace(translation.of(expressions), row_name=lambda row: expressions[row].name)
    linearisation = Linearisation(nonlinear, segments)
    program = linearisation.program

    block = pyo.Block(doc="Variables and constraints that make the model linear")
    model.linear = block
    own_variables = translation.variables
    grid_variables = _lift_off_grid(block, [own_variables[column] for column in nonlinear.ladders])
    added_variables = _add_variables(block, linearisation, relaxed)
    variables = own_variables + [added.variable for added in added_variables]
    is_exact = linearisation.fidelity is Fidelity.EXACT
    terms = _add_terms(block, expressions, program, variables)
    off_ladder = [own_variables[column] for column in _used_off_ladder(nonlinear)]
    grids = [grid for _, grid in grid_variables]
    model.rmopt_linear_form = LinearForm(
        block=block,
        recipe=Recipe(relaxed, None if is_exact else segments, program.size),
        terms=terms,
        grid_variables=grid_variables,
        added_variables=added_variables,
        added_constraints=_add_constraints(block, linearisation, variables),
        inputs=TableInputs(model, grids, off_ladder),
    )


def with_fresh_tables(model: Model) -> Model:
    """A copy of a model with an intact linear form, which is derived again from its edits."""
    copy = model.clone()
    form: LinearForm = copy.rmopt_linear_form
    grids = form.grids()
    for variable, _ in form.grid_variables:
        variable.domain = grids.get(id(variable), variable.domain)
    for term in form.terms:
        term.expression.set_value(term.nonlinear_body)
    # The user's expressions may refer to the old terms, so those outlive their block.
    old_terms = form.block.term
    form.block.del_component(old_terms)
    copy.add_component(unique_component_name(copy, "nonlinear_term"), old_terms)
    copy.del_component(form.block)
    make_linear(
        copy, [term.owner for term in form.terms], form.recipe.relaxed, form.recipe.segments
    )
    return copy


def _used_off_ladder(program: Program) -> list[int]:
    used = np.flatnonzero(program.used).tolist()
    return [column for column in used if column not in program.ladders]


def _lift_off_grid(block: Model, variables: Sequence[Variable]) -> list[GridVariable]:
    """Make the variables continuous, since the block's constraints now keep them on their grids.

    Their new domain is the block's own, so that a user's later choice of domain can be seen.
    """
    block.any_level = pyo.RangeSet(None, None, 0)
    grid_variables = [GridVariable(variable, variable.domain) for variable in variables]
    for variable in variables:
        variable.domain = block.any_level
    return grid_variables


def _add_variables(
    block: Model, linearisation: Linearisation, relaxed: bool
) -> list[AddedVariable]:
    program = linearisation.program
    first = linearisation.original.size
    whole_domain = pyo.Reals if relaxed else pyo.Integers
    descriptions = zip(
        _declare(block, pyo.Var, linearisation.added_variables),
        program.discrete[first:].tolist(),
        program.lower[first:].tolist(),
        program.upper[first:].tolist(),
        strict=True,
    )
    added = []
    for (component, key), is_whole, lower, upper in descriptions:
        variable = component[key]
        domain = whole_domain if is_whole else pyo.Reals
        variable.domain = domain
        variable.lower = lower
        variable.upper = upper
        added.append(AddedVariable(variable, domain, (lower, upper)))
    return added


def _add_terms(
    block: Model,
    expressions: Sequence[NamedExpression],
    program: Program,
    variables: list[Variable],
) -> list[Term]:
    names = [expression.name for expression in expressions]
    block.term = pyo.Expression(names, doc="The linear body of each nonlinear expression")
    terms = []
    for row, (name, expression) in enumerate(zip(names, expressions, strict=True)):
        block.term[name] = _linear_body(program, row, variables)
        term = block.term[name]
        terms.append(
            Term(expression, term, nonlinear_body=expression.arg(0), linear_body=term.arg(0))
        )
        expression.set_value(term)
    return terms


def _add_constraints(
    block: Model, linearisation: Linearisation, variables: list[Variable]
) -> list[AddedConstraint]:
    program = linearisation.program
    declared = _declare(block, pyo.Constraint, linearisation.added_constraints)
    added = []
    for row, (component, key) in enumerate(declared, len(linearisation.original.rows)):
        body = _linear_body(program, row, variables)
        limit = float(program.row_upper[row])
        is_equation = program.row_lower[row] == limit
        component[key] = body == limit if is_equation else body <= limit
        added.append(AddedConstraint(component[key], component[key].expr))
    return added


def _linear_body(program: Program, row: int, variables: list[Variable]) -> Expression:
    constant = float(program.rows.offset[row])
    monomials = [
        MonomialTermExpression((coefficient, variables[column]))
        for column, coefficient in program.rows.terms(row)
    ]
    return LinearExpression([constant, *monomials] if constant else monomials)


def _declare(
    block: Model, component_type: type, families: Sequence[Family]
) -> Iterator[tuple[Component, tuple[str, int]]]:
    """Add one component for each kind of family, indexed by (owner, position).

    Yields the component and key of each member, in the order of the families.
    """
    keys_by_kind: dict[str, list[tuple[str, int]]] = defaultdict(list)
    positions_taken: dict[tuple[str, str], int] = defaultdict(int)
    keys_by_family = []
    for family in families:
        first = positions_taken[family.kind, family.owner]
        positions_taken[family.kind, family.owner] += family.count
        keys = [(family.owner, position) for position in range(first, first + family.count)]
        keys_by_kind[family.kind] += keys
        keys_by_family.append(keys)
    for kind, keys in keys_by_kind.items():
        block.add_component(kind, component_type(pyo.Set(initialize=keys, dimen=2)))
    for family, keys in zip(families, keys_by_family, strict=True):
        component = block.component(family.kind)
        for key in keys:
            yield component, key
