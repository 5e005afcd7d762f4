"""What every problem's instance can do: build a model, change, save itself, explain an answer."""

import copy
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self

import pandas as pd
import pyomo.environ as pyo
import tomli_w
from pyomo.common.gc_manager import PauseGC

from rmopt.errors import InputError, UnsupportedError, suggest
from rmopt.files import Table, TableFormat, csv_text, read_table, write_files
from rmopt.files.schema import Format, Schema, validate
from rmopt.problems.result import Result
from rmopt.problems.solved_model import SolvedModel


class Settings(Schema):
    """The keys that every instance has."""

    name: str = ""
    description: str = ""
    currency: str = ""
    format: Format = Format()


@dataclass(frozen=True)
class Origin:
    """Where a built model came from. It serves to label the answer, never to prove anything."""

    instance: "Instance"
    formulation: str
    seconds: float

    def __deepcopy__(self, _: Any) -> Self:
        return self


class Instance(ABC):
    """A validated problem. The keywords are the keys of its TOML file; a table is a path or a
    DataFrame."""

    kind: ClassVar[str]
    schema: ClassVar[type[Settings]]
    table_keys: ClassVar[tuple[str, ...]]
    formulations: ClassVar[tuple[str, ...]]  # the Pyomo ones, the default first
    result_type: ClassVar[type[Result]] = Result

    def __init__(self, path: Path | None = None, /, **content: Any) -> None:
        self.source = str(path) if path else f"{self.kind} instance"
        self.inputs = [path] if path else []  # the files that output must never replace
        self.warnings: list[str] = []
        self.tables: dict[str, pd.DataFrame] = {}  # as cleaned, by key
        self._folder = path.parent if path else Path()
        self._given = {key: content.pop(key, None) for key in self.table_keys}
        for key in content:
            if key not in self.schema.model_fields:
                known = [*self.table_keys, *self.schema.model_fields]
                raise self.error(f"unknown key {key!r}; {suggest(key, known)}")
        self.settings: Any = validate(self.schema, content, self.source)
        self._read()
        del self._given

    @abstractmethod
    def _read(self) -> None:
        """Read and check the tables, and keep each in `self.tables`."""

    @abstractmethod
    def _formulate(self, model: Any, formulation: str, segments: int | None) -> None:
        """Add the components of one formulation to an empty model."""

    @abstractmethod
    def explain(self, model: Any, solution: SolvedModel) -> Result:
        """The solution's result, with this problem's own price table, details and warnings."""

    @property
    def name(self) -> str:
        return self.settings.name or self.kind

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}>"

    def build(self, formulation: str | None = None, *, segments: int | None = None) -> Any:
        """A new, plain Pyomo ConcreteModel, yours to edit. `segments` is for `pwl`."""
        formulation = formulation or self.formulations[0]
        if formulation not in self.formulations:
            hint = suggest(formulation, self.formulations)
            raise UnsupportedError(f"{self.name} has no formulation {formulation!r}; {hint}")
        if segments is not None and formulation != "pwl":
            raise InputError(f"segments belongs to the formulation pwl, not to {formulation}")
        began = time.perf_counter()
        with PauseGC():
            model = pyo.ConcreteModel(self.name)
            self._formulate(model, formulation, segments)
        model.rmopt_origin = Origin(self, formulation, time.perf_counter() - began)
        return model

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """A copy with some keys changed, such as {"rooms.*.elasticity": -1.5}. The items of a
        list count from 1."""
        # A key that was left at its default can be changed within, too.
        defaults = self.settings.model_dump(exclude_none=True, exclude={"format"})
        reached = {path.partition(".")[0] for path in changes if "." in path} & set(defaults)
        content = {**{key: defaults[key] for key in reached}, **self._content(), **self.tables}
        for path, value in changes.items():
            _assign(content, path.split("."), value, path)
        changed = type(self)(**content)
        changed.inputs += self.inputs
        return changed

    def files(self) -> dict[str, str]:
        """What `save` writes, by file name."""
        names = {key: f"{key}.csv" for key in self.tables}
        texts = {names[key]: csv_text(table) for key, table in self.tables.items()}
        content = {"kind": self.kind, **names, **self._content()}
        return {"instance.toml": tomli_w.dumps(content), **texts}

    def save(self, folder: str | Path) -> list[Path]:
        return write_files(Path(folder), self.files(), inputs=self.inputs)

    def error(self, message: str) -> InputError:
        return InputError(f"{self.source}: {message}")

    def _content(self) -> dict[str, Any]:
        # The cleaned tables are unambiguous, so they need no format.
        return self.settings.model_dump(exclude_unset=True, exclude_none=True, exclude={"format"})

    def _has_table(self, key: str) -> bool:
        return self._given[key] is not None

    def _table(self, key: str, columns: Iterable[str]) -> Table:
        """Read the table given for a key; it must have these columns."""
        source, columns = self._given[key], list(columns)
        if isinstance(source, str) and not (self._folder / source).exists():
            source = source.replace("\\", "/")  # a path written on Windows
        if isinstance(source, str | Path):
            source = self._folder / source
            self.inputs.append(source)
        elif not isinstance(source, pd.DataFrame):
            raise self.error(f"{key} must name a table with the columns {', '.join(columns)}")
        saved_as = TableFormat(**self.settings.format.model_dump())
        table = read_table(source, name=key, format=saved_as, expect=columns)
        table.require(*columns)
        self.warnings += table.notes
        return table


def _assign(content: Any, keys: list[str], value: Any, path: str) -> None:
    if not isinstance(content, dict | list):
        raise InputError(f"cannot change {path}: {keys[0]!r} is not inside a table or a list")
    places: dict[str, Any] = (
        {key: key for key in content}
        if isinstance(content, dict)
        else {str(n + 1): n for n in range(len(content))}
    )
    for key in list(places) if keys[0] == "*" else keys[:1]:
        if key not in places and (len(keys) > 1 or isinstance(content, list)):
            raise InputError(f"cannot change {path}: no key {key!r}; {suggest(key, places)}")
        if len(keys) == 1:
            content[places.get(key, key)] = copy.deepcopy(value)
        else:
            _assign(content[places[key]], keys[1:], value, path)
