"""What every problem's instance can do: build a model, change, save itself, explain an answer."""

import copy
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import tomli_w
from pydantic import Field
from pyomo.common.gc_manager import PauseGC

from rmopt.backends.linear.overlay import make_linear
from rmopt.backends.result import Result
from rmopt.backends.solve import Solution
from rmopt.errors import InputError, UnsupportedError, suggest
from rmopt.files import Table, TableFormat, csv_text, read_table, write_files
from rmopt.problems.rules import PriceRules, Rule
from rmopt.problems.schema import Format, Schema, validate

DEFAULT_SEGMENTS = 8


class Settings(Schema):
    """The keys that every instance has."""

    name: str = ""
    description: str = ""
    currency: str = ""
    format: Format = Format()
    rules: list[Rule] = Field(default_factory=list)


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
    price_labels: ClassVar[tuple[str, ...]]  # the columns that say which price is which
    formulations: tuple[str, ...] = ("nlp", "grid", "mip", "lp", "pwl")  # the default first
    rules: PriceRules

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
        """Read and check the tables, keep each in `self.tables`, and set `self.rules`."""

    @abstractmethod
    def _state(self, model: Any, mutable: bool) -> None:
        """Add the components of the continuous model. Parameters that a linear form would bake
        into its tables are mutable only if `mutable`."""

    @abstractmethod
    def _grid(self) -> Iterable[Sequence[float]]:
        """The allowed values of each price, in the order of `model.price`."""

    @abstractmethod
    def _curved(self, model: Any) -> list[Any]:
        """The named expressions that hold all of the model's nonlinear terms."""

    @abstractmethod
    def explain(self, model: Any, solution: Solution) -> Result:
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
        if formulation == "pwl":
            segments = DEFAULT_SEGMENTS if segments is None else segments
            if not isinstance(segments, int) or segments < 1:
                raise InputError(f"segments is {segments!r}; give a whole number from 1")
        elif segments is not None:
            raise InputError(f"segments belongs to the formulation pwl, not to {formulation}")
        began, linear = time.perf_counter(), formulation in ("mip", "lp", "pwl")
        with PauseGC():
            model = pyo.ConcreteModel(self.name)
            self._state(model, mutable=not linear)
            self.rules.add_to(model)
            if formulation != "nlp":
                self.put_on_grid(model)
            if linear:
                make_linear(model, self._curved(model), formulation == "lp", segments)
        model.rmopt_origin = Origin(self, formulation, time.perf_counter() - began)
        return model

    def grids(self) -> list[Sequence[float]]:
        """The allowed values of each price. A locked price joins its grid."""
        try:
            grids = list(self._grid())
        except UnsupportedError as error:
            raise UnsupportedError(f"{self.source}: {error}") from None
        for position, prices in self.rules.locked().items():
            grids[position] = sorted({*grids[position], *prices})
        return grids

    def put_on_grid(self, model: Any) -> None:
        """Give each price a finite Pyomo Set as its domain."""
        grids = self.grids()
        number: dict[tuple[float, ...], int] = {}
        numbers = [number.setdefault(tuple(grid), len(number)) for grid in grids]
        model.grid = pyo.Set(
            range(len(number)), initialize=dict(enumerate(number)), doc="The distinct price grids"
        )
        for price, grid, index in zip(model.price.values(), grids, numbers, strict=False):
            price.domain = model.grid[index]
            if not price.fixed and price.value is not None:
                price.value = grid[int(np.abs(np.subtract(grid, price.value)).argmin())]

    def price_keys(self, table: Table) -> list[tuple[str, ...]]:
        """Each row of a price list as a key of `self.rules.position`."""
        return list(zip(*(table.text(label) for label in self.price_labels), strict=True))

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """A copy with some keys changed, such as {"rooms.*.elasticity": -1.5}."""
        content = {**self._content(), **self.tables}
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
    if isinstance(content, list | tuple):
        content = dict(zip(map(str, range(1, len(content) + 1)), content, strict=True))
    if not isinstance(content, dict):
        raise InputError(f"cannot change {path}: {keys[0]!r} is not inside a table of keys")
    for key in list(content) if keys[0] == "*" else keys[:1]:
        if len(keys) == 1:
            content[key] = copy.copy(value)
        elif key in content:
            _assign(content[key], keys[1:], value, path)
        else:
            raise InputError(f"cannot change {path}: no key {key!r}; {suggest(key, content)}")
