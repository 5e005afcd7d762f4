"""Compress a policy into a table of boxes: ranges of periods and seats that share a fare.

While the table is built, the boxes are the columns of an array with the rows named below.
"""

import numpy as np
import pandas as pd

from rmopt.backends.run import Run
from rmopt.problems.airline.market import Market
from rmopt.problems.airline.result import RANGES

# The rows that hold the low and the high end of a range. Rows 2 and 3 are for our seats.
_PERIOD_ROWS = (0, 1)
_RIVAL_SEAT_ROWS = (4, 5)
_FARE_ROW = 6


def policy_table(market: Market, policy: np.ndarray, run: Run) -> pd.DataFrame | None:
    """The policy's boxes, or None if the run was stopped.

    Every state with a seat to sell lies in exactly one box.
    """
    by_period = []
    for period, fares in enumerate(policy, 1):
        if run.stopped():
            return None
        strips = _seat_ranges(market, period, fares)
        by_period.append(_join_along(strips, _RIVAL_SEAT_ROWS))
    boxes = _join_along(np.hstack(by_period), _PERIOD_ROWS)

    range_columns = [column for ends in RANGES.values() for column in ends]
    table = pd.DataFrame(dict(zip(range_columns, boxes[:_FARE_ROW], strict=True)))
    table["fare"] = np.array(market.names, object)[boxes[_FARE_ROW]]
    table["price"] = market.prices[boxes[_FARE_ROW]]
    return table.sort_values(range_columns, ignore_index=True)


def _seat_ranges(market: Market, period: int, fares: np.ndarray) -> np.ndarray:
    """A box for each range of our seats with one fare, at each count of the rival's seats."""
    by_rival = fares[1:].T  # column i is for i + 1 seats left
    starts_range = np.ones(by_rival.shape, bool)
    starts_range[:, 1:] = by_rival[:, 1:] != by_rival[:, :-1]
    rival_seats, start = np.nonzero(starts_range)

    # A range ends where the next one starts, or with all our seats if that one opens a new row.
    next_start = np.roll(start, -1)
    min_seats = start + 1
    max_seats = np.where(next_start == 0, market.seats, next_start)
    periods = np.full(len(start), period)
    fare = by_rival[rival_seats, start]
    rows = [periods, periods, min_seats, max_seats, rival_seats, rival_seats, fare]
    return np.array(rows, np.int32)


def _join_along(boxes: np.ndarray, range_rows: tuple[int, int]) -> np.ndarray:
    """Join the boxes that touch along one range and agree in everything else."""
    low, high = range_rows
    other_rows = [row for row in range(len(boxes)) if row not in range_rows]
    # lexsort's last key matters most, so boxes that can join become neighbours, in order.
    order = np.lexsort(boxes[[low, *other_rows]])
    boxes = boxes[:, order]

    differs_from_next = np.diff(boxes[other_rows]).any(axis=0)
    touches_next = boxes[high, :-1] + 1 == boxes[low, 1:]
    apart_from_next = differs_from_next | ~touches_next
    is_first = np.append(True, apart_from_next)
    is_last = np.append(apart_from_next, True)

    joined = boxes[:, is_first]
    joined[high] = boxes[high, is_last]
    return joined
