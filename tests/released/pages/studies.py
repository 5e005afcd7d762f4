import rmopt

sweep = {"instance": "rail-single", "sweep": {"classes.regular.cost": [0, 20_000]}}
found = rmopt.study({"instances": [sweep], "solvers": ["enumerate"], "keep": ["prices"]})
print(found.kept["prices"][["instance", "price"]])
assert (found.results.status == "optimal").all()
