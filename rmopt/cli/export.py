"""rmopt export."""

from pathlib import Path
from typing import Annotated

import typer

from rmopt.cli.common import InstanceName


def export(
    instance: InstanceName,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Ends in .lp, .mps or .nl.", show_default="NAME.lp"),
    ] = None,
    formulation: Annotated[
        str | None, typer.Option(metavar="F", show_default="nlp for .nl, else mip")
    ] = None,
    minimise: Annotated[
        bool,
        typer.Option(
            "--minimise",
            "--minimize",
            help="Minimise the negated objective, as CBC and GLPK need in an MPS file.",
        ),
    ] = False,
) -> None:
    """Write an instance's model for another solver, with readable names."""
    import rmopt
    from rmopt.report.terminal import print_written
    from rmopt.tasks.export import states_maximum

    if out is None:
        suffix = ".nl" if formulation == "nlp" else ".lp"
        out = Path(Path(instance.removesuffix(".gz")).stem + suffix)
    problem = rmopt.load(instance)
    written = rmopt.export(problem, out, formulation, minimise=minimise)
    print_written(written)
    if states_maximum(out):
        print(
            "This file maximises (OBJSENSE MAX). CBC would minimise it, and GLPK cannot read it. "
            "For those two, add --minimise and negate the optimum that they report."
        )
