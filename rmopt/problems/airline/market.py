"""Who buys what: an instance's settings as arrays.

Fares are numbered from the highest down, so a larger number is a cheaper fare. Bands and periods
count from 0. The competitor is called the rival. A state is our seats left and the rival's.
"""

from dataclasses import dataclass

import numpy as np

from rmopt.problems.airline.settings import AirlineSettings, Competitor, read_pattern

NO_FARE = -1  # the fare's number of a rival that is sold out, so it counts as dearer than any


@dataclass(frozen=True, eq=False)
class Chances:
    """What happens in one period of a band. Each array is by our fare and the rival's seats."""

    sale: np.ndarray  # the chance that we sell a seat, at that fare or the flexible one
    rival_sale: np.ndarray  # the chance that the rival sells one
    revenue: np.ndarray  # ours, expected


class Market:
    """The two flights, their fares and their customers."""

    def __init__(self, settings: AirlineSettings) -> None:
        self.names = sorted(settings.fares, key=lambda name: -settings.fares[name].price)
        self.prices = np.array([settings.fares[name].price for name in self.names])
        self.bands = [range(first - 1, last) for first, last in settings.bands]
        self.periods = self.bands[-1].stop
        self.seats = settings.seats
        self.arrivals = self._by_band(settings.arrivals)
        self.acceptance = self._acceptance(settings)  # by band and fare
        self.in_time = self._open_by_time(settings)  # by band and fare
        self.closes_at = self._closing_seats(settings)  # by fare

        # The shares of the three kinds of customer.
        self.loyal = settings.customers.loyal
        self.comparing = settings.customers.comparing
        self.rival_loyal = max(0.0, 1 - self.loyal - self.comparing)
        self.tie_share = settings.customers.tie_share

        flexible = settings.flexible
        self.flexible_price = flexible.price if flexible else 0.0
        self.flexible_share = flexible.share if flexible else 0.0
        self.flexible_acceptance = self._by_band(flexible.acceptance if flexible else [0.0])

        # Having no rival is the same as having one that is sold out.
        rival = settings.competitor or Competitor(seats=0, pattern=self.names[0])
        self.rival_seats = rival.seats
        self.rival_pattern = self.pattern(rival.pattern)
        self.rival_fare = self._rival_fares(rival)  # by band and the rival's seats left
        self.shape = (self.seats + 1, self.rival_seats + 1)  # of an array by state

    def pattern(self, text: str) -> list[int]:
        """The number of each band's fare in a pattern such as "p4-p3-p2-p1"."""
        names = read_pattern(text, self.names, len(self.bands), "policy")
        return [self.names.index(name) for name in names]

    def band_of_each_period(self) -> list[int]:
        return [band for band, periods in enumerate(self.bands) for _ in periods]

    def open_fares(self, band: int) -> list[int]:
        """The fares that are open in the band while all our seats are left."""
        is_open = self.in_time[band] & (self.closes_at < self.seats)
        return np.flatnonzero(is_open).tolist()

    def nearest_open(self, band: int, wanted: np.ndarray | int) -> np.ndarray:
        """In each state, the wanted fare or else the next open one above it."""
        seats_left = np.arange(self.seats + 1)
        is_open = self.in_time[band][:, None] & (seats_left > self.closes_at[:, None])
        fares = np.arange(len(self.names), dtype=np.uint8)[:, None]
        # The running maximum carries the last open fare down over the closed ones below it.
        offered = np.maximum.accumulate(np.where(is_open, fares, 0))  # by wanted fare and seats
        return np.broadcast_to(offered[wanted, seats_left[:, None]], self.shape)

    def chances(self, band: int) -> Chances:
        """What happens in one period of the band, while we have a seat."""
        fare = np.arange(len(self.names))[:, None]
        rival_fare = self.rival_fare[band]
        share_if_not_cheaper = np.where(fare == rival_fare, self.tie_share, 0.0)
        our_share = np.where(fare > rival_fare, 1.0, share_if_not_cheaper)  # of those who compare

        asking = self.loyal * (1 - self.flexible_share) + self.comparing * our_share
        regular_sale = self.arrivals[band] * asking * self.acceptance[band][:, None]
        flexible_sale = self.arrivals[band] * self.loyal * self._flexible_buyers(band)
        return Chances(
            sale=regular_sale + flexible_sale,
            rival_sale=self.rival_sale(band, 1 - our_share),
            revenue=regular_sale * self.prices[:, None] + flexible_sale * self.flexible_price,
        )

    def rival_sale(self, band: int, share: np.ndarray | float) -> np.ndarray:
        """The chance that the rival sells, if it draws this share of those who compare.

        The last axis is the rival's seats left.
        """
        fare = self.rival_fare[band]
        asking = self.rival_loyal * (1 - self.flexible_share) + self.comparing * share
        regular_buyers = asking * self.acceptance[band][fare]
        flexible_buyers = self.rival_loyal * self._flexible_buyers(band)
        sale = self.arrivals[band] * (regular_buyers + flexible_buyers)
        return np.where(fare == NO_FARE, 0.0, sale)

    def _flexible_buyers(self, band: int) -> float:
        """The share of either airline's loyal customers who buy the flexible fare."""
        return self.flexible_share * self.flexible_acceptance[band]

    def _by_band(self, values: list[float]) -> np.ndarray:
        """A value for each band. A single value serves them all."""
        return np.broadcast_to(values, len(self.bands))

    def _acceptance(self, settings: AirlineSettings) -> np.ndarray:
        """The chance that a customer who considers a fare buys it."""
        if settings.logit:
            midpoint = self._by_band(settings.logit.midpoint)[:, None]
            scale = self._by_band(settings.logit.scale)[:, None]
            with np.errstate(over="ignore"):  # an overflow gives the right limit, zero
                return 1 / (1 + np.exp((self.prices - midpoint) / scale))
        assert settings.acceptance
        return np.column_stack([self._by_band(settings.acceptance[name]) for name in self.names])

    def _open_by_time(self, settings: AirlineSettings) -> np.ndarray:
        """Whether each fare has not yet passed its last band."""
        is_open = np.ones((len(self.bands), len(self.names)), bool)
        for fare, name in enumerate(self.names):
            last_band = settings.fares[name].last_band
            if settings.close_by_time and last_band is not None:
                is_open[last_band:, fare] = False
        return is_open

    def _closing_seats(self, settings: AirlineSettings) -> np.ndarray:
        """Each fare is open while we have more seats left than this."""
        if not settings.close_by_seats:
            return np.zeros(len(self.names), int)
        return np.array([settings.fares[name].closes_at_seats for name in self.names])

    def _rival_fares(self, rival: Competitor) -> np.ndarray:
        """The fare of the rival's pattern, or else its next open one above."""
        closes_at = np.array([rival.closes_at_seats.get(name, 0) for name in self.names])
        is_open = np.arange(rival.seats + 1) > closes_at[:, None]
        fares = np.arange(len(self.names))[:, None]
        offered = np.maximum.accumulate(np.where(is_open, fares, NO_FARE))
        return offered[self.rival_pattern]
