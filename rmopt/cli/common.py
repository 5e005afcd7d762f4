"""Options and endings that the commands share."""

import gc
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rmopt.errors import InputError

if TYPE_CHECKING:
    from rmopt.backends.run import Progress
    from rmopt.files import TableFormat
    from rmopt.problems.instance import Instance
    from rmopt.problems.result import Result

InstanceName = Annotated[
    str, typer.Argument(metavar="INSTANCE", help="A bundled name, or the path of a TOML file.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the results to this folder.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SEC", help="Stop after this long.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed for every random choice.")]
Encoding = Annotated[str | None, typer.Option(help="The file's encoding, such as cp1252.")]
Decimal = Annotated[str | None, typer.Option(metavar=".|,", help="The file's decimal mark.")]
DateOrder = Annotated[str | None, typer.Option(metavar="dmy|mdy", help="How to read 03/04/2026.")]
Sheet = Annotated[str | None, typer.Option(help="The sheet of an xlsx file.")]


def load_instance(name: str) -> "Instance":
    # Pyomo watches for SciPy's import and then loads scipy.stats, which is a third of a small
    # solve's time. Import SciPy unwatched; Pyomo still loads that when it needs it.
    finders = list(sys.meta_path)
    gc.disable()  # imports make many objects and no garbage
    import_module("pyomo.environ")
    watched, sys.meta_path[:] = list(sys.meta_path), finders
    try:
        import_module("scipy.sparse")
        sys.meta_path[:] = watched
        import_module("rmopt.tasks.solve.entry")
    finally:
        sys.meta_path[:] = watched
        gc.freeze()
        gc.enable()
    return import_module("rmopt").load(name)


def table_format(encoding: Any, decimal: Any, date_order: Any, sheet: Any) -> "TableFormat":
    from rmopt.files import TableFormat

    return TableFormat(encoding, decimal, date_order, sheet)


@contextmanager
def working() -> Iterator["Callable[[Progress], None] | None"]:
    """Keep solver logs off standard output, and show progress if a person is watching."""
    from pyomo.common.tee import redirect_fd

    from rmopt.report.terminal import live_progress

    with redirect_fd(1, output=2, synchronize=False):
        if sys.stderr.isatty():
            with live_progress() as show:
                yield show
        else:
            yield None


def check_out(out: Path | None, inputs: Iterable[Path], names: Iterable[str] = ()) -> None:
    """Refuse now, not after a long run, an --out that is unwritable or would replace an input."""
    from rmopt.files import write_files

    if out is None:
        return
    inputs = [source.resolve() for source in inputs]
    for name in ("report.html", "prices.xlsx", "prices.csv", "result.json", *names):
        if (out / name).resolve() in inputs:
            raise InputError(f"{out / name}: is an input; choose another output folder")
    missing = [folder for folder in (out, *out.parents) if not os.path.lexists(folder)]
    write_files(out, {})
    for folder in missing:  # a run that fails leaves nothing behind
        with suppress(OSError):
            folder.rmdir()


def finish(
    result: "Result", *, as_json: bool, out: Path | None, inputs: Iterable[Path] = ()
) -> None:
    """Write --out, print the result, and exit with the status that it deserves."""
    from rmopt.files import write_files
    from rmopt.report.terminal import print_result

    written = write_files(out, result.files(), inputs=inputs) if out else []
    if as_json:
        sys.stdout.write(result.to_json())
    else:
        print_result(result, written)
    raise typer.Exit(0 if result.usable else 1)


def pairs_of(items: list[str] | None, option: str, form: str) -> list[tuple[str, str]]:
    pairs = []
    for item in items or []:
        name, equals, value = item.partition("=")
        if not equals or not name.strip():
            raise InputError(f"{option} {item!r} is not understood; write it as {form}")
        pairs.append((name.strip(), value.strip()))
    return pairs


def once_each(pairs: list[tuple[str, str]], option: str) -> dict[str, str]:
    names = [name.casefold() for name, _ in pairs]
    for name, _ in pairs:
        if names.count(name.casefold()) > 1:
            raise InputError(f"{option} gives {name!r} twice; keep one")
    return dict(pairs)
