"""What a back end or a proof claims about a program."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from rmopt.algebra.arrays import Array, Indices
from rmopt.algebra.program import Program
from rmopt.algebra.reformulations.base import Fidelity, Reformulation


@dataclass(frozen=True)
class Statistics:
    """How a back end went about its work. Each fills in the fields that apply to it."""

    variables: int | None = None  # of the linear form, where the solver was given one
    constraints: int | None = None
    driver: str | None = None  # of IPOPT
    iterations: int | None = None
    nodes: int | None = None  # of a branch and bound
    evaluations: int | None = None  # of the GA
    table_cells: float | None = None  # of an enumeration
    log10_plans: float | None = None
    method: str | None = None  # the one that gave auto its answer
    steps: list[str] | None = None  # what auto tried, and why
    approximation_error: float | None = None  # of a piecewise-linear form, at the answer
    solver_gap: float | None = None  # what the solver left open on that form
    checked_by_pyomo: bool | None = None  # whether Pyomo's own evaluation looked at the answer
    conflict: list[str] | None = None  # the components that cannot hold together
    conflict_rows: list[str] | None = None  # their members, where the proof names them

    def as_details(self) -> dict[str, object]:
        """The fields that apply, under their keys in `Result.details`."""
        details = {name: value for name, value in asdict(self).items() if value is not None}
        # These keys come in pairs, of which one may be null.
        if self.steps is not None:
            details.setdefault("method", None)
        if self.approximation_error is not None:
            details.setdefault("solver_gap", None)
        return details


@dataclass(frozen=True)
class Outcome:
    """A back end's claims about a program. They are checked before anyone believes them."""

    stop_reason: str
    x: Array | None = None
    proved: Literal["infeasible", "unbounded"] | None = None
    conflict: Indices | None = None  # rows that cannot all hold
    local_optimum: bool = False
    bound: float = np.inf
    bound_source: str | None = None
    duals: Array | None = None  # the objective's gain per unit by which a row's limit is raised
    details: Mapping[str, object] = field(default_factory=dict)  # further figures of any kind
    # Columns by table. Those called objective and mean are values of the program's objective.
    tables: Mapping[str, Mapping[str, ArrayLike]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    statistics: Statistics = field(default_factory=Statistics)

    def value(self, program: Program) -> float:
        """The objective at the outcome's point, or minus infinity without one."""
        return -np.inf if self.x is None else program.objective(self.x)

    def merged(self, other: "Outcome", program: Program) -> "Outcome":
        """This outcome, with the other's point and bound where they are better."""
        outcome = self.with_bound(other.bound, other.bound_source)
        if not other.value(program) > self.value(program):
            return outcome
        return replace(
            outcome, proved=None, x=other.x, duals=other.duals, local_optimum=other.local_optimum
        )

    def with_bound(self, bound: float, source: str | None) -> "Outcome":
        """The outcome with the better of its own bound and this one."""
        if bound < self.bound:
            return replace(self, bound=bound, bound_source=source)
        return self

    def with_warning(self, warning: str) -> "Outcome":
        return replace(self, warnings=(*self.warnings, warning))

    def without_proofs(self) -> "Outcome":
        """The point alone, with nothing claimed for it."""
        return replace(
            self,
            proved=None,
            conflict=None,
            local_optimum=False,
            bound=np.inf,
            bound_source=None,
            duals=None,
        )

    def as_approximation(self) -> "Outcome":
        """What is left of an outcome whose program only approximates the model."""
        return replace(
            self.without_proofs(), stop_reason=f"on the approximation: {self.stop_reason}"
        )

    def carried_back(self, step: Reformulation) -> "Outcome":
        """What an outcome for a reformulated program says of the original."""
        outcome = replace(
            self,
            x=None if self.x is None else step.point_back(self.x),
            duals=None if self.duals is None else step.duals_back(self.duals),
            bound=step.value_back(self.bound),
            conflict=None,
        )
        if step.fidelity is Fidelity.APPROXIMATION:
            return outcome.as_approximation()
        if step.fidelity is Fidelity.RELAXATION and outcome.proved == "unbounded":
            return replace(outcome, proved=None)
        return outcome
