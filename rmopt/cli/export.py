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
) -> None:
    """Write an instance's model for another solver, with readable names."""
    import rmopt
    from rmopt.report.terminal import print_written

    if out is None:
        suffix = ".nl" if formulation == "nlp" else ".lp"
        out = Path(Path(instance).stem + suffix)
    problem = rmopt.load(instance)
    written = rmopt.export(problem, out, formulation)
    print_written(written)
