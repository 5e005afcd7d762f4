"""The one result type: an answer, and what is proved about it."""

import json
from dataclasses import dataclass, field, fields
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
        return {"format_version": FORMAT_VERSION, **plain(content)}

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n"

    def files(self) -> dict[str, str | bytes]:
        """What `save` writes, by file name."""
        tables = {"prices": self.prices, **self.tables}
        texts = {f"{name}.csv": csv_text(table) for name, table in tables.items()}
        return {"result.json": self.to_json(), **texts}

    def save(self, folder: str | Path) -> list[Path]:
        return write_files(Path(folder), self.files())

    @classmethod
    def load(cls, path: str | Path) -> "Result":
        """Read a saved result.json, given itself or its folder."""
        path = Path(path) / "result.json" if Path(path).is_dir() else Path(path)
        try:
            content = json.loads(path.read_bytes())
            version = content.pop("format_version")
            if version > FORMAT_VERSION:
                raise InputError(f"{path}: format {version} is newer than this rmopt; upgrade it")
            content["prices"] = _frame(content["prices"] or {"price": []})
            content["tables"] = {name: _frame(rows) for name, rows in content["tables"].items()}
            return cls(**content)
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}; check the path") from None
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{path}: not a result saved by rmopt; solve again") from None


def _frame(records: Any) -> pd.DataFrame:
    frame = pd.DataFrame(records)
    return frame.astype({name: float for name in frame if frame[name].isna().all()})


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
