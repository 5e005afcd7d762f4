"""The tables of the bundled instances and solvers."""

from collections.abc import Sequence

import pandas as pd

from rmopt.tasks.listing import ListedInstance, ListedSolver


def instance_table(instances: Sequence[ListedInstance]) -> pd.DataFrame:
    rows = [(item.name, " ".join(item.formulations), item.description) for item in instances]
    return pd.DataFrame(rows, columns=["name", "formulations", "description"])


def solver_table(solvers: Sequence[ListedSolver]) -> pd.DataFrame:
    rows = []
    for solver in solvers:
        works = "yes" if solver.works else f"no: {solver.fault}"
        rows.append((solver.name, works, " ".join(solver.takes), solver.description))
    return pd.DataFrame(rows, columns=["name", "works", "takes", "description"])
