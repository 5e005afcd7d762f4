"""Find the parts of a model that are not ordinary constraints, and when each of them applies."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.gdp import Disjunct, Disjunction  # pyomo.environ has imported these already

from rmopt.algebra.pyomo_types import Expression, Member, Model, Variable
from rmopt.errors import InputError, UnsupportedError

CONSTRUCT_TYPES = (Disjunct, Disjunction, pyo.LogicalConstraint, pyo.SOSConstraint)
BLOCK_TYPES = (pyo.Block, Disjunct)

Guards = tuple[Model, ...]  # disjuncts, from the outermost inwards


@dataclass(frozen=True, eq=False)
class Construct:
    """A disjunction, a logical constraint, a special ordered set or a disjunct's constraint."""

    member: Member
    guards: Guards = ()  # it applies only when all of these are chosen

    @property
    def switches(self) -> list[Variable]:
        """The binaries of the guards, less those that are fixed."""
        binaries = [disjunct.binary_indicator_var for disjunct in self.guards]
        return [binary for binary in binaries if not binary.fixed]


@dataclass(frozen=True, eq=False)
class AddedRow:
    """One of the ordinary constraints that together say what a construct says."""

    construct: Construct
    lower: float | None
    body: Expression
    upper: float | None


@dataclass(frozen=True)
class Restatement:
    """What is read in place of a model's constructs. The model itself is not touched."""

    rows: Sequence[AddedRow]
    blocks: Sequence[Model]  # the disjuncts and the blocks in them, whose variables are the user's
    # The binaries that are not in the model, with the construct that each one serves.
    helpers: Mapping[Variable, Member] = field(default_factory=ComponentMap)
    binaries: Mapping[Variable, Variable] = field(default_factory=ComponentMap)  # of Booleans
    # The models that Pyomo made helpers in. A variable holds its model only by a weak reference.
    copies: Sequence[Model] = ()
    # By name, the components whose big Ms rest on constraints instead of bounds, and those.
    bounded_by: Mapping[str, Sequence[str]] = field(default_factory=dict)


def has_constructs(model: Model) -> bool:
    return next(model.component_data_objects(CONSTRUCT_TYPES, active=True), None) is not None


class Finder:
    """The constructs that can apply, and the blocks that only a disjunct leads to."""

    def __init__(self, model: Model) -> None:
        self.constructs: list[Construct] = []
        self.blocks: list[Model] = []
        everywhere = model.component_data_objects(
            Disjunction, active=True, descend_into=BLOCK_TYPES
        )
        self._offered = {id(disjunct) for choice in everywhere for disjunct in choice.disjuncts}
        self._guards: dict[int, Guards] = {}  # of each disjunct that has been entered, by id
        self._search(model, ())

    def _search(self, top: Model, guards: Guards) -> None:
        for block in [top, *top.component_data_objects(pyo.Block, active=True)]:
            kinds = [Disjunction, pyo.LogicalConstraint, pyo.SOSConstraint]
            if guards:
                _refuse_what_cannot_be_switched(block)
                self.blocks.append(block)
                kinds.append(pyo.Constraint)
            if not any(map(_is_ruled_out, guards)):
                self.constructs += [Construct(member, guards) for member in _members(block, kinds)]
            for disjunction in _members(block, [Disjunction]):
                _check_disjunction(disjunction)
                for disjunct in disjunction.disjuncts:
                    self._enter(disjunct, guards)
            for disjunct in _members(block, [Disjunct]):
                if id(disjunct) not in self._offered:
                    self._enter(disjunct, guards)

    def _enter(self, disjunct: Model, guards: Guards) -> None:
        if id(disjunct) in self._guards:
            if list(map(id, self._guards[id(disjunct)])) != list(map(id, guards)):
                raise UnsupportedError(
                    f"{disjunct.name} is in two disjunctions that are nested differently; give "
                    "each its own disjunct"
                )
        elif disjunct.active:
            self._guards[id(disjunct)] = guards
            self._search(disjunct, (*guards, disjunct))


def _members(block: Model, kinds: Sequence[type]) -> Iterator[Member]:
    return block.component_data_objects(tuple(kinds), active=True, descend_into=False)


def _is_ruled_out(disjunct: Model) -> bool:
    binary = disjunct.binary_indicator_var
    if binary.fixed and binary.value is None:
        raise InputError(f"{disjunct.indicator_var.name} is fixed but has no value")
    return binary.fixed and binary.value == 0


def _check_disjunction(disjunction: Member) -> None:
    if not disjunction.disjuncts:
        raise InputError(f"{disjunction.name} has no disjuncts; give it some, or deactivate it")
    for disjunct in disjunction.disjuncts:
        if not disjunct.active and not _is_ruled_out(disjunct):
            raise InputError(
                f"{disjunct.name} is deactivated, but {disjunction.name} may still choose it; "
                "activate it, or fix its indicator_var to False"
            )


def _refuse_what_cannot_be_switched(block: Model) -> None:
    for member in _members(block, [pyo.Objective, pyo.SOSConstraint]):
        raise UnsupportedError(
            f"{member.name}: a disjunct cannot hold a component of type {member.ctype.__name__}; "
            "move it out of the disjunct, with the whole Piecewise if it is part of one"
        )
