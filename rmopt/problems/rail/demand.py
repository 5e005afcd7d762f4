"""From simulated respondents or a table of segments to the demand that the model states."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.demand.choice.market import Market
from rmopt.demand.spline import share_columns
from rmopt.errors import InputError
from rmopt.files import Table
from rmopt.files.checks import filled_labels, known_labels, refuse, refuse_repeats

_NOISE = 0.005  # a simulated share may rise by this much with its price before it is refused


@dataclass(frozen=True)
class Logits:
    """Respondent r's utility of class k at fare p is
    base[r, k] + slopes[r, k] @ (p, max(0, p - kinks[0]), max(0, p - kinks[1]), ...)."""

    weights: np.ndarray
    base: np.ndarray
    slopes: np.ndarray
    kinks: np.ndarray
    outside: np.ndarray  # exp(utility), summed over not travelling and the competitors


def logits_of_market(market: Market) -> Logits:
    mixture = market.mixture()
    if mixture.knots is None:
        base, slopes, kinks = mixture.base, mixture.price[:, None], np.zeros(0)
    else:
        by_segment = np.diff(mixture.price) / np.diff(mixture.knots)
        base = mixture.base + (mixture.price[:, 0] - by_segment[:, 0] * mixture.knots[0])[:, None]
        slopes, kinks = np.diff(by_segment, prepend=0), mixture.knots[1:-1]
    slopes = np.repeat(slopes[:, None], base.shape[1], axis=1)
    return Logits(mixture.weights, base, slopes, kinks, np.exp(mixture.outside))


def read_mixture(table: Table, classes: Sequence[str]) -> pd.DataFrame:
    """Segments with utility a - b * price for each class, and 0 for not buying."""
    frame = pd.DataFrame(
        {
            "segment": filled_labels(table, "segment"),
            "product": known_labels(table, "product", classes, "class"),
            **{column: table.numbers(column) for column in ("weight", "a", "b")},
        }
    )
    refuse_repeats(table, frame[["segment", "product"]], "segment and product")
    refuse(table, frame.b, frame.b <= 0, "demand must fall with price; give b above zero")
    refuse(table, frame.weight, frame.weight < 0, "a weight cannot be negative")
    segments = frame.groupby("segment")
    uneven = frame.weight != segments.weight.transform("first")
    refuse(table, frame.weight, uneven, "the segment has another weight in an earlier row")
    for position in np.flatnonzero(segments.b.transform("size") < len(classes)).tolist():
        raise table.error(position, "this segment lacks a row for some class; add one for each")
    if frame.empty:
        raise InputError(f"{table.name}: no segments; add a row for each segment and class")
    return frame


def logits_of_table(frame: pd.DataFrame, classes: Sequence[str]) -> Logits:
    wide = frame.pivot(index="segment", columns="product")
    weight, a, b = (wide[column][list(classes)].to_numpy() for column in ("weight", "a", "b"))
    return Logits(weight[:, 0], a, -b[:, :, None], np.zeros(0), np.ones(len(wide)))


def simulate_knots(
    market: Market, knots: Sequence[np.ndarray], classes: Sequence[str]
) -> pd.DataFrame:
    """The table of shares at every combination of the knots."""
    fares = np.stack(np.meshgrid(*knots, indexing="ij"), axis=-1)
    shares = market.shares(fares.reshape(-1, len(knots))).reshape(fares.shape)
    for axis, name in enumerate(classes):
        shares[..., axis] = never_rising(shares[..., axis], axis, knots[axis], name)
    prices, columns = share_columns(len(knots))
    rows = np.concatenate([fares, shares], axis=-1).reshape(-1, 2 * len(knots))
    return pd.DataFrame(rows, columns=[*prices, *columns])


def never_rising(shares: np.ndarray, axis: int, fares: np.ndarray, name: str) -> np.ndarray:
    """Level out rises that are within the simulation's noise, and refuse larger ones."""
    level = np.minimum.accumulate(shares, axis)
    if (rise := shares - level).max() > _NOISE:
        fare = fares[np.unravel_index(rise.argmax(), rise.shape)[axis]]
        raise InputError(
            f"demand rises with price: the share of {name} goes up by {rise.max():.1%} at "
            f"{fare:.12g}; estimate the utilities with decreasing price utilities"
        )
    return level
