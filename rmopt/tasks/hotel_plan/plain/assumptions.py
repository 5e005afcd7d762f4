"""The sentences of a plan's `details["assumptions"]`."""

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.bookings.arrivals import LONGEST_MODELLED_STAY
from rmopt.demand.bookings.backtest import OUR_FORECAST
from rmopt.demand.bookings.history import History, lead_days
from rmopt.demand.bookings.nightly import DAY, nightly_occupancy
from rmopt.demand.bookings.reading import Bookings
from rmopt.demand.daily import YEAR, yearly_growth
from rmopt.tasks.hotel_plan.plain.capacity import Capacities
from rmopt.tasks.hotel_plan.plain.from_forecast import BuiltHotel
from rmopt.tasks.hotel_plan.pricing import Pricing
from rmopt.tasks.hotel_plan.row_counts import RowUse

NEARLY_FULL = 0.97  # of peak occupancy


def state_assumptions(
    *,
    pricing: Pricing,
    built: BuiltHotel,
    history: History,
    backtest_errors: pd.DataFrame,
    bookings: Bookings,
    rows: RowUse,
) -> list[str]:
    """Everything that the plan rests on, from its prices back to the rows of the export."""
    past_occupancy = nightly_occupancy(history.stays, history.first, history.days)
    return [
        *_about_pricing(pricing),
        *_about_capacity(built),
        *_about_full_nights(built),
        *_about_unpriced_rooms(built),
        *history.notes,
        *_about_forecast(history, past_occupancy),
        *_about_backtest(backtest_errors),
        _about_hidden_demand(past_occupancy[-YEAR:]),
        rows.describe_columns(),
        *bookings.notes,
        rows.describe_rows(),
    ]


def _about_pricing(pricing: Pricing) -> list[str]:
    return [
        f"Elasticity {pricing.elasticity:g} is assumed, not measured: a booking history cannot "
        "reveal it. The gain is a model estimate that rests on it.",
        f"Prices stay within {pricing.floor:g} to {pricing.ceiling:g} times each night's nominal "
        "price, the rate forecast from what guests paid. An occupied room costs "
        f"{pricing.cost:,.10g} a night.",
    ]


def _about_capacity(built: BuiltHotel) -> list[str]:
    capacities = built.capacities
    sentences = []
    if any(room_type not in built.unpriced for room_type in capacities.shared_types):
        sentences.append(_about_shared_rooms(capacities))
    if capacities.given_by_type:
        sentences.append(f"Capacity as given: {_list_rooms(capacities.given_by_type)}.")
    if capacities.lends_rooms:
        sentences.append(
            "Where guests in house outnumber their room type's share, other room types give up "
            "rooms for those nights."
        )
    return sentences


def _about_shared_rooms(capacities: Capacities) -> str:
    if capacities.given_total is None:
        peak = capacities.peak_occupancy
        statement = f"Capacity is inferred from the last year's peak occupancy of {peak} rooms"
    else:
        statement = f"Capacity is {capacities.given_total} rooms, as given"
    if len(capacities.rooms) > 1:
        shares = capacities.rooms[capacities.shared_types]
        statement += f", shared out by past use ({_list_rooms(shares[shares > 0].to_dict())})"
    return f"{statement}; {argument('capacity', 'N', key='ROOM')} sets the true numbers."


def _list_rooms(rooms: dict[str, int]) -> str:
    return ", ".join(f"{room_type} {count}" for room_type, count in rooms.items())


def _about_full_nights(built: BuiltHotel) -> list[str]:
    sentences = []
    overfull = built.overfull_nights
    if not overfull.empty:
        room_types = ", ".join(overfull["room_type"].unique())
        last_night = overfull["night"].max().date()
        sentences.append(
            f"Guests in house exceed the capacity of {room_types} up to {last_night}; "
            f"such nights count as full. Check {argument('capacity')}."
        )
    if built.hotel.settings.turn_away:
        sentences.append(
            "On some nights demand exceeds the free rooms even at the highest price, so the "
            "model may turn guests away."
        )
    return sentences


def _about_unpriced_rooms(built: BuiltHotel) -> list[str]:
    return [
        f"Room type {room_type} is not priced: {reason}."
        for room_type, reason in built.unpriced.items()
    ]


def _about_forecast(history: History, past_occupancy: np.ndarray) -> list[str]:
    if yearly_growth(past_occupancy) is None:
        patterns = "a weekly pattern (there is no comparable earlier year)"
    else:
        patterns = "weekly and yearly patterns"
    last_night = history.end - DAY
    sentences = [
        f"Demand is forecast by Winters' method with {patterns} from the nights of "
        f"{history.first.date()} to {last_night.date()}. Bookings already held for "
        f"arrivals from {history.start.date()} on are not used."
    ]
    lead = lead_days(history)
    if lead:
        sentences.append(
            f"The history ends {lead} days early, so guests in house are partly forecast."
        )
    if (history.stays["nights"] > LONGEST_MODELLED_STAY).any():
        sentences.append(
            f"Demand for stays over {LONGEST_MODELLED_STAY} nights is modelled as more, "
            "shorter stays."
        )
    return sentences


def _about_backtest(errors: pd.DataFrame) -> list[str]:
    if errors.empty:
        return []
    windows = errors["start"].nunique()
    mean_errors = errors.groupby("forecast")["mean_absolute_error"].mean()
    best_baseline = mean_errors.drop(OUR_FORECAST).idxmin()
    return [
        f"On past windows of this history ({windows}) the forecast missed by "
        f"{mean_errors[OUR_FORECAST]:.1f} rooms a night, and the best simple rule "
        f"({best_baseline}) by {mean_errors[best_baseline]:.1f}."
    ]


def _about_hidden_demand(occupancy: np.ndarray) -> str:
    nearly_full_nights = np.count_nonzero(occupancy >= NEARLY_FULL * occupancy.max())
    return (
        f"Guests turned away leave no booking: {nearly_full_nights} of the last {len(occupancy)} "
        f"nights were within {1 - NEARLY_FULL:.0%} of peak occupancy. Where the hotel or a room "
        "type sold out, true demand was higher and these prices are too low."
    )
