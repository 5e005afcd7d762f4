from rmopt import synthetic
from rmopt.choice import Market

travellers = synthetic.travellers()
market = Market(
    travellers,
    {"bundle": {"taxi": "20% off", "ticket": "flexible"}},
    competitors={"rival": {"taxi": "no discount", "ticket": "regular", "price": 50000}},
    segment_weights={"business": 0.7, "leisure": 0.3},
)
print(market.table({"bundle": 55000}))
shares = market.shares([[50000], [55000], [60000]])
size = market.calibrate(3_000_000, {"bundle": 55000})

from rmopt.choice import read_utilities

travellers.save("utilities.csv")
assert read_utilities("utilities.csv").values.equals(travellers.values)
