"""Demand curves through simulated shares: piecewise cubic in one fare, or in each of two."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rmopt.errors import InputError
from rmopt.files import Table, TableFormat, read_table

Kind = Literal["monotone", "natural"]
MAX_KNOTS = 30

_POWERS = np.arange(4)
_SAMPLES_PER_KNOT = 20  # in the search for a rise
_LARGEST_TOTAL_SHARE = 1.0015  # rounded shares may sum to a little more than 1

# From a cubic's end values and end slopes on [0, 1] to its coefficients, constant first.
_HERMITE = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [-3, 3, -2, -1], [2, -2, 1, 1]])


@dataclass(frozen=True, eq=False)
class Spline:
    """A share as a piecewise cubic function of one price or of two. Call it with the prices.

    A cell is the interval between two neighbouring knots, or with two prices a rectangle.

    Attributes:
        knots: For each price, the rising values at which the pieces meet.
        coefficients: Indexed by the cell along each price, and then by the power of each price's
            t = (price - left knot) / cell width.
        notes: What was guessed or left out in reading the shares, such as a totals row.
    """

    knots: tuple[np.ndarray, ...]
    coefficients: np.ndarray
    notes: tuple[str, ...] = ()

    @classmethod
    def through(cls, knots: tuple[np.ndarray, ...], values: np.ndarray, kind: Kind) -> "Spline":
        """Make the spline through values on a grid.

        Args:
            knots: The rising prices along each of one or two axes.
            values: The value at each point of the grid.
            kind: "monotone" for a shape-preserving spline (PCHIP), or "natural".

        Returns:
            The spline.

        Example:
            >>> import numpy as np
            >>> from rmopt.demand.spline import Spline
            >>> line = Spline.through((np.array([20, 40]),), np.array([0.75, 0.25]), "natural")
            >>> float(line(30))
            0.5
        """
        first_slopes = _slopes(knots[0], values, kind, axis=0)
        along_first = _cubics(knots[0], values, first_slopes, axis=0)
        if len(knots) == 1:
            return cls(knots, along_first)

        # Each coefficient along the first price is itself a cubic in the second.
        second_slopes = _slopes(knots[1], values, kind, axis=1)
        if kind == "natural":
            cross_derivatives = _slopes(knots[0], second_slopes, kind, axis=0)
        else:
            cross_derivatives = np.zeros_like(values)
        slopes_along_first = _cubics(knots[0], second_slopes, cross_derivatives, axis=0)
        return cls(knots, _cubics(knots[1], along_first, slopes_along_first, axis=1))

    def __call__(self, *prices: ArrayLike) -> np.ndarray:
        """Evaluate the spline.

        Args:
            *prices: A number or an array for each price, within the range of its knots.

        Returns:
            The shares, in the shape to which the prices broadcast.

        Example:
            >>> import pandas as pd
            >>> shares = pd.DataFrame({"price": [20, 40], "share": [0.75, 0.25]})
            >>> rmopt.choice.demand_curves(shares)[0]([20, 30])
            array([0.75, 0.5 ])
        """
        cells = []
        powers = []
        for knots, price in zip(self.knots, np.broadcast_arrays(*prices), strict=True):
            if (price < knots[0]).any() or (price > knots[-1]).any():
                raise InputError(
                    f"a price lies outside the surveyed range, {knots[0]:.12g} to {knots[-1]:.12g}"
                )
            cell = np.clip(np.searchsorted(knots, price) - 1, 0, len(knots) - 2)
            t = (price - knots[cell]) / np.diff(knots)[cell]
            cells.append(cell)
            powers.append(t[..., None] ** _POWERS)
        sum_over_powers = "...i,...i" if len(cells) == 1 else "...ij,...i,...j"
        return np.einsum(sum_over_powers, self.coefficients[tuple(cells)], *powers)

    def table(self, scale: float = 1.0) -> pd.DataFrame:
        """List the pieces in plain powers of the price.

        Args:
            scale: A factor on every coefficient, such as the size of the market.

        Returns:
            A row for each cell. With one price, the cell runs `from` and `to`, and `c2`
            multiplies p**2. With two, the ends are `from_1`, `to_1`, `from_2` and `to_2`, and
            `c21` multiplies p1**2 * p2.

        Example:
            >>> import pandas as pd
            >>> shares = pd.DataFrame({"price": [16, 32], "share": [0.75, 0.25]})
            >>> rmopt.choice.demand_curves(shares)[0].table(1000)
               from    to      c0     c1   c2   c3
            0  16.0  32.0  1250.0 -31.25  0.0  0.0
        """
        cell_counts = self.coefficients.shape[: len(self.knots)]
        return pd.DataFrame([self._piece(cell, scale) for cell in np.ndindex(cell_counts)])

    def largest_rise(self, axis: int) -> float:
        """Measure how far the curve is from never rising with a price.

        Args:
            axis: 0 for the first price, or 1 for the second.

        Returns:
            The most by which the curve climbs as that price goes up, on a dense grid.

        Example:
            >>> import pandas as pd
            >>> shares = pd.DataFrame({"price": [20, 30, 40], "share": [0.8, 0.1, 0.1]})
            >>> round(rmopt.choice.demand_curves(shares, "natural")[0].largest_rise(0), 2)
            0.07
        """
        samples = [
            np.linspace(knots[0], knots[-1], _SAMPLES_PER_KNOT * len(knots)) for knots in self.knots
        ]
        values = self(*np.meshgrid(*samples, indexing="ij"))
        lowest_so_far = np.minimum.accumulate(values, axis)
        return float((values - lowest_so_far).max())

    def _piece(self, cell: tuple[int, ...], scale: float) -> dict[str, float]:
        """One row of `table`."""
        row = {}
        coefficients = scale * self.coefficients[cell]
        for axis, suffix in enumerate(_suffixes(len(self.knots))):
            left = self.knots[axis][cell[axis]]
            right = self.knots[axis][cell[axis] + 1]
            row[f"from{suffix}"] = left
            row[f"to{suffix}"] = right
            expanded = np.tensordot(_powers_of_t(left, right), coefficients, axes=(0, axis))
            coefficients = np.moveaxis(expanded, 0, axis)
        for powers, coefficient in np.ndenumerate(coefficients):
            digits = "".join(str(power) for power in powers)
            row[f"c{digits}"] = coefficient
        return row


def _slopes(knots: np.ndarray, values: np.ndarray, kind: Kind, axis: int) -> np.ndarray:
    """The derivative, at each knot, of the one-price spline along this axis."""
    from scipy.interpolate import CubicSpline, PchipInterpolator

    if kind == "natural":
        curve = CubicSpline(knots, values, axis, bc_type="natural")
    else:
        curve = PchipInterpolator(knots, values, axis)
    return curve(knots, nu=1)


def _cubics(knots: np.ndarray, values: np.ndarray, slopes: np.ndarray, axis: int) -> np.ndarray:
    """The cubics in t that have these values and slopes at the knots.

    Cells take the place of the knots along `axis`, and the powers are a new last axis.
    """
    values = np.moveaxis(values, axis, -1)
    slopes = np.moveaxis(slopes, axis, -1)
    widths = np.diff(knots)
    end_values = [values[..., :-1], values[..., 1:]]
    end_slopes = [slopes[..., :-1] * widths, slopes[..., 1:] * widths]
    coefficients = np.stack(end_values + end_slopes, axis=-1) @ _HERMITE.T
    return np.moveaxis(coefficients, -2, axis)


def _powers_of_t(left: float, right: float) -> np.ndarray:
    """Row k holds t**k as a polynomial in the price, where t runs from 0 to 1 over the cell."""
    t = np.polynomial.Polynomial([-left, 1]) / (right - left)
    expansion = np.zeros((len(_POWERS), len(_POWERS)))
    for power in range(len(_POWERS)):
        expansion[power, : power + 1] = (t**power).coef
    return expansion


def _suffixes(classes: int) -> list[str]:
    return [""] if classes == 1 else ["_1", "_2"]


def share_columns(classes: int) -> tuple[list[str], list[str]]:
    """The names of the price columns and of the share columns, for one class or two."""
    prices = [f"price{suffix}" for suffix in _suffixes(classes)]
    shares = [f"share{suffix}" for suffix in _suffixes(classes)]
    return prices, shares


def read_shares(table: Table, classes: int) -> pd.DataFrame:
    """A checked table with one row for each price, or for each pair of two classes' prices."""
    prices, shares = share_columns(classes)
    table.require(*prices, *shares)
    amounts = {column: table.amounts(column) for column in prices}
    fractions = {column: table.numbers(column) for column in shares}
    frame = pd.DataFrame(amounts | fractions)

    negative_share = (frame[shares] < 0).any(axis=1)
    excess_share = frame[shares].sum(axis=1) > _LARGEST_TOTAL_SHARE
    not_fractions = negative_share | excess_share
    table.refuse(
        {
            "a price cannot be negative": (frame[prices] < 0).any(axis=1),
            "shares are fractions that sum to at most 1; divide percentages by 100": not_fractions,
            "this price has a row already; delete one": frame.duplicated(prices),
        }
    )
    _require_full_grid(table.name, frame[prices])
    for price, share in zip(prices, shares, strict=True):
        _require_falling(table, frame[prices], price, frame[share])
    return frame.sort_values(prices, ignore_index=True)


def _require_full_grid(source: str, prices: pd.DataFrame) -> None:
    knot_counts = prices.nunique()
    if not knot_counts.between(2, MAX_KNOTS).all():
        raise InputError(f"{source}: give shares at 2 to {MAX_KNOTS} prices for each class")
    if len(prices) < knot_counts.prod():
        every_pair = pd.MultiIndex.from_product([prices[column].unique() for column in prices])
        missing = every_pair.difference(pd.MultiIndex.from_frame(prices))
        first, second = missing[0]
        raise InputError(f"{source}: no row for prices {first:.12g} and {second:.12g}; add it")


def _require_falling(table: Table, prices: pd.DataFrame, own_price: str, share: pd.Series) -> None:
    """Refuse a share that rises with its own price while the other class's price stays put."""
    ordered = prices.sort_values(own_price)
    other_price = ordered.drop(columns=own_price).sum(axis=1)  # 0 if there is only one class
    rises = share.loc[ordered.index].groupby(other_price).diff()
    if rises.max() > 0:
        row = int(rises.idxmax())
        raise table.error(
            row,
            f"demand rises with price: {share.name} goes up by {rises.max():.3g} at {own_price} "
            f"{prices[own_price][row]:.12g}; correct it, or estimate with decreasing prices",
        )


def fit_splines(shares: pd.DataFrame, kind: Kind) -> list[Spline]:
    """One spline for each class, from a table as `read_shares` returns it."""
    classes = len(shares.columns) // 2
    price_names, share_names = share_columns(classes)
    knots = tuple(np.unique(shares[name]) for name in price_names)
    grid_shape = [len(prices) for prices in knots]
    grids = [shares[name].to_numpy().reshape(grid_shape) for name in share_names]
    return [Spline.through(knots, grid, kind) for grid in grids]


def demand_curves(
    shares: str | Path | pd.DataFrame, kind: Kind = "monotone", format: TableFormat | None = None
) -> list[Spline]:
    """Make each class's share a smooth function of the fares.

    Args:
        shares: A table file or a DataFrame, as from `Market.sweep`. It has the columns `price`
            and `share`, or `price_1`, `price_2`, `share_1` and `share_2` for every pair of prices.
        kind: "monotone" for a shape-preserving spline (PCHIP), or "natural" for the natural cubic
            spline, which can rise with the price.
        format: How the file was saved, where that cannot be detected.

    Returns:
        A spline for each class, to call with one fare or with both. Each has the `notes` on how
        the table was read.

    Example:
        >>> import pandas as pd
        >>> shares = pd.DataFrame({"price": [20, 30, 40], "share": [0.8, 0.5, 0.1]})
        >>> (curve,) = rmopt.choice.demand_curves(shares)
        >>> round(float(curve(25)), 2)
        0.66
    """
    if kind not in ("monotone", "natural"):
        raise InputError(f"the spline is {kind!r}; choose monotone or natural")
    table = read_table(shares, name="shares", format=format, expect=("price", "share", "price_1"))
    classes = 2 if "price_2" in table else 1
    splines = fit_splines(read_shares(table, classes), kind)
    return [replace(spline, notes=tuple(table.notes)) for spline in splines]
