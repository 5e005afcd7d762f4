"""What an edited model is worth, by Pyomo's evaluation alone. Nothing here uses rmopt."""

import math
from itertools import pairwise, product

import numpy as np
import pyomo.environ as pyo

# A point that refutes a claim must meet the constraints to within rounding. A solver's own answer
# may miss them by a little more. Both are shares of a constraint's size.
STRICT = 1e-13
LENIENT = 1e-6


class BruteForce:
    """Scores points on a model. A score is the objective, negated if that is minimised."""

    def __init__(self, editor):
        self.editor = editor
        model = editor.root
        self.variables = list(model.component_data_objects(pyo.Var))
        self.constraints = list(model.component_data_objects(pyo.Constraint, active=True))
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
        best = -math.inf
        for share in [1, 0.6, 0.3] if shares else [1]:
            _assign(shares, [share] * len(shares))
            for values in product(*map(self._candidates, free)):
                _assign(free, values)
                for slack, best_value in self.editor.slacks:
                    _assign([slack], [_real_value(best_value)])
                best = max(best, self._score(STRICT))
        return best

    def score_of(self, values, tolerance):
        """The score of a result's values, or minus infinity if they are not feasible."""
        free = [variable for variable in self.variables if not variable.fixed]
        _assign(free, [values[variable.name] for variable in free])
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
        if not all(_holds(constraint, tolerance) for constraint in self.constraints):
            return -math.inf
        objective = _real_value(self.editor.objective.expr)
        return -math.inf if math.isnan(objective) else self.sense * objective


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


def _holds(constraint, tolerance):
    # The size is that of the prices or of the sales, and never that of a big M.
    relation = constraint.expr
    sides = [_real_value(side) for side in relation.args]
    if any(map(math.isnan, sides)):
        return False
    slack = tolerance * max(1, min(map(abs, sides)))
    if constraint.equality:
        return abs(sides[0] - sides[1]) <= slack
    return all(left <= right + slack for left, right in pairwise(sides))


def _is_within(lower, value, upper, slack):
    above_lower = lower is None or value >= lower - slack
    below_upper = upper is None or value <= upper + slack
    return above_lower and below_upper
