"""Turn a Pyomo model into a Program, or refuse it by component name."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from rmopt.algebra.expressions import Form, Reader
from rmopt.algebra.program import Array, Program, name_some
from rmopt.errors import InputError, UnsupportedError

_KNOWN_COMPONENTS = {
    *(pyo.Block, pyo.Var, pyo.Objective, pyo.Constraint, pyo.Expression, pyo.Param, pyo.Suffix),
    *(pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.BuildAction, pyo.BuildCheck, pyo.ExternalFunction),
    pyo.BooleanVar,
}
_INFINITE = 1e19  # solvers read larger bounds as no bound, and modellers write them so


@dataclass(frozen=True)
class Translation:
    """A Program and the way back from it to the model's components."""

    program: Program
    sense: int  # +1 to maximise, -1 to minimise; the program always maximises
    components: list[Any]  # what each row came from
    reader: Reader
    on_grid: bool  # whether any variable, fixed ones included, is discrete

    @property
    def variables(self) -> list[Any]:
        return self.reader.variables[: self.program.size]

    def of(self, expressions: Iterable[Any]) -> Program:
        """A program over the same variables whose rows are the given expressions."""
        forms = [self.reader.form(expression) for expression in expressions]
        layers, rows = self.reader.assemble(forms)
        return replace(self.program, layers=layers).with_rows(rows)


def translate(
    model: Any,
    substitutes: Mapping[int, Any] | None = None,
    domains: Mapping[int, Any] | None = None,
    without: Container[Any] = (),
) -> Translation:
    """Translate the active components of a model, except those in the blocks `without`. By id,
    `substitutes` replaces the bodies of named expressions, and `domains` those of variables."""
    if not isinstance(model, pyo.Block) or not model.is_constructed():
        raise InputError(
            f"cannot solve a {type(model).__name__}; give a Pyomo ConcreteModel or an instance "
            "from rmopt.load"
        )
    blocks = [block for block in model.block_data_objects(active=True) if block not in without]

    def active(kind: Any) -> list[Any]:
        return [
            item
            for block in blocks
            for item in block.component_data_objects(kind, active=True, descend_into=False)
        ]

    for block in blocks:
        for component in block.component_objects(active=True, descend_into=False):
            if component.ctype not in _KNOWN_COMPONENTS:
                raise UnsupportedError(
                    f"{component.name}: a {component.ctype.__name__} is not supported; restate "
                    "it with variables and constraints (for Piecewise, pass pw_repn='INC')"
                )
    objectives = active(pyo.Objective)
    if len(objectives) != 1:
        found = name_some(lambda i: objectives[i].name, np.arange(len(objectives))) or "none"
        raise InputError(f"the model needs exactly one active objective, and has: {found}")
    sense = 1 if objectives[0].sense == pyo.maximize else -1

    declared = {id(variable): variable for variable in active(pyo.Var)}.values()
    reader = Reader([variable for variable in declared if not variable.fixed], substitutes or {})
    kinds = _Kinds(domains or {})
    misfixed = [v for v in declared if v.fixed and _misfixed(v, *kinds.of(v))]
    components = [*objectives, *active(pyo.Constraint), *misfixed]
    with PauseGC():  # else the many small tuples set off sweeps of the whole model
        forms, row_lower, row_upper = zip(*(_row(reader, c) for c in components), strict=True)
        layers, rows = reader.assemble(forms)
    rows.matrix.data[: rows.matrix.indptr[1]] *= sense
    rows.offset[0] *= sense

    variables = reader.variables
    lower, upper, start, discrete, ladders = _domains(variables, kinds)
    program = Program(
        *(lower, upper, start, discrete, ladders, layers, rows),
        *(_limits(row_lower, -np.inf), _limits(row_upper, np.inf)),
        lambda column: variables[column].name,
        lambda row: _row_name(components[row]),
    )
    _refuse_undefined_numbers(program)
    return Translation(program.with_bounds(lower, upper), sense, components, reader, kinds.on_grid)


def _row(reader: Reader, component: Any) -> tuple[Form, float | None, float | None]:
    try:
        if component.ctype is pyo.Objective:
            return reader.form(component.expr), None, None
        if component.ctype is pyo.Var:
            return (1.0, (), ()), 0, 0  # can never hold
        lower, body, upper = component.to_bounded_expression(evaluate_bounds=True)
        return reader.form(body), lower, upper
    except RecursionError:
        raise UnsupportedError(
            f"{component.name}: the expression is nested too deeply; build long sums with sum()"
        ) from None
    except (ValueError, TypeError, ArithmeticError) as error:
        cause = str(error).splitlines()[0]
        raise UnsupportedError(f"{component.name}: {cause}; restate or deactivate it") from None


def _row_name(component: Any) -> str:
    if component.ctype is pyo.Var:
        return f"the bounds and grid of {component.name} (fixed at {component.value:g})"
    return component.name


class _Kinds:
    """For each variable: whether it is discrete, and its ladder unless it is a plain integer."""

    def __init__(self, domains: Mapping[int, Any]) -> None:
        self.domains = domains
        self.known: dict[int, tuple[bool, Array | None]] = {}

    def of(self, variable: Any) -> tuple[bool, Array | None]:
        domain = self.domains.get(id(variable), variable.domain)
        if id(domain) not in self.known:
            start, _, step = domain.get_interval()
            if step == 1 and (start is None or start % 1 == 0):
                self.known[id(domain)] = True, None
            elif domain.isfinite():
                self.known[id(domain)] = True, np.array(sorted(domain), float)
            elif step == 0:
                self.known[id(domain)] = False, None
            else:
                raise UnsupportedError(
                    f"{variable.name}: its domain must be an interval, the integers or a finite set"
                )
        return self.known[id(domain)]

    @property
    def on_grid(self) -> bool:
        return any(discrete for discrete, _ in self.known.values())


def _misfixed(variable: Any, discrete: bool, ladder: Array | None) -> bool:
    """Whether a variable is fixed at a value that its own bounds or grid exclude."""
    value, (lower, upper) = variable.value, variable.bounds
    if value is None:
        return False
    slack = 1e-9 * max(1, abs(value))
    if (lower is not None and value < lower - slack) or (
        upper is not None and value > upper + slack
    ):
        return True
    allowed = ladder if ladder is not None else [round(value) if discrete else value]
    return bool(np.abs(np.array(allowed, float) - value).min(initial=np.inf) > slack)


def _limits(values: Iterable[float | None], missing: float) -> Array:
    limits = np.array([missing if value is None else value for value in values], float)
    return np.where(limits * np.sign(missing) >= _INFINITE, missing, limits)


def _domains(
    variables: list[Any], kinds: _Kinds
) -> tuple[Array, Array, Array, Any, dict[int, Array]]:
    bounds = [variable.bounds for variable in variables]
    lower = _limits((pair[0] for pair in bounds), -np.inf)
    upper = _limits((pair[1] for pair in bounds), np.inf)
    discrete = np.zeros(len(variables), bool)
    ladders = {}
    for column, variable in enumerate(variables):
        discrete[column], ladder = kinds.of(variable)
        if ladder is not None:
            ladders[column] = ladder
    given = np.array([variable.value for variable in variables], float)
    with np.errstate(invalid="ignore"):
        # The middle of a vast range says nothing of a variable's size. Start near zero instead,
        # and just inside a bound, where logarithms and powers are defined.
        telling = upper - lower <= 1e3 * np.maximum(1, np.minimum(np.abs(lower), np.abs(upper)))
        guess = np.where(
            telling & np.isfinite(upper - lower),
            (lower + upper) / 2,
            np.clip(0, lower + 1, upper - 1),
        )
    start = np.where(np.isfinite(given), given, guess)
    return lower, upper, start, discrete, ladders


def _refuse_undefined_numbers(program: Program) -> None:
    def undefined(affine: Any) -> Any:
        return ~np.isfinite(affine(np.ones(program.width)))

    poisoned = np.zeros(program.width)
    for span, layer in program.spans():
        for argument in layer.arguments:
            poisoned[span] += undefined(argument) + abs(argument.matrix) @ poisoned
    bad = undefined(program.rows) | (abs(program.rows.matrix) @ poisoned != 0)
    bad |= np.isnan(program.row_lower) | np.isnan(program.row_upper)
    if bad.any():
        raise InputError(
            f"{name_some(program.row_name, np.flatnonzero(bad))}: a coefficient is infinite or "
            "undefined; check the parameters and fixed variables"
        )
