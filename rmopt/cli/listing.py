"""rmopt list."""

import json

from rmopt.cli.common import Json, working


def list_everything(as_json: Json = False) -> None:
    """Show the bundled instances and their formulations, and try every solver."""
    import pandas as pd

    from rmopt.backends.profiles import load_profile, profile_names
    from rmopt.problems.catalogue import instance_names, load
    from rmopt.problems.dynamic import Dynamic
    from rmopt.report.terminal import print_table
    from rmopt.tasks.probe import probe

    instances = [
        {
            "name": name,
            "formulations": ["dp"] * isinstance(instance, Dynamic) + list(instance.formulations),
            "description": instance.settings.description,
        }
        for name in instance_names()
        for instance in [load(name)]
    ]
    with working():
        solvers = [
            {"name": name, "works": not fault, "description": profile.description, "fault": fault}
            for name in profile_names()
            for profile in [load_profile(name)]
            for fault in [probe(profile)]
        ]
    if as_json:
        print(json.dumps({"instances": instances, "solvers": solvers}, indent=2))
        return
    table = pd.DataFrame(instances)
    print_table("Instances", table.assign(formulations=table.formulations.str.join(" ")))
    table = pd.DataFrame(solvers)
    works = [f"no: {solver['fault']}" if solver["fault"] else "yes" for solver in solvers]
    print_table("Solvers", table.drop(columns="fault").assign(works=works))
