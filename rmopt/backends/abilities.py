"""What a back end can take. Refusals, the choices of `auto` and the solver list follow from it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from rmopt.algebra.arrays import Indices
from rmopt.algebra.curves import find_curves
from rmopt.algebra.program import Program, name_some
from rmopt.algebra.reformulations.ties import MergedTies

MAX_LEVELS = 10_000_000  # a variable with more values than this counts as continuous


@dataclass(frozen=True)
class Obstacle:
    """Why a back end cannot take a program, and how the model could be changed to suit it."""

    cause: str
    remedy: str | None = None


@dataclass(frozen=True)
class Abilities:
    """An adapter declares these as ABILITIES. One that does not is given every model."""

    title: str = "this solver"  # how a message names it
    models: bool = True  # Pyomo models
    policies: bool = False  # problems whose answer is a policy; the adapter has `solve_policy`
    continuous: bool = True
    gates: bool = False  # without `continuous`: those that scale curves, beside a grid
    integers: bool = True
    unbounded_variables: bool = True
    # A back end that lacks one of these two gets the exact linear form on the grid.
    nonlinear: bool = True
    ladders: bool = True
    missing_operations: frozenset[str] = frozenset()
    # Whether its proofs are rmopt's own. Any others are cross-examined before they are reported.
    own_proofs: bool = False

    def given(self, options: Mapping[str, object]) -> "Abilities":
        """The abilities under some options. Only these say what an outside solver lacks."""
        integers = self.integers and bool(options.get("integers", True))
        nonlinear = self.nonlinear and bool(options.get("nonlinear", True))
        title = str(options.get("solver", self.title))
        return replace(self, title=title, integers=integers, nonlinear=nonlinear)

    def needs_linear_form(self, program: Program) -> bool:
        if program.ladders and not self.ladders:
            return True
        return not program.is_linear and not self.nonlinear

    def obstacle(self, program: Program) -> Obstacle | None:
        """The first reason why the back end cannot take this program."""
        if not self.models:
            kinds = "airline, container and network"
            cause = f"{self.title} solves {kinds} instances, not Pyomo models"
            return Obstacle(cause)
        if not self.integers and program.discrete.any():
            names = name_some(program.variable_name, np.flatnonzero(program.discrete), 2)
            cause = f"{self.title} ignores that {names} must be integer or on a grid"
            return Obstacle(cause, "use the formulation nlp, or pass relax=True")
        return self._variable_obstacle(program) or self._operation_obstacle(program)

    def summary(self) -> list[str]:
        """The kinds of problem that the back end takes, in a few words each."""
        kinds = []
        if self.models and self.continuous:
            kinds.append("LP")
        if self.models and self.continuous and self.integers:
            kinds.append("MIP")
        if self.models and self.continuous and self.nonlinear:
            kinds.append("NLP")
        if self.models and self.integers:
            kinds.append("grid")
        if self.policies:
            kinds.append("policy")
        return kinds

    def _variable_obstacle(self, program: Program) -> Obstacle | None:
        if self.continuous and self.unbounded_variables:
            return None
        # A constraint may be what bounds or fixes a variable.
        merged = MergedTies(program).program
        movable = np.flatnonzero(merged.movable)
        if not self.continuous:
            endless = [v for v in movable.tolist() if merged.count(v) > MAX_LEVELS]
            if endless and self.gates and merged.discrete.any():
                endless = _other_than_gates(merged, endless)
            if endless:
                names = name_some(merged.variable_name, np.array(endless), 2)
                cause = f"{self.title} needs a finite grid, and {names} can take too many values"
                return Obstacle(cause, "use the formulation grid")
        unbounded = movable[np.isinf(merged.upper - merged.lower)[movable]]
        if len(unbounded):
            names = name_some(merged.variable_name, unbounded, 2)
            return Obstacle(f"{self.title} needs both bounds on {names}", "set them")
        return None

    def _operation_obstacle(self, program: Program) -> Obstacle | None:
        for span, layer in program.spans():
            if layer.operation not in self.missing_operations:
                continue
            rows = _rows_that_read(program, span)
            if len(rows):
                cause = f"{program.row_name(rows[0])}: {layer.operation} is beyond {self.title}"
                return Obstacle(cause, "state it in another way")
        return None


def _other_than_gates(program: Program, variables: list[int]) -> list[int]:
    curves = find_curves(program)
    gates = set(curves.gate.tolist()) - set(curves.argument.matrix.indices.tolist())
    return [v for v in variables if v not in gates or program.discrete[v]]


def _rows_that_read(program: Program, nodes: slice) -> Indices:
    reads = np.zeros(program.width)
    reads[nodes] = 1
    for span, layer in program.spans():
        for argument in layer.arguments:
            reads[span] += abs(argument.matrix) @ reads > 0
    return np.flatnonzero(abs(program.rows.matrix) @ reads)
