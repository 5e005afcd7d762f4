"""From a public choice experiment to two optimal prices.

    python examples/camera_prices.py camera_long.csv [DRAWS]

The data is that of Allenby, Brazell, Howell and Rossi (2014), as distributed with the R package
bayesm. Its prices are in hundreds of dollars. The products and their costs here are made up.
"""

import sys

import rmopt
from rmopt import choice

draws = int(sys.argv[2]) if len(sys.argv) > 2 else 5000
fit = choice.fit_bayes(choice.read_choices(sys.argv[1]), draws=draws, chains=2, seed=0)

grid = {"min_price": 0.8, "max_price": 2.75, "price_step": 0.05}  # within the surveyed prices
cameras = rmopt.Rail(
    utilities=fit.utilities.to_frame(),
    classes={
        "full": {
            **grid,
            "cost": 0.9,
            "attributes": {"canon": 1, "pixels": 1, "zoom": 1, "wifi": 1},
        },
        "basic": {**grid, "cost": 0.5, "attributes": {"canon": 1, "zoom": 1}},
    },
    competitors={
        "sony": {"sony": 1, "pixels": 1, "zoom": 1, "video": 1, "price": 1.79},
        "nikon": {"nikon": 1, "zoom": 1, "price": 0.99},
    },
    demand="logit",
    simulator={"method": "logit"},
    market_size=1000,
)
result = rmopt.solve(cameras, "enumerate")
print(result.status, f"{result.objective:.1f} hundred dollars per 1,000 shoppers")
print(result.prices[["fare_class", "price", "share"]], *fit.warnings, *result.warnings, sep="\n")
