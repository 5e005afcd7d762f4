"""The options and steps that the commands share."""

import os
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, cast

import typer
from typer.models import OptionInfo

from rmopt.errors import InputError

if TYPE_CHECKING:
    from rmopt.backends.run import Progress
    from rmopt.files import TableFormat
    from rmopt.problems.result import Result

InstanceName = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE", help="A bundled name, a TOML file, or a network's text file."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the results to this folder.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SEC", help="Stop after this long.")]
Seed = Annotated[int, typer.Option(metavar="N", help="Seed for every random choice.")]
Encoding = Annotated[str | None, typer.Option(help="The file's encoding, such as cp1252.")]
Decimal = Annotated[str | None, typer.Option(metavar=".|,", help="The file's decimal mark.")]
DateOrder = Annotated[str | None, typer.Option(metavar="dmy|mdy", help="How to read 03/04/2026.")]
Sheet = Annotated[str | None, typer.Option(help="The sheet of a workbook.")]

_STDOUT_DESCRIPTOR = 1
_STDERR_DESCRIPTOR = 2
_FILES_OF_EVERY_RESULT = ("report.html", "prices.xlsx", "prices.csv", "result.json")


def repeated(metavar: str, help: str) -> OptionInfo:
    """An option that may be given several times."""
    return typer.Option(metavar=metavar, help=f"{help} May be repeated.")


def table_format(
    encoding: str | None, decimal: str | None, date_order: str | None, sheet: str | None
) -> "TableFormat":
    """Gather the options that say how a table was saved."""
    from rmopt.files import TableFormat

    # TableFormat itself refuses any other decimal mark or date order.
    return TableFormat(
        encoding=encoding,
        decimal=cast(Literal[".", ","] | None, decimal),
        date_order=cast(Literal["dmy", "mdy"] | None, date_order),
        sheet=sheet,
    )


@contextmanager
def working() -> Iterator["Callable[[Progress], None] | None"]:
    """Keep solver logs off standard output, and show progress if a person is watching.

    Yields the callback that shows progress, or None if standard error is not a terminal.
    """
    from pyomo.common.tee import redirect_fd

    from rmopt.report.terminal import live_progress

    with redirect_fd(_STDOUT_DESCRIPTOR, output=_STDERR_DESCRIPTOR, synchronize=False):
        if sys.stderr.isatty():
            with live_progress() as show:
                yield show
        else:
            yield None


def check_out(out: Path | None, inputs: Iterable[Path], names: Iterable[str] = ()) -> None:
    """Refuse now, not after a long run, an --out that is unwritable or would replace an input.

    `names` are the files that the command writes besides those of every result.
    """
    if out is None:
        return
    resolved_inputs = [source.resolve() for source in inputs]
    for name in (*_FILES_OF_EVERY_RESULT, *names):
        target = out / name
        if target.resolve() in resolved_inputs:
            raise InputError(f"{target}: is an input; choose another output folder")
    _check_writable(out)


def _check_writable(out: Path) -> None:
    """Try the folder, then remove whatever that made, so that a failed run leaves nothing."""
    from rmopt.files import write_files

    new_folders = [folder for folder in (out, *out.parents) if not os.path.lexists(folder)]
    write_files(out, {})
    for folder in new_folders:
        with suppress(OSError):
            folder.rmdir()


def finish(
    result: "Result", *, as_json: bool, out: Path | None, inputs: Iterable[Path] = ()
) -> None:
    """Write --out, print the result, and exit with status 0 if it is usable, or else 1."""
    from rmopt.files import write_files
    from rmopt.problems.result import saved_tables

    written = []
    if out:
        written = write_files(out, result.files(), inputs=inputs, earlier=saved_tables)
    if as_json:
        sys.stdout.write(result.to_json())
    else:
        _print_result(result, written)
    raise typer.Exit(0 if result.usable else 1)


def _print_result(result: "Result", written: list[Path]) -> None:
    from rmopt.report.daily.summary import daily_summary
    from rmopt.report.daily.terminal import print_daily_summary
    from rmopt.report.summaries import result_summary
    from rmopt.report.terminal import print_summary, print_written
    from rmopt.tasks.hotel_plan.daily.figures import DailyFigures

    if figures := DailyFigures.of(result):
        hint = "--out DIR writes the price of every night, and a report."
        if written:
            hint = "Every rate is in report.html, and in the sheet 'rates' of prices.xlsx."
        print_daily_summary(daily_summary(result, figures), hint)
    else:
        summary = result_summary(result)
        hint = ""
        if summary.left_out and not written:
            hint = f"--out DIR writes {summary.left_out}, and a report."
        print_summary(summary, hint)
    print_written(written)


def pairs_of(items: list[str] | None, option: str, form: str) -> list[tuple[str, str]]:
    """Split each NAME=VALUE of a repeated option. `form` shows in a message how to write one."""
    pairs = []
    for item in items or []:
        name, equals, value = item.partition("=")
        if not equals or not name.strip():
            raise InputError(f"{option} {item!r} is not understood; write it as {form}")
        pairs.append((name.strip(), value.strip()))
    return pairs


def once_each(pairs: list[tuple[str, str]], option: str) -> dict[str, str]:
    """Turn the pairs into a dict, and refuse a name that is given twice, whatever its case."""
    times_given = Counter(name.casefold() for name, _ in pairs)
    for name, _ in pairs:
        if times_given[name.casefold()] > 1:
            raise InputError(f"{option} gives {name!r} twice; keep one")
    return dict(pairs)
