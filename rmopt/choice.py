"""The stages from a choice survey to demand curves. Each can be used alone."""

from rmopt.demand.choice.answers import simulate_answers
from rmopt.demand.choice.bayes import fit_bayes
from rmopt.demand.choice.choices import read_choices
from rmopt.demand.choice.design import design_survey
from rmopt.demand.choice.logit import fit_logit
from rmopt.demand.choice.market import Market
from rmopt.demand.choice.utilities import Utilities, read_utilities
from rmopt.demand.spline import demand_curves

__all__ = [
    "Market",
    "Utilities",
    "demand_curves",
    "design_survey",
    "fit_bayes",
    "fit_logit",
    "read_choices",
    "read_utilities",
    "simulate_answers",
]
