"""Who buys what: an instance's settings as arrays.

Fares are numbered from the highest down, and bands and periods from 0.
"""

from typing import NamedTuple

import numpy as np

from rmopt.problems.airline.settings import AirlineSettings, read_pattern


class Chances(NamedTuple):
    """One period of a band. Each array is by our fare and the competitor's seats left."""

    sale: np.ndarray  # that we sell a seat, at that fare or the flexible one
    rival_sale: np.ndarray
    revenue: np.ndarray  # ours, expected


class Market:
    def __init__(self, settings: AirlineSettings) -> None:
        self.names = sorted(settings.fares, key=lambda name: -settings.fares[name].price)
        fares = [settings.fares[name] for name in self.names]
        self.prices = np.array([fare.price for fare in fares])
        self.bands = [range(first - 1, last) for first, last in settings.bands]
        self.periods = self.bands[-1].stop
        self.seats = settings.seats
        self.arrivals = self._by_band(settings.arrivals)

        customers = settings.customers
        self.loyal, self.comparing = customers.loyal, customers.comparing
        self.rival_loyal = max(0.0, 1 - self.loyal - self.comparing)
        self.tie_share = customers.tie_share
        flexible = settings.flexible
        self.flexible_price = flexible.price if flexible else 0.0
        self.flexible_share = flexible.share if flexible else 0.0
        self.flexible_acceptance = self._by_band(flexible.acceptance if flexible else [0.0])
        self.acceptance = self._acceptance(settings)  # by band and fare

        last_band = [(settings.close_by_time and f.last_band) or len(self.bands) for f in fares]
        self.closes_at = np.array([f.closes_at_seats * settings.close_by_seats for f in fares])
        self.in_time = np.arange(len(self.bands))[:, None] < np.array(last_band)

        # The competitor's fare by band and seats left. Sold out, it counts as dearer than any.
        rival = settings.competitor
        self.rival_seats = rival.seats if rival else 0
        self.rival_pattern = self.pattern(rival.pattern) if rival else [0] * len(self.bands)
        limits = [rival.closes_at_seats.get(name, 0) if rival else 0 for name in self.names]
        left = np.arange(self.rival_seats + 1)
        is_open = left > np.array(limits)[:, None]
        numbers = np.arange(len(fares))[:, None]
        self.rival_fare = np.maximum.accumulate(np.where(is_open, numbers, -1))[self.rival_pattern]
        self.shape = self.seats + 1, self.rival_seats + 1

    def _by_band(self, values: list[float]) -> np.ndarray:
        return np.broadcast_to(values, len(self.bands))

    def _acceptance(self, settings: AirlineSettings) -> np.ndarray:
        if logit := settings.logit:
            midpoint, scale = (self._by_band(v)[:, None] for v in (logit.midpoint, logit.scale))
            with np.errstate(over="ignore"):
                return 1 / (1 + np.exp((self.prices - midpoint) / scale))
        assert settings.acceptance
        return np.column_stack([self._by_band(settings.acceptance[name]) for name in self.names])

    def pattern(self, text: str) -> list[int]:
        names = read_pattern(text, self.names, len(self.bands), "policy")
        return [self.names.index(name) for name in names]

    def open_fares(self, band: int) -> list[int]:
        """The fares that are open in the band while all our seats are left."""
        return np.flatnonzero(self.in_time[band] & (self.closes_at < self.seats)).tolist()

    def nearest_open(self, band: int, wanted: np.ndarray | int) -> np.ndarray:
        """In each state, the wanted fare or else the next open one above it."""
        left = np.arange(self.seats + 1)
        is_open = self.in_time[band][:, None] & (left > self.closes_at[:, None])
        numbers = np.arange(len(self.names), dtype=np.uint8)[:, None]
        nearest = np.maximum.accumulate(numbers * is_open)
        return np.broadcast_to(nearest[wanted, left[:, None]], self.shape)

    def chances(self, band: int) -> Chances:
        """While we have a seat."""
        fare, rival = np.arange(len(self.names))[:, None], self.rival_fare[band]
        ours = (fare > rival) + self.tie_share * (fare == rival)  # of the comparing customers
        asking = self.loyal * (1 - self.flexible_share) + self.comparing * ours
        regular = self.arrivals[band] * asking * self.acceptance[band][:, None]
        flexible = self.arrivals[band] * self.loyal * self._flexible_buyers(band)
        revenue = regular * self.prices[:, None] + flexible * self.flexible_price
        return Chances(regular + flexible, self.rival_sale(band, 1 - ours), revenue)

    def rival_sale(self, band: int, share: np.ndarray | float) -> np.ndarray:
        """The chance that the competitor sells, if it draws this share of those who compare."""
        fare = self.rival_fare[band]
        asking = self.rival_loyal * (1 - self.flexible_share) + self.comparing * share
        buying = asking * self.acceptance[band][fare]
        buying = buying + self.rival_loyal * self._flexible_buyers(band)
        return self.arrivals[band] * buying * (fare >= 0)

    def _flexible_buyers(self, band: int) -> float:
        return self.flexible_share * self.flexible_acceptance[band]
