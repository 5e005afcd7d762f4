import rmopt

route = rmopt.load("container-route")
found = rmopt.simulate(route, {"paper": "rule-1", "hold": 9_000_000}, runs=2_000)
assert found.pairs.high[0] < 0  # holding the price earns more

rmopt.compare({"old": [71, 75, 73], "new": [74, 79, 76]}).anova  # your own samples, of equal length
