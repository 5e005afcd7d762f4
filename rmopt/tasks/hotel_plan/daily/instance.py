"""From the day's situation to a hotel instance, which prices only the demand still to come."""

from pathlib import Path

import numpy as np
import pandas as pd

from rmopt.demand.pickup.guest_mix import stays_for
from rmopt.problems.hotel.instance import Hotel
from rmopt.tasks.hotel_plan.daily.inventory import place_guests
from rmopt.tasks.hotel_plan.daily.situation import Situation
from rmopt.tasks.hotel_plan.daily.standing_rules import rules_in_force

# Every room type keeps this much of a room on every night, and of a guest on every open one.
# Then each price has a best value, and an interior-point solver has room to move.
SLIVER_OF_A_ROOM = 0.0001
SLIVER_OF_A_GUEST = 0.02
# A closed night sells only what cancellations free. Its demand is cut to this share of that, or
# a rate that nobody can book would rise and pull those of its neighbours up with it.
REFILLED_SHARE = 0.95
NEGLIGIBLE_DEMAND = 0.002  # of the hotel's rooms; a rarer stay is modelled as single nights
DECIMALS = 6


def build_instance(
    situation: Situation,
    night_count: int,
    *,
    single_nights: bool = False,
    opportunity_cost: np.ndarray | None = None,
) -> Hotel:
    """The instance for the first so many nights of the situation. No stay runs past them.

    With `single_nights` every stay is split into its nights, which gives a far smaller model.
    `opportunity_cost` has an entry for each row of the instance's calendar.
    """
    nights = slice(night_count)
    books = situation.books
    export_name = Path(books.name).name
    sheet = situation.sheet
    limits = situation.limits
    settings = situation.settings
    rooms = {}
    for position, name in enumerate(situation.types.names):
        lowest = limits.lowest[position, nights].min()
        highest = limits.highest[position, nights].max()
        rooms[name] = {
            "capacity": situation.types.capacity[position],
            "nominal_price": sheet.ladder.nearest(sheet.usual[position, nights].mean()).item(),
            "elasticity": situation.response.planned,
            "cost": settings.cost,
            **sheet.ladder.room_keys(lowest, highest),
        }
    nights_table = _nights_table(situation, nights)
    if opportunity_cost is not None:
        nights_table["opportunity_cost"] = opportunity_cost.round(DECIMALS)
    return Hotel(
        rooms=rooms,
        demand=_demand_table(situation, nights, single_nights),
        nights=nights_table,
        start=situation.nights[0].date(),
        end=situation.nights[night_count - 1].date(),
        curve=settings.curve,
        upgrades=settings.upgrades,
        turn_away=True,
        rules=rules_in_force(limits.rules, list(rooms), sheet.nights[nights]),
        currency=settings.currency,
        name="hotel-plan",
        description=f"The demand still to come after {books.as_of.date()}, from {export_name}.",
    )


def by_type_and_night(situation: Situation, nights: slice, **columns: np.ndarray) -> pd.DataFrame:
    """A table with a row for each room type and night, from arrays by [room type, night]."""
    dates = situation.nights[nights]
    names = np.array(situation.types.names, dtype=object)
    labels = {"room_type": names.repeat(len(dates)), "night": np.tile(dates, len(names))}
    values = {name: column[:, nights].ravel() for name, column in columns.items()}
    return pd.DataFrame(labels | values)


def _demand_table(situation: Situation, nights: slice, single_nights: bool) -> pd.DataFrame:
    inventory = situation.inventory
    capacity, in_house = _rooms_and_guests(situation)
    most = np.where(inventory.is_closed, REFILLED_SHARE * (capacity - in_house), np.inf)
    negligible = max(NEGLIGIBLE_DEMAND * situation.types.capacity.sum(), SLIVER_OF_A_GUEST)
    stays = stays_for(
        np.minimum(situation.responsive_demand, most)[:, nights],
        situation.mix.lengths[:, nights],
        inventory.is_full[:, nights],
        negligible=np.inf if single_nights else negligible,
    )
    stays[:, :, 0] = np.maximum(stays[:, :, 0], np.minimum(SLIVER_OF_A_GUEST, most)[:, nights])
    stays = stays.round(DECIMALS)
    room, day, extra_nights = np.nonzero(stays)
    return pd.DataFrame(
        {
            "room_type": np.array(situation.types.names, dtype=object)[room],
            "arrival": situation.nights[day],
            "nights": extra_nights + 1,
            "demand": stays[room, day, extra_nights],
        }
    )


def _nights_table(situation: Situation, nights: slice) -> pd.DataFrame:
    capacity, in_house = _rooms_and_guests(situation)
    return by_type_and_night(
        situation,
        nights,
        capacity=capacity.round(DECIMALS),
        in_house=in_house.round(DECIMALS),
        nominal_price=situation.sheet.usual,
        min_price=situation.limits.lowest,
        max_price=situation.limits.highest,
    )


def _rooms_and_guests(situation: Situation) -> tuple[np.ndarray, np.ndarray]:
    """The rooms that can be sold, and those taken by guests who do not pay the new rates."""
    capacity = np.maximum(situation.inventory.sellable, SLIVER_OF_A_ROOM)
    guests = situation.inventory.expected_to_stay + situation.held
    return capacity, place_guests(guests, capacity - SLIVER_OF_A_ROOM)
