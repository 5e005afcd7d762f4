"""From simulated respondents or a table of segments to the demand that the model states."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.demand.choice.market import Market
from rmopt.demand.spline import share_columns
from rmopt.errors import InputError
from rmopt.files import Table
from rmopt.files.checks import filled_labels, known_labels, refuse, refuse_repeats
from rmopt.problems.rail.fares import FareRange

MIXTURE_COLUMNS = ("segment", "weight", "product", "a", "b")

_NOISE = 0.005  # a simulated share may rise by this much with its price before it is refused
_FARES_CHECKED = 11  # for each class, when looking for demand that rises with price


@dataclass(frozen=True)
class Logits:
    """A mixture of logits.

    Respondent r's utility of class k at fare p is

        base[r, k] + slopes[r, k] @ (p, max(0, p - kinks[0]), max(0, p - kinks[1]), ...)
    """

    weights: np.ndarray  # by respondent
    base: np.ndarray  # by respondent and class
    slopes: np.ndarray  # by respondent and class: the first slope, then its change at each kink
    kinks: np.ndarray  # the fares at which the slope changes
    outside: np.ndarray  # exp(utility), summed over not travelling and the competitors


def logits_of_market(market: Market) -> Logits:
    """A logit for each respondent of the market."""
    mixture = market.mixture()
    if mixture.knots is None:  # utility is linear in price
        base = mixture.base
        slopes = mixture.price[:, None]
        kinks = np.zeros(0)
    else:  # part-worths at the surveyed prices, joined by straight lines
        piece_slopes = np.diff(mixture.price) / np.diff(mixture.knots)
        utility_at_zero_fare = mixture.price[:, 0] - piece_slopes[:, 0] * mixture.knots[0]
        base = mixture.base + utility_at_zero_fare[:, None]
        slopes = np.diff(piece_slopes, prepend=0)
        kinks = mixture.knots[1:-1]
    class_count = base.shape[1]
    return Logits(
        weights=mixture.weights,
        base=base,
        slopes=np.repeat(slopes[:, None], class_count, axis=1),
        kinks=kinks,
        outside=np.exp(mixture.outside),
    )


def read_mixture(table: Table, classes: Sequence[str]) -> pd.DataFrame:
    """Segments with utility a - b * price for each class, and 0 for not buying."""
    mixture = pd.DataFrame(
        {
            "segment": filled_labels(table, "segment"),
            "product": known_labels(table, "product", classes, "class"),
            "weight": table.numbers("weight"),
            "a": table.numbers("a"),
            "b": table.numbers("b"),
        }
    )
    refuse_repeats(table, mixture[["segment", "product"]], "segment and product")
    refuse(table, mixture.b, mixture.b <= 0, "demand must fall with price; give b above zero")
    refuse(table, mixture.weight, mixture.weight < 0, "a weight cannot be negative")
    segment_weights = mixture.groupby("segment").weight
    differs = mixture.weight != segment_weights.transform("first")
    refuse(table, mixture.weight, differs, "the segment has another weight in an earlier row")
    incomplete = segment_weights.transform("size") < len(classes)
    table.refuse({"this segment lacks a row for some class; add one for each": incomplete})
    if mixture.empty:
        raise InputError(f"{table.name}: no segments; add a row for each segment and class")
    return mixture


def logits_of_table(mixture: pd.DataFrame, classes: Sequence[str]) -> Logits:
    """A logit for each segment of a table from `read_mixture`."""
    segments = mixture.pivot(index="segment", columns="product")

    def by_segment_and_class(column: str) -> np.ndarray:
        return segments[column][list(classes)].to_numpy()

    return Logits(
        weights=by_segment_and_class("weight")[:, 0],
        base=by_segment_and_class("a"),
        slopes=-by_segment_and_class("b")[:, :, None],
        kinks=np.zeros(0),
        outside=np.ones(len(segments)),
    )


def simulate_shares(market: Market, knots: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """The table of shares at every combination of the knots, which are given by class."""
    class_count = len(knots)
    # Both arrays have an axis for each class's knots, and then one for the classes.
    fares = np.stack(np.meshgrid(*knots.values(), indexing="ij"), axis=-1)
    shares = market.shares(fares.reshape(-1, class_count)).reshape(fares.shape)
    for axis, (name, own_fares) in enumerate(knots.items()):
        shares[..., axis] = _level_out_rises(shares[..., axis], axis, own_fares, name)
    rows = np.concatenate([fares, shares], axis=-1).reshape(-1, 2 * class_count)
    price_names, share_names = share_columns(class_count)
    return pd.DataFrame(rows, columns=[*price_names, *share_names])


def refuse_rising_demand(market: Market, limits: Mapping[str, FareRange]) -> None:
    """Refuse a class whose share rises with its fare, while the other fares are mid-range."""
    middle_fares = np.mean(list(limits.values()), axis=1)
    for position, (name, (lowest, highest)) in enumerate(limits.items()):
        own_fares = np.linspace(lowest, highest, _FARES_CHECKED)
        fares = np.tile(middle_fares, (_FARES_CHECKED, 1))
        fares[:, position] = own_fares
        own_shares = market.shares(fares)[:, position]
        _level_out_rises(own_shares, 0, own_fares, name)


def _level_out_rises(shares: np.ndarray, axis: int, fares: np.ndarray, name: str) -> np.ndarray:
    """Level out rises along an axis that are within the simulation's noise; refuse larger ones."""
    levelled = np.minimum.accumulate(shares, axis)
    rise = shares - levelled
    if rise.max() > _NOISE:
        worst = np.unravel_index(rise.argmax(), rise.shape)
        raise InputError(
            f"demand rises with price: the share of {name} goes up by {rise.max():.1%} at "
            f"{fares[worst[axis]]:.12g}; estimate the utilities with decreasing price utilities"
        )
    return levelled
