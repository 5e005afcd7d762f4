"""The command line: thin commands over the API, which is imported only when one runs."""

import gc
import os
import sys
from collections.abc import Sequence

import typer

from rmopt.arguments import spelled_by
from rmopt.cli.curve import curve
from rmopt.cli.export import export
from rmopt.cli.fit import fit
from rmopt.cli.flags import as_flag
from rmopt.cli.general_options import Program, general_options
from rmopt.cli.hotel import hotel
from rmopt.cli.leg import app as leg
from rmopt.cli.listing import list_everything
from rmopt.cli.new import new
from rmopt.cli.price_test import app as price_test
from rmopt.cli.shares import shares
from rmopt.cli.simulate import simulate
from rmopt.cli.solve import solve
from rmopt.cli.study import study
from rmopt.cli.survey import app as survey
from rmopt.cli.verify import verify
from rmopt.errors import NO_ROOM, InputError

_BAD_INPUT = 2
_INTERRUPTED = 130  # what a shell reports after Ctrl-C
_OBJECTS_BETWEEN_COLLECTIONS = 200_000

app = typer.Typer(
    cls=Program,
    callback=general_options,
    help="Revenue-management pricing, with solvers that say what they proved.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("list")(list_everything)
app.command()(new)
app.command()(solve)
app.command()(verify)
app.command()(simulate)
app.command()(study)
app.command()(export)
app.command()(hotel)
app.command()(shares)
app.command()(curve)
app.command()(fit)
app.add_typer(survey, name="survey")
app.add_typer(price_test, name="price-test")
app.add_typer(leg, name="leg")


def run() -> None:
    """Run the `rmopt` program, and end the process with its exit status."""
    # Importing and building models make many lasting objects. Searching them for garbage, again
    # and again and once more at exit, would take a fifth of a short command's time.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    status = main()
    gc.freeze()
    _drop_unwritable_output()
    sys.exit(status)


def _drop_unwritable_output() -> None:
    """Python would try once more at exit, print a second error and change the exit status."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, by default the one in `sys.argv`, and return its exit status.

    The status is 0 with a usable answer, 1 without one, and 2 for bad input.
    """
    if arguments is None:
        arguments = sys.argv[1:]
    if not arguments:
        arguments = ["--help"]
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # a console may lack a room name's letters
    try:
        with spelled_by(as_flag):
            status = app(list(arguments), prog_name="rmopt", standalone_mode=False)
        sys.stdout.flush()
    except InputError as error:
        _print_error(str(error))
        return _BAD_INPUT
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        _print_error(f"cannot write {error.filename or 'the output'}: {error.strerror}")
        return _BAD_INPUT
    except MemoryError:
        _print_error("there is not enough memory for this; give a smaller instance or size")
        return _BAD_INPUT
    except typer.TyperException as error:
        _print_error(f"{error.format_message()} See rmopt --help.")
        return _BAD_INPUT
    except typer.Abort:
        return _INTERRUPTED
    return status or 0  # a command that simply returns gives None


def _print_error(message: str) -> None:
    one_line = " ".join(message.splitlines())
    print(f"rmopt: error: {one_line}", file=sys.stderr)
