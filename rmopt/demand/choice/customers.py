"""The simulated customers of a market, and which alternative each of them takes.

The alternatives are the products, then the competitors, then "none" if it is offered. A customer
is one draw of one respondent. Only randomized first choice has more than one draw.
"""

import zlib
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from rmopt.demand.choice.checks import checked_number, require_count
from rmopt.demand.choice.utility_columns import NONE
from rmopt.errors import InputError, suggest
from rmopt.files import column_key

Method = Literal["rfc", "first_choice", "logit"]
METHODS = ("rfc", "first_choice", "logit")
MAX_SIMULATED = 50_000_000  # alternatives x draws x respondents, of 8 bytes each

_TIE = 1e-10  # alternatives that differ by rounding alone are tied, and split the customer
_ERROR_THAT_BREAKS_TIES = 1e-6

# Part of the seed of each kind of error, so that a column and a product may have the same name.
_ATTRIBUTE_STREAM = 0
_PRODUCT_STREAM = 1
_NONE_STREAM = 2


@dataclass(frozen=True)
class ChoiceRule:
    """How respondents choose. All but the method are settings of randomized first choice."""

    method: Method
    draws: int
    seed: int
    attribute_error: float  # the deviation of a normal error on each utility
    product_error: float  # the scale of a Gumbel error on each alternative

    @classmethod
    def checked(
        cls, method: Method, draws: int, seed: int, attribute_error: float, product_error: float
    ) -> "ChoiceRule":
        if method not in METHODS:
            raise InputError(f"method {method!r} is unknown; {suggest(method, METHODS)}")
        require_count("draws", draws, least=1)
        require_count("seed", seed, least=0)
        attribute_error = checked_number(attribute_error, "attribute_error", least=0)
        product_error = checked_number(product_error, "product_error", least=0)
        return cls(method, draws, seed, attribute_error, product_error)

    @property
    def may_tie(self) -> bool:
        """Whether a customer may be split between alternatives."""
        return self.method != "rfc" or self.product_error < _ERROR_THAT_BREAKS_TIES


@dataclass(frozen=True, eq=False)
class Lineup:
    """The alternatives of a market, before the products have prices."""

    products: list[str]
    competitors: list[str]
    has_none: bool
    columns: pd.Index  # those of the utilities
    design: np.ndarray  # by alternative and column: what multiplies each utility but the price's
    utility: np.ndarray  # by alternative and respondent; a competitor's includes its price


class Customers:
    """Their errors are drawn once, so every set of prices meets the same customers."""

    def __init__(self, lineup: Lineup, rule: ChoiceRule) -> None:
        self._rule = rule
        # By alternative, draw and respondent.
        utility = _with_errors(lineup, rule) if rule.method == "rfc" else lineup.utility[:, None]
        self.utilities_per_scenario = utility.size
        self._product_utility = utility[: len(lineup.products)]
        self._outside_utility = utility[len(lineup.products) :]  # competitors and none
        self._best_outside = self._outside_utility.max(axis=0, initial=-np.inf)

    def probabilities(self, price_utility: np.ndarray, *, with_outside: bool) -> np.ndarray:
        """The chance of each choice, by scenario, alternative and respondent.

        `price_utility` runs over scenarios, products and respondents. The result covers only the
        products, unless `with_outside` asks for the competitors and none as well.
        """
        # By scenario, alternative, draw and respondent.
        utility = self._product_utility + price_utility[:, :, None]
        product_count = len(self._product_utility)
        best = np.maximum(utility[:, 0], self._best_outside)
        for product in range(1, product_count):
            np.maximum(best, utility[:, product], out=best)

        if with_outside or self._rule.may_tie:
            shape = (len(utility), *self._outside_utility.shape)
            outside = np.broadcast_to(self._outside_utility, shape)
            utility = np.concatenate([utility, outside], axis=1)
        if not self._rule.may_tie:  # counting the wins is enough, and much quicker
            wins = utility == best[:, None]
            return wins.sum(axis=2, dtype=np.int32) / wins.shape[2]

        gap_to_best = utility - best[:, None]
        odds = np.exp(gap_to_best) if self._rule.method == "logit" else gap_to_best > -_TIE
        by_draw = odds / odds.sum(axis=1, keepdims=True)
        probabilities = by_draw.mean(axis=2)
        return probabilities if with_outside else probabilities[:, :product_count]


def _with_errors(lineup: Lineup, rule: ChoiceRule) -> np.ndarray:
    """The utilities of randomized first choice, by alternative, draw and respondent."""
    alternative_count, respondent_count = lineup.utility.shape
    if lineup.utility.size * int(rule.draws) > MAX_SIMULATED:
        raise InputError(
            f"{rule.draws:,} draws of {respondent_count:,} respondents and {alternative_count} "
            f"alternatives are more than {MAX_SIMULATED:,} utilities; take fewer draws"
        )
    shape = (rule.draws, respondent_count)
    utility = np.repeat(lineup.utility[:, None], rule.draws, axis=1)

    for column, values in zip(lineup.columns, lineup.design.T, strict=True):
        if not values.any():
            continue
        error = _stream(rule.seed, _ATTRIBUTE_STREAM, column).normal(0, rule.attribute_error, shape)
        # Relative to the largest value, or the unit of a linear attribute would matter.
        relative_values = values / np.abs(values).max()
        for alternative in np.flatnonzero(values):
            utility[alternative] += error * relative_values[alternative]

    streams = [
        _stream(rule.seed, _PRODUCT_STREAM, name) for name in lineup.products + lineup.competitors
    ]
    if lineup.has_none:
        streams.append(_stream(rule.seed, _NONE_STREAM, NONE))
    for alternative_utility, stream in zip(utility, streams, strict=True):
        alternative_utility += stream.gumbel(0, rule.product_error, shape)
    return utility


def _stream(seed: int, kind: int, name: str) -> np.random.Generator:
    """The random numbers of one error, seeded by its name.

    So the order of columns and products does not matter, and two markets with one seed share the
    errors of what they have in common.
    """
    name_hash = zlib.crc32(column_key(name).encode())
    return np.random.default_rng([seed, kind, name_hash])
