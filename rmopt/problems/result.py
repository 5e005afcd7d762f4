"""The one result type: an answer, and what is proved about it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from rmopt.errors import InputError
from rmopt.files import csv_text, write_files
from rmopt.files.json_values import FORMAT_VERSION, plain
from rmopt.proofs.verdict import Status

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rmopt.algebra.pyomo_types import Model

Domain = Literal["continuous", "grid", "relaxation"]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What a solve found, and what is proved about it.

    Args:
        status: One of optimal, locally_optimal, feasible, infeasible, unbounded and no_solution.
        domain: What the status and the bound speak of: continuous, grid or relaxation.
        stop_reason: Why the solver ended.
        solver: The name of the solver's profile.
        objective: The model's objective at the answer, computed outside the solver.
        bound: A proved limit on the objective of any answer.
        gap: The distance from the objective to the bound, as a share of the objective.
        bound_source: The proof, or the solver, that the bound comes from.
        max_violation: The most by which the answer misses a constraint, in its own units.
        sense: Whether the objective is maximised or minimised.
        kind: The kind of problem, such as hotel, if the model came from an instance.
        instance: The name of that instance.
        formulation: The formulation that was solved.
        seed: The seed of every random choice.
        options: The time limit, the gap tolerance and the solver's options.
        timings: Seconds to build, translate and solve, and their total.
        versions: The versions of Python and of the packages that were used.
        warnings: What to watch for before acting on the answer.
        details: Figures that are special to the solver or the problem.
        prices: The table of prices.
        tables: Further tables, by name.
        values: The value of every variable, by name.
        duals: For each constraint, the objective's change per unit by which its limit is raised.

    Example:
        >>> result = rmopt.solve(rmopt.load("hotel-week"), "enumerate")
        >>> result.status, result.gap < 1e-9, len(result.prices)
        ('optimal', True, 7)
    """

    status: Status
    domain: Domain
    stop_reason: str
    solver: str
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    bound_source: str | None = None
    max_violation: float | None = None
    sense: Literal["maximize", "minimize"] = "maximize"
    kind: str | None = None
    instance: str | None = None
    formulation: str | None = None
    seed: int = 0
    options: dict[str, Any] = field(default_factory=dict)
    timings: dict[str, float] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    prices: pd.DataFrame = field(default_factory=lambda: pd.DataFrame({"price": []}))
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    values: dict[str, float] = field(default_factory=dict)
    duals: dict[str, float] = field(default_factory=dict)

    @property
    def usable(self) -> bool:
        """Whether there is an answer to act on."""
        return self.status in ("optimal", "locally_optimal", "feasible")

    def __repr__(self) -> str:
        shown = "status", "domain", "objective", "bound", "gap", "solver"
        pairs = ", ".join(f"{name}={getattr(self, name)!r}" for name in shown)
        return f"Result({pairs})"

    def row(self) -> dict[str, Any]:
        """Give the headline fields, for a table that compares results.

        Returns:
            The solver, formulation, domain, status, objective, bound, gap, seconds and note.

        Example:
            >>> rmopt.solve(rmopt.load("hotel-week"), "enumerate").row()["note"]
            'grid exhausted'
        """
        return {
            "solver": self.solver,
            "formulation": self.formulation,
            "domain": self.domain,
            "status": self.status,
            "objective": self.objective,
            "bound": self.bound,
            "gap": self.gap,
            "seconds": self.timings["total"],
            "note": self.stop_reason,
        }

    def load_into(self, model: "Model") -> None:
        """Write the answer into a Pyomo model, by component name.

        The model's import suffixes `dual`, `rc` and `slack` are filled too, as docs/pyomo.md says.

        Args:
            model: The model that was solved, or one with the same variables, such as its clone.

        Raises:
            InputError: There is no answer, or the model does not match. Nothing is written then.

        Example:
            >>> model = rmopt.load("hotel-week").build()
            >>> result = rmopt.solve(model)
            >>> result.load_into(model)
            >>> round(model.profit()) == round(result.objective)
            True
        """
        # Pyomo is slow to import, and the loader imports this module.
        from pyomo.opt import SolverResults

        from rmopt.algebra.statement import read_model
        from rmopt.problems.loading import NamedAnswer, load_solution

        if not self.usable:
            raise InputError(f"there is no answer to load: the status is {self.status}")
        if not self.values:
            raise InputError("the result has no variables to load; solve a Pyomo model")
        answer = NamedAnswer(self, model, read_model(model))
        answer.require_match()
        results = SolverResults()
        answer.add_to(results)
        load_solution(model, results)

    def to_dict(self) -> dict[str, Any]:
        """Give the whole result in JSON's own types.

        Returns:
            Every field, with each table as a list of rows, and the `format_version`.

        Example:
            >>> rmopt.solve(rmopt.load("hotel-week")).to_dict()["kind"]
            'hotel'
        """
        content = {item.name: getattr(self, item.name) for item in fields(Result)}
        # Rows in JSON say nothing of an empty table's columns, or of which text is a date.
        content["columns"] = {
            name: table.dtypes.astype(str).to_dict() for name, table in self._all_tables().items()
        }
        return {"format_version": FORMAT_VERSION, **plain(content)}

    def to_json(self) -> str:
        """Write the whole result as JSON.

        Returns:
            The text of result.json.

        Example:
            >>> '"kind": "hotel"' in rmopt.solve(rmopt.load("hotel-week")).to_json()
            True
        """
        return json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n"

    def plot(self, *names: str) -> "Figure":
        """Draw the report's charts.

        Args:
            *names: The charts to draw, as listed in docs/reports.md. By default all are drawn.

        Returns:
            A Matplotlib Figure.

        Example:
            >>> rmopt.solve(rmopt.load("hotel-week")).plot().savefig("prices.png")
        """
        from rmopt.report.charts import result_charts
        from rmopt.report.drawing import figure_of

        return figure_of(result_charts(self), names)

    def _repr_html_(self) -> str:
        from rmopt.report.pages import result_page

        return result_page(self, whole=False)

    def files(self) -> dict[str, str | bytes]:
        """Make the files that `save` writes.

        Returns:
            The content of each file, by its name.

        Example:
            >>> list(rmopt.solve(rmopt.load("hotel-week")).files())[:4]
            ['report.html', 'prices.xlsx', 'result.json', 'prices.csv']
        """
        from rmopt.report.pages import price_workbook, result_page

        tables = {f"{name}.csv": csv_text(table) for name, table in self._all_tables().items()}
        return {
            "report.html": result_page(self),
            "prices.xlsx": price_workbook(self),
            "result.json": self.to_json(),
            **tables,
        }

    def save(self, folder: str | Path) -> list[Path]:
        """Write result.json, a report, a price workbook and the tables.

        Args:
            folder: Where to write them. It is made if need be. The tables of a result that was
                saved there before are replaced or removed.

        Returns:
            The paths of the files.

        Example:
            >>> rmopt.solve(rmopt.load("hotel-week")).save("plan")[0].name
            'report.html'
        """
        return write_files(Path(folder), self.files(), earlier=saved_tables)

    @staticmethod
    def load(path: str | Path) -> "Result":
        """Read a saved result.

        Args:
            path: A result.json, or the folder that holds it.

        Returns:
            The result as it was saved.

        Example:
            >>> written = rmopt.solve(rmopt.load("hotel-week")).save("plan")
            >>> rmopt.Result.load("plan").instance
            'hotel-week'
        """
        path = Path(path)
        if path.is_dir():
            path /= "result.json"
        try:
            return _read_result(path)
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}; check the path") from None
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{path}: not a result saved by rmopt; solve again") from None

    def _all_tables(self) -> dict[str, pd.DataFrame]:
        return {"prices": self.prices, **self.tables}


def saved_tables(folder: Path) -> list[str]:
    """The CSV files in the folder that belong to the result which is saved there, if one is."""
    try:
        names = {
            f"{name}.csv" for name in json.loads((folder / "result.json").read_bytes())["tables"]
        }
    except (OSError, ValueError, KeyError, TypeError):
        return []
    return [path.name for path in folder.glob("*.csv") if path.name in names]


def _read_result(path: Path) -> Result:
    from rmopt.problems.catalogue import KINDS, problem_type  # the problems import this module

    content = json.loads(path.read_bytes())
    version = content.pop("format_version")
    if version > FORMAT_VERSION:
        raise InputError(f"{path}: format {version} is newer than this rmopt; upgrade it")
    columns = content.pop("columns")
    content["prices"] = _table(content["prices"], columns["prices"])
    content["tables"] = {
        name: _table(rows, columns[name]) for name, rows in content["tables"].items()
    }
    kind = content["kind"]
    result_type = problem_type(kind).result_type if kind in KINDS else Result
    return result_type(**content)


def _table(rows: list[Mapping[str, object]], column_types: Mapping[str, str]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=list(column_types))
    if not rows:
        return table.astype(column_types)
    # Text is left to pandas, whose versions differ in how they name it and mark its blanks.
    return table.astype({name: kind for name, kind in column_types.items() if "str" not in kind})
