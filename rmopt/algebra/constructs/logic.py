"""Restate logical constraints on binaries, by Pyomo's own transformation of a copy of each."""

import pyomo.environ as pyo
from pyomo.common.errors import MouseTrap
from pyomo.core.expr import native_types
from pyomo.core.expr.relational_expr import RelationalExpression

from rmopt.algebra.constructs.finding import BLOCK_TYPES, AddedRow, Construct
from rmopt.algebra.pyomo_types import Expression, Model, Variable
from rmopt.errors import InputError, UnsupportedError


class Logic:
    """The rows of logical constraints, with one binary for each Boolean variable in them."""

    def __init__(self) -> None:
        self.binaries: dict[int, Variable] = {}  # by id of the Boolean variable
        self.helpers: list[Variable] = []
        self._copies: list[Model] = []  # a variable loses its name with the model that holds it

    def rows(self, construct: Construct) -> list[AddedRow]:
        copy = pyo.ConcreteModel()
        copy.boolean = pyo.BooleanVarList()
        copy.binary = pyo.VarList(domain=pyo.Binary)
        copy.fixed = pyo.ConstraintList()
        self._copies.append(copy)
        try:
            copy.rule = pyo.LogicalConstraint(expr=self._copied(_proposition(construct), copy))
            pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(copy)
        except InputError:
            raise
        except (MouseTrap, ValueError, TypeError, KeyError) as error:
            cause = " ".join(str(error).split())
            raise UnsupportedError(f"{construct.member.name}: {cause}") from None
        # Counts become disjunctions on binaries alone, so Pyomo's own big Ms are exact.
        pyo.TransformationFactory("gdp.bigm").apply_to(copy)
        self.helpers += copy.component_data_objects(pyo.Var, descend_into=BLOCK_TYPES)
        constraints = copy.component_data_objects(pyo.Constraint, active=True)
        return [AddedRow(construct, row.lb, row.body, row.ub) for row in constraints]

    def _copied(self, node: Expression, copy: Model) -> Expression:
        """The proposition on the copy's own Boolean variables, which Pyomo is free to change."""
        if node.__class__ in native_types:
            return node
        if not node.is_potentially_variable():
            return pyo.value(node)
        if not node.is_logical_type() or isinstance(node, RelationalExpression):
            raise ValueError(
                f"{node} is not made of Boolean variables; put a comparison into a Disjunct, and "
                "use its indicator_var"
            )
        if node.is_expression_type():
            parts = [self._copied(argument, copy) for argument in node.args]
            return node.create_node_with_local_data(parts)
        stand_in = copy.boolean.add()
        stand_in.associate_binary_var(self._binary(node, copy))
        return stand_in

    def _binary(self, boolean: Variable, copy: Model) -> Variable:
        if id(boolean) not in self.binaries:
            binary = boolean.get_associated_binary()
            self.binaries[id(boolean)] = copy.binary.add() if binary is None else binary
        binary = self.binaries[id(boolean)]
        if boolean.fixed:
            if boolean.value is None:
                raise InputError(f"{boolean.name} is fixed but has no value")
            copy.fixed.add(binary == int(boolean.value))
        return binary


def _proposition(construct: Construct) -> Expression:
    if not construct.guards:
        return construct.member.expr
    chosen = pyo.land(*(disjunct.indicator_var for disjunct in construct.guards))
    return pyo.implies(chosen, construct.member.expr)
