"""Edit the hotel model in plain Pyomo, and have independent solvers check the result."""

import pyomo.environ as pyo

import rmopt

hotel = rmopt.load("hotel-week")
before = rmopt.solve(hotel, "enumerate")

# Keep five rooms free on Friday for walk-in guests, and sell the weekend at one price.
model = hotel.build("grid")
friday, saturday = ("standard", "2027-03-05"), ("standard", "2027-03-06")
model.walk_ins = pyo.Constraint(expr=model.occupancy[friday] <= model.available[friday] - 5)
model.one_weekend_price = pyo.Constraint(expr=model.price[friday] == model.price[saturday])
after = rmopt.solve(model, "enumerate")

print(after.prices[["night", "price", "occupancy", "binding"]])
print(f"The two policies cost {before.objective - after.objective:,.0f} EUR.")
check = rmopt.verify(model, time_limit=4)
print(*check.verdict, sep="\n")
