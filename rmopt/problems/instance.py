"""What every problem's instance can do: build a model, change, save itself, explain an answer."""

import copy
import logging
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
from pyomo.core.base.initializer import IndexedCallInitializer

from rmopt.algebra.pyomo_types import Model
from rmopt.errors import InputError, UnsupportedError, suggest
from rmopt.files import Table, TableFormat, csv_text, read_table, write_files
from rmopt.files.schema import Format, Schema, validate
from rmopt.problems.result import Result
from rmopt.problems.solved_model import SolvedModel

logger = logging.getLogger(__name__)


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
    seconds: float  # spent on building

    def __deepcopy__(self, _memo: object) -> Self:
        # A clone of the model shares the instance, instead of copying all its tables.
        return self


class Instance(ABC):
    """A validated problem, made by `rmopt.load` or from keywords.

    Args:
        path: The TOML file that the keys were read from, if any. Messages name it, and the paths
            of tables are relative to its folder.
        **content: The keys of the TOML file. A table is a path or a DataFrame.

    Attributes:
        kind: The kind of problem, such as "hotel".
        formulations: The formulations that `build` accepts, the default first.
        settings: The validated keys, apart from the tables.
        tables: The tables as cleaned, by key.
        warnings: What was doubtful in the input. Every result repeats them.
        inputs: The files that were read, which output must never replace.
        source: What messages call the instance.
    """

    kind: ClassVar[str]
    schema: ClassVar[type[Settings]]
    table_keys: ClassVar[tuple[str, ...]]
    formulations: ClassVar[tuple[str, ...]]
    result_type: ClassVar[type[Result]] = Result

    def __init__(self, path: Path | None = None, /, **content: object) -> None:
        self.source = str(path) if path else f"{self.kind} instance"
        self.inputs = [path] if path else []
        self.warnings: list[str] = []
        self.tables: dict[str, pd.DataFrame] = {}
        self._folder = path.parent if path else Path()
        self._given_tables = {key: content.pop(key, None) for key in self.table_keys}
        self._refuse_unknown_keys(content)
        self.settings: Settings = validate(self.schema, content, self.source)
        self._read()
        del self._given_tables  # only the cleaned tables are kept

    @abstractmethod
    def _read(self) -> None:
        """Read and check the tables, and keep each in `self.tables`."""

    @abstractmethod
    def _formulate(self, model: Model, formulation: str, segments: int | None) -> None:
        """Add the components of one formulation to an empty model."""

    @abstractmethod
    def explain(self, model: Model, solution: SolvedModel) -> Result:
        """Put an answer in this problem's own terms. `rmopt.solve` calls this for you.

        Args:
            model: The model that was solved, as built by this instance and perhaps edited.
            solution: The plain result, with the means to read the model at its answer.

        Returns:
            The result with this problem's own price table, details and warnings.

        Example:
            >>> result = rmopt.solve(rmopt.load("rail-single"), "enumerate")
            >>> result.prices.fare_class.tolist()
            ['regular']
        """

    @property
    def name(self) -> str:
        """The key `name`, or the kind of problem if there is none."""
        return self.settings.name or self.kind

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}>"

    def build(self, formulation: str | None = None, *, segments: int | None = None) -> Model:
        """Build a new Pyomo model, which is yours to edit and to pass to `rmopt.solve`.

        Args:
            formulation: One of `formulations`; by default the first.
            segments: The number of linear pieces for each curve, for the formulation "pwl" only.

        Returns:
            A plain `ConcreteModel`. The manual's page for each problem lists its components.

        Example:
            >>> model = rmopt.load("hotel-week").build("grid")
            >>> model.price["standard", "2027-03-01"].fix(80)
            >>> len(model.price)
            7
        """
        formulation = formulation or self.formulations[0]
        if formulation not in self.formulations:
            hint = suggest(formulation, self.formulations)
            raise UnsupportedError(f"{self.name} has no formulation {formulation!r}; {hint}")
        if segments is not None and formulation != "pwl":
            raise InputError(f"segments belongs to the formulation pwl, not to {formulation}")
        began = time.perf_counter()
        with PauseGC():  # building makes many small objects and hardly any garbage
            model = pyo.ConcreteModel(self.name)
            self._formulate(model, formulation, segments)
        _forget_rules(model)
        seconds = time.perf_counter() - began
        model.rmopt_origin = Origin(self, formulation, seconds)
        logger.info("Built the %s model of %s in %.2f s", formulation, self.name, seconds)
        return model

    def replace(self, changes: Mapping[str, object]) -> Self:
        """Make a copy with some keys changed.

        Args:
            changes: The new values by key. Dots lead to a nested key, `*` stands for every key at
                its level, and the items of a list count from 1, as in "rules.2.amount".

        Returns:
            A new instance, validated afresh. This one is unchanged.

        Example:
            >>> hotel = rmopt.load("hotel-week").replace({"rooms.*.elasticity": -1.5})
            >>> hotel.settings.rooms["standard"].elasticity
            -1.5
        """
        content = self._defaults_changed_within(changes) | self._content() | self.tables
        for path, value in changes.items():
            _assign(content, path.split("."), value, path)
        changed = type(self)(**content)
        changed.inputs += self.inputs
        return changed

    def files(self) -> dict[str, str]:
        """Give what `save` would write, without writing it.

        Returns:
            The text of each file, by its name.

        Example:
            >>> list(rmopt.load("hotel-week").files())
            ['instance.toml', 'demand.csv']
        """
        file_names = {key: f"{key}.csv" for key in self.tables}
        content = {"kind": self.kind, **file_names, **self._content()}
        texts = {"instance.toml": tomli_w.dumps(content)}
        for key, table in self.tables.items():
            texts[file_names[key]] = csv_text(table)
        return texts

    def save(self, folder: str | Path) -> list[Path]:
        """Write `instance.toml` and a CSV file for each table, for `rmopt.load` to read.

        Args:
            folder: Where to write. It is made if it does not exist.

        Returns:
            The paths of the files written.

        Raises:
            InputError: If that would replace a file that the instance was read from.

        Example:
            >>> paths = rmopt.load("hotel-week").save("my-hotel")
            >>> sorted(path.name for path in paths)
            ['demand.csv', 'instance.toml']
        """
        return write_files(Path(folder), self.files(), inputs=self.inputs)

    def error(self, message: str) -> InputError:
        """Make an error that names this instance's file, for a subclass to raise.

        Args:
            message: What is wrong, and how to correct it.

        Returns:
            The error, not yet raised.

        Example:
            >>> print(rmopt.synthetic.hotel().error("there is no lift; add one"))
            hotel instance: there is no lift; add one
        """
        return InputError(f"{self.source}: {message}")

    def _refuse_unknown_keys(self, keys: Iterable[str]) -> None:
        """The schema would refuse them too, but it could not suggest the key of a table."""
        known = [*self.table_keys, *self.schema.model_fields]
        for key in keys:
            if key not in known:
                raise self.error(f"unknown key {key!r}; {suggest(key, known)}")

    def _content(self) -> dict[str, Any]:
        """The keys that were given, apart from the tables."""
        # The cleaned tables are unambiguous, so they need no format.
        return self.settings.model_dump(exclude_unset=True, exclude_none=True, exclude={"format"})

    def _defaults_changed_within(self, paths: Iterable[str]) -> dict[str, Any]:
        """The settings that dotted paths lead into, even those that were left at their default."""
        settings = self.settings.model_dump(exclude_none=True, exclude={"format"})
        outer_keys = {path.partition(".")[0] for path in paths if "." in path}
        return {key: value for key, value in settings.items() if key in outer_keys}

    def _has_table(self, key: str) -> bool:
        """Whether a table was given for a key. Like `_table`, this is for use during `_read`."""
        return self._given_tables[key] is not None

    def _table(self, key: str, columns: Iterable[str]) -> Table:
        """Read the table given for a key. It must have these columns."""
        columns = list(columns)
        source = self._given_tables[key]
        if isinstance(source, str | Path):
            source = self._table_path(source)
            self.inputs.append(source)
        elif not isinstance(source, pd.DataFrame):
            raise self.error(f"{key} must name a table with the columns {', '.join(columns)}")
        saved_as = TableFormat(**self.settings.format.model_dump())
        table = read_table(source, name=key, format=saved_as, expect=columns)
        table.require(*columns)
        self.warnings += table.notes
        return table

    def _table_path(self, given: str | Path) -> Path:
        """Where a table's file is, also if its path was written on Windows."""
        path = self._folder / given
        if isinstance(given, str) and not path.exists():
            return self._folder / given.replace("\\", "/")
        return path


def _assign(content: object, keys: list[str], value: object, path: str) -> None:
    """Follow `keys` into nested dicts and lists, and put a copy of the value at their end.

    `path` is the whole path as the caller wrote it, for messages.
    """
    first_key, *inner_keys = keys
    if not isinstance(content, dict | list):
        raise InputError(f"cannot change {path}: {first_key!r} is not inside a table or a list")
    subscripts = _subscripts(content)
    may_add_key = isinstance(content, dict) and not inner_keys
    chosen_keys = list(subscripts) if first_key == "*" else [first_key]
    for key in chosen_keys:
        if key not in subscripts and not may_add_key:
            raise InputError(f"cannot change {path}: no key {key!r}; {suggest(key, subscripts)}")
        subscript = subscripts.get(key, key)
        if inner_keys:
            _assign(content[subscript], inner_keys, value, path)
        else:
            content[subscript] = copy.deepcopy(value)


def _subscripts(content: dict | list) -> dict[str, Any]:
    """The subscript of each item, by the name that a path gives it. Lists count from 1."""
    if isinstance(content, dict):
        return {key: key for key in content}
    return {str(index + 1): index for index in range(len(content))}


def _forget_rules(model: Model) -> None:
    """Pyomo keeps the function that made a component, and a local function cannot be pickled."""
    for component in model.component_objects((pyo.Param, pyo.Expression, pyo.Constraint)):
        if isinstance(getattr(component, "_rule", None), IndexedCallInitializer):
            component._rule = None
