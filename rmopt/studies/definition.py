"""Read a study, and expand it into jobs that carry everything a worker needs."""

import hashlib
import inspect
import json
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from importlib import import_module
from itertools import product
from pathlib import Path
from typing import Annotated, Any

import tomli_w
from pydantic import BeforeValidator, Field

from rmopt.backends.profiles import load_profile, profile_names
from rmopt.backends.versions import versions
from rmopt.errors import InputError, suggest
from rmopt.files import bundled, read_toml
from rmopt.files.schema import Count, NonNegative, Positive, Schema, validate
from rmopt.problems.catalogue import instance_names, load
from rmopt.problems.instance import Instance
from rmopt.tasks.solve.entry import formulation_for

MAX_RUNS = 100_000
FAMILIES = {
    "hotel": "rmopt.problems.hotel.generate:synthetic_hotel",
    "exponential": "rmopt.problems.exponential.generate:synthetic_exponential",
}

Sweep = dict[str, Annotated[list[Any], Field(min_length=1)]]


class Subject(Schema):
    """One entry of `instances`: an instance, a family or a function, and how to vary it."""

    instance: Any = None
    family: str | None = None
    function: str | None = None
    name: str | None = None
    set: dict[str, Any] = Field(default_factory=dict)
    sweep: Sweep = Field(default_factory=dict)


class Contender(Schema):
    solver: str
    name: str | None = None
    formulation: str | None = None
    segments: Count | None = None
    options: dict[str, Any] = Field(default_factory=dict)
    sweep: Sweep = Field(default_factory=dict)


def _table_of(key: str) -> BeforeValidator:
    """Let a bare value stand for a table with that one key."""

    def wrap(entry: Any) -> Any:
        return (
            entry
            if isinstance(entry, dict)
            else {key: str(entry) if isinstance(entry, Path) else entry}
        )

    return BeforeValidator(wrap)


class Definition(Schema):
    name: str = "study"
    instances: list[Annotated[Subject, _table_of("instance")]] = Field(min_length=1)
    solvers: list[Annotated[Contender, _table_of("solver")]] = Field(
        [Contender(solver="auto")], min_length=1
    )
    formulations: list[str] = Field(default_factory=list)
    seeds: list[Annotated[int, Field(ge=0)]] = Field([0], min_length=1)
    time_limit: Positive = 60.0
    grace: NonNegative = 10.0
    gap: Annotated[NonNegative, Field(lt=1)] = 1e-6
    bound: bool = True
    threads: Count = 1
    memory_mb: Positive | None = None
    keep: list[str] = Field(default_factory=list)


@dataclass(frozen=True)
class Job:
    """One run. Files travel as text, since a worker may share no disk."""

    labels: dict[str, Any]  # the columns that say which run this is
    files: dict[str, str]
    function: str | None  # in files["model.py"]; else files hold an instance
    arguments: dict[str, Any]
    profile: str
    solve: dict[str, Any]
    limits: dict[str, Any]
    keep: list[str]

    @cached_property
    def key(self) -> str:
        """Changes with anything that could change the run."""
        content = json.dumps([asdict(self), versions()["rmopt"]], sort_keys=True, default=str)
        return hashlib.sha256(content.encode()).hexdigest()[:20]


@dataclass(frozen=True)
class _Variant:
    labels: dict[str, Any]
    files: dict[str, str]
    instance: Instance | None = None
    function: str | None = None
    arguments: Mapping[str, Any] | None = None


def read_study(source: str | Path | Mapping[str, Any]) -> tuple[Definition, list[Job], list[Path]]:
    """The definition, its jobs, and the files that were read."""
    if isinstance(source, Mapping):
        content, where, folder, inputs = dict(source), "study", Path(), []
    else:
        path, named = Path(source), bundled("solvers") / "studies" / f"{source}.toml"
        path = named if not path.is_file() and named.is_file() else path
        content, where, folder, inputs = (
            {"name": path.stem, **read_toml(path)},
            str(path),
            path.parent,
            [path],
        )
    study = validate(Definition, content, where)
    sizes = [
        sum(_count(entry.sweep) for entry in part) for part in (study.instances, study.solvers)
    ]
    if (runs := math.prod(sizes) * len(study.seeds) * max(1, len(study.formulations))) > MAX_RUNS:
        raise InputError(
            f"{where}: {runs:,} runs is over the limit of {MAX_RUNS:,}; split the study"
        )
    try:
        variants = [v for subject in study.instances for v in _variants(subject, folder, inputs)]
        jobs = list(_jobs(study, variants, folder))
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    seen: dict[str, Job] = {}
    for job in jobs:
        if seen.setdefault(json.dumps(job.labels, default=str), job).key != job.key:
            names = f"{job.labels['instance']} with {job.labels['solver']}"
            raise InputError(
                f"{where}: two different runs are both called {names}; give one a name"
            )
    return study, list(seen.values()), inputs


def _count(sweep: Mapping[str, list[Any]]) -> int:
    return math.prod(map(len, sweep.values()))


def _points(sweep: Mapping[str, list[Any]]) -> Iterator[dict[str, Any]]:
    return (dict(zip(sweep, values, strict=True)) for values in product(*sweep.values()))


def _label(name: str, point: Mapping[str, Any]) -> str:
    return " ".join([name, *(f"{key.rpartition('.')[2]}={value}" for key, value in point.items())])


def _variants(subject: Subject, folder: Path, inputs: list[Path]) -> Iterator[_Variant]:
    if sum(kind is not None for kind in (subject.instance, subject.family, subject.function)) != 1:
        raise InputError("each entry of instances needs one of instance, family and function")

    def labels(name: str, point: dict[str, Any]) -> dict[str, Any]:
        swept = {f"sweep.{key}": value for key, value in point.items()}
        return {"instance": _label(name, point), "family": name, **swept}

    if subject.function is not None:
        file, _, function = subject.function.rpartition(":")
        try:
            code = (folder / file).read_text("utf-8-sig")
        except (OSError, ValueError):
            raise InputError(
                f"cannot read {subject.function!r}; write it as file.py:function"
            ) from None
        inputs.append(folder / file)
        for point in _points(subject.sweep):
            named = labels(subject.name or function, point)
            yield _Variant(named, {"model.py": code}, None, function, subject.set | point)
    elif subject.family is not None:
        generate = _generator(subject.family, [*subject.set, *subject.sweep])
        for point in _points(subject.sweep):
            try:
                made = generate(**(subject.set | point))
            except (TypeError, ValueError, AttributeError) as error:
                raise InputError(f"family {subject.family}: {error}") from None
            yield _Variant(labels(subject.name or subject.family, point), made.files(), made)
    else:
        for base in _instances(subject.instance, folder):
            inputs += base.inputs
            for point in _points(subject.sweep):
                made = base.replace(subject.set | point) if subject.set or point else base
                yield _Variant(labels(subject.name or base.name, point), made.files(), made)


def _generator(family: str, keys: list[str]) -> Callable[..., Instance]:
    if family not in FAMILIES:
        raise InputError(f"unknown family {family!r}; {suggest(family, FAMILIES)}")
    module, name = FAMILIES[family].split(":")
    generate = getattr(import_module(module), name)
    known = [key for key in inspect.signature(generate).parameters if key != "settings"]
    for key in keys:
        if key not in known and (hint := suggest(key, known)).startswith("did you mean"):
            raise InputError(f"family {family} has no argument {key!r}; {hint}")
    return generate


def _instances(source: Any, folder: Path) -> list[Instance]:
    if isinstance(source, Instance):
        return [source]
    if str(source) in instance_names():
        return [load(str(source))]
    path = folder / str(source)
    if "*" not in str(source):
        return [load(path if path.exists() or path.suffix else str(source))]
    root = Path(path.anchor)
    matches = sorted(root.glob(str(path.relative_to(root))))
    if not matches:
        raise InputError(f"no file matches {source!r}; check the pattern")
    return [load(match) for match in matches]


def _jobs(study: Definition, variants: list[_Variant], folder: Path) -> Iterator[Job]:
    limits = {
        "seconds": study.time_limit + study.grace,
        "threads": study.threads,
        "memory_mb": study.memory_mb,
    }
    contenders = []
    for entry in study.solvers:
        for name in profile_names() if entry.solver == "*" else [entry.solver]:
            profile = load_profile(folder / name if name.lower().endswith(".toml") else name)
            for point in _points(entry.sweep):
                threads = {"threads": study.threads} if profile.backend_name == "highs" else {}
                options = {**threads, **profile.options, **entry.options, **point}
                text = tomli_w.dumps({"backend": profile.backend_name, "options": options})
                contenders.append((entry, profile, point, text))
    for variant, (entry, profile, point, text) in product(variants, contenders):
        wanted: list[Any] = (
            [entry.formulation] if entry.formulation else study.formulations or [None]
        )
        for asked, seed in product(wanted if variant.instance else [None], study.seeds):
            formulation = variant.instance and (asked or formulation_for(variant.instance, profile))
            labels = {
                **variant.labels,
                "formulation": formulation,
                "solver": _label(entry.name or profile.name, point),
                **{f"option.{key}": value for key, value in point.items()},
                "seed": seed,
            }
            solve = {"formulation": formulation, "segments": entry.segments, "seed": seed}
            solve |= {"time_limit": study.time_limit, "gap": study.gap, "bound": study.bound}
            arguments = dict(variant.arguments or {})
            yield Job(
                labels, variant.files, variant.function, arguments, text, solve, limits, study.keep
            )
