"""What an edited model is worth, by Pyomo's evaluation alone. Nothing here uses rmopt."""

import math
from itertools import pairwise, product

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import EqualityExpression
from pyomo.gdp import Disjunct, Disjunction

# A point that refutes a claim must meet the constraints to within rounding. A solver's own answer
# may miss them by a little more. Both are shares of a constraint's size.
STRICT = 1e-13
LENIENT = 1e-6


class BruteForce:
    """Scores points on a model. A score is the objective, negated if that is minimised."""

    def __init__(self, editor):
        self.editor = editor
        model = editor.root
        self.variables = own_members(model, pyo.Var)
        self.booleans = [
            boolean
            for boolean in own_members(model, pyo.BooleanVar)
            if not boolean.fixed and boolean.get_associated_binary() is None
        ]
        self.rules = Rules(model)
        self.sense = 1 if editor.objective.sense == pyo.maximize else -1

    @property
    def is_exhaustive(self):
        """Whether `best_score` is the optimum."""
        slack_ids = {id(slack) for slack, _ in self.editor.slacks}
        chosen = [v for v in self.variables if not v.fixed and id(v) not in slack_ids]
        return not any(variable.is_continuous() for variable in chosen)

    def best_score(self):
        """The best over every discrete value, and over a few values of each continuous variable."""
        slack_ids = {id(slack) for slack, _ in self.editor.slacks}
        accepted = self.editor.model.component("accepted") or {}
        shares = list(accepted.values())
        chosen_together = slack_ids | set(map(id, shares))
        free = [v for v in self.variables if not v.fixed and id(v) not in chosen_together]
        truths = [[False, True]] * len(self.booleans)
        best = -math.inf
        for share in [1, 0.6, 0.3] if shares else [1]:
            _assign(shares, [share] * len(shares))
            for values in product(*map(self._candidates, free), *truths):
                _assign(free + self.booleans, values)
                for slack, best_value in self.editor.slacks:
                    _assign([slack], [_real_value(best_value)])
                best = max(best, self._score(STRICT))
        return best

    def score_of(self, values, tolerance):
        """The score of a result's values, or minus infinity if they are not feasible."""
        free = [variable for variable in self.variables if not variable.fixed]
        _assign(free, [values[variable.name] for variable in free])
        _assign(self.booleans, [values[boolean.name] == 1 for boolean in self.booleans])
        return self._score(tolerance)

    def _candidates(self, variable):
        lower, upper = variable.bounds
        if variable.domain.isfinite():
            return [value for value in variable.domain if lower <= value <= upper]
        if variable.is_integer():
            return range(math.ceil(lower), math.floor(upper) + 1)
        levels = [level for level in self.editor.small.levels if lower <= level <= upper]
        return sorted({lower, upper, *levels})

    def _score(self, tolerance):
        if not all(_is_allowed(variable, tolerance) for variable in self.variables):
            return -math.inf
        if not self.rules.hold(tolerance):
            return -math.inf
        if not all(_holds(relation, tolerance) for relation in self.editor.meanings):
            return -math.inf
        objective = _real_value(self.editor.objective.expr)
        return -math.inf if math.isnan(objective) else self.sense * objective


class Rules:
    """The constraints of every kind in a model or a disjunct, each judged by its own meaning."""

    def __init__(self, block):
        def active(kind):
            members = block.component_data_objects(kind, active=True)
            return [member for member in members if not _is_in_piecewise(member)]

        self.relations = [constraint.expr for constraint in active(pyo.Constraint)]
        self.propositions = [constraint.expr for constraint in active(pyo.LogicalConstraint)]
        self.sets = active(pyo.SOSConstraint)
        self.disjunctions = active(Disjunction)
        self.disjuncts = [(disjunct, Rules(disjunct)) for disjunct in active(Disjunct)]

    def hold(self, tolerance):
        return (
            all(map(_is_decided, self.disjunctions))
            and all(map(pyo.value, self.propositions))
            and all(_is_ordered(sos, tolerance) for sos in self.sets)
            and all(_holds(relation, tolerance) for relation in self.relations)
            and all(rules.hold(tolerance) for own, rules in self.disjuncts if _is_chosen(own))
        )


def own_members(model, kind):
    """Those in disjuncts too, and not those with which Pyomo represents a Piecewise."""
    members = model.component_data_objects(kind, descend_into=(pyo.Block, Disjunct))
    return [member for member in members if not _is_in_piecewise(member)]


def _is_in_piecewise(member):
    return isinstance(member.parent_block().parent_component(), pyo.Piecewise)


def _is_chosen(disjunct):
    return disjunct.binary_indicator_var.value == 1


def _is_decided(disjunction):
    chosen = sum(map(_is_chosen, disjunction.disjuncts))
    return chosen == 1 or (chosen > 1 and not disjunction.xor)


def _is_ordered(sos, tolerance):
    items = sorted(sos.get_items(), key=lambda item: item[1])
    nonzero = [n for n, (variable, _) in enumerate(items) if abs(variable.value) > tolerance]
    return all(last - first < sos.level for first, last in product(nonzero, nonzero))


def _assign(variables, values):
    for variable, value in zip(variables, values, strict=True):
        variable.set_value(value, skip_validation=True)


def _real_value(expression):
    """Pyomo's value of an expression, or NaN where it has no real one."""
    try:
        value = pyo.value(expression)
    except (ValueError, ArithmeticError, TypeError):
        return math.nan
    return math.nan if np.iscomplexobj(value) else value


def _is_allowed(variable, tolerance):
    value = variable.value
    if not variable.is_continuous() and value not in variable.domain:
        return False
    return _is_within(variable.lb, value, variable.ub, tolerance * max(1, abs(value)))


def _holds(relation, tolerance):
    # The size is that of the prices or of the sales, and never that of a big M.
    sides = [_real_value(side) for side in relation.args]
    if any(map(math.isnan, sides)):
        return False
    slack = tolerance * max(1, min(map(abs, sides)))
    if isinstance(relation, EqualityExpression):
        return abs(sides[0] - sides[1]) <= slack
    return all(left <= right + slack for left, right in pairwise(sides))


def _is_within(lower, value, upper, slack):
    above_lower = lower is None or value >= lower - slack
    below_upper = upper is None or value <= upper + slack
    return above_lower and below_upper
