"""The fare-class programme of Pratikto and Samtani.

    maximise    sum over classes k of  riders[k] * (price[k] - cost[k])  -  imo
    where       riders[k] = market_size * share[k](all prices)
    subject to  each class dearer than the next, seats, and optionally
                price[k] >= cost[k] + imo / total riders

The share is a cubic spline, which makes the objective piecewise quartic, or a mixture of logits.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pyomo.environ as pyo

from rmopt.demand.spline import Spline
from rmopt.problems.rail.demand import Logits

if TYPE_CHECKING:
    from rmopt.problems.rail.instance import Rail


def state(model: Any, rail: "Rail", mutable: bool) -> None:
    settings = rail.settings
    costs = {name: fare_class.cost for name, fare_class in settings.classes.items()}
    model.classes = pyo.Set(initialize=list(settings.classes), doc="Dearest first")
    model.cost = pyo.Param(model.classes, initialize=costs, mutable=mutable, doc="Per rider")
    model.market_size = pyo.Param(initialize=rail.market_size, mutable=mutable)
    model.imo = pyo.Param(initialize=settings.imo, mutable=True, doc="Infrastructure cost")
    middle = {name: (low + high) / 2 for name, (low, high) in rail.limits.items()}
    model.price = pyo.Var(model.classes, bounds=rail.limits, initialize=middle, doc="The fare")

    prices = list(model.price.values())
    if isinstance(rail.demand, Logits):
        shares = _logit_shares(model, rail.demand, prices)
    else:
        shares = [_spline_share(spline, prices) for spline in rail.demand]
    model.share = pyo.Expression(model.classes, rule=dict(zip(model.classes, shares, strict=True)))
    model.riders = pyo.Expression(model.classes, rule=lambda m, k: m.market_size * m.share[k])
    model.class_contribution = pyo.Expression(
        model.classes, rule=lambda m, k: m.riders[k] * (m.price[k] - m.cost[k])
    )
    model.contribution = pyo.Objective(
        expr=sum(model.class_contribution.values()) - model.imo, sense=pyo.maximize
    )
    _limits(model, rail)


def _limits(model: Any, rail: "Rail") -> None:
    settings, everyone = rail.settings, sum(model.riders.values())
    if settings.ordered:
        model.fare_order = pyo.Constraint(
            list(pairwise(model.classes)),
            rule=lambda m, dear, cheap: m.price[dear] - m.price[cheap] >= rail.fare_gap,
        )
    seats = {name: c.seats for name, c in settings.classes.items() if c.seats is not None}
    model.class_seats = pyo.Constraint(list(seats), rule=lambda m, k: m.riders[k] <= seats[k])
    if settings.seats is not None:
        model.seats = pyo.Constraint(expr=everyone <= settings.seats)
    if settings.cover_average_cost:
        # Multiplied through by the riders, who may be none.
        model.cost_cover = pyo.Expression(
            model.classes, rule=lambda m, k: (m.price[k] - m.cost[k]) * everyone
        )
        model.average_cost = pyo.Constraint(
            model.classes, rule=lambda m, k: m.cost_cover[k] >= m.imo
        )


def _spline_share(spline: Spline, prices: Sequence[Any]) -> Any:
    def piece(coefficients: np.ndarray, cell: tuple[int, ...]) -> Any:
        if not cell:
            return float(coefficients)
        axis = len(prices) - len(cell)
        left, right = spline.knots[axis][cell[0] : cell[0] + 2].tolist()
        t = (prices[axis] - left) / (right - left)
        c = [piece(inner, cell[1:]) for inner in coefficients]
        return c[0] + t * (c[1] + t * (c[2] + t * c[3]))

    def within(cell: tuple[int, ...]) -> Any:
        axis = len(cell)
        if axis == len(prices):
            return piece(spline.coefficients[cell], cell)
        knots = spline.knots[axis].tolist()
        return _by_cell(prices[axis], knots, lambda n: within((*cell, n)), 0, len(knots) - 1)

    return within(())


def _by_cell(
    price: Any, knots: list[float], value: Callable[[int], Any], first: int, stop: int
) -> Any:
    if stop - first == 1:
        return value(first)
    middle = (first + stop) // 2
    below, above = (
        _by_cell(price, knots, value, *part) for part in ((first, middle), (middle, stop))
    )
    return pyo.Expr_if(price <= knots[middle], below, above)


def _logit_shares(model: Any, logits: Logits, prices: Sequence[Any]) -> list[Any]:
    model.respondents = pyo.RangeSet(0, len(logits.weights) - 1)
    position = {name: k for k, name in enumerate(model.classes)}

    def appeal(_: Any, r: int, name: str) -> Any:
        price, slopes = prices[position[name]], logits.slopes[r, position[name]].tolist()
        # Part-worths are joined by straight lines, so the slope changes at each kink.
        bends = [(price - kink + abs(price - kink)) / 2 for kink in logits.kinks.tolist()]
        utility = sum(slope * term for slope, term in zip(slopes, [price, *bends], strict=True))
        return pyo.exp(float(logits.base[r, position[name]]) + utility)

    model.appeal = pyo.Expression(model.respondents, model.classes, rule=appeal, doc="exp(utility)")
    model.all_appeal = pyo.Expression(
        model.respondents,
        rule=lambda m, r: float(logits.outside[r]) + sum(m.appeal[r, k] for k in m.classes),
    )
    return [
        sum(
            w * model.appeal[r, k] / model.all_appeal[r]
            for r, w in enumerate(logits.weights.tolist())
        )
        for k in model.classes
    ]
