"""rmopt new."""

from pathlib import Path
from typing import Annotated

import typer

from rmopt.errors import InputError, suggest

# For each kind of problem, the folder among the bundled instances that is copied.
_STARTING_POINTS = {
    "hotel": "templates/hotel",
    "rail": "templates/rail",
    "exponential": "templates/exponential",
    "airline": "airline-duopoly",
    "container": "container-route",
    "network": "templates/network",
}


def new(
    kind: Annotated[str, typer.Argument(help=", ".join(_STARTING_POINTS))],
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
) -> None:
    """Write a commented instance to edit."""
    from rmopt.files import bundled, write_files
    from rmopt.report.terminal import print_line, print_written

    if kind.lower() not in _STARTING_POINTS:
        raise InputError(f"unknown kind {kind!r}; {suggest(kind, _STARTING_POINTS)}")
    source = bundled("instances") / _STARTING_POINTS[kind.lower()]
    files = {path.name: path.read_bytes() for path in sorted(source.iterdir())}
    for name in files:
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists already; choose another folder")
    written = write_files(folder, files)
    print_written(written)
    print_line(f"Edit them, then run: rmopt solve {folder}")
