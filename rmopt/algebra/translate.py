"""Turn a Pyomo model into a Program, or refuse it by component name."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from operator import is_
from typing import NamedTuple

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.block import BlockData

from rmopt.algebra.arrays import Affine, Array, Mask
from rmopt.algebra.constructs.finding import CONSTRUCT_TYPES, AddedRow, Restatement, has_constructs
from rmopt.algebra.domains import Domains, limits
from rmopt.algebra.expressions import Reader
from rmopt.algebra.nodes import Form, constant_form
from rmopt.algebra.program import Layer, Program, name_some
from rmopt.algebra.pyomo_types import Domain, Expression, Member, Model, Variable
from rmopt.errors import InputError, UnsupportedError

_KNOWN_COMPONENTS = {
    pyo.Block,
    pyo.BooleanVar,
    pyo.BuildAction,
    pyo.BuildCheck,
    pyo.Constraint,
    pyo.Expression,
    pyo.ExternalFunction,
    pyo.Objective,
    pyo.Param,
    pyo.RangeSet,
    pyo.Set,
    pyo.SetOf,
    pyo.Suffix,
    pyo.Var,
    *CONSTRUCT_TYPES,
}

# This stands in for the objective of a model that has none, which makes any feasible point optimal.
NO_OBJECTIVE = pyo.Objective(expr=0.0, name="no objective")
NO_OBJECTIVE.construct()
_NOTHING_RESTATED = Restatement(rows=[], blocks=[])


@dataclass(frozen=True)
class Overrides:
    """Parts of a model to read differently from how they stand, each by its id."""

    bodies: Mapping[int, Expression] = field(default_factory=dict)  # of named expressions
    domains: Mapping[int, Domain] = field(default_factory=dict)  # of variables
    skipped_blocks: frozenset[int] = frozenset()
    restatement: Restatement | None = None  # of disjunctions and the like


@dataclass(frozen=True, eq=False)
class Outline:
    """The parts of a model that are translated, before any expression is read."""

    sense: int  # +1 to maximise and -1 to minimise; the program always maximises
    rows: list[Member | AddedRow]
    free: list[Variable]
    domains: Domains
    has_constructs: bool
    restatement: Restatement

    @cached_property
    def components(self) -> list[Member]:
        """What each row comes from. A construct can have several rows."""
        return [row.construct.member if isinstance(row, AddedRow) else row for row in self.rows]

    def name_of(self, variable: Variable) -> str:
        served = self.restatement.helpers.get(variable)
        return variable.name if served is None else f"a binary for {served.name}"

    def is_same(self, other: "Outline") -> bool:
        mine = [self.has_constructs, *self.rows, *self.free]
        theirs = [other.has_constructs, *other.rows, *other.free]
        return (
            self.sense == other.sense and len(mine) == len(theirs) and all(map(is_, mine, theirs))
        )


@dataclass(frozen=True)
class Translation:
    """A Program, and the way back from it to the model's components."""

    program: Program
    outline: Outline
    reader: Reader
    forms: list[Form]  # of the rows
    given_values: Array  # of the variables, with infinity for one that has none
    overrides: Overrides

    @property
    def sense(self) -> int:
        return self.outline.sense

    @property
    def components(self) -> list[Member]:
        return self.outline.components

    @property
    def on_grid(self) -> bool:
        """Whether any variable is discrete, fixed ones included."""
        return self.outline.domains.any_discrete

    @property
    def variables(self) -> list[Variable]:
        return self.reader.variables[: self.program.size]

    @property
    def spare_nodes(self) -> int:
        """How many of the reader's nodes the program does not use."""
        return self.reader.nodes.width - self.program.width

    @property
    def restatement(self) -> Restatement:
        return self.outline.restatement

    def of(self, expressions: Iterable[Expression]) -> Program:
        """A program over the same variables whose rows are the given expressions."""
        forms = [self.reader.form(expression) for expression in expressions]
        layers, rows = self.reader.nodes.assemble(forms)
        return replace(self.program, layers=layers).with_rows(rows)

    def constant_of_row(self, row: int, held: Mapping[int, float]) -> float:
        """A row's constant, as the model writes it, with the variables in these columns held."""
        variables = self.reader.variables
        values = {id(variables[column]): float(value) for column, value in held.items()}
        reader = Reader([], Domains(self.overrides.domains), self.overrides.bodies, values)
        constant, _, _ = _read_row(reader, self.outline.rows[row]).form
        return constant


class _Row(NamedTuple):
    form: Form
    lower: float | None = None
    upper: float | None = None


def require_model(model: object) -> None:
    if isinstance(model, pyo.AbstractModel):
        raise InputError("cannot solve an AbstractModel; solve what its create_instance() returns")
    if not isinstance(model, BlockData) or not model.parent_component().is_constructed():
        raise InputError(
            f"cannot solve a {type(model).__name__}; give a Pyomo ConcreteModel, a single block "
            "or an instance from rmopt.load"
        )
    if not model.active:
        raise InputError(f"the block {model.name} is deactivated; activate it to solve it")


def translate(model: Model, overrides: Overrides | None = None) -> Translation:
    """Translate the active components of a model."""
    overrides = overrides or Overrides()
    outline = outline_of(model, overrides)
    if outline.has_constructs and overrides.restatement is None:
        raise UnsupportedError("disjunctions, logical constraints and SOS cannot be used here")
    reader = Reader(outline.free, outline.domains, overrides.bodies)
    with PauseGC():  # else the many small tuples set off sweeps of the whole model
        read = [_read_row(reader, row) for row in outline.rows]
        forms = [row.form for row in read]
        layers, rows = _assembled(reader, forms, outline.sense)
    program, values = _program(reader, outline, read, layers, rows)
    _refuse_undefined_numbers(program)
    return Translation(program, outline, reader, forms, values, overrides)


def retranslate(
    earlier: Translation,
    outline: Outline,
    stale_named: Collection[int],
    stale_rows: Collection[int],
) -> Translation | None:
    """Read bounds and limits again, and these named expressions (by id) and rows.

    The rest of the model must be as it was. None if new bounds call for another reading of it.
    """
    reader = earlier.reader
    if not reader.adopt(outline.domains):
        return None
    reader.forget(stale_named)
    is_stale = np.isin(np.arange(len(earlier.forms)), list(stale_rows))
    known = [None if stale else form for form, stale in zip(earlier.forms, is_stale, strict=True)]
    with PauseGC():
        read = list(map(partial(_read_row, reader), outline.rows, known))
        forms = [row.form for row in read]
        is_unchanged = not stale_rows and len(reader.variables) == earlier.program.size
        if is_unchanged:
            layers, rows = earlier.program.layers, earlier.program.rows
        else:
            layers, rows = _assembled(reader, forms, outline.sense)
    program, values = _program(reader, outline, read, layers, rows)
    _refuse_undefined_numbers(program)
    if is_unchanged:
        program = replace(program, memory=earlier.program.memory)
    else:  # this drops the nodes that were replaced
        program = program.restricted(np.arange(program.size), program.start)
    return Translation(program, outline, reader, forms, values, earlier.overrides)


def outline_of(model: Model, overrides: Overrides | None = None) -> Outline:
    require_model(model)
    overrides = overrides or Overrides()
    blocks = [
        block
        for block in model.block_data_objects(active=True)
        if id(block) not in overrides.skipped_blocks
    ]
    restated = overrides.restatement or _NOTHING_RESTATED
    all_blocks = [*blocks, *restated.blocks]
    _refuse_unknown_components(all_blocks)
    objective = _only_objective(blocks)
    sense = 1 if objective.sense == pyo.maximize else -1

    # A Reference lists a variable a second time.
    listed = [*_active(all_blocks, pyo.Var), *restated.helpers]
    declared = {id(variable): variable for variable in listed}.values()
    domains = Domains(overrides.domains, declared)
    free = [variable for variable in declared if not variable.fixed]
    fixed = [variable for variable in declared if variable.fixed]
    # Each of these becomes a row that cannot hold, so that a conflict names it.
    wrongly_fixed = [variable for variable in fixed if domains.excludes_own_value(variable)]
    rows = [objective, *_active(blocks, pyo.Constraint), *wrongly_fixed, *restated.rows]
    return Outline(sense, rows, free, domains, has_constructs(model), restated)


def _active(blocks: Sequence[Model], kind: type) -> list[Member]:
    return [
        member
        for block in blocks
        for member in block.component_data_objects(kind, active=True, descend_into=False)
    ]


def _refuse_unknown_components(blocks: Sequence[Model]) -> None:
    for block in blocks:
        for component in block.component_objects(active=True, descend_into=False):
            if component.ctype not in _KNOWN_COMPONENTS:
                raise UnsupportedError(
                    f"{component.name}: a {component.ctype.__name__} is not supported; restate "
                    "it with variables and constraints"
                )


def _only_objective(blocks: Sequence[Model]) -> Member:
    objectives = _active(blocks, pyo.Objective)
    if len(objectives) > 1:
        names = name_some(lambda n: objectives[n].name, np.arange(len(objectives)))
        raise InputError(f"the model needs exactly one active objective, and has: {names}")
    return objectives[0] if objectives else NO_OBJECTIVE


def _assembled(reader: Reader, forms: list[Form], sense: int) -> tuple[tuple[Layer, ...], Affine]:
    layers, rows = reader.nodes.assemble(forms)
    rows.matrix.data[: rows.matrix.indptr[1]] *= sense
    rows.offset[0] *= sense
    return layers, rows


def _program(
    reader: Reader, outline: Outline, read: list[_Row], layers: tuple[Layer, ...], rows: Affine
) -> tuple[Program, Array]:
    """The program with the model's present bounds and limits, and its variables' values."""
    variables = reader.variables
    arrays = outline.domains.arrays(variables)
    program = Program(
        lower=arrays.lower,
        upper=arrays.upper,
        start=arrays.start,
        discrete=arrays.discrete,
        ladders=arrays.ladders,
        layers=layers,
        rows=rows,
        row_lower=limits((row.lower for row in read), missing=-np.inf),
        row_upper=limits((row.upper for row in read), missing=np.inf),
        variable_name=lambda column: outline.name_of(variables[column]),
        row_name=lambda row: _row_name(outline.components[row]),
    )
    return program.with_bounds(arrays.lower, arrays.upper), arrays.given


def _read_row(reader: Reader, row: Member | AddedRow, known_form: Form | None = None) -> _Row:
    component = row.construct.member if isinstance(row, AddedRow) else row
    if component.ctype is pyo.Var:
        return _Row(constant_form(1.0), lower=0, upper=0)
    try:
        if isinstance(row, AddedRow):
            return _Row(reader.form(row.body), row.lower, row.upper)
        if component.ctype is pyo.Objective:
            return _Row(known_form or reader.form(component.expr))
        lower, body, upper = component.to_bounded_expression(evaluate_bounds=True)
        return _Row(known_form or reader.form(body), lower, upper)
    except RecursionError:
        raise UnsupportedError(
            f"{component.name}: the expression is nested too deeply; build long sums with sum()"
        ) from None
    except (ValueError, TypeError, ArithmeticError) as error:
        cause = str(error).splitlines()[0]
        raise UnsupportedError(f"{component.name}: {cause}; restate or deactivate it") from None


def _row_name(component: Member) -> str:
    if component.ctype is pyo.Var:
        return f"the bounds and grid of {component.name} (fixed at {component.value:g})"
    return component.name


def _refuse_undefined_numbers(program: Program) -> None:
    tainted = np.zeros(program.width, bool)  # entries of z that rest on such a number

    def is_tainted(affine: Affine) -> Mask:
        has_undefined_number = ~np.isfinite(affine(np.ones(program.width)))
        return has_undefined_number | (abs(affine.matrix) @ tainted != 0)

    for span, layer in program.spans():
        for argument in layer.arguments:
            tainted[span] |= is_tainted(argument)
    bad_rows = is_tainted(program.rows) | np.isnan(program.row_lower) | np.isnan(program.row_upper)
    if bad_rows.any():
        raise InputError(
            f"{name_some(program.row_name, np.flatnonzero(bad_rows))}: a coefficient is infinite "
            "or undefined; check the parameters and fixed variables"
        )
