"""The GA experiment of Indreswari and Anggraeni, as gaps to the proved optimum.

python examples/ga_sweep.py [SEEDS] [GENERATIONS]
"""

import sys
from itertools import product

import pandas as pd

import rmopt

seeds, generations = map(int, [*sys.argv[1:], *["3", "500"][len(sys.argv) - 1 :]])
model = rmopt.load("exponential-hotel").build("nlp")
optimum = rmopt.solve(model, "ipopt").bound
sweep = {
    "population": [30, 50],
    "crossover": ["single_point", "arithmetic"],
    "crossover_rate": [tenths / 10 for tenths in range(1, 10)],
    "mutation_rate": [0.02, 0.04],
}


def gaps(solver, options):
    runs = [rmopt.solve(model, solver, seed=s, options=options, bound=False) for s in range(seeds)]
    percent = pd.Series([run.objective for run in runs], dtype=float).rsub(optimum) / optimum * 100
    return {"solver": solver, **options, "mean gap %": percent.mean(), "worst gap %": percent.max()}


settings = [dict(zip(sweep, values, strict=True)) for values in product(*sweep.values())]
rows = [gaps("ga-paper", {**options, "generations": generations}) for options in settings]
rows += [gaps("ga", {}), gaps("ga", {"polish": False})]
print(pd.DataFrame(rows).sort_values("mean gap %").round(4).to_string(index=False, na_rep=""))
