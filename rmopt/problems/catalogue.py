"""The kinds of problem, the bundled instances, and loading either from TOML."""

import importlib
from pathlib import Path

from rmopt.errors import InputError, suggest
from rmopt.files import bundled, read_toml, read_toml_with_notes
from rmopt.problems.instance import Instance

# The class of each kind of problem, as "module:name".
KINDS = {
    "hotel": "rmopt.problems.hotel.instance:Hotel",
    "rail": "rmopt.problems.rail.instance:Rail",
    "exponential": "rmopt.problems.exponential.instance:Exponential",
    "airline": "rmopt.problems.airline.instance:Airline",
    "container": "rmopt.problems.container.instance:Container",
    "network": "rmopt.problems.network.instance:Network",
}
_BENCHMARK_READER = "rmopt.problems.network.hub_files"  # imported late, as the kinds are
_BENCHMARK_ENDINGS = (".txt", ".txt.gz")


def problem_type(kind: str) -> type[Instance]:
    """The class of one kind of problem, which is imported only when it is needed."""
    module, name = KINDS[kind].split(":")
    return getattr(importlib.import_module(module), name)


def instance_names() -> list[str]:
    """The names of the bundled instances, in alphabetical order."""
    return sorted(path.parent.name for path in bundled("instances").glob("*/instance.toml"))


def load(source: str | Path) -> Instance:
    """Read and validate an instance, bundled or your own.

    Args:
        source: The name of a bundled instance, the path of a TOML file, or the path of a folder
            that holds `instance.toml`. A string that is a bundled name always means that
            instance; pass a `Path` for a folder of the same name. A file that ends in `.txt` or
            `.txt.gz` goes to `read_network`.

    Returns:
        A `Hotel`, `Rail`, `Exponential`, `Airline`, `Container` or `Network`, as the file's key
        `kind` says.

    Raises:
        InputError: If the file is missing, or a key or a table is not valid.

    Example:
        >>> rmopt.load("hotel-week")
        <Hotel 'hotel-week'>
    """
    path = _toml_path(source)
    if _is_benchmark_file(path):
        return importlib.import_module(_BENCHMARK_READER).read_network(path)
    keys, notes = read_toml_with_notes(path)
    if "kind" not in keys:
        raise InputError(f"{path}: the key kind is missing; {suggest('', KINDS)}")
    kind = str(keys.pop("kind")).strip().lower()
    if kind not in KINDS:
        raise InputError(f"{path}: kind {kind!r} is unknown; {suggest(kind, KINDS)}")
    keys.setdefault("name", _default_name(path))
    instance = problem_type(kind)(path, **keys)
    instance.warnings += notes
    return instance


def _is_benchmark_file(path: Path) -> bool:
    """Whether it has such an ending, and is not TOML that an editor saved as a text file."""
    if not path.name.lower().endswith(_BENCHMARK_ENDINGS):
        return False
    try:
        return "kind" not in read_toml(path)
    except InputError:
        return not path.name.lower().endswith(".toml.txt")


def _toml_path(source: str | Path) -> Path:
    """The TOML file that a name, a folder or a file stands for."""
    path = Path(source)
    is_bare_name = not path.suffix and len(path.parts) == 1
    if isinstance(source, str) and source in instance_names():
        path = bundled("instances") / source
    elif is_bare_name and not path.exists():
        hint = suggest(str(source), instance_names())
        raise InputError(f"{source}: no such file or bundled instance; {hint}")
    return path / "instance.toml" if path.is_dir() else path


def _default_name(path: Path) -> str:
    """An instance is named after its file, or after its folder if the file is `instance.toml`."""
    if path.stem == "instance":
        return path.resolve().parent.name
    return path.stem
