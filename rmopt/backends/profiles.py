"""Solver names: the back ends, and the TOML profiles that configure them."""

import importlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rmopt.backends.run import Solver
from rmopt.errors import InputError, suggest
from rmopt.files import bundled, read_toml


@dataclass(frozen=True)
class Backend:
    module: str  # has solve(program, run) -> Outcome
    formulation: str | None  # the one that suits it; None for the instance's default
    packages: tuple[str, ...] = ("casadi", "highspy")  # whose versions a result records
    linear: bool = False  # whether it takes a `mip` as stated, or the model behind it


BACKENDS = {
    "auto": Backend("rmopt.backends.auto", None, linear=True),
    "dp": Backend("rmopt.backends.dp", "dp", ()),
    "enumerate": Backend("rmopt.backends.enumeration", "grid", ()),
    "ga": Backend("rmopt.backends.genetic", "grid"),
    "highs": Backend("rmopt.backends.highs", "mip", linear=True),
    "ipopt": Backend("rmopt.backends.ipopt", "nlp"),
    "pyomo": Backend("rmopt.backends.external", None, linear=True),
    "scip": Backend("rmopt.backends.scip", "nlp", ("pyscipopt",), linear=True),
}


@dataclass(frozen=True)
class Profile:
    name: str
    backend_name: str
    formulation: str | None
    description: str
    time_limit: float | None
    options: dict[str, Any]

    @property
    def backend(self) -> Backend:
        return BACKENDS[self.backend_name]

    def solver(self) -> Solver:
        return importlib.import_module(self.backend.module).solve


def profile_names() -> list[str]:
    return sorted(path.stem for path in bundled("solvers").glob("*.toml"))


def load_profile(solver: str | Path) -> Profile:
    """A bundled profile by name, or the user's own by path."""
    if str(solver) in profile_names():
        path = bundled("solvers") / f"{solver}.toml"
    elif Path(solver).suffix.lower() == ".toml" or Path(solver).is_file():
        path = Path(solver)
    else:
        raise InputError(f"unknown solver {str(solver)!r}; {suggest(str(solver), profile_names())}")
    content = read_toml(path)
    kinds: dict[str, tuple[Any, str]] = {
        "backend": (str, "text"),
        "formulation": (str, "text"),
        "description": (str, "text"),
        "time_limit": (int | float, "a number of seconds"),
        "options": (dict, "a table, [options]"),
    }
    for key, value in content.items():
        if key not in kinds:
            raise InputError(f"{path}: unknown key {key!r}; {suggest(key, kinds)}")
        if not isinstance(value, kinds[key][0]):
            raise InputError(f"{path}: {key} is {value!r}; it must be {kinds[key][1]}")
    backend = content.get("backend", "")
    if backend not in BACKENDS:
        raise InputError(f"{path}: backend {backend!r} is unknown; {suggest(backend, BACKENDS)}")
    return Profile(
        path.stem,
        backend,
        content.get("formulation", BACKENDS[backend].formulation),
        content.get("description", ""),
        content.get("time_limit"),
        content.get("options", {}),
    )
