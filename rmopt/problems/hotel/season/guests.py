"""Random guests, who are the same whichever policies they meet.

Each guest has a threshold, and books if the price lifts demand above that multiple of the usual.
Thresholds are spread evenly from zero upwards, so each unit of them is one usual demand. Such a
*layer* of guests is drawn only when some price is low enough to reach it.
"""

from dataclasses import dataclass, fields

import numpy as np

from rmopt.algebra.arrays import Array
from rmopt.problems.hotel.season.market import Market

NEVER = -1  # the day of cancellation of a guest who stays


@dataclass(frozen=True, eq=False)
class Guests:
    """Some of a day's guests, with an entry for each in every array."""

    season: np.ndarray
    stay: np.ndarray
    threshold: Array
    time_of_day: Array
    cancellation_day: np.ndarray

    def __len__(self) -> int:
        return len(self.season)

    def take(self, which: np.ndarray) -> "Guests":
        return Guests(*(getattr(self, field.name)[which] for field in fields(self)))

    @classmethod
    def joined(cls, groups: list["Guests"]) -> "Guests":
        names = [field.name for field in fields(cls)]
        return cls(*(np.concatenate([getattr(group, name) for group in groups]) for name in names))


class Crowd:
    """Everybody who might book on one day, in each of some seasons."""

    def __init__(self, market: Market, day: int, seasons: int, seed: tuple[int, ...]) -> None:
        self._market = market
        self._day = day
        self._seasons = seasons
        self._seed = seed
        chance_to_stay = market.booking_curve.chance_to_stay(market.arrival_day - day)
        self._expected = np.divide(
            market.guests[day],
            chance_to_stay,
            out=np.zeros(len(chance_to_stay)),
            where=market.guests[day] > 0,
        )
        self._layers: list[Guests] = []

    def willing(self, factor: Array) -> Guests:
        """Those who would book, where `factor` by [season, stay] is the demand over the usual."""
        layer_count = int(np.ceil(factor[:, self._expected > 0].max(initial=1)))
        while len(self._layers) < layer_count:
            self._layers.append(self._draw_layer(len(self._layers)))
        layers = self._layers[:layer_count]
        return Guests.joined(
            [layer.take(layer.threshold < factor[layer.season, layer.stay]) for layer in layers]
        )

    def _draw_layer(self, layer: int) -> Guests:
        random = np.random.default_rng([*self._seed, self._day, layer])
        cumulative = self._expected.cumsum()
        season = np.arange(self._seasons).repeat(random.poisson(cumulative[-1], self._seasons))
        count = len(season)
        stay = np.searchsorted(cumulative, random.random(count) * cumulative[-1], side="right")
        threshold = layer + random.random(count)
        time_of_day = random.random(count)
        cancellation_day = np.full(count, NEVER)
        chance = self._market.booking_curve.daily_cancellation
        if chance > 0:
            day = self._day + random.geometric(chance, count)
            cancellation_day = np.where(day <= self._market.arrival_day[stay], day, NEVER)
        return Guests(season, stay, threshold, time_of_day, cancellation_day)
