"""Seeded synthetic instances of any size, for studies, tests and benchmarks."""

import numpy as np
import pandas as pd

from rmopt.problems.exponential.instance import Exponential


def synthetic_exponential(
    periods: int = 24, seed: int = 0, price: float = 100.0, levels: int = 41, **settings: object
) -> Exponential:
    """Make up one segment with exponential demand over any number of periods.

    Capacity, minimum sales and the price limits each bind in some periods.

    Args:
        periods: The number of periods.
        seed: The seed of the curves and the limits on sales.
        price: The usual price, which is always feasible. Prices range from half to 1.5 times it.
        levels: The number of prices on each period's grid.
        **settings: Other keys of `Exponential`, such as `rules` or `cost`.

    Returns:
        The instance. The same arguments always give the same one.

    Example:
        >>> instance = rmopt.synthetic.exponential(periods=6)
        >>> len(instance.periods), instance.settings.price_step
        (6, 2.5)
    """
    random = np.random.default_rng(seed)
    usual_elasticity = -random.uniform(0.5, 2.5, periods)
    usual_sales = random.uniform(50, 150, periods)
    slope = usual_elasticity / price
    table = pd.DataFrame(
        {
            "segment": "all",
            "period": np.arange(1, periods + 1),
            "intercept": np.log(usual_sales) - slope * price,
            "slope": slope,
            "min_price": 0.5 * price,
            "max_price": 1.5 * price,
            "min_sales": usual_sales * random.uniform(0.5, 0.95, periods),
            "capacity": usual_sales * random.uniform(1.05, 4, periods),
        }
    )
    settings.setdefault("description", f"Synthetic: {periods} periods")
    return Exponential(periods=table, price_step=price / (levels - 1), **settings)
