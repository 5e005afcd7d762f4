"""rmopt solve."""

import tomllib
from typing import Annotated

import typer

from rmopt.cli.common import InstanceName, Json, Out, Seed, TimeLimit, check_out, finish, working
from rmopt.errors import InputError


def solve(
    instance: InstanceName,
    formulation: Annotated[
        str | None, typer.Option(metavar="F", show_default="the one that suits the solver")
    ] = None,
    segments: Annotated[
        int | None, typer.Option(help="For the formulation pwl.", show_default="8")
    ] = None,
    solver: Annotated[
        str, typer.Option(metavar="S", help="A name from `rmopt list`, or a profile's path.")
    ] = "auto",
    time_limit: TimeLimit = None,
    seed: Seed = 0,
    gap: Annotated[float, typer.Option(help="The relative gap that counts as optimal.")] = 1e-6,
    option: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="A solver option.")
    ] = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Solve an instance and say what is proved."""
    import rmopt

    options = _solver_options(option or [])
    problem = rmopt.load(instance)
    check_out(out, problem.inputs)
    with working() as progress:
        result = rmopt.solve(
            problem,
            solver,
            formulation=formulation,
            segments=segments,
            time_limit=time_limit,
            seed=seed,
            gap=gap,
            options=options,
            progress=progress,
        )
    finish(result, as_json=as_json, out=out, inputs=problem.inputs)


def _solver_options(items: list[str]) -> dict[str, object]:
    """Read each NAME=VALUE of --option. The last value of a name counts."""
    options = {}
    for item in items:
        name, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"--option {item!r} is not understood; write it as NAME=VALUE")
        options[name.strip()] = _option_value(value)
    return options


def _option_value(text: str) -> object:
    """Read a value as TOML, so that 5 is a number and true a boolean. Anything else is text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()
