"""Demand curves through simulated shares: piecewise cubic in one fare, or in each of two."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from rmopt.errors import InputError
from rmopt.files import Table, TableFormat, read_table

Kind = Literal["monotone", "natural"]
MAX_KNOTS = 30

# From a cubic's end values and end slopes on [0, 1] to its coefficients, constant first.
_HERMITE = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [-3, 3, -2, -1], [2, -2, 1, 1]])


@dataclass(frozen=True, eq=False)
class Spline:
    """`coefficients[cell..., power...]` multiply powers of t = (price - left knot) / cell width."""

    knots: tuple[np.ndarray, ...]
    coefficients: np.ndarray

    @classmethod
    def through(cls, knots: tuple[np.ndarray, ...], values: np.ndarray, kind: Kind) -> "Spline":
        from scipy.interpolate import CubicSpline, PchipInterpolator

        def slopes(data: np.ndarray, axis: int) -> np.ndarray:
            if kind == "natural":
                return CubicSpline(knots[axis], data, axis, "natural")(knots[axis], 1)
            return PchipInterpolator(knots[axis], data, axis)(knots[axis], 1)

        def cubics(data: np.ndarray, slope: np.ndarray, axis: int) -> np.ndarray:
            """Cells take the place of the knots along `axis`, and powers are a new last axis."""
            data, slope = np.moveaxis(data, axis, -1), np.moveaxis(slope, axis, -1)
            width = np.diff(knots[axis])
            ends = [data[..., :-1], data[..., 1:], slope[..., :-1] * width, slope[..., 1:] * width]
            return np.moveaxis(np.stack(ends, axis=-1) @ _HERMITE.T, -2, axis)

        along_first = cubics(values, slopes(values, 0), 0)
        if len(knots) == 1:
            return cls(knots, along_first)
        across = slopes(values, 1)
        twist = slopes(across, 0) if kind == "natural" else np.zeros_like(values)
        return cls(knots, cubics(along_first, cubics(across, twist, 0), 1))

    def __call__(self, *prices: Any) -> np.ndarray:
        cells, powers = [], []
        for knots, price in zip(self.knots, np.broadcast_arrays(*prices), strict=True):
            if (price < knots[0]).any() or (price > knots[-1]).any():
                raise InputError(
                    f"a price lies outside the surveyed range, {knots[0]:.12g} to {knots[-1]:.12g}"
                )
            cell = np.clip(np.searchsorted(knots, price) - 1, 0, len(knots) - 2)
            cells.append(cell)
            powers.append(((price - knots[cell]) / np.diff(knots)[cell])[..., None] ** np.arange(4))
        formula = "...i,...i" if len(cells) == 1 else "...ij,...i,...j"
        return np.einsum(formula, self.coefficients[tuple(cells)], *powers)

    def table(self, scale: float = 1.0) -> pd.DataFrame:
        """The pieces in plain powers of the price: `c2` multiplies p**2, and `c21` p1**2 * p2."""
        rows = []
        for cell in np.ndindex(self.coefficients.shape[: len(self.knots)]):
            plain = scale * self.coefficients[cell]
            row: dict[str, float] = {}
            for axis, (knots, piece) in enumerate(zip(self.knots, cell, strict=True)):
                left, right = knots[piece : piece + 2]
                t = np.polynomial.Polynomial([-left, 1]) / (right - left)
                expand = np.array([np.pad((t**power).coef, (0, 3 - power)) for power in range(4)])
                plain = np.moveaxis(np.tensordot(expand, plain, (0, axis)), 0, axis)
                suffix = f"_{axis + 1}" if len(cell) > 1 else ""
                row |= {f"from{suffix}": left, f"to{suffix}": right}
            rows.append(row | {"c" + "".join(map(str, k)): c for k, c in np.ndenumerate(plain)})
        return pd.DataFrame(rows)

    def largest_rise(self, axis: int) -> float:
        """The most by which the curve climbs as the price on this axis goes up."""
        dense = [np.linspace(knots[0], knots[-1], 20 * len(knots)) for knots in self.knots]
        values = self(*np.meshgrid(*dense, indexing="ij"))
        return float((values - np.minimum.accumulate(values, axis)).max())


def share_columns(classes: int) -> tuple[list[str], list[str]]:
    suffixes = [""] if classes == 1 else ["_1", "_2"]
    return [f"price{end}" for end in suffixes], [f"share{end}" for end in suffixes]


def read_shares(table: Table, classes: int) -> pd.DataFrame:
    """A checked table with one row for each price, or for each pair of two classes' prices."""
    prices, shares = share_columns(classes)
    table.require(*prices, *shares)
    frame = pd.DataFrame(
        {column: table.amounts(column) for column in prices}
        | {column: table.numbers(column) for column in shares}
    )
    faults = {
        "a price cannot be negative": (frame[prices] < 0).any(axis=1),
        "shares are fractions that sum to at most 1; divide percentages by 100": (
            (frame[shares] < 0).any(axis=1) | (frame[shares].sum(axis=1) > 1.0015)
        ),
        "this price has a row already; delete one": frame.duplicated(prices),
    }
    table.refuse(faults)
    counts = frame[prices].nunique()
    if not counts.between(2, MAX_KNOTS).all():
        raise InputError(f"{table.name}: give shares at 2 to {MAX_KNOTS} prices for each class")
    if len(frame) < counts.prod():
        every = pd.MultiIndex.from_product([frame[column].unique() for column in prices])
        first, second = every.difference(pd.MultiIndex.from_frame(frame[prices]))[0]
        raise InputError(f"{table.name}: no row for prices {first:.12g} and {second:.12g}; add it")
    for price, share in zip(prices, shares, strict=True):
        ordered = frame.sort_values(price)
        other_price = ordered[prices].drop(columns=price).sum(axis=1)
        rise = ordered[share].groupby(other_price).diff()
        if rise.max() > 0:
            row = int(rise.idxmax())
            raise table.error(
                row,
                f"demand rises with price: {share} goes up by {rise.max():.3g} at {price} "
                f"{frame[price][row]:.12g}; correct it, or estimate with decreasing prices",
            )
    return frame.sort_values(prices, ignore_index=True)


def fit_splines(shares: pd.DataFrame, kind: Kind) -> list[Spline]:
    """One spline for each class, from a table as `read_shares` returns it."""
    prices, columns = share_columns(shares.shape[1] // 2)
    knots = tuple(np.unique(shares[column]) for column in prices)
    shape = tuple(map(len, knots))
    return [Spline.through(knots, shares[c].to_numpy().reshape(shape), kind) for c in columns]


def demand_curves(
    shares: str | Path | pd.DataFrame, kind: Kind = "monotone", format: TableFormat | None = None
) -> list[Spline]:
    """The share of each class as a function of the fares, from a table of `price, share` or of
    `price_1, price_2, share_1, share_2`."""
    if kind not in ("monotone", "natural"):
        raise InputError(f"the spline is {kind!r}; choose monotone or natural")
    table = read_table(shares, name="shares", format=format, expect=("price", "share", "price_1"))
    return fit_splines(read_shares(table, 2 if "price_2" in table else 1), kind)
