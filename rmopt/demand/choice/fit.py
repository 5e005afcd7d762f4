"""What an estimation returns, and the steps that both methods of estimation share."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NotRequired, TypedDict

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.choice.choice_sets import Choices
from rmopt.demand.choice.coding import price_positions
from rmopt.demand.choice.statistics import FitStatistics
from rmopt.demand.choice.utilities import Utilities
from rmopt.demand.choice.utility_columns import ALTERNATIVE
from rmopt.demand.choice.vocabulary import is_price
from rmopt.errors import InputError
from rmopt.files import column_key, csv_text

EVERYONE = "all"  # the label of the one segment of a pooled fit
_ROUNDING = 1e-12


class Diagnostics(TypedDict):
    """The keys of `Fit.diagnostics`. The pooled logit has only the first."""

    converged: bool
    max_r_hat: NotRequired[float]
    min_effective_draws: NotRequired[float]
    acceptance: NotRequired[float]
    chains: NotRequired[int]
    draws: NotRequired[int]
    seed: NotRequired[int]


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Estimated utilities, as `fit_logit` and `fit_bayes` return them.

    Attributes:
        method: "pooled logit" or "hierarchical Bayes".
        utilities: A row for each segment (logit) or for each respondent (Bayes).
        coefficients: A row for each `segment` and `utility`, with the population's `estimate`
            and its `std_error`. Bayes adds `spread`, `r_hat` and `effective_draws`.
        statistics: `respondents`, `tasks`, `log_likelihood`, `percent_certainty`,
            `root_likelihood`, `holdout_tasks`, `holdout_hit_rate` and `holdout_share_error`.
        diagnostics: Whether the fit `converged`. Bayes adds `max_r_hat`, `min_effective_draws`,
            `acceptance`, `chains`, `draws` and `seed`.
        warnings: Reasons to doubt the answers or the estimates.
        summary: How the file of answers was understood, in plain sentences.
    """

    method: str
    utilities: Utilities
    coefficients: pd.DataFrame
    statistics: FitStatistics
    diagnostics: Diagnostics
    warnings: list[str]
    summary: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<Fit by {self.method}: {self.statistics['percent_certainty']:.1f}% certainty>"

    def to_json(self) -> str:
        """Render all but the respondents' utilities as JSON.

        Returns:
            The text of one JSON object.

        Example:
            >>> import json, pandas as pd
            >>> wide = pd.DataFrame({"id": 1, "choice": [1, 1, 2], "price1": 20, "price2": 30})
            >>> fit = rmopt.choice.fit_logit(rmopt.choice.read_choices(wide))
            >>> list(json.loads(fit.to_json()))
            ['method', 'statistics', 'diagnostics', 'coefficients', 'warnings', 'summary']
        """
        # pandas writes NaN as null, which the json module does not.
        coefficients = self.coefficients.to_json(orient="records", double_precision=15)
        content = {
            "method": self.method,
            "statistics": self.statistics,
            "diagnostics": self.diagnostics,
            "coefficients": json.loads(coefficients),
            "warnings": self.warnings,
            "summary": self.summary,
        }
        return json.dumps(content, indent=2) + "\n"

    def files(self) -> dict[str, str]:
        """Render the fit as files, without writing them.

        Returns:
            The text of each file, by name.

        Example:
            >>> import pandas as pd
            >>> wide = pd.DataFrame({"id": 1, "choice": [1, 1, 2], "price1": 20, "price2": 30})
            >>> list(rmopt.choice.fit_logit(rmopt.choice.read_choices(wide)).files())
            ['utilities.csv', 'coefficients.csv', 'fit.json']
        """
        return {
            "utilities.csv": self.utilities.to_csv_text(),
            "coefficients.csv": csv_text(self.coefficients),
            "fit.json": self.to_json(),
        }


@dataclass(frozen=True, eq=False)
class Segment:
    """The respondents who are fitted together."""

    label: str
    choices: Choices  # without the hold-outs
    respondents: pd.Index  # including those who answered only hold-outs


def require_choices(choices: object) -> None:
    if not isinstance(choices, Choices):
        raise InputError(f"expected choices, not {type(choices).__name__}; call read_choices first")


def pooled(choices: Choices) -> Choices:
    """The same answers without their segments."""
    return replace(choices, segment=np.full(len(choices), "", dtype=object))


def segments_to_fit(choices: Choices) -> Iterator[Segment]:
    """The segments in alphabetical order. Answers without segments make one."""
    for label in sorted(set(choices.segment)):
        name = f"{choices.name}, segment {label!r}" if label else choices.name
        in_segment = choices.segment == label
        fitted = choices.take(in_segment & ~choices.holdout)
        if not len(fitted):
            raise InputError(f"{name}: every task is held out; leave some to fit")
        respondents = pd.Index(pd.unique(choices.respondent[in_segment]))
        yield Segment(label or EVERYONE, replace(fitted, name=name), respondents)


def rising_price_warnings(choices: Choices, price: str, utilities: np.ndarray) -> list[str]:
    """A warning for the price, and for any other cost, with which the average utility goes up."""
    names = [name for name in choices.attributes if name == column_key(price) or is_price(name)]
    return [warning for name in names for warning in _rise_warning(choices, name, utilities)]


def _rise_warning(choices: Choices, price: str, utilities: np.ndarray) -> list[str]:
    positions = price_positions(choices, price)
    if len(positions) > 1:
        rises = np.diff(utilities[positions])
        positions = positions[1:]  # each rise is named after the dearer level
    else:
        rises = utilities[positions]  # the slope, if there is a price at all
    if not (rises > _ROUNDING).any():
        return []
    steepest = choices.columns[positions[rises.argmax()]]
    remedy = f"check how the file was read, or see {argument('decreasing_price')}"
    if ALTERNATIVE not in choices.attributes:
        remedy += f" and {argument('constants', True)}"
    return [f"{choices.name}: utility rises with the price ({steepest}); {remedy}."]
