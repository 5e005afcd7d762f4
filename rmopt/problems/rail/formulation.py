"""The fare-class programme of Pratikto and Samtani.

    maximise    sum over classes k of  riders[k] * (price[k] - cost[k])  -  imo
    where       riders[k] = market_size * share[k](all prices)
    subject to  each class dearer than the next, seats, and optionally
                price[k] >= cost[k] + imo / total riders

The share is a cubic spline, which makes the objective piecewise quartic, or a mixture of logits.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
import pyomo.environ as pyo

from rmopt.algebra.pyomo_types import Expression, Model, Variable
from rmopt.demand.spline import Spline
from rmopt.problems.rail.demand import Logits

if TYPE_CHECKING:
    from rmopt.problems.rail.instance import Rail


def state(model: Model, rail: "Rail", mutable: bool) -> None:
    """Add the continuous model. Costs and the market size can be edited later only if `mutable`."""
    _add_data(model, rail, mutable)
    _add_fares(model, rail)
    _add_demand(model, rail)
    _add_objective(model)
    if rail.settings.ordered:
        _add_fare_order(model, rail.fare_gap)
    _add_seats(model, rail)
    if rail.settings.cover_average_cost:
        _add_average_cost(model)


def _add_data(model: Model, rail: "Rail", mutable: bool) -> None:
    classes = rail.settings.classes
    costs = {name: fare_class.cost for name, fare_class in classes.items()}
    model.classes = pyo.Set(initialize=list(classes), doc="Dearest first")
    model.cost = pyo.Param(model.classes, initialize=costs, mutable=mutable, doc="Per rider")
    model.market_size = pyo.Param(initialize=rail.market_size, mutable=mutable)
    model.imo = pyo.Param(initialize=rail.settings.imo, mutable=True, doc="Infrastructure cost")


def _add_fares(model: Model, rail: "Rail") -> None:
    middle = {name: (lowest + highest) / 2 for name, (lowest, highest) in rail.limits.items()}
    model.price = pyo.Var(model.classes, bounds=rail.limits, initialize=middle, doc="The fare")


def _add_demand(model: Model, rail: "Rail") -> None:
    if isinstance(rail.demand, Logits):
        _add_appeal(model, rail.demand)
        shares = [_logit_share(model, rail.demand, name) for name in model.classes]
    else:
        prices = list(model.price.values())
        shares = [_spline_share(spline, prices) for spline in rail.demand]
    model.share = pyo.Expression(model.classes, rule=dict(zip(model.classes, shares, strict=True)))

    def riders(model: Model, name: str) -> Expression:
        return model.market_size * model.share[name]

    model.riders = pyo.Expression(model.classes, rule=riders)


def _add_objective(model: Model) -> None:
    def class_contribution(model: Model, name: str) -> Expression:
        return model.riders[name] * (model.price[name] - model.cost[name])

    model.class_contribution = pyo.Expression(model.classes, rule=class_contribution)
    model.contribution = pyo.Objective(
        expr=sum(model.class_contribution.values()) - model.imo, sense=pyo.maximize
    )


def _add_fare_order(model: Model, gap: float) -> None:
    def fare_order(model: Model, dearer: str, cheaper: str) -> Expression:
        return model.price[dearer] - model.price[cheaper] >= gap

    model.fare_order = pyo.Constraint(list(pairwise(model.classes)), rule=fare_order)


def _add_seats(model: Model, rail: "Rail") -> None:
    classes = rail.settings.classes
    limited = [name for name in classes if classes[name].seats is not None]

    def class_seats(model: Model, name: str) -> Expression:
        return model.riders[name] <= classes[name].seats

    model.class_seats = pyo.Constraint(limited, rule=class_seats)
    if rail.settings.seats is not None:
        model.seats = pyo.Constraint(expr=sum(model.riders.values()) <= rail.settings.seats)


def _add_average_cost(model: Model) -> None:
    """Each fare covers its cost and a rider's part of the infrastructure cost."""
    all_riders = sum(model.riders.values())

    # Multiplied through by the riders, who may be none.
    def cost_cover(model: Model, name: str) -> Expression:
        return (model.price[name] - model.cost[name]) * all_riders

    def average_cost(model: Model, name: str) -> Expression:
        return model.cost_cover[name] >= model.imo

    model.cost_cover = pyo.Expression(model.classes, rule=cost_cover)
    model.average_cost = pyo.Constraint(model.classes, rule=average_cost)


def _add_appeal(model: Model, logits: Logits) -> None:
    """Add each respondent's exp(utility) of each class, and its sum over all their options."""
    position = {name: number for number, name in enumerate(model.classes)}

    def appeal(model: Model, respondent: int, name: str) -> Expression:
        price = model.price[name]
        base = float(logits.base[respondent, position[name]])
        slopes = logits.slopes[respondent, position[name]].tolist()
        # Part-worths are joined by straight lines, so the slope changes at each kink.
        terms = [price] + [_excess(price, kink) for kink in logits.kinks.tolist()]
        price_utility = sum(slope * term for slope, term in zip(slopes, terms, strict=True))
        return pyo.exp(base + price_utility)

    def all_appeal(model: Model, respondent: int) -> Expression:
        of_classes = sum(model.appeal[respondent, name] for name in model.classes)
        return float(logits.outside[respondent]) + of_classes

    model.respondents = pyo.RangeSet(0, len(logits.weights) - 1)
    model.appeal = pyo.Expression(model.respondents, model.classes, rule=appeal, doc="exp(utility)")
    model.all_appeal = pyo.Expression(model.respondents, rule=all_appeal)


def _excess(price: Variable, kink: float) -> Expression:
    """max(0, price - kink), written with `abs` because Pyomo has no such maximum."""
    return (price - kink + abs(price - kink)) / 2


def _logit_share(model: Model, logits: Logits, name: str) -> Expression:
    return sum(
        weight * model.appeal[respondent, name] / model.all_appeal[respondent]
        for respondent, weight in enumerate(logits.weights.tolist())
    )


def _spline_share(
    spline: Spline, prices: Sequence[Variable], cell: tuple[int, ...] = ()
) -> Expression:
    """The spline at the prices: conditions that find the cell, and in each cell its polynomial.

    `cell` holds the intervals that have been found so far, one for each of the first prices.
    """
    axis = len(cell)
    if axis == len(prices):
        return _cell_polynomial(spline, prices, cell, spline.coefficients[cell])

    def share_within(interval: int) -> Expression:
        return _spline_share(spline, prices, (*cell, interval))

    knots = spline.knots[axis].tolist()
    return _choose_interval(prices[axis], knots, share_within, first=0, stop=len(knots) - 1)


def _choose_interval(
    price: Variable,
    knots: list[float],
    value_within: Callable[[int], Expression],
    first: int,
    stop: int,
) -> Expression:
    """Nested conditions that bisect the intervals `first` to `stop - 1` for the price's own."""
    if stop - first == 1:
        return value_within(first)
    middle = (first + stop) // 2
    below = _choose_interval(price, knots, value_within, first, middle)
    above = _choose_interval(price, knots, value_within, middle, stop)
    return pyo.Expr_if(price <= knots[middle], below, above)


def _cell_polynomial(
    spline: Spline, prices: Sequence[Variable], cell: tuple[int, ...], coefficients: np.ndarray
) -> Expression:
    """A cubic in one price, whose four coefficients are cubics in the next price if there is one.

    `coefficients` has an axis for each of the prices that remain.
    """
    if coefficients.ndim == 0:
        return float(coefficients)
    axis = len(prices) - coefficients.ndim
    interval = cell[axis]
    left, right = spline.knots[axis][interval : interval + 2].tolist()
    t = (prices[axis] - left) / (right - left)  # from 0 to 1 across the cell
    c = [_cell_polynomial(spline, prices, cell, inner) for inner in coefficients]
    return c[0] + t * (c[1] + t * (c[2] + t * c[3]))
