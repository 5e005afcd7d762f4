"""Everything that is worked out from the books before any rate is chosen."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rmopt.demand.bookings.nightly import DAY
from rmopt.demand.daily import WEEK, YEAR
from rmopt.demand.pickup.books import Books
from rmopt.demand.pickup.guest_mix import GuestMix, guest_mix
from rmopt.demand.pickup.outlook import Outlook, make_outlook
from rmopt.demand.pickup.segments import fixed_rate_segments
from rmopt.demand.pickup.usual_rates import nightly_levels
from rmopt.demand.price_test.estimate import ElasticityEstimate, estimate_from_books
from rmopt.demand.price_test.log import PriceTestLog, read_log
from rmopt.tasks.hotel_plan.daily.elasticity import Response, assumed_response, updated_by_test
from rmopt.tasks.hotel_plan.daily.inventory import Inventory, take_inventory
from rmopt.tasks.hotel_plan.daily.ladder import make_ladder
from rmopt.tasks.hotel_plan.daily.price_limits import PriceLimits, RateSheet, price_limits
from rmopt.tasks.hotel_plan.daily.room_types import RoomTypes, find_room_types
from rmopt.tasks.hotel_plan.daily.settings import PlanSettings

# Nights that are priced after those asked for, so that the model's end distorts none of them.
LOOK_AHEAD = 2 * WEEK


@dataclass(frozen=True, eq=False)
class Situation:
    """Arrays are by night or by [room type, night], from `books.start` through the look-ahead.

    Attributes:
        books: What was known on the day of the plan.
        settings: What the user asked for.
        nights: The nights of the model.
        fixed_segments: The segments that do not respond to price.
        types: The room types and their capacities.
        outlook: The whole hotel's forecast, before events and rooms out of order.
        mix: Who the guests still to come are.
        inventory: The rooms that are taken and free.
        paid_rates: What guests who book from now on would usually pay.
        sheet: Those rates on the ladder.
        limits: What the prices must keep to.
        response: How guests are taken to respond to price.
        event_demand: The rooms that the user's events add to the demand, or take from it.
        test_estimate: What a price test has measured, if there is one.
        test_factor: What that test multiplies the rates by on the day after `books.as_of`.
    """

    books: Books
    settings: PlanSettings
    nights: pd.DatetimeIndex
    fixed_segments: list[str]
    types: RoomTypes
    outlook: Outlook
    mix: GuestMix
    inventory: Inventory
    paid_rates: np.ndarray
    sheet: RateSheet
    limits: PriceLimits
    response: Response
    event_demand: np.ndarray
    test_estimate: ElasticityEstimate | None
    test_factor: float | None

    @property
    def asked(self) -> slice:
        """The nights that the user asked for."""
        return slice(self.settings.nights)

    @property
    def demand(self) -> np.ndarray:
        """The rooms still to be asked for at the usual prices, in the whole hotel."""
        return self.outlook.demand + self.event_demand

    @property
    def responsive_demand(self) -> np.ndarray:
        """The part of that demand which is priced. Every guest whom an event brings is."""
        shares = self.mix.responsive
        usual_demand = np.minimum(self.outlook.demand, self.demand)
        brought_by_events = np.maximum(self.event_demand, 0)
        return usual_demand * shares + brought_by_events * shares / shares.sum(axis=0)

    @property
    def fixed_rate_demand(self) -> np.ndarray:
        """The rest of that demand."""
        return np.minimum(self.outlook.demand, self.demand) * self.mix.fixed_rate

    @property
    def held(self) -> np.ndarray:
        """The rooms kept for guests on fixed rates, who get their share of a night that fills."""
        free = self.inventory.free_in_hotel
        served = np.divide(free, self.demand, out=np.ones(len(free)), where=self.demand > free)
        return served * self.fixed_rate_demand


def assess(books: Books, settings: PlanSettings) -> Situation:
    nights = pd.date_range(books.start, periods=settings.nights + LOOK_AHEAD)
    skipped = books.days_to_start
    horizons = skipped + len(nights)

    fixed_segments = fixed_rate_segments(books.rooms["segment"].unique(), settings.fixed_segments)
    is_fixed = books.rooms["segment"].isin(fixed_segments).to_numpy()
    paid_stays = books.rooms[books.days.stands & ~is_fixed].dropna(subset="rate")
    test_log = None if settings.price_test is None else read_log(settings.price_test)
    if test_log is not None:
        paid_stays = _without_test_factors(paid_stays, test_log)
    types = find_room_types(books, paid_stays, settings)
    paid_stays = paid_stays[paid_stays["room_type"].isin(types.names)]

    outlook = make_outlook(books, int(types.capacity.sum()), horizons)
    mix = guest_mix(books, types.of_booking, is_fixed, horizons, outlook.nights_on_books)
    has_books = outlook.nights_on_books > 0
    levels = nightly_levels(books, paid_stays, types.ratios, horizons, has_books)[skipped:]
    outlook = outlook.without_first(skipped)
    inventory = take_inventory(books, types, outlook, settings, nights)

    paid_rates = np.outer(types.ratios, levels)
    typical_rate = _typical_rate(books, paid_stays, types)
    ladder = make_ladder(settings, typical_rate, _highest_price(paid_rates, settings))
    sheet = RateSheet(
        types, nights.strftime("%Y-%m-%d").tolist(), ladder.nearest(paid_rates), ladder
    )

    response = assumed_response(settings, typical_rate)
    test_estimate = test_factor = None
    if test_log is not None:
        prior = (response.low, response.high)
        test_estimate = estimate_from_books(test_log, books, fixed_segments, prior=prior)
        test_factor = test_log.factor_on(books.as_of + DAY)
        response = updated_by_test(response, test_estimate)
    return Situation(
        books=books,
        settings=settings,
        nights=nights,
        fixed_segments=fixed_segments,
        types=types,
        outlook=outlook,
        mix=mix.without_first(skipped),
        inventory=inventory,
        paid_rates=paid_rates,
        sheet=sheet,
        limits=price_limits(sheet, inventory.is_closed, settings, response),
        response=response,
        test_estimate=test_estimate,
        test_factor=test_factor,
        event_demand=_event_demand(outlook.demand, settings, nights),
    )


def _without_test_factors(stays: pd.DataFrame, log: PriceTestLog) -> pd.DataFrame:
    """The rates as they would have been, so that a run of dear days does not raise the usual."""
    factors = stays["booked_on"].map(pd.Series(log.factors, log.days)).fillna(1)
    return stays.assign(rate=stays["rate"] / factors)


def _typical_rate(books: Books, paid_stays: pd.DataFrame, types: RoomTypes) -> float:
    """The cheapest type's median rate over a year, which is the same whatever nights are priced."""
    recent = paid_stays[paid_stays["arrival"] > books.as_of - YEAR * DAY]
    levels = recent["rate"] / recent["room_type"].map(types.ratios)
    return float(levels.median() * types.ratios.iloc[0])


def _highest_price(paid_rates: np.ndarray, settings: PlanSettings) -> float:
    """A price well above any that the ceiling or a rule could ask for."""
    amounts = [paid_rates.max() * settings.ceiling]
    for rule in settings.rules:
        amounts += [rule.price or 0, rule.min_price or 0, (rule.gap or 0) * len(paid_rates)]
    return 2 * float(max(amounts))


def _event_demand(
    demand: np.ndarray, settings: PlanSettings, nights: pd.DatetimeIndex
) -> np.ndarray:
    factor = np.ones(len(nights))
    extra_rooms = np.zeros(len(nights))
    for event in settings.events:
        factor[event.covers(nights)] *= event.demand
        extra_rooms[event.covers(nights)] += event.rooms
    return demand * (factor - 1) + extra_rooms
