import pyomo.environ as pyo
import rmopt

hotel = rmopt.load("hotel-month")
model = hotel.build("grid")  # a plain ConcreteModel; also nlp, mip, lp, pwl
friday, saturday = ("deluxe", "2027-03-05"), ("deluxe", "2027-03-06")
model.same_weekend = pyo.Constraint(expr=model.price[friday] == model.price[saturday])
result = rmopt.solve(model, solver="enumerate", time_limit=60)
print(result.status, result.objective, result.bound_source)  # optimal, by exhaustive enumeration
print(result.prices.head())
