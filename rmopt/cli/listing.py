"""rmopt list."""

import json
from dataclasses import asdict

from rmopt.cli.common import Json, working


def list_everything(as_json: Json = False) -> None:
    """Show the bundled instances and their formulations, and try every solver."""
    from rmopt.report.listing import instance_table, solver_table
    from rmopt.report.terminal import print_table
    from rmopt.tasks.listing import list_instances, list_solvers

    instances = list_instances()
    with working():
        solvers = list_solvers()
    if as_json:
        content = {"instances": list(map(asdict, instances)), "solvers": list(map(asdict, solvers))}
        print(json.dumps(content, indent=2))
    else:
        print_table("Instances", instance_table(instances))
        print_table("Solvers", solver_table(solvers))
