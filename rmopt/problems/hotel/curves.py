"""How demand responds to price: each curve in NumPy for figures, and in Pyomo for the model.

Every curve is 1 at the nominal price, and has the given elasticity there.
"""

from typing import Literal, TypeAlias

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import MaxExpression

from rmopt.algebra.arrays import Array
from rmopt.algebra.pyomo_types import Expression

Curve: TypeAlias = Literal["constant", "exponential", "linear"]


def demand_factor(curve: Curve, relative_price: Array | float, elasticity: Array | float) -> Array:
    """Demand as a multiple of that at the nominal price. `relative_price` is price / nominal."""
    match curve:
        case "constant":
            return np.power(relative_price, elasticity, dtype=float)
        case "exponential":
            return np.exp(elasticity * (relative_price - 1))
        case "linear":
            return np.maximum(1 + elasticity * (relative_price - 1), 0.0)
    raise ValueError(f"unknown demand curve {curve!r}")


def demand_expression(
    curve: Curve, relative_price: Expression, elasticity: Expression
) -> Expression:
    """`demand_factor` as a Pyomo expression."""
    match curve:
        case "constant":
            return relative_price**elasticity
        case "exponential":
            return pyo.exp(elasticity * (relative_price - 1))
        case "linear":
            return MaxExpression((1 + elasticity * (relative_price - 1), 0))
