"""Write a model in a format that other solvers read."""

import re
import tempfile
import unicodedata
from collections import Counter
from pathlib import Path

from rmopt.algebra.constructs.finding import has_constructs
from rmopt.algebra.plain_copy import (
    with_constant_objective,
    with_negated_objective,
    without_constructs,
    without_max_and_min,
)
from rmopt.algebra.program import Program
from rmopt.algebra.pyomo_types import Member, Model
from rmopt.algebra.statement import with_current_tables
from rmopt.algebra.translate import NO_OBJECTIVE, require_model, translate
from rmopt.errors import InputError, UnsupportedError
from rmopt.files import write_files
from rmopt.problems.instance import Instance

_SUITED_FORMULATION = {"lp": "mip", "mps": "mip", "nl": "nlp"}
_LONGEST_NAME = 200
_MPS_DIRECTION = re.compile(rb"^OBJSENSE\s+(MAX|MIN)\s*?\n", re.MULTILINE)
_MPS_HEADER_BYTES = 4096


def export(
    problem: Instance | Model,
    path: str | Path,
    formulation: str | None = None,
    *,
    minimise: bool = False,
) -> list[Path]:
    """Write an instance or a Pyomo model as an LP, MPS or NL file.

    Args:
        problem: An instance, or any Pyomo ConcreteModel.
        path: The file to write. Its ending, `.lp`, `.mps` or `.nl`, chooses the format.
        formulation: For an instance, the model to build. By default it is `nlp` for an NL file,
            and `mip` for the others.
        minimise: Whether to write a maximisation as the minimisation of its negated objective.
            CBC and GLPK need that in an MPS file, where CBC ignores the direction and GLPK
            cannot read it.

    Returns:
        The files written. An NL file comes with `.row` and `.col` files that hold its names.

    Example:
        >>> [path.name for path in rmopt.export(rmopt.load("hotel-week"), "hotel.nl")]
        ['hotel.col', 'hotel.nl', 'hotel.row']
    """
    path = Path(path)
    file_format = path.suffix.lower().removeprefix(".")
    if file_format not in _SUITED_FORMULATION:
        raise InputError(f"{path}: the format is unknown; end the name in .lp, .mps or .nl")
    if isinstance(problem, Instance):
        suited = _SUITED_FORMULATION[file_format]
        default = suited if suited in problem.formulations else None
        model = problem.build(formulation or default)
        inputs = problem.inputs
    else:
        require_model(problem)
        plain = without_constructs(problem) if has_constructs(problem) else problem
        model = with_current_tables(plain)
        inputs = []
    translation = translate(model)
    program = translation.program
    _refuse_what_does_not_fit(program, file_format)
    if any(layer.operation in ("max", "min") for layer in program.layers):
        model = without_max_and_min(model)  # Pyomo's NL writer knows neither
    if translation.components[0] is NO_OBJECTIVE and file_format != "nl":
        model = with_constant_objective(model)
    if minimise and translation.sense > 0:
        model = with_negated_objective(model)
    contents = _file_contents(model, path, file_format)
    if minimise and file_format == "mps":  # a minimum is what every reader assumes
        contents[path.name] = _MPS_DIRECTION.sub(b"", contents[path.name], count=1)
    return write_files(path.parent, contents, inputs=inputs)


def states_maximum(path: Path) -> bool:
    """Whether this is an MPS file with a direction that some solvers get wrong."""
    if path.suffix.lower() != ".mps":
        return False
    with path.open("rb") as file:
        direction = _MPS_DIRECTION.search(file.read(_MPS_HEADER_BYTES))
    return direction is not None and direction[1] == b"MAX"


def _refuse_what_does_not_fit(program: Program, file_format: str) -> None:
    if program.ladders:
        cause = "a price grid"
    elif file_format != "nl" and not program.is_linear:
        cause = "nonlinear terms"
    else:
        return
    raise UnsupportedError(f"the {file_format} format cannot hold {cause}; use the formulation mip")


def _file_contents(model: Model, path: Path, file_format: str) -> dict[str, bytes]:
    """What Pyomo writes, by the name that each file is to have."""
    options = {"symbolic_solver_labels": True} if file_format == "nl" else {"labeler": _Labeler()}
    contents = {}
    with tempfile.TemporaryDirectory() as folder:
        main_file = Path(folder) / f"model.{file_format}"
        try:
            model.write(str(main_file), io_options=options)
        except OSError as error:
            raise InputError(
                f"{path}: cannot write its draft in {tempfile.gettempdir()}: {error.strerror}"
            ) from None
        except (ValueError, KeyError, RuntimeError) as error:
            cause = str(error).partition("\n")[0]
            raise UnsupportedError(
                f"Pyomo cannot write this model as {file_format} ({cause}); it needs free "
                "variables that all belong to it, and only operations that the format has"
            ) from None
        for file in sorted(Path(folder).iterdir()):
            name = path.name if file == main_file else path.stem + file.suffix
            contents[name] = file.read_bytes()
    return contents


class _Labeler:
    """Readable names in the few characters that LP and MPS allow, and never the same twice."""

    def __init__(self) -> None:
        self.times_used: Counter[str] = Counter()

    def __call__(self, component: Member) -> str:
        name = unicodedata.normalize("NFKD", component.name).encode("ascii", "ignore").decode()
        name = name.replace("[", "(").replace("]", ")")
        name = re.sub(r"[^A-Za-z0-9()]+", "_", name)[:_LONGEST_NAME]
        self.times_used[name] += 1
        count = self.times_used[name]
        return name if count == 1 else f"{name}__{count}"
