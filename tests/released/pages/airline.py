import numpy as np
import pyomo.environ as pyo

import rmopt

flight = rmopt.load("airline-duopoly")
result = rmopt.solve(flight)
result.save("plan")
print(rmopt.Result.load("plan").fare(period=100, seats=40, competitor_seats=55))


def by_seats(period, seats, competitor_seats):
    return np.where(seats > 40, 750_000, 850_000)


assert flight.evaluate(by_seats) < result.objective
print(rmopt.simulate(flight, {"optimal": result, "mine": by_seats}, runs=2_000).pairs)

# What the optimal policy loses if customers are less willing to pay than assumed
wary = flight.replace({"logit.midpoint": 700_000})
print(wary.evaluate(result) / rmopt.solve(wary).objective)

model = flight.build("lp")
cheap = [offer for offer in model.offers if offer[1] == "p4"]
model.short_sale = pyo.Constraint(expr=sum(model.periods[offer] for offer in cheap) <= 10)
print(rmopt.solve(model, "highs").bound)
