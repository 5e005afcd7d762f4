"""Restate logical constraints on binaries, by Pyomo's own transformation of a copy of each."""

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.expr import native_types
from pyomo.core.expr.relational_expr import RelationalExpression

from rmopt.algebra.constructs.finding import BLOCK_TYPES, AddedRow, Construct, has_constructs
from rmopt.algebra.pyomo_types import Expression, Model, Variable
from rmopt.errors import InputError, UnsupportedError


class Logic:
    """The rows of logical constraints, with one binary for each Boolean variable in them."""

    def __init__(self) -> None:
        self.binaries = ComponentMap()  # of the Boolean variables
        self.helpers = ComponentMap()  # each new binary, with its logical constraint
        self.copies: list[Model] = []

    def rows(self, construct: Construct) -> list[AddedRow]:
        copy = pyo.ConcreteModel()
        copy.boolean = pyo.BooleanVarList()
        copy.binary = pyo.VarList(domain=pyo.Binary)
        copy.fixed = pyo.ConstraintList()
        self.copies.append(copy)
        try:
            copy.rule = pyo.LogicalConstraint(expr=self._copied(_proposition(construct), copy))
            pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(copy)
        except InputError:
            raise
        except (ValueError, TypeError, KeyError) as error:
            cause = " ".join(str(error).split())
            raise UnsupportedError(f"{construct.member.name}: {cause}") from None
        if has_constructs(copy):
            # Counts have become disjunctions on binaries alone, so Pyomo's own big Ms are exact.
            pyo.TransformationFactory("gdp.bigm").apply_to(copy)
        for helper in copy.component_data_objects(pyo.Var, descend_into=BLOCK_TYPES):
            self.helpers[helper] = construct.member
        constraints = copy.component_data_objects(pyo.Constraint, active=True)
        return [AddedRow(construct, row.lb, row.body, row.ub) for row in constraints]

    def _copied(self, node: Expression, copy: Model) -> Expression:
        """The proposition on the copy's own Boolean variables, which Pyomo is free to change."""
        if node.__class__ in native_types or not node.is_potentially_variable():
            return _constant(pyo.value(node), copy)
        if not node.is_logical_type() or isinstance(node, RelationalExpression):
            raise ValueError(
                f"{node} is not made of Boolean variables; put a comparison into a Disjunct, and "
                "use its indicator_var"
            )
        if node.is_expression_type():
            parts = [self._copied(argument, copy) for argument in node.args]
            return node.create_node_with_local_data(parts)
        return _stand_in(self._binary(node, copy), copy)

    def _binary(self, boolean: Variable, copy: Model) -> Variable:
        if boolean not in self.binaries:
            binary = boolean.get_associated_binary()
            self.binaries[boolean] = copy.binary.add() if binary is None else binary
        binary = self.binaries[boolean]
        if boolean.fixed:
            if boolean.value is None:
                raise InputError(f"{boolean.name} is fixed but has no value")
            copy.fixed.add(binary == int(boolean.value))
        return binary


def _stand_in(binary: Variable, copy: Model) -> Variable:
    boolean = copy.boolean.add()
    boolean.associate_binary_var(binary)
    return boolean


def _constant(value: float, copy: Model) -> Expression:
    """A count stays a number. True and False become variables, as Pyomo cannot count constants."""
    if not isinstance(value, bool):
        if value % 1:
            raise ValueError(f"a count must be a whole number, and {value:g} is not")
        return int(value)
    binary = copy.binary.add()
    copy.fixed.add(binary == int(value))
    return _stand_in(binary, copy)


def _proposition(construct: Construct) -> Expression:
    if not construct.guards:
        return construct.member.expr
    chosen = pyo.land(*(disjunct.indicator_var for disjunct in construct.guards))
    return pyo.implies(chosen, construct.member.expr)
