"""The one result type: an answer, and what is proved about it."""

import json
from dataclasses import dataclass, field, fields
from numbers import Integral
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from rmopt.errors import InputError
from rmopt.files import csv_text, write_files

FORMAT_VERSION = 1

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
            return (AirlineResult if content["kind"] == "airline" else Result)(**content)
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}; check the path") from None
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{path}: not a result saved by rmopt; solve again") from None


RANGES = {
    "period": ("first_period", "last_period"),
    "seats": ("min_seats", "max_seats"),
    "competitor_seats": ("min_competitor_seats", "max_competitor_seats"),
}


class AirlineResult(Result):
    """A result that looks fares up in its policy table. `Result.load` gives one back."""

    def fare(self, period: int, seats: int, competitor_seats: int | None = None) -> float:
        """The price to offer in a period (from 1) with so many seats left on each flight."""
        table = self.tables.get("policy") if self.kind == "airline" else None
        if table is None:
            raise InputError("this result holds no fare policy; solve an airline instance with dp")
        if competitor_seats is None and not table.max_competitor_seats.any():
            competitor_seats = 0
        inside = np.ones(len(table), bool)
        for name, value in zip(RANGES, (period, seats, competitor_seats), strict=True):
            low, high = (table[column].to_numpy() for column in RANGES[name])
            if not isinstance(value, Integral) or not low.min() <= value <= high.max():
                raise InputError(
                    f"{name} is {value!r}; give a whole number from {low.min()} to {high.max()}"
                )
            inside &= (low <= value) & (value <= high)
        return float(table.price.iloc[inside.argmax()])


def _frame(records: Any, types: dict[str, str]) -> pd.DataFrame:
    frame = pd.DataFrame(records, columns=list(types))
    # Text is left to pandas, whose versions differ in how they name it and mark its blanks.
    kept = {name: kind for name, kind in types.items() if not records or "str" not in kind}
    return frame.astype(kept)


def plain(value: Any) -> Any:
    """The value in JSON's own types; what is infinite or undefined becomes null."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, float | np.floating):
        return float(value) if np.isfinite(value) else None
    if isinstance(value, np.integer | np.bool_):
        return value.item()
    if value is None or isinstance(value, str | int):
        return value
    return None if value is pd.NaT or value is pd.NA else str(value).removesuffix(" 00:00:00")
