"""The edits that a researcher might make. Each does the same to every formulation."""

from itertools import count, pairwise

import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyomo.gdp import Disjunct, Disjunction

BIG_MS = [1e3, 1e6, 1e9, 1e12]
PENALTIES = [1e2, 1e5, 1e7, 1e9]
EDITS = {}
CONSTRUCTS = {}  # edits that a case gets only when it is asked for one


class NotEditable(Exception):
    """This formulation does not allow the edit."""


class Editor:
    """A model being edited, with the random choices of its edits."""

    def __init__(self, small, model, random):
        self.small = small
        self.root = model  # what is solved
        self.model = model  # where the instance's own components are
        self.random = random
        self.money = small.money
        self.objective = model.component(small.objective)
        self.prices = list(model.price.values())
        self.sales = list(model.component(small.sales).values())
        self.earnings = list(model.component(small.earnings).values())
        self.slacks = []  # each continuous variable that was added, with its best value
        self.meanings = []  # of the Piecewise blocks, as plain relations
        self._numbers = count(1)

    def add(self, component):
        self.root.add_component(f"edit_{next(self._numbers)}", component)
        return component

    def require(self, relation):
        self.add(pyo.Constraint(expr=relation))

    def earn(self, amount):
        """Add an amount to what is maximised, or take it from what is minimised."""
        sign = 1 if self.objective.sense == pyo.maximize else -1
        self.objective.expr = self.objective.expr + sign * amount

    def replace_objective(self, expression, sense):
        self.objective.deactivate()
        self.objective = self.add(pyo.Objective(expr=expression, sense=sense))

    def price(self):
        return self.random.choice(self.prices)

    def two_prices(self):
        return self.random.sample(self.prices, 2)

    def level(self):
        return self.random.choice(self.small.levels)

    def inner_level(self):
        return self.random.choice(self.small.levels[1:-1])

    def reward(self):
        return self.money(self.random.choice([30, 200, 900]))


def edit(function):
    EDITS[function.__name__] = function
    return function


def construct(function):
    CONSTRUCTS[function.__name__] = function
    return function


# Constraints


@edit
def link_prices(e):
    first, second = e.two_prices()
    step = e.money(e.random.choice([0, 20, 30]))
    e.require(e.random.choice([first == second + step, first >= second + step]))


@edit
def ranged_constraint(e):
    if e.random.random() < 0.5:
        mean = sum(e.prices) / len(e.prices)
        low = e.random.choice([80, 100, 120])
        e.require(pyo.inequality(e.money(low), mean, e.money(low + 15)))
    else:
        low = e.random.choice([15, 25, 40])
        e.require(pyo.inequality(low, sum(e.sales), low + 12))


@edit
def ratio_constraint(e):
    if e.random.random() < 0.5:
        first, second = e.two_prices()
        e.require(first / second <= e.random.choice([0.8, 1, 1.3]))
    else:
        e.require(sum(e.earnings) / (1 + sum(e.sales)) >= e.money(e.random.choice([60, 100, 130])))


# Variables and parameters


@edit
def fix_price(e):
    e.price().fix(e.level(), skip_validation=True)


@edit
def bound_price(e):
    price = e.price()
    side = e.random.choice([price.setlb, price.setub])
    side(e.money(e.random.choice([50, 85, 100, 125, 200])))


@edit
def change_domain(e):
    price = e.price()
    kind = e.random.choice(["subset", "other levels", "range", "continuous"])
    if kind == "subset":
        price.domain = e.add(pyo.Set(initialize=e.random.sample(e.small.levels, 2)))
    elif kind == "other levels":
        price.domain = e.add(pyo.Set(initialize=[e.money(p) for p in (75, 99, 105, 128)]))
    elif kind == "range" and e.small.unit >= 1:
        price.domain = e.add(pyo.RangeSet(*(int(e.money(p)) for p in (75, 125, 25))))
    else:
        price.domain = pyo.NonNegativeReals


@edit
def change_parameter(e):
    names = ["available", "demand", "elasticity", "intercept", "cost"]
    parameters = [p for p in map(e.model.component, names) if p is not None]
    parameter = e.random.choice(parameters)
    key = e.random.choice(list(parameter))
    factor = e.random.choice([0.6, 0.9, 1.2])
    if not parameter.mutable:
        raise NotEditable
    parameter[key] = factor * pyo.value(parameter[key])


# Named expressions


@edit
def scale_sales(e):
    for sales in e.random.sample(e.sales, 2):
        sales.expr = e.random.choice([0.8, 1.25]) * sales.expr + e.random.choice([0, 2])


@edit
def linear_demand(e):
    e.random.choice(e.sales).expr = 30 - 15 * e.price() / e.money(100)


@edit
def add_fee(e):
    fee = e.money(e.random.choice([-10, 40]))
    if e.model.component("stay_price") is None:
        e.earnings[0].expr = e.earnings[0].expr + fee * e.sales[0]
        return
    for stay_price in e.model.stay_price.values():
        stay_price.expr = stay_price.expr + fee


# Objectives


@edit
def swap_objective(e):
    choices = [sum(e.sales), sum(e.earnings) + e.money(15) * sum(e.sales), sum(e.prices)]
    e.replace_objective(e.random.choice(choices), pyo.maximize)


@edit
def minimise(e):
    choices = [-sum(e.earnings), sum(e.earnings), (sum(e.sales) - 30) ** 2]
    e.replace_objective(e.random.choice(choices), pyo.minimize)


@edit
def absolute_value(e):
    first, second = e.two_prices()
    if e.random.random() < 0.5:
        e.earn(e.random.choice([-8, -2, 3]) * abs(first - second))
    else:
        e.require(abs(first - second) >= e.money(25))


@edit
def largest_or_smallest(e):
    extreme = e.random.choice([MaxExpression, MinExpression])
    e.earn(e.random.choice([-1, 1]) * e.money(20) * extreme((*e.sales[:2], 8)))


@edit
def logarithm(e):
    if e.random.random() < 0.5:
        e.earn(e.money(300) * pyo.log(1 + sum(e.sales)))
    else:  # undefined at the lowest prices
        e.earn(e.money(100) * pyo.log((e.price() - e.money(75)) / e.money(100)))


@edit
def square_root(e):
    if e.random.random() < 0.5:
        e.earn(e.random.choice([-1, 1]) * e.money(100) * pyo.sqrt(sum(e.sales)))
    else:  # defined from one level of the grid upwards
        nominal = e.money(100)
        e.earn(-e.reward() * pyo.sqrt(e.price() / nominal - e.level() / nominal))


@edit
def threshold(e):
    """The threshold lies exactly on a level of the grid."""
    nominal = e.money(100)
    ratio = e.price() / nominal
    limit = e.level() / nominal
    condition = e.random.choice([ratio <= limit, ratio < limit, ratio >= limit, ratio > limit])
    e.earn(pyo.Expr_if(condition, e.reward(), 0))


@edit
def threshold_on_sum(e):
    first, second = e.two_prices()
    limit = (e.level() + e.level()) / 2
    condition = e.random.choice([(first + second) / 2 <= limit, sum(e.sales) >= 30])
    e.earn(pyo.Expr_if(condition, e.reward(), 0))


@edit
def guarded_branch(e):
    """The branch that is not taken has no real value."""
    price = e.price()
    knee = e.inner_level()
    excess = ((price - knee) / e.small.unit) ** e.random.choice([0.5, 1.5])
    e.earn(pyo.Expr_if(price >= knee, e.money(e.random.choice([-5, 2])) * excess, 0))


# Added variables


@edit
def binary_with_big_m(e):
    promotion = e.add(pyo.Var(domain=pyo.Binary))
    big = e.random.choice(BIG_MS) * e.random.choice([1, e.small.unit])
    big = min(big, BIG_MS[-1])
    price = e.price()
    choices = [
        price <= e.inner_level() + big * (1 - promotion),
        price >= e.inner_level() - big * (1 - promotion),
        sum(e.sales) <= 25 + big * (1 - promotion),
        price <= e.inner_level() + big * (1 - promotion**2),
    ]
    e.require(e.random.choice(choices))
    e.earn(e.reward() * promotion)


@edit
def integer_with_big_m(e):
    shifts = e.add(pyo.Var(domain=pyo.Integers, bounds=(0, 2)))
    size = e.random.choice([6, *BIG_MS])
    e.require(e.random.choice(e.sales) <= 5 + size * shifts)
    e.earn(-e.reward() * shifts)


@edit
def finite_set_variable(e):
    voucher = e.add(pyo.Var(domain=pyo.RangeSet(0, 20, 10)))
    e.require(e.price() >= e.small.levels[0] + e.money(2) * voucher)
    e.earn(e.money(10) * voucher)


@edit
def penalised_binary(e):
    overflow = e.add(pyo.Var(domain=pyo.Binary))
    e.require(sum(e.sales) <= e.random.choice([20, 30]) + 50 * overflow)
    e.earn(-e.random.choice(PENALTIES) * overflow)


@edit
def penalised_excess(e):
    excess = sum(e.sales) - e.random.choice([20, 30])
    penalty = e.random.choice(PENALTIES)
    if e.random.random() < 0.3:
        e.earn(-penalty * MaxExpression((excess, 0)))
        return
    slack = e.add(pyo.Var(bounds=(0, e.random.choice([None, 1000]))))
    e.require(excess <= slack)
    e.earn(-penalty * slack)
    e.slacks.append((slack, MaxExpression((excess, 0))))


# Disjunctions, logic, special ordered sets and Piecewise


def _some_rule(e):
    first, second = e.two_prices()
    choices = [
        first <= e.inner_level(),
        first == e.level(),
        first >= second + e.money(25),
        sum(e.sales) <= e.random.choice([20, 30]),
        pyo.inequality(8, e.random.choice(e.sales), 16),
        sum(e.earnings) >= e.money(2500),
    ]
    return e.random.choice(choices)


@construct
def disjunction(e):
    first, second = e.add(Disjunct()), e.add(Disjunct())
    first.rule = pyo.Constraint(expr=_some_rule(e))
    if e.random.random() < 0.25:
        second.inner = Disjunction(expr=[[_some_rule(e)], [_some_rule(e)]])
    else:
        second.rule = pyo.Constraint(expr=_some_rule(e))
    e.add(Disjunction(expr=[first, second], xor=e.random.random() < 0.6))
    e.earn(e.random.choice([-1, 1]) * e.reward() * first.binary_indicator_var)
    if e.random.random() < 0.15:
        first.deactivate()
    elif e.random.random() < 0.15:
        second.indicator_var.fix(e.random.random() < 0.5)


@construct
def logical_constraint(e):
    offers = [e.add(Disjunct()) for _ in range(2)]
    for offer in offers:
        offer.rule = pyo.Constraint(expr=_some_rule(e))
        e.earn(e.reward() * offer.binary_indicator_var)
    first, second = (offer.indicator_var for offer in offers)
    third = e.add(pyo.BooleanVar())
    choices = [
        pyo.exactly(2, first, second, third),
        pyo.land(first.implies(third), second.implies(~third)),
        pyo.atmost(1, first, second, ~third),
        first.xor(second).equivalent_to(third | first),
    ]
    e.add(pyo.LogicalConstraint(expr=e.random.choice(choices)))


@construct
def special_ordered_set(e):
    ranges = [(-1, 0), (0, 1), (0, 1)]
    steps = e.add(pyo.Var(range(3), domain=pyo.Integers, bounds=lambda _, n: ranges[n]))
    weights = dict(enumerate(e.random.sample([1, 5, 9], 3)))
    e.add(pyo.SOSConstraint(var=steps, weights=weights, sos=e.random.choice([1, 2])))
    e.require(e.price() >= e.inner_level() + e.money(20) * (steps[0] + steps[1]))
    e.earn(-e.reward() * steps[0] + e.reward() * steps[1] + e.reward() * steps[2])


@construct
def piecewise(e):
    """A bonus or a charge, on breakpoints that cover every price that another edit can allow."""
    price = e.price()
    points = [e.money(point) for point in (40, 85, 100, 125, 210)]
    heights = [e.money(height) for height in e.random.sample([-300, 0, 70, 450, 1000], 5)]
    shares = [(price - low) / (high - low) for low, high in pairwise(points)]
    curve = heights[0] + sum(
        (high - low) * MinExpression((1, MaxExpression((share, 0))))
        for (low, high), share in zip(pairwise(heights), shares, strict=True)
    )
    kind = e.random.choice(["UB", "LB", "EQ"])
    amount = e.add(pyo.Var())
    block = pyo.Piecewise(
        amount,
        price,
        pw_pts=points,
        f_rule=heights,
        pw_constr_type=kind,
        pw_repn=e.random.choice(["SOS2", "SOS2", "SOS2", "CC", "DCC", "MC", "INC", "LOG", "DLOG"]),
        unbounded_domain_var=True,
        warn_domain_coverage=False,
    )
    e.add(block)
    e.earn(-amount if kind == "LB" else amount)
    e.slacks.append((amount, curve))
    # The amount passes through zero, so its tolerance is set by adding a sum of the usual size.
    left, right = amount + e.money(2000), curve + e.money(2000)
    e.meanings.append({"UB": left <= right, "LB": left >= right, "EQ": left == right}[kind])


# Structure


@edit
def nest_in_block(e):
    outer = pyo.ConcreteModel()
    outer.scenario = e.root
    e.root = outer
    if e.random.random() < 0.5:
        e.replace_objective(0.5 * e.objective.expr, e.objective.sense)
