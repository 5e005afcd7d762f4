import rmopt

history = rmopt.load("exponential-hotel").tables["history"]
fit = rmopt.fit_exponential(history, season=12)
print(fit.segments)
result = rmopt.solve(rmopt.Exponential.from_fit(fit, shared_capacity=12_000))
assert result.status == "optimal"
