"""Seeded synthetic instances of any size, for studies, tests and benchmarks."""

from typing import Any

import numpy as np
import pandas as pd

from rmopt.problems.exponential.instance import Exponential


def synthetic_exponential(
    periods: int = 24, seed: int = 0, price: float = 100.0, levels: int = 41, **settings: Any
) -> Exponential:
    """One segment with prices from half to 1.5 times `price`. Capacity, minimum sales and the
    price limits each bind in some periods, and `price` itself is always feasible."""
    random = np.random.default_rng(seed)
    slope = -random.uniform(0.5, 2.5, periods) / price
    usual = random.uniform(50, 150, periods)
    table = pd.DataFrame(
        {
            "segment": "all",
            "period": np.arange(1, periods + 1),
            "intercept": np.log(usual) - slope * price,
            "slope": slope,
            "min_price": 0.5 * price,
            "max_price": 1.5 * price,
            "min_sales": usual * random.uniform(0.5, 0.95, periods),
            "capacity": usual * random.uniform(1.05, 4, periods),
        }
    )
    settings.setdefault("description", f"Synthetic: {periods} periods")
    return Exponential(periods=table, price_step=price / (levels - 1), **settings)
