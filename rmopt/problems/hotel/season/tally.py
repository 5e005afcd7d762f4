"""What each policy did, added up over batches of seasons."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from rmopt.algebra.arrays import Array
from rmopt.problems.hotel.season.front_desk import FrontDesk
from rmopt.problems.hotel.season.market import Market


@dataclass
class _Totals:
    """One policy's sums over all seasons."""

    booked: Array  # by stay
    posted: Array  # the prices on offer, by [day, night]
    on_offer: Array  # the seasons in which they were
    revenue: float = 0.0
    refused: float = 0.0
    profits: list[Array] = field(default_factory=list)  # by season, for each batch


class Tally:
    def __init__(self, market: Market, policies: list[str]) -> None:
        self._market = market
        self._seasons = 0
        by_day = (market.day_count, len(market.rooms))
        self._totals = {
            name: _Totals(np.zeros(len(market.arrival_day)), np.zeros(by_day), np.zeros(by_day))
            for name in policies
        }

    def add(self, desks: Mapping[str, FrontDesk]) -> None:
        """Add a batch of seasons that have ended."""
        for name, desk in desks.items():
            totals = self._totals[name]
            totals.profits.append(desk.revenue - desk.booked @ self._market.by_stay("cost"))
            totals.booked += desk.booked.sum(axis=0)
            totals.posted += desk.posted
            totals.on_offer += desk.on_offer
            totals.revenue += desk.revenue.sum()
            totals.refused += desk.refused.sum()
        self._seasons += len(desk.revenue)

    def profits(self) -> dict[str, Array]:
        return {name: np.concatenate(totals.profits) for name, totals in self._totals.items()}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "business": self._business(),
            "occupancy": self._occupancy(),
            "busiest_night": self._busiest_night(),
        }

    def _business(self) -> pd.DataFrame:
        """Each policy's mean season."""
        market = self._market
        rooms = (market.nightly("capacity") - market.nightly("in_house")).sum()
        rows = []
        for name, totals in self._totals.items():
            priced_nights = (totals.booked @ market.covers).sum() / self._seasons
            all_nights = totals.booked @ market.by_stay("nights")
            rows.append(
                {
                    "policy": name,
                    "share_sold": priced_nights / rooms if rooms else np.nan,
                    "average_rate": totals.revenue / all_nights if all_nights else np.nan,
                    "guests": totals.booked.sum() / self._seasons,
                    "refused": totals.refused / self._seasons,
                }
            )
        return pd.DataFrame(rows)

    def _occupancy(self) -> pd.DataFrame:
        """The mean rooms occupied in the whole hotel, for each policy and night."""
        calendar = self._market.hotel.calendar
        tables = []
        for name, totals in self._totals.items():
            sold = totals.booked @ self._market.covers / self._seasons
            nights = calendar.assign(policy=name, occupancy=sold + calendar.in_house)
            tables.append(nights.groupby(["policy", "night"])[["occupancy", "capacity"]].sum())
        return pd.concat(tables).reset_index()

    def _busiest_night(self) -> pd.DataFrame:
        """Day by day, the mean price on offer for the night whose demand most exceeds its rooms."""
        market = self._market
        excess = market.by_stay("demand") @ market.covers - market.available
        row = int(np.where(market.rooms > 0, excess, -np.inf).argmax())
        night = market.hotel.calendar.iloc[row]
        days_ahead = market.night_day[row] - np.arange(market.day_count)
        is_selling = (days_ahead >= 0) & (days_ahead <= market.booking_curve.window)
        tables = []
        for name, totals in self._totals.items():
            with np.errstate(invalid="ignore"):  # on some days it is full in every season
                price = totals.posted[:, row] / totals.on_offer[:, row]
            path = {"policy": name, "room_type": night.room_type, "night": night.night}
            path |= {"days_ahead": days_ahead, "price": price}
            path["chance_open"] = totals.on_offer[:, row] / self._seasons
            tables.append(pd.DataFrame(path)[is_selling])
        return pd.concat(tables, ignore_index=True)
