"""What to do: the nights whose rates should change, and why."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from rmopt.problems.result import Result
from rmopt.report.daily.phrases import date_text, night_text, rate_text, span_text
from rmopt.report.wording import counted, joined
from rmopt.tasks.hotel_plan.daily.figures import DailyFigures
from rmopt.tasks.hotel_plan.daily.rates import CLOSED, STEADY

MOST_ACTIONS = 10  # in the opening list
_MOST_TYPES_NAMED = 4
_MOST_MINIMUM_STAYS = 5
_WEIGHT_OF_FOLLOWING = 0.5  # a change that only keeps step matters less than the one it follows

Verb = Literal["Close", "Raise", "Lower", "Change"]


@dataclass(frozen=True)
class Action:
    """One thing to do on a night, or on a run of nights.

    Attributes:
        nights: The night or nights.
        verb: What to do. "Change" is for rates of which some rise and some fall.
        what: The rest of that sentence: the room types, and by how much.
        why: The reason, as a sentence.
        weight: How much it matters beside other changes of rate.
    """

    nights: str
    verb: Verb
    what: str
    why: str
    weight: float


@dataclass(frozen=True)
class _Change:
    """A row of the table of changes, with the size of each room type's move."""

    night: pd.Timestamp
    verb: Verb
    rooms: str
    sizes: list[float]
    example: str
    reason: str
    why: str


def headline(result: Result) -> str:
    """The whole advice in a sentence."""
    listed = _listed_rates(result)
    is_open = ~listed.closed
    nights_to = {
        "raise rates": listed.night[is_open & (listed.price > listed.nominal_price)],
        "lower rates": listed.night[is_open & (listed.price < listed.nominal_price)],
        "close rooms": listed.night[listed.closed],
    }
    orders = [
        f"{order} on {counted(nights.nunique(), 'night')}"
        for order, nights in nights_to.items()
        if len(nights)
    ]
    if orders:
        return joined(orders).capitalize() + "."
    if (result.prices.reason != "").any():
        return "Stay close to your usual rates."
    return "Keep your usual rates: no night needs a change."


def other_nights(result: Result) -> str:
    """What holds for the nights that no action names, or ""."""
    prices = result.prices
    others = prices[~prices.night.isin(result.tables["changes"].night)]
    slight = others.night[others.reason != ""].nunique()
    usual = others.night.nunique() - slight
    sentences = []
    if slight:
        sentences.append(
            f"On {counted(slight, 'night')} not listed, rates move only slightly, to keep step "
            "with other nights and room types."
        )
    if 0 < usual < prices.night.nunique():
        sentences.append(f"Keep the usual rates on {counted(usual, 'other night')}.")
    return " ".join(sentences)


def minimum_stay_order(result: Result) -> str:
    """Which arrivals should have a minimum stay, or ""."""
    table = result.tables.get("minimum_stays")
    if table is None or table.empty:
        return ""
    type_count = result.prices.room_type.nunique()
    orders = []
    for (arrival, nights), rows in table.groupby(["arrival", "minimum_nights"]):
        order = f"{nights} nights for arrivals on {night_text(pd.Timestamp(arrival))}"
        if len(rows) < type_count:
            order += f" ({', '.join(rows.room_type)})"
        orders.append(order)
    if len(orders) > _MOST_MINIMUM_STAYS:
        more = len(orders) - _MOST_MINIMUM_STAYS
        orders = [*orders[:_MOST_MINIMUM_STAYS], f"{more} more in minimum_stays.csv"]
    return (
        f"Ask for a minimum stay of {joined(orders)}. A shorter stay would take a room that later "
        "guests are likely to pay more for."
    )


def price_test_order(figures: DailyFigures) -> str:
    """What to publish on a day of a price test, or "" on any other day."""
    if figures.test_factor is None:
        return ""
    today = date_text(pd.Timestamp(figures.as_of) + pd.Timedelta(days=1))
    if figures.test_factor == 1:
        return f"Price test on {today}: publish the rates as planned."
    side = "above" if figures.test_factor > 1 else "below"
    return (
        f"Price test on {today}: publish the rate sheet, which is about "
        f"{abs(figures.test_factor - 1):.0%} {side} the plan. Everything else here describes the "
        "plan before the test."
    )


def actions(result: Result) -> list[Action]:
    """The changes in order of night. Nights in a row that say the same make one action."""
    runs: list[list[_Change]] = []
    latest_run: dict[tuple[str, str, str], list[_Change]] = {}
    for change in _changes(result):
        advice = change.verb, change.rooms, change.why
        run = latest_run.get(advice)
        if run is None or (change.night - run[-1].night).days > 1:
            run = latest_run[advice] = []
            runs.append(run)
        run.append(change)
    return [_action(run) for run in runs]


def foremost(every_action: list[Action]) -> list[Action]:
    """The nearest closures and the largest changes of rate, still in order of night."""
    closures = [action for action in every_action if action.verb == "Close"]
    others = [action for action in every_action if action.verb != "Close"]
    others.sort(key=lambda action: -action.weight)
    half = MOST_ACTIONS // 2
    chosen = [*closures[:half], *others, *closures[half:]][:MOST_ACTIONS]
    return [action for action in every_action if action in chosen]


def _listed_rates(result: Result) -> pd.DataFrame:
    """The rows of the prices that the table of changes stands for."""
    return result.prices.merge(result.tables["changes"][["night", "reason"]])


def _changes(result: Result) -> list[_Change]:
    listed = _listed_rates(result)
    moves = (listed.price / listed.nominal_price - 1).to_numpy()
    names = listed.room_type.to_numpy()
    rows_of = listed.groupby(["night", "reason"]).indices
    every_name = result.prices.room_type.unique().tolist()
    changes = []
    for row in result.tables["changes"].itertuples():
        rows = rows_of[row.night, row.reason]
        example = f"{rate_text(row.price)}, usually {rate_text(row.nominal_price)}"
        if len(rows) > 1:
            example = f"{row.room_type}: {example}"
        changes.append(
            _Change(
                night=pd.Timestamp(row.night),
                verb=_verb(row.reason, moves[rows]),
                rooms=_rooms_text(names[rows].tolist(), every_name),
                sizes=np.abs(moves[rows]).tolist(),
                example=example,
                reason=row.reason,
                why=row.why,
            )
        )
    return changes


def _verb(reason: str, moves: np.ndarray) -> Verb:
    if reason == CLOSED:
        return "Close"
    if (moves > 0).all():
        return "Raise"
    return "Lower" if (moves < 0).all() else "Change"


def _rooms_text(names: list[str], every_name: list[str]) -> str:
    others = [name for name in every_name if name not in names]
    if not others:
        return "all rooms"
    if len(names) <= _MOST_TYPES_NAMED:
        return joined(names)
    if len(others) <= _MOST_TYPES_NAMED:
        return f"all rooms except {joined(others)}"
    return f"{len(names)} of the {len(every_name)} room types"


def _sizes_text(least: float, most: float) -> str:
    low, high = round(100 * least), round(100 * most)
    if high == 0:
        return "under 1%"
    return f"{high}%" if low == high else f"{low}-{high}%"


def _action(run: list[_Change]) -> Action:
    first = run[0]
    nights = span_text(first.night, run[-1].night)
    if first.verb == "Close":
        return Action(nights, first.verb, f"{first.rooms}.", first.why, weight=0.0)
    sizes = [size for change in run for size in change.sizes]
    what = f"{first.rooms} by {_sizes_text(min(sizes), max(sizes))}"
    if len(run) == 1:
        what += f" ({first.example})"
    weight = sum(sizes)
    if first.reason == STEADY:
        weight *= _WEIGHT_OF_FOLLOWING
    return Action(nights, first.verb, f"{what}.", first.why, weight)
