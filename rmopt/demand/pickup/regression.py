"""The rooms still to come for a night, from past pickup and from how its books stand.

Arrays are by [origin, horizon - 1], as in `curves`. Every origin's forecast is fitted to the
nights that had passed by then, so the past ones show how good today's is.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from rmopt.demand.daily import RECENT_DAYS, WEEK, YEAR
from rmopt.demand.pickup.curves import night_numbers

# Horizons that share their coefficients run from one of these edges to the next.
BAND_EDGES = (0, 3, 7, 14, 21, 31, 45, 63, 91, 126, 182, 273, 385, 574)
RECENT_WEEKS = 8
WEEKS_AROUND_LAST_YEAR = (-2, -1, 0, 1, 2)
PRIOR_NIGHTS = 0.1  # how many past nights the plain rule "add the mean pickup" counts for


def whole_bands(horizons: int) -> int:
    """So many horizons, rounded up so that no forecast depends on how many were asked for."""
    return min(edge for edge in BAND_EDGES if edge >= horizons)


def bands(horizons: int) -> Iterator[slice]:
    edges = [edge for edge in BAND_EDGES if edge < horizons]
    for first, stop in pairwise([*edges, horizons]):
        yield slice(first, stop)


def mean_pickup(booked: np.ndarray) -> np.ndarray:
    """What similar nights picked up from the same horizon on, or NaN if none has passed.

    They are the last eight of the same weekday, and five around the same date last year.
    `booked` is by [past night, days before it].
    """
    pickup = booked.cumsum(axis=1)
    origins, horizons = pickup.shape
    horizon = np.arange(1, horizons + 1)
    night = night_numbers(pickup.shape)
    weeks_to_latest = np.ceil(horizon / WEEK).astype(int)
    # Far ahead it is another season, of which the recent weeks say little.
    recent_weight = np.minimum(1, RECENT_DAYS / horizon)
    similar = [(WEEK * (weeks_to_latest + week), recent_weight) for week in range(RECENT_WEEKS)]
    for week in WEEKS_AROUND_LAST_YEAR:
        days_back = np.full(horizons, YEAR + WEEK * week)
        similar.append((days_back, days_back >= horizon))

    total = np.zeros(pickup.shape)
    weights = np.zeros(pickup.shape)
    for days_back, weight in similar:
        earlier = night - days_back
        weight = weight * (earlier >= 0)
        total += weight * pickup[earlier.clip(0, origins - 1), horizon - 1]
        weights += weight
    return np.divide(total, weights, out=np.full(pickup.shape, np.nan), where=weights > 0)


def regress(target: np.ndarray, pickup: np.ndarray, others: Sequence[np.ndarray]) -> np.ndarray:
    """Forecast `target` from the mean `pickup`, the `others` and a constant, band by band."""
    features = np.stack([pickup, *others, np.ones(pickup.shape)], axis=-1)
    forecast = np.empty(pickup.shape)
    for band in bands(pickup.shape[1]):
        beyond_pickup = target[:, band] - pickup[:, band]
        coefficients = _rolling_fit(features[:, band], beyond_pickup, first_horizon=band.start + 1)
        correction = np.einsum("ohk,ok->oh", features[:, band], coefficients)
        forecast[:, band] = pickup[:, band] + correction
    return np.maximum(forecast, 0)


def _rolling_fit(features: np.ndarray, target: np.ndarray, first_horizon: int) -> np.ndarray:
    """For each origin, the ridge coefficients from the year of nights up to it."""
    _, horizons, feature_count = features.shape
    samples = np.concatenate([features, target[..., np.newaxis]], axis=-1)
    samples[np.isnan(samples).any(axis=-1)] = 0
    by_night = np.zeros(samples.shape)
    for column in range(horizons):
        horizon = first_horizon + column
        by_night[horizon:, column] = samples[:-horizon, column]

    products = (by_night.transpose(0, 2, 1) @ by_night).cumsum(axis=0)
    products[YEAR:] -= products[:-YEAR].copy()
    gram = products[:, :feature_count, :feature_count]
    moments = products[:, :feature_count, feature_count:]

    sample_count = np.maximum(gram[:, -1:, -1], 1)  # the last feature is the constant
    mean_squares = np.diagonal(gram, axis1=1, axis2=2) / sample_count
    penalty = PRIOR_NIGHTS * horizons * (mean_squares + 1)
    return np.linalg.solve(gram + penalty[..., np.newaxis] * np.eye(feature_count), moments)[..., 0]
