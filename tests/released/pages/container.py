import pyomo.environ as pyo
import rmopt

route = rmopt.load("container-route")
weeks = route.replay("rule-1", [10, 9, 9, 7, 10, 10, 9, 10, 6, 9])
assert weeks.revenue.sum() == 820_700_000


def keep_pace(week):
    ahead = week.slots_left < 50 - 5 * week.number
    return week.price + (500_000 if ahead else -100_000)


peak = rmopt.load("container-peak")
best = rmopt.solve(peak)
print(peak.evaluate(keep_pace) / best.objective)
print(best.prices.query("week == 4 and slots_left == 30"))

model = peak.build("mip")
model.launch = pyo.Constraint(expr=model.price[1] <= 9_500_000)
plan = rmopt.solve(model, gap=1e-3)
assert plan.details["expected_revenue"] < best.objective
