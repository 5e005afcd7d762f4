"""The options that belong to no one command: --version and --verbose."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer
from typer.core import TyperGroup

import rmopt

_LOGGER = logging.getLogger("rmopt")
_LINE_FORMAT = logging.Formatter(
    "%(asctime)s.%(msecs)03d %(levelname)s %(message)s", datefmt="%H:%M:%S"
)
_TIMES_GIVEN = "rmopt.verbose"  # a key in the data that all contexts of one command line share


class _StandardError(logging.Handler):
    """Writes to `sys.stderr` as it is at the time, since the progress display replaces it."""

    def emit(self, record: logging.LogRecord) -> None:
        try:
            sys.stderr.write(_LINE_FORMAT.format(record) + "\n")
        except OSError:  # a log that cannot be written is no reason to lose the answer
            self.handleError(record)


@contextmanager
def _printing_the_log() -> Iterator[None]:
    handler = _StandardError()
    level = _LOGGER.level
    _LOGGER.addHandler(handler)
    try:
        yield
    finally:
        _LOGGER.removeHandler(handler)
        _LOGGER.setLevel(level)


def _show_log(context: typer.Context, times: int) -> None:
    if not times:
        return
    earlier = context.meta.get(_TIMES_GIVEN, 0)
    if not earlier:
        context.find_root().with_resource(_printing_the_log())
    context.meta[_TIMES_GIVEN] = earlier + times
    _LOGGER.setLevel(logging.INFO if earlier + times == 1 else logging.DEBUG)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"rmopt {rmopt.__version__}")
        raise typer.Exit


_VERSION = typer.Option(
    "--version", is_eager=True, callback=_print_version, help="Print the version and exit."
)
_VERBOSE = typer.Option(
    "--verbose",
    "-v",
    count=True,
    callback=_show_log,
    expose_value=False,
    metavar="",
    show_default=False,
    help="Log each step to standard error. Give it twice for detail.",
)


def general_options(
    version: Annotated[bool, _VERSION] = False, verbose: Annotated[int, _VERBOSE] = 0
) -> None:
    """Declares the options to Typer. Their callbacks do the work."""


class Program(TyperGroup):
    """The `rmopt` program, whose --verbose may also follow the name of any command."""

    def __init__(self, **settings: object) -> None:
        super().__init__(**settings)  # type: ignore[arg-type]
        verbose = next(option for option in self.params if option.name == "verbose")
        commands = list(self.commands.values())
        while commands:
            command = commands.pop()
            command.params.append(verbose)
            if isinstance(command, TyperGroup):
                commands += command.commands.values()
