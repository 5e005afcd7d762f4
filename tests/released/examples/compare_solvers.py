"""Give one model on its price grid to several solvers. For more instances, use `rmopt study`."""

import pandas as pd

import rmopt

model = rmopt.load("exponential-cross").build("grid")
results = [
    rmopt.solve(model, solver, time_limit=10) for solver in ("enumerate", "highs", "ga", "ga-paper")
]
table = pd.DataFrame([result.row() for result in results])
print(table[["solver", "status", "objective", "bound", "seconds"]].to_string(index=False))
