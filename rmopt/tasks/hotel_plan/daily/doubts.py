"""The warnings of a daily plan: whatever undermines its rates, the gravest first."""

import numpy as np
import pandas as pd

from rmopt.arguments import argument
from rmopt.demand.daily import RECENT_DAYS, WEEK, YEAR
from rmopt.demand.pickup.curves import at_nights
from rmopt.tasks.hotel_plan.daily.rates import CLOSED, SCARCE
from rmopt.tasks.hotel_plan.daily.situation import Situation

MOST_AT_A_LIMIT = 0.5  # of the open rates
NEAR_CAPACITY = 0.95
MIN_SHARE_NEAR_CAPACITY = 0.05  # of past nights, for a peak to look like the true capacity
LARGE_FORECAST_ERROR = 0.25  # of the mean occupancy
FAR_FROM_LADDER = 0.1  # of the usual rate
NOTABLE_LOSS = 0.01
MOST_OUTSIDE_TEST = 0.1  # of the rates
_NIGHTS_LISTED = 3


def doubts_about_data(situation: Situation) -> list[str]:
    return [
        *_about_age(situation),
        *_about_bookings_on_hand(situation),
        *_about_forecast(situation),
        *_about_overbooking(situation),
        *_about_ladder(situation),
        *_about_order(situation),
        *_about_closed_season(situation),
        *(situation.test_estimate.warnings if situation.test_estimate else ()),
    ]


def doubts_about_rates(
    situation: Situation, rates: pd.DataFrame, sensitivity: pd.DataFrame
) -> list[str]:
    if rates["bid_price"].isna().all():
        return [
            "The solver did not finish, so these rates are allowed but may be far from the best. "
            f"Do not publish them; run again with a longer {argument('time_limit')}."
        ]
    return [
        *_about_limits(situation, rates),
        *_about_losses(situation, sensitivity),
        *_about_blocked_test(situation, rates),
        *_about_inferred_capacity(situation, rates),
    ]


def _about_bookings_on_hand(situation: Situation) -> list[str]:
    shown = situation.outlook.nights_on_books
    if not situation.books.is_dated:
        return [
            "The export has no booking dates, so the bookings on hand are not used and every room "
            "is priced as if it were unsold. With a column of booking dates (or lead times), and "
            "one of cancellation dates, the plan would price only the unsold rooms, close full "
            "nights, show the pace and forecast far better. "
            f"{argument('columns', 'NAME', key='booked_on')} names such a column."
        ]
    if shown >= situation.settings.nights:
        return []
    return [
        f"The export has no bookings that arrive from {situation.nights[shown].date()} on, "
        "although this hotel usually has some by now. Those nights are forecast from past "
        "occupancy alone, and their rooms are priced as if unsold. Export future arrivals too."
    ]


def _about_age(situation: Situation) -> list[str]:
    books = situation.books
    if not books.is_old:
        return []
    if not books.is_dated and books.days.arrival.max() > books.today:
        return [
            f"Arrivals fade out after {books.as_of.date()}, as bookings for future dates do. "
            "Without booking dates they pass for a fall in demand, which spoils the forecast. "
            f"Set {argument('start')} to the first night that is still to come."
        ]
    days = (books.start - books.as_of).days
    return [
        f"The export ends on {books.as_of.date()}, {days} days before the first night. Whatever "
        "has been booked since is forecast, and not known."
    ]


def _about_forecast(situation: Situation) -> list[str]:
    books = situation.books
    contest = situation.outlook.contest
    doubts = []
    if books.today + 1 < RECENT_DAYS:
        doubts.append(
            f"The history has only {books.today + 1} nights, so the forecast and the usual rates "
            "are rough. A year or more would show the seasons."
        )
    error = contest.errors[contest.winner].mean()
    mean_occupancy = books.past_occupancy[-YEAR:].mean()
    if error > LARGE_FORECAST_ERROR * mean_occupancy:
        doubts.append(
            f"This hotel is hard to forecast: the usual miss is {error:.1f} rooms a night, of "
            f"{mean_occupancy:.1f} that are occupied on average."
        )
    return doubts


def _about_overbooking(situation: Situation) -> list[str]:
    inventory = situation.inventory
    excess = (inventory.expected_to_stay - inventory.sellable).sum(axis=0)[situation.asked]
    nights = np.array(situation.sheet.nights)[situation.asked][excess >= 1]
    if len(nights) == 0:
        return []
    return [
        f"More guests are expected than there are rooms, by up to {excess.max():.0f}, on "
        f"{_list_nights(nights.tolist())}. Check {argument('capacity')}, or find them other rooms."
    ]


def _about_ladder(situation: Situation) -> list[str]:
    distance = np.abs(situation.sheet.usual / situation.paid_rates - 1)[:, situation.asked]
    if distance.max() <= FAR_FROM_LADDER:
        return []
    room, night = np.unravel_index(distance.argmax(), distance.shape)
    return [
        f"The ladder has no price near {situation.paid_rates[room, night]:,.0f}, which guests "
        f"usually pay for {situation.types.names[room]} on {situation.sheet.nights[night]}. The "
        f"plan takes {situation.sheet.usual[room, night]:,.10g} as usual; add prices to the ladder."
    ]


def _about_order(situation: Situation) -> list[str]:
    if not situation.types.misplaced:
        return []
    return [
        f"Guests have paid clearly less for {', '.join(situation.types.misplaced)} than for a "
        "type before it in your order, so its usual rate was raised to that type's. Check that "
        "the order lists the cheapest type first."
    ]


def _about_closed_season(situation: Situation) -> list[str]:
    books = situation.books
    asked = situation.asked
    last_year = (situation.nights[asked] - books.first).days.to_numpy() - YEAR
    was_empty = at_nights(books.past_occupancy, last_year) == 0
    is_in_service = situation.inventory.in_service.sum(axis=0)[asked] > 0
    count = np.count_nonzero(was_empty & is_in_service & (situation.outlook.on_books[asked] == 0))
    if count < max(len(last_year) / 2, WEEK):
        return []
    return [
        f"On {count} of these nights nothing is booked, and no room was occupied last year. If the "
        "hotel is shut then, list its rooms under out_of_order in the settings."
    ]


def _about_blocked_test(situation: Situation, rates: pd.DataFrame) -> list[str]:
    if situation.test_factor in (None, 1):
        return []
    count = np.count_nonzero(rates["test_price"] == rates["price"])
    if count <= MOST_OUTSIDE_TEST * len(rates):
        return []
    return [
        f"Your rules or the ladder keep {count} of {len(rates)} rates from following today's test "
        f"factor of {situation.test_factor:g}. That makes guests look less sensitive than they "
        "are. Loosen them, or leave today's factor blank in the log."
    ]


def _about_limits(situation: Situation, rates: pd.DataFrame) -> list[str]:
    limits = situation.limits
    price = rates["price"].to_numpy()
    usual = rates["nominal_price"].to_numpy()
    is_open = ~rates["closed"].to_numpy()
    is_held = {
        "floor": (price < usual) & (price <= limits.lowest[:, situation.asked].ravel()),
        "ceiling": (price > usual) & (price >= limits.highest[:, situation.asked].ravel()),
    }
    doubts = []
    for limit, at_limit in is_held.items():
        count = np.count_nonzero(at_limit & is_open)
        if count > MOST_AT_A_LIMIT * is_open.sum():
            doubts.append(
                f"{count} of the {is_open.sum()} open rates are at the {limit}, so "
                f"{argument(limit)} sets them, and not the demand. Check the elasticity of "
                f"{situation.response.planned:g} and the capacity before you publish."
            )
    return doubts


def _about_losses(situation: Situation, sensitivity: pd.DataFrame) -> list[str]:
    gains = sensitivity.set_index("elasticity")["gain_of_this_plan"].dropna()
    if gains.empty or gains.min() > -NOTABLE_LOSS or situation.response.source == "default":
        return []
    return [
        f"If the true elasticity is {gains.idxmin():g}, these rates earn {-gains.min():.1%} less "
        "than the usual ones from the bookings still to come."
    ]


def _about_inferred_capacity(situation: Situation, rates: pd.DataFrame) -> list[str]:
    """A peak that was reached on many nights is a wall. One that was reached on few may not be."""
    types = situation.types
    short_of_rooms = rates[rates["reason"].isin([CLOSED, SCARCE])]
    if short_of_rooms.empty or types.given == types.names:
        return []
    total = types.capacity.sum()
    was_near = situation.books.past_occupancy[-YEAR:] >= NEAR_CAPACITY * total
    if situation.settings.capacity is None and was_near.mean() < MIN_SHARE_NEAR_CAPACITY:
        return [
            f"Rates are raised or closed as if the hotel had {total} rooms. That is only its peak "
            f"so far, and it was {NEAR_CAPACITY:.0%} that full on just {was_near.sum()} nights. "
            f"Give the true number with {argument('capacity')}."
        ]
    closed = rates[rates["closed"]]
    is_partly_closed = closed.groupby("night")["closed"].transform("size") < len(types.names)
    on_a_guess = closed[is_partly_closed & ~closed["room_type"].isin(types.given)]
    if on_a_guess.empty:
        return []
    return [
        f"Room types are closed on some nights ({', '.join(on_a_guess['room_type'].unique())}), "
        "but how many rooms each has is only inferred. Give the true numbers with "
        f"{argument('capacity', 'N', key='ROOM')}."
    ]


def _list_nights(nights: list[str]) -> str:
    listed = ", ".join(nights[:_NIGHTS_LISTED])
    others = len(nights) - _NIGHTS_LISTED
    return f"{listed} and {others} more" if others > 0 else listed
