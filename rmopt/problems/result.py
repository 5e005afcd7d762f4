"""The one result type: an answer, and what is proved about it."""

import json
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from rmopt.errors import InputError
from rmopt.files import csv_text, write_files
from rmopt.files.json_values import FORMAT_VERSION, plain

Status = Literal["optimal", "locally_optimal", "feasible", "infeasible", "unbounded", "no_solution"]
Domain = Literal["continuous", "grid", "relaxation"]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What a solve found. docs/solvers.md defines every field."""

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
        shown = ("status", "domain", "objective", "bound", "gap", "solver")
        return f"Result({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    def row(self) -> dict[str, Any]:
        """The headline fields, for a table that compares results."""
        names = "solver", "formulation", "domain", "status", "objective", "bound", "gap"
        headline = {name: getattr(self, name) for name in names}
        return {**headline, "seconds": self.timings["total"], "note": self.stop_reason}

    def to_dict(self) -> dict[str, Any]:
        content = {item.name: getattr(self, item.name) for item in fields(Result)}
        # Rows in JSON say nothing of an empty table's columns, or of which text is a date.
        content["columns"] = {
            name: table.dtypes.astype(str).to_dict()
            for name, table in {"prices": self.prices, **self.tables}.items()
        }
        return {"format_version": FORMAT_VERSION, **plain(content)}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n"

    def plot(self, *names: str) -> Any:
        """A Matplotlib Figure with all the report's charts, or those named in docs/reports.md."""
        from rmopt.report.charts import result_charts
        from rmopt.report.drawing import figure_of

        return figure_of(result_charts(self), names)

    def _repr_html_(self) -> str:
        from rmopt.report.pages import result_page

        return result_page(self, whole=False)

    def files(self) -> dict[str, str | bytes]:
        """What `save` writes, by file name."""
        from rmopt.report.pages import price_workbook, result_page

        tables = {"prices": self.prices, **self.tables}
        return {
            "report.html": result_page(self),
            "prices.xlsx": price_workbook(self),
            "result.json": self.to_json(),
            **{f"{name}.csv": csv_text(table) for name, table in tables.items()},
        }

    def save(self, folder: str | Path) -> list[Path]:
        return write_files(Path(folder), self.files())

    @staticmethod
    def load(path: str | Path) -> "Result":
        """Read a saved result.json, given itself or its folder."""
        path = Path(path) / "result.json" if Path(path).is_dir() else Path(path)
        try:
            content = json.loads(path.read_bytes())
            version = content.pop("format_version")
            if version > FORMAT_VERSION:
                raise InputError(f"{path}: format {version} is newer than this rmopt; upgrade it")
            columns = content.pop("columns")
            content["prices"] = _frame(content["prices"], columns["prices"])
            content["tables"] = {
                name: _frame(rows, columns[name]) for name, rows in content["tables"].items()
            }
            return _result_type(content["kind"])(**content)
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}; check the path") from None
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{path}: not a result saved by rmopt; solve again") from None


def _frame(records: Any, types: dict[str, str]) -> pd.DataFrame:
    frame = pd.DataFrame(records, columns=list(types))
    # Text is left to pandas, whose versions differ in how they name it and mark its blanks.
    kept = {name: kind for name, kind in types.items() if not records or "str" not in kind}
    return frame.astype(kept)


def _result_type(kind: str | None) -> type[Result]:
    from rmopt.problems.catalogue import KINDS, problem_type  # the problems import this module

    return problem_type(kind).result_type if kind is not None and kind in KINDS else Result
