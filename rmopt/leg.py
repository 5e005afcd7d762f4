"""Tools for one flight leg, one night or one stock, when demand is uncertain."""

from rmopt.problems.leg.overbooking import overbook
from rmopt.problems.leg.pricing import price_stock
from rmopt.problems.leg.protection import protect
from rmopt.problems.leg.sales import unconstrain

__all__ = ["overbook", "price_stock", "protect", "unconstrain"]
