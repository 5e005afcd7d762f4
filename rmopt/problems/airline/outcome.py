"""The policy as tables."""

from typing import Any

import numpy as np
import pandas as pd

from rmopt.backends.run import Run
from rmopt.problems.airline.market import Market
from rmopt.problems.airline.result import RANGES


def policy_table(market: Market, policy: np.ndarray, run: Run) -> pd.DataFrame | None:
    """Boxes of states that share a fare. Every state with a seat to sell lies in exactly one."""
    boxes = []
    for period, layer in enumerate(policy, 1):
        if run.stopped():
            return None
        fares = layer[1:].T
        starts = np.ones(fares.shape, bool)
        starts[:, 1:] = fares[:, 1:] != fares[:, :-1]
        rival, low = np.nonzero(starts)
        high = np.roll(low, -1)
        high[high == 0] = market.seats
        when = np.full(len(low), period)
        runs = np.array([when, when, low + 1, high, rival, rival, fares[rival, low]], np.int32)
        boxes.append(_joined(runs, 4))
    *limits, fare = _joined(np.hstack(boxes), 0)
    columns = [column for pair in RANGES.values() for column in pair]
    table = pd.DataFrame(dict(zip(columns, limits, strict=True)))
    table = table.assign(fare=np.array(market.names, object)[fare], price=market.prices[fare])
    return table.sort_values(columns, ignore_index=True)


def _joined(boxes: np.ndarray, low: int) -> np.ndarray:
    """Join the boxes (columns) that touch along the range in rows `low` and `low + 1`."""
    others = [row for row in range(len(boxes)) if row not in (low, low + 1)]
    boxes = boxes[:, np.lexsort(boxes[[low, *others]])]
    apart = np.diff(boxes[others]).any(axis=0) | (boxes[low, 1:] != boxes[low + 1, :-1] + 1)
    joined = boxes[:, np.append(True, apart)]
    joined[low + 1] = boxes[low + 1, np.append(apart, True)]
    return joined


def price_table(market: Market, periods: np.ndarray, **more: Any) -> pd.DataFrame:
    """The fares in use in each band, from arrays by band and fare."""
    band, fare = np.nonzero(periods > 1e-9)
    return pd.DataFrame(
        {
            "band": band + 1,
            "fare": np.array(market.names, object)[fare],
            "price": market.prices[fare],
            "periods": periods[band, fare],
            **{name: values[band, fare] for name, values in more.items()},
        }
    )
