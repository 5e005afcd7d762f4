"""How much each past day says about each day ahead."""

import numpy as np

from rmopt.demand.daily import RECENT_DAYS, WEEK, YEAR

SAME_SEASON_WEIGHT = 2.0  # a recent day weighs 1
SEASON_HALF_WIDTH = 2 * WEEK
OTHER_WEEKDAY_FACTOR = 0.25
LAST_RESORT_WEIGHT = 1e-6  # decides only where similar days have no stay at all


def similar_day_weights(days_past: int, days_ahead: int) -> np.ndarray:
    """Weights by [day ahead, past day].

    The last eight weeks count, and the four weeks around the same date in the latest year count
    twice as much. The recent weeks fade for days more than eight weeks ahead.
    """
    # Day 0 is the first day ahead, so past days are negative.
    past_day = np.arange(-days_past, 0)
    day_ahead = np.arange(days_ahead)[:, np.newaxis]

    fading = np.minimum(1.0, RECENT_DAYS / (day_ahead + 1))
    recent = np.where(past_day >= -RECENT_DAYS, fading, 0.0)

    same_date_last_year = day_ahead % YEAR - YEAR
    is_same_season = np.abs(past_day - same_date_last_year) <= SEASON_HALF_WIDTH
    seasonal = np.where(is_same_season, SAME_SEASON_WEIGHT, 0.0)

    is_same_weekday = (day_ahead - past_day) % WEEK == 0
    weekday_factor = np.where(is_same_weekday, 1.0, OTHER_WEEKDAY_FACTOR)
    return (recent + seasonal + LAST_RESORT_WEIGHT) * weekday_factor
