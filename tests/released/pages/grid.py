import rmopt

hotel = rmopt.load("hotel-week")
friday = "price[standard,2027-03-05]"
result = rmopt.solve(hotel, "enumerate", options={"surface": [friday]})  # True: all free prices
print(result.tables["surface"])  # empty where infeasible

import pyomo.environ as pyo

model = hotel.build("nlp")
model.monday = pyo.Constraint(expr=model.price["standard", "2027-03-01"] >= 80)
check = rmopt.verify(model, time_limit=5)
assert check.ok and "enumerate" in check.grid_proved_by
print(check.methods, *check.verdict, sep="\n")
