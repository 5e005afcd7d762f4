import pandas as pd
import rmopt

demand = pd.DataFrame(
    {"room_type": "twin", "arrival": ["2027-03-05", "2027-03-06"], "nights": 1, "demand": [40, 10]}
)
room = {"capacity": 10, "nominal_price": 100, "elasticity": -2, "min_price": 50, "max_price": 300}
hotel = rmopt.Hotel(rooms={"twin": room}, demand=demand)
result = rmopt.solve(hotel)
assert result.prices.price.round().tolist() == [200, 100]

hotel.replace({"rooms.*.elasticity": -1.5}).save("less-elastic")  # instance.toml and its tables
