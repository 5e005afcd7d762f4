"""Small classic nonlinear models, each with its best known value. All are minimised.

Those called hs are Hock and Schittkowski's, by number. The last seven have several local optima.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import pi, sqrt

import pyomo.environ as pyo
from pyomo.environ import cos, exp, log, sin

FREE = None, None
POSITIVE = 0, None


@dataclass(frozen=True)
class Classic:
    start: list[float]
    bounds: tuple | list[tuple]  # one pair for all variables, or a pair for each
    objective: Callable
    best: float
    constraints: Callable = lambda *x: []

    def build(self):
        model = pyo.ConcreteModel()
        size = len(self.start)
        bounds = self.bounds if isinstance(self.bounds, list) else [self.bounds] * size
        model.x = pyo.Var(range(size), bounds=lambda _, n: bounds[n])
        x = list(model.x.values())
        for variable, value in zip(x, self.start, strict=True):
            variable.set_value(value, skip_validation=True)  # some starts lie outside the bounds
        model.cost = pyo.Objective(expr=self.objective(*x))
        model.limits = pyo.ConstraintList()
        for constraint in self.constraints(*x):
            model.limits.add(constraint)
        return model


def rosenbrock(a, b):
    return 100 * (b - a**2) ** 2 + (1 - a) ** 2


def wood(a, b, c, d):
    valleys = rosenbrock(a, b) + 90 * (d - c**2) ** 2 + (1 - c) ** 2
    return valleys + 10.1 * ((b - 1) ** 2 + (d - 1) ** 2) + 19.8 * (b - 1) * (d - 1)


def hs100(a, b, c, d, e, f, g):
    first = (a - 10) ** 2 + 5 * (b - 12) ** 2 + c**4 + 3 * (d - 11) ** 2
    return first + 10 * e**6 + 7 * f**2 + g**4 - 4 * f * g - 10 * f - 8 * g


def branin(a, b):
    valley = (b - 5.1 * a**2 / (4 * pi**2) + 5 * a / pi - 6) ** 2
    return valley + 10 * (1 - 1 / (8 * pi)) * cos(a) + 10


def goldstein_price(a, b):
    first = 19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2
    second = 18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2
    return (1 + (a + b + 1) ** 2 * first) * (30 + (2 * a - 3 * b) ** 2 * second)


CLASSICS = {
    "hs1": Classic([-2, 1], [FREE, (-1.5, None)], rosenbrock, 0),
    "hs6": Classic([-1.2, 1], FREE, lambda a, b: (1 - a) ** 2, 0, lambda a, b: [b == a**2]),
    "hs7": Classic(
        [2, 2],
        FREE,
        lambda a, b: log(1 + a**2) - b,
        -sqrt(3),
        lambda a, b: [(1 + a**2) ** 2 + b**2 == 4],
    ),
    "hs10": Classic(
        [-10, 10], FREE, lambda a, b: a - b, -1, lambda a, b: [3 * a**2 - 2 * a * b + b**2 <= 1]
    ),
    "hs14": Classic(
        [2, 2],
        FREE,
        lambda a, b: (a - 2) ** 2 + (b - 1) ** 2,
        9 - 23 * sqrt(7) / 8,
        lambda a, b: [a**2 / 4 + b**2 <= 1, a - 2 * b == -1],
    ),
    "hs21": Classic(
        [-1, -1],
        [(2, 50), (-50, 50)],
        lambda a, b: a**2 / 100 + b**2 - 100,
        -99.96,
        lambda a, b: [10 * a - b >= 10],
    ),
    "hs28": Classic(
        [-4, 1, 1],
        FREE,
        lambda a, b, c: (a + b) ** 2 + (b + c) ** 2,
        0,
        lambda a, b, c: [a + 2 * b + 3 * c == 1],
    ),
    "hs35": Classic(
        [0.5] * 3,
        POSITIVE,
        lambda a, b, c: 9 + 2 * a * (a + b + c - 4) + 2 * b * (b - 3) + c * (c - 4),
        1 / 9,
        lambda a, b, c: [a + b + 2 * c <= 3],
    ),
    "hs37": Classic(
        [10] * 3,
        (0, 42),
        lambda a, b, c: -a * b * c,
        -3456,
        lambda a, b, c: [(0, a + 2 * b + 2 * c, 72)],
    ),
    "hs38": Classic([-3, -1, -3, -1], (-10, 10), wood, 0),
    "hs39": Classic(
        [2] * 4,
        FREE,
        lambda a, b, c, d: -a,
        -1,
        lambda a, b, c, d: [b == a**3 + c**2, a**2 == b + d**2],
    ),
    "hs43": Classic(
        [0] * 4,
        FREE,
        lambda a, b, c, d: a**2 + b**2 + 2 * c**2 + d**2 - 5 * a - 5 * b - 21 * c + 7 * d,
        -44,
        lambda a, b, c, d: [
            a**2 + b**2 + c**2 + d**2 + a - b + c - d <= 8,
            a**2 + 2 * b**2 + c**2 + 2 * d**2 - a - d <= 10,
            2 * a**2 + b**2 + c**2 + 2 * a - b - d <= 5,
        ],
    ),
    "hs65": Classic(
        [-5, 5, 0],
        [(-4.5, 4.5), (-4.5, 4.5), (-5, 5)],
        lambda a, b, c: (a - b) ** 2 + (a + b - 10) ** 2 / 9 + (c - 5) ** 2,
        0.9535288567,
        lambda a, b, c: [a**2 + b**2 + c**2 <= 48],
    ),
    "hs66": Classic(
        [0, 1.05, 2.9],
        [(0, 100), (0, 100), (0, 10)],
        lambda a, b, c: 0.2 * c - 0.8 * a,
        0.5181632741,
        lambda a, b, c: [b >= exp(a), c >= exp(b)],
    ),
    "hs71": Classic(
        [1, 5, 5, 1],
        (1, 5),
        lambda a, b, c, d: a * d * (a + b + c) + c,
        17.0140173,
        lambda a, b, c, d: [a * b * c * d >= 25, a**2 + b**2 + c**2 + d**2 == 40],
    ),
    "hs100": Classic(
        [1, 2, 0, 4, 0, 1, 1],
        FREE,
        hs100,
        680.6300573,
        lambda a, b, c, d, e, f, g: [
            2 * a**2 + 3 * b**4 + c + 4 * d**2 + 5 * e <= 127,
            7 * a + 3 * b + 10 * c**2 + d - e <= 282,
            23 * a + b**2 + 6 * f**2 - 8 * g <= 196,
            4 * a**2 + b**2 - 3 * a * b + 2 * c**2 + 5 * f - 11 * g <= 0,
        ],
    ),
    "hs2": Classic([-2, 1], [FREE, (1.5, None)], rosenbrock, 0.0504261879),
    "hs5": Classic(
        [0, 0],
        [(-1.5, 4), (-3, 3)],
        lambda a, b: sin(a + b) + (a - b) ** 2 - 1.5 * a + 2.5 * b + 1,
        -sqrt(3) / 2 - pi / 3,
    ),
    "hs44": Classic(
        [0] * 4,
        POSITIVE,
        lambda a, b, c, d: a - b - c + (a - b) * (d - c),
        -15,
        lambda a, b, c, d: [
            a + 2 * b <= 8,
            4 * a + b <= 12,
            3 * a + 4 * b <= 12,
            2 * c + d <= 8,
            c + 2 * d <= 8,
            c + d <= 5,
        ],
    ),
    "six-hump camel": Classic(
        [1.7, -0.8],
        [(-3, 3), (-2, 2)],
        lambda a, b: 4 * a**2 - 2.1 * a**4 + a**6 / 3 + a * b - 4 * b**2 + 4 * b**4,
        -1.0316284535,
    ),
    "Branin": Classic([0, 0], [(-5, 10), (0, 15)], branin, 5 / (4 * pi)),
    "Goldstein-Price": Classic([1, 1], (-2, 2), goldstein_price, 3),
    "Styblinski-Tang": Classic(
        [3] * 5, (-5, 5), lambda *x: sum(v**4 - 16 * v**2 + 5 * v for v in x) / 2, -195.8308285
    ),
}
