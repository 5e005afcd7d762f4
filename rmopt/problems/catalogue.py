"""The kinds of problem, the bundled instances, and loading either from TOML."""

import importlib
from pathlib import Path

from rmopt.errors import InputError, suggest
from rmopt.files import bundled, read_toml_with_notes
from rmopt.problems.instance import Instance

KINDS = {
    "hotel": "rmopt.problems.hotel.instance:Hotel",
    "rail": "rmopt.problems.rail.instance:Rail",
    "exponential": "rmopt.problems.exponential.instance:Exponential",
    "airline": "rmopt.problems.airline.instance:Airline",
    "container": "rmopt.problems.container.instance:Container",
}


def problem_type(kind: str) -> type[Instance]:
    """The class of one kind of problem, which is imported only when it is needed."""
    module, name = KINDS[kind].split(":")
    return getattr(importlib.import_module(module), name)


def instance_names() -> list[str]:
    return sorted(path.parent.name for path in bundled("instances").glob("*/instance.toml"))


def load(source: str | Path) -> Instance:
    """A bundled instance by name, or the user's own by the path of its TOML file or folder."""
    path = Path(source)
    if isinstance(source, str) and source in instance_names():
        path = bundled("instances") / source
    elif not path.exists() and not path.suffix and len(path.parts) == 1:
        hint = suggest(str(source), instance_names())
        raise InputError(f"{source}: no such file or bundled instance; {hint}")
    if path.is_dir():
        path /= "instance.toml"
    settings, notes = read_toml_with_notes(path)
    if "kind" not in settings:
        raise InputError(f"{path}: the key kind is missing; {suggest('', KINDS)}")
    kind = str(settings.pop("kind")).strip().lower()
    if kind not in KINDS:
        raise InputError(f"{path}: kind {kind!r} is unknown; {suggest(kind, KINDS)}")
    settings.setdefault(
        "name", path.resolve().parent.name if path.stem == "instance" else path.stem
    )
    instance = problem_type(kind)(path, **settings)
    instance.warnings += notes
    return instance
