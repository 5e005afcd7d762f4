"""The keys of a study's file, and reading it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field

from rmopt.errors import InputError
from rmopt.files import bundled, read_toml
from rmopt.files.schema import Count, NonNegative, Positive, Schema, validate

MAX_RUNS = 100_000

# The values to try for each key. A point of a sweep is one value for each key.
Sweep = dict[str, Annotated[list[object], Field(min_length=1)]]
SweepPoint = dict[str, object]


def sweep_points(sweep: Sweep) -> Iterator[SweepPoint]:
    """Every combination of the values. An empty sweep has one point, which is empty."""
    for values in product(*sweep.values()):
        yield dict(zip(sweep, values, strict=True))


def label_at(name: str, point: SweepPoint) -> str:
    """A name with its point, such as "hotel elasticity=-2" for the key "rooms.*.elasticity"."""
    words = [name]
    for key, value in point.items():
        last_part = key.rpartition(".")[2]
        words.append(f"{last_part}={value}")
    return " ".join(words)


class InstanceEntry(Schema):
    """One entry of `instances`: an instance, a family or a function, and how to vary it."""

    instance: object = None  # an Instance, a bundled name, a path or a pattern of paths
    family: str | None = None
    function: str | None = None
    name: str | None = None
    set: dict[str, object] = Field(default_factory=dict)
    sweep: Sweep = Field(default_factory=dict)


class SolverEntry(Schema):
    """One entry of `solvers`: a profile, and how to vary its options."""

    solver: str
    name: str | None = None
    formulation: str | None = None
    segments: Count | None = None
    options: dict[str, object] = Field(default_factory=dict)
    sweep: Sweep = Field(default_factory=dict)


def _short_for_table_with(key: str) -> BeforeValidator:
    """Let a bare value stand for a table with that one key."""

    def as_table(entry: object) -> object:
        if isinstance(entry, dict):
            return entry
        if isinstance(entry, Path):
            return {key: str(entry)}
        return {key: entry}

    return BeforeValidator(as_table)


class Definition(Schema):
    """A whole study. docs/studies.md describes the keys."""

    name: str = "study"
    instances: list[Annotated[InstanceEntry, _short_for_table_with("instance")]] = Field(
        min_length=1
    )
    solvers: list[Annotated[SolverEntry, _short_for_table_with("solver")]] = Field(
        default=[SolverEntry(solver="auto")], min_length=1
    )
    formulations: list[str] = Field(default_factory=list)
    seeds: list[Annotated[int, Field(ge=0)]] = Field(default=[0], min_length=1)
    time_limit: Positive = 60.0
    grace: NonNegative = 10.0
    gap: Annotated[NonNegative, Field(lt=1)] = 1e-6
    bound: bool = True
    threads: Count = 1
    memory_mb: Positive | None = None
    keep: list[str] = Field(default_factory=list)


@dataclass(frozen=True)
class Origin:
    """Where a definition came from: a file, or else a dict."""

    file: Path | None

    @property
    def name(self) -> str:
        """What messages call the study."""
        return "study" if self.file is None else str(self.file)

    @property
    def folder(self) -> Path:
        """What the study's paths are relative to."""
        return Path() if self.file is None else self.file.parent


def read_definition(source: str | Path | Mapping[str, object]) -> tuple[Definition, Origin]:
    """Validate a study that is given as a TOML file, a bundled name or a dict."""
    if isinstance(source, Mapping):
        origin = Origin(file=None)
        content = dict(source)
    else:
        file = _find_file(source)
        origin = Origin(file)
        content = {"name": file.stem, **read_toml(file)}
    definition = validate(Definition, content, origin.name)

    runs = _count_runs(definition)
    if runs > MAX_RUNS:
        raise InputError(
            f"{origin.name}: {runs:,} runs is over the limit of {MAX_RUNS:,}; split the study"
        )
    return definition, origin


def _find_file(source: str | Path) -> Path:
    """The user's own file comes before a bundled study of the same name."""
    own_file = Path(source)
    bundled_file = bundled("solvers") / "studies" / f"{source}.toml"
    if not own_file.is_file() and bundled_file.is_file():
        return bundled_file
    return own_file


def _count_runs(definition: Definition) -> int:
    """The runs, counted before anything is loaded. A pattern such as "*" counts as one."""
    instances = sum(_count_points(entry.sweep) for entry in definition.instances)
    solvers = sum(_count_points(entry.sweep) for entry in definition.solvers)
    formulations = max(1, len(definition.formulations))
    return instances * solvers * formulations * len(definition.seeds)


def _count_points(sweep: Sweep) -> int:
    return math.prod(len(values) for values in sweep.values())
