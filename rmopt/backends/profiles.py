"""Solver names: the back ends, and the TOML profiles that configure them."""

import importlib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType, UnionType

from rmopt.backends.abilities import Abilities
from rmopt.backends.run import Options, Solver
from rmopt.errors import InputError, suggest
from rmopt.files import bundled, read_toml


@dataclass(frozen=True)
class Backend:
    """Where to find an adapter, which is imported only when it is used.

    The adapter is a module with `solve(program, run)`. It may also have `ABILITIES`, a
    `check_options(options)` that refuses bad options before any work is done, a
    `solver_versions(options)` for a solver that is no Python package, and `solve_policy` if it
    takes policies.
    """

    module: str
    formulation: str | None  # the one that suits it; None for the instance's default
    packages: tuple[str, ...] = ("casadi", "highspy")  # whose versions a result records
    # Whether it prefers the linear form of a `mip` or `pwl`, even if it takes nonlinear terms.
    linear: bool = False

    @property
    def adapter(self) -> ModuleType:
        return importlib.import_module(self.module)

    @property
    def solve(self) -> Solver:
        return self.adapter.solve

    @property
    def abilities(self) -> Abilities:
        return getattr(self.adapter, "ABILITIES", Abilities())

    @property
    def wants_linear_form(self) -> bool:
        return self.linear or not self.abilities.nonlinear

    def check_options(self, options: Options) -> None:
        if hasattr(self.adapter, "check_options"):
            self.adapter.check_options(options)

    def solver_versions(self, options: Options) -> dict[str, str]:
        if not hasattr(self.adapter, "solver_versions"):
            return {}
        return self.adapter.solver_versions(options)


BACKENDS = {
    "auto": Backend("rmopt.backends.auto", None, linear=True),
    "dp": Backend("rmopt.backends.dp", "dp", ()),
    "enumerate": Backend("rmopt.backends.enumeration", "grid", ()),
    "ga": Backend("rmopt.backends.genetic", "grid"),
    "highs": Backend("rmopt.backends.highs", "mip", linear=True),
    "ipopt": Backend("rmopt.backends.ipopt", "nlp"),
    "pyomo": Backend("rmopt.backends.external", None, linear=True),
    "rounded": Backend("rmopt.backends.rounded", "grid"),
    "scip": Backend("rmopt.backends.scip", "nlp", ("pyscipopt",), linear=True),
}

# The keys of a profile, each with its type and the words for that type.
_KEYS: dict[str, tuple[type | UnionType, str]] = {
    "backend": (str, "text"),
    "formulation": (str, "text"),
    "description": (str, "text"),
    "time_limit": (int | float, "a number of seconds"),
    "options": (dict, "a table, [options]"),
}


@dataclass(frozen=True)
class Profile:
    """A back end with its settings, under the name that the user asks for."""

    name: str
    backend_name: str
    formulation: str | None
    description: str
    time_limit: float | None
    options: Options

    @property
    def backend(self) -> Backend:
        return BACKENDS[self.backend_name]

    @property
    def abilities(self) -> Abilities:
        return self.backend.abilities.given(self.options)


def profile_names() -> list[str]:
    return sorted(_bundled_paths())


@cache
def _bundled_paths() -> dict[str, Path]:
    return {path.stem: path for path in bundled("solvers").glob("*.toml")}


def load_profile(solver: str | Path) -> Profile:
    """A bundled profile by name, or the user's own by path."""
    path = _profile_path(solver)
    content = read_toml(path)
    for key, value in content.items():
        if key not in _KEYS:
            raise InputError(f"{path}: unknown key {key!r}; {suggest(key, _KEYS)}")
        kind, wanted = _KEYS[key]
        if not isinstance(value, kind):
            raise InputError(f"{path}: {key} is {value!r}; it must be {wanted}")
    backend = content.get("backend", "")
    if backend not in BACKENDS:
        raise InputError(f"{path}: backend {backend!r} is unknown; {suggest(backend, BACKENDS)}")
    return Profile(
        name=path.stem,
        backend_name=backend,
        formulation=content.get("formulation", BACKENDS[backend].formulation),
        description=content.get("description", ""),
        time_limit=content.get("time_limit"),
        options=content.get("options", {}),
    )


def _profile_path(solver: str | Path) -> Path:
    if str(solver) in _bundled_paths():
        return _bundled_paths()[str(solver)]
    path = Path(solver)
    if path.suffix.lower() == ".toml" or path.is_file():
        return path
    raise InputError(f"unknown solver {str(solver)!r}; {suggest(str(solver), profile_names())}")
