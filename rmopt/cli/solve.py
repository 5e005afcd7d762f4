"""rmopt solve."""

import tomllib
from typing import Annotated, Any

import typer

from rmopt.cli.common import (
    InstanceName,
    Json,
    Out,
    Seed,
    TimeLimit,
    check_out,
    finish,
    load_instance,
    working,
)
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

    options = dict(map(_option, option or []))
    problem = load_instance(instance)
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


def _option(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--option {text!r} is not understood; write it as NAME=VALUE")
    try:
        return name.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return name.strip(), value.strip()
