"""Write a model in a format that other solvers read."""

import re
import tempfile
import unicodedata
from collections import Counter
from pathlib import Path
from typing import Any

from rmopt.algebra.translate import translate
from rmopt.errors import InputError, UnsupportedError
from rmopt.files import write_files
from rmopt.problems.instance import Instance


def export(problem: Any, path: str | Path, formulation: str | None = None) -> list[Path]:
    """Write an instance or a Pyomo model as .lp, .mps or .nl (with its .row and .col names)."""
    path = Path(path)
    kind = path.suffix.lower().removeprefix(".")
    if kind not in ("lp", "mps", "nl"):
        raise InputError(f"{path}: the format is unknown; end the name in .lp, .mps or .nl")
    model = problem
    if isinstance(problem, Instance):
        suited = "nlp" if kind == "nl" else "mip"
        model = problem.build(formulation or (suited if suited in problem.formulations else None))
    program = translate(model).program
    if program.ladders or (kind != "nl" and program.nonlinear_rows.any()):
        cause = "a price grid" if program.ladders else "nonlinear terms"
        raise UnsupportedError(f"the {kind} format cannot hold {cause}; use the formulation mip")
    options = {"symbolic_solver_labels": True} if kind == "nl" else {"labeler": _Names()}
    with tempfile.TemporaryDirectory() as folder:
        model.write(str(Path(folder) / f"model.{kind}"), io_options=options)
        files = {
            path.name if file.suffix == f".{kind}" else path.stem + file.suffix: file.read_bytes()
            for file in sorted(Path(folder).iterdir())
        }
    return write_files(path.parent, files, inputs=getattr(problem, "inputs", ()))


class _Names:
    """Readable names in the few characters that LP and MPS allow, and never the same twice."""

    def __init__(self) -> None:
        self.taken: Counter[str] = Counter()

    def __call__(self, component: Any) -> str:
        plain = unicodedata.normalize("NFKD", component.name).encode("ascii", "ignore").decode()
        name = re.sub(r"[^A-Za-z0-9()]+", "_", plain.replace("[", "(").replace("]", ")"))[:200]
        self.taken[name] += 1
        return name if self.taken[name] == 1 else f"{name}__{self.taken[name]}"
