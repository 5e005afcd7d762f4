"""The problems of a study: each entry of `instances`, at each point of its sweep."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path

from rmopt.errors import InputError, nearest_name, suggest
from rmopt.problems.catalogue import instance_names, load
from rmopt.problems.instance import Instance
from rmopt.studies.definition import InstanceEntry, SweepPoint, label_at, sweep_points
from rmopt.studies.jobs import MODEL_FILE

# The generator of each family of synthetic instances, as module:function.
FAMILIES = {
    "hotel": "rmopt.problems.hotel.generate:synthetic_hotel",
    "exponential": "rmopt.problems.exponential.generate:synthetic_exponential",
}


@dataclass(frozen=True)
class Variant:
    """One problem: an instance, or else a function that builds a Pyomo model from arguments."""

    labels: dict[str, object]  # its columns in the results
    files: dict[str, str]  # the instance as saved, or the function's source
    instance: Instance | None = None
    function: str | None = None
    arguments: dict[str, object] = field(default_factory=dict)


def expand_entry(entry: InstanceEntry, folder: Path) -> tuple[list[Variant], list[Path]]:
    """The variants of one entry, and the files that were read. Paths start from `folder`."""
    given = [kind for kind in (entry.instance, entry.family, entry.function) if kind is not None]
    if len(given) != 1:
        raise InputError("each entry of instances needs one of instance, family and function")
    if entry.function is not None:
        return _function_variants(entry, entry.function, folder)
    if entry.family is not None:
        return _family_variants(entry, entry.family), []
    return _instance_variants(entry, folder)


def _labels(name: str, point: SweepPoint) -> dict[str, object]:
    swept = {f"sweep.{key}": value for key, value in point.items()}
    return {"instance": label_at(name, point), "family": name, **swept}


def _function_variants(
    entry: InstanceEntry, reference: str, folder: Path
) -> tuple[list[Variant], list[Path]]:
    file_name, _, function = reference.rpartition(":")
    file = folder / file_name
    try:
        code = file.read_text("utf-8-sig")
    except (OSError, ValueError):
        raise InputError(f"cannot read {reference!r}; write it as file.py:function") from None

    variants = [
        Variant(
            labels=_labels(entry.name or function, point),
            files={MODEL_FILE: code},
            function=function,
            arguments=entry.set | point,
        )
        for point in sweep_points(entry.sweep)
    ]
    return variants, [file]


def _family_variants(entry: InstanceEntry, family: str) -> list[Variant]:
    generate = _generator(family)
    _refuse_misspelt_arguments(family, generate, [*entry.set, *entry.sweep])
    variants = []
    for point in sweep_points(entry.sweep):
        arguments = entry.set | point
        try:
            instance = generate(**arguments)
        except (TypeError, ValueError, AttributeError) as error:
            raise InputError(f"family {family}: {error}") from None
        variants.append(Variant(_labels(entry.name or family, point), instance.files(), instance))
    return variants


def _generator(family: str) -> Callable[..., Instance]:
    if family not in FAMILIES:
        raise InputError(f"unknown family {family!r}; {suggest(family, FAMILIES)}")
    module, function = FAMILIES[family].split(":")
    return getattr(import_module(module), function)


def _refuse_misspelt_arguments(
    family: str, generate: Callable[..., Instance], keys: list[str]
) -> None:
    """A key that is not near any of the generator's own goes to the instance, which checks it."""
    parameters = [name for name in inspect.signature(generate).parameters if name != "settings"]
    for key in keys:
        if key not in parameters and nearest_name(key, parameters):
            remedy = suggest(key, parameters)
            raise InputError(f"family {family} has no argument {key!r}; {remedy}")


def _instance_variants(entry: InstanceEntry, folder: Path) -> tuple[list[Variant], list[Path]]:
    variants = []
    inputs: list[Path] = []
    for original in _load_instances(entry.instance, folder):
        inputs += original.inputs
        for point in sweep_points(entry.sweep):
            changes = entry.set | point
            instance = original.replace(changes) if changes else original
            labels = _labels(entry.name or original.name, point)
            variants.append(Variant(labels, instance.files(), instance))
    return variants, inputs


def _load_instances(source: object, folder: Path) -> list[Instance]:
    """What an Instance, a bundled name, a path or a pattern of paths stands for."""
    if isinstance(source, Instance):
        return [source]
    text = str(source)
    if text in instance_names():
        return [load(text)]

    path = folder / text
    if "*" in text:
        root = Path(path.anchor)  # glob takes only relative patterns
        matches = sorted(root.glob(str(path.relative_to(root))))
        if not matches:
            raise InputError(f"no file matches {source!r}; check the pattern")
        return [load(match) for match in matches]
    if path.exists() or path.suffix:
        return [load(path)]
    return [load(text)]  # probably a misspelt bundled name, for which `load` suggests one
