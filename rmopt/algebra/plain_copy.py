"""Copies of a model for Pyomo's writers, which know only variables and ordinary constraints."""

from collections import Counter
from functools import reduce

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyomo.core.expr.visitor import ExpressionReplacementVisitor, replace_expressions
from pyomo.gdp import Disjunct

from rmopt.algebra.constructs.finding import BLOCK_TYPES, CONSTRUCT_TYPES, Restatement
from rmopt.algebra.pyomo_types import Expression, Model
from rmopt.algebra.statement import read_model


def without_constructs(model: Model) -> Model:
    """A copy with the rows that rmopt itself solves in place of disjunctions and the like."""
    copy = _copied(model)
    restatement = read_model(copy).translation.overrides.restatement
    assert restatement is not None
    restated = _block_of(restatement)
    for block in restatement.blocks:
        for constraint in block.component_objects(pyo.Constraint, descend_into=False):
            constraint.deactivate()
    for component in list(copy.component_objects(CONSTRUCT_TYPES, descend_into=BLOCK_TYPES)):
        if component.ctype is Disjunct:  # its variables stay
            component.parent_block().reclassify_component_type(component, pyo.Block)
        else:
            component.parent_block().del_component(component)
    copy.add_component(unique_component_name(copy, "restated"), restated)
    return copy


def _block_of(restatement: Restatement) -> Model:
    block = pyo.Block(concrete=True)
    block.binary = pyo.Var(pyo.Any, dense=False, domain=pyo.Binary)
    block.row = pyo.Constraint(pyo.Any)
    counts: Counter[tuple[str, str]] = Counter()

    def next_key(kind: str, name: str) -> tuple[str, int]:
        counts[kind, name] += 1
        return name, counts[kind, name]

    binaries = {
        id(helper): block.binary[next_key("binary", owner.name)]
        for helper, owner in restatement.helpers.items()
    }
    for row in restatement.rows:
        body = replace_expressions(
            row.body, binaries, descend_into_named_expressions=False, remove_named_expressions=False
        )
        block.row[next_key("row", row.construct.member.name)] = row.lower, body, row.upper
    return block


def without_max_and_min(model: Model) -> Model:
    """A copy that says the same with `abs`."""
    copy = _copied(model)
    rewriter = _MaxRewriter(descend_into_named_expressions=False, remove_named_expressions=False)
    # An inactive block's named expressions can still be used.
    for member in copy.component_data_objects((pyo.Expression, pyo.Objective, pyo.Constraint)):
        if member.expr is not None:
            member.set_value(rewriter.walk_expression(member.expr))
    return copy


class _MaxRewriter(ExpressionReplacementVisitor):
    def exitNode(self, node: Expression, data: list[Expression]) -> Expression:
        node = super().exitNode(node, data)
        if not isinstance(node, MaxExpression | MinExpression):
            return node
        sign = 1 if isinstance(node, MaxExpression) else -1
        return reduce(lambda a, b: (a + b + sign * abs(a - b)) / 2, node.args)


def with_constant_objective(model: Model) -> Model:
    """A copy that minimises a variable held at zero. Pyomo would warn of a plain zero."""
    copy = _copied(model)
    block = pyo.Block(concrete=True)
    block.zero = pyo.Var(bounds=(0, 0))
    block.objective = pyo.Objective(expr=block.zero)
    copy.add_component(unique_component_name(copy, "no_objective"), block)
    return copy


def _copied(model: Model) -> Model:
    """A block is copied with the whole model, since a member of an indexed one cannot leave it."""
    whole = model.model()
    if whole is None or whole is model:
        return model.clone()
    whole_copy = whole.clone()
    copy = whole_copy.find_component(pyo.ComponentUID(model))
    copy.rmopt_whole_model = (whole_copy,)  # a block holds its parent only by a weak reference
    return copy


def with_negated_objective(model: Model) -> Model:
    """A copy of a maximising model that minimises the negative of its objective."""
    copy = _copied(model)
    (objective,) = copy.component_data_objects(pyo.Objective, active=True)
    objective.expr = -objective.expr
    objective.sense = pyo.minimize
    return copy
