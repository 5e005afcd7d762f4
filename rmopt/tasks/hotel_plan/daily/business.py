"""The business to expect night by night, and how it compares with last year."""

import numpy as np
import pandas as pd

from rmopt.demand.bookings.nightly import DAY, nightly_total
from rmopt.demand.daily import YEAR
from rmopt.tasks.hotel_plan.daily.instance import by_type_and_night
from rmopt.tasks.hotel_plan.daily.situation import Situation


def outlook_table(situation: Situation) -> pd.DataFrame:
    """The whole hotel's final occupancy at the usual prices, with its 80% interval."""
    outlook = situation.outlook
    in_service = situation.inventory.in_service.sum(axis=0)
    shift = situation.event_demand
    table = pd.DataFrame(
        {"night": situation.sheet.nights, "on_books": outlook.on_books.astype(int)}
    )
    # Lost demand leaves a full night full until it is more than the night was turning away.
    hidden = outlook.demand - (outlook.forecast - outlook.expected_to_stay)
    shift = np.where(shift < 0, np.minimum(shift + hidden, 0), shift)
    for name in ("forecast", "low", "high"):
        table[name] = np.clip(getattr(outlook, name) + shift, 0, in_service).round(1)
    return table.iloc[situation.asked]


def forecast_table(situation: Situation, outlook: pd.DataFrame) -> pd.DataFrame:
    """The outlook shared out among the room types as they are booked, before any upgrade."""
    asked = situation.asked
    expected = situation.inventory.expected_to_stay[:, asked]
    to_come = np.maximum(outlook["forecast"].to_numpy() - expected.sum(axis=0), 0)
    shares = (situation.mix.responsive + situation.mix.fixed_rate)[:, asked]
    return by_type_and_night(
        situation,
        asked,
        in_house=expected.round(2),
        occupancy=(expected + shares * to_come).round(2),
        nominal_price=situation.sheet.usual,
    )


def pace_table(situation: Situation, rates: pd.DataFrame) -> pd.DataFrame:
    """Rooms and revenue at the planned rates, beside the same weekdays 364 days earlier."""
    books = situation.books
    asked = situation.asked
    nights = situation.nights[asked]
    paid = books.rooms["rate"].fillna(0).to_numpy()
    on_hand = nightly_total(
        books.rooms, nights[0], len(nights), situation.outlook.chance_to_stay * paid
    )
    mix = situation.mix
    public_rate = np.average(situation.paid_rates, axis=0, weights=mix.responsive)
    agreed = situation.held.sum(axis=0) * mix.agreed_share * public_rate
    planned = rates.groupby("night")[["occupancy", "revenue"]].sum()
    table = pd.DataFrame(
        {
            "night": situation.sheet.nights[asked],
            "capacity": situation.inventory.in_service.sum(axis=0)[asked],
            "on_books": situation.outlook.on_books[asked],
            "occupancy": planned["occupancy"].to_numpy(),
            "revenue": on_hand + agreed[asked] + planned["revenue"].to_numpy(),
        }
    )
    return table.join(_last_year(situation)).round(2)


def _last_year(situation: Situation) -> pd.DataFrame:
    """NaN where the export does not reach back so far."""
    books = situation.books
    days = books.days
    nights = situation.nights[situation.asked] - YEAR * DAY
    same_day = books.today - YEAR
    was_on_books = (days.booked <= same_day) & (days.cancelled > same_day)

    def total(amounts: np.ndarray) -> np.ndarray:
        return nightly_total(books.rooms, nights[0], len(nights), amounts)

    table = pd.DataFrame(
        {
            "on_books_last_year": total(was_on_books.astype(float)),
            "occupancy_last_year": total(days.stands.astype(float)),
            "revenue_last_year": total(days.stands * books.rooms["rate"].fillna(0).to_numpy()),
        }
    )
    table.loc[(nights < books.first) | (nights > books.as_of)] = np.nan
    table.loc[situation.outlook.nights_on_books :, "on_books_last_year"] = np.nan
    return table
