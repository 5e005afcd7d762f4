"""Read the values that Pyomo variables may take, and choose where a solver starts."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rmopt.algebra.arrays import Array, Mask
from rmopt.algebra.pyomo_types import Domain, Variable
from rmopt.errors import UnsupportedError

_INFINITE = 1e19  # solvers read larger bounds as no bound, and modellers write them so
_FIXED_TOLERANCE = 1e-9


@dataclass(frozen=True)
class DomainKind:
    discrete: bool
    ladder: Array | None = None  # the values of a finite set that is not a range of integers


@dataclass(frozen=True)
class VariableArrays:
    lower: Array
    upper: Array
    start: Array
    discrete: Mask
    ladders: dict[int, Array]
    given: Array  # the values as the model has them, with infinity for none


class Domains:
    """The domains of a model's variables. Each distinct domain is examined once."""

    def __init__(self, grids: Mapping[int, Domain], declared: Iterable[Variable] = ()) -> None:
        self._grids = grids  # finite sets to use in place of variables' own domains, by id
        self._kinds: dict[int, DomainKind] = {}  # by id of the domain
        for variable in declared:
            self.kind(variable)

    @property
    def any_discrete(self) -> bool:
        """Whether any variable seen so far is discrete."""
        return any(kind.discrete for kind in self._kinds.values())

    def kind(self, variable: Variable) -> DomainKind:
        grid = self._grids.get(id(variable))
        domain = variable.domain if grid is None else grid
        if id(domain) not in self._kinds:
            # A variable's bounds know nothing of such a grid, so it is always a ladder.
            self._kinds[id(domain)] = _kind_of(domain, variable) if grid is None else _ladder(grid)
        return self._kinds[id(domain)]

    def excludes_own_value(self, fixed: Variable) -> bool:
        """Whether a variable is fixed at a value that its bounds or its grid exclude."""
        kind = self.kind(fixed)
        value = fixed.value
        if value is None:
            return False
        slack = _FIXED_TOLERANCE * max(1, abs(value))
        lower, upper = fixed.bounds
        if lower is not None and value < lower - slack:
            return True
        if upper is not None and value > upper + slack:
            return True
        if kind.ladder is not None:
            return bool(np.abs(kind.ladder - value).min(initial=np.inf) > slack)
        return kind.discrete and abs(round(value) - value) > slack

    def arrays(self, variables: Sequence[Variable]) -> VariableArrays:
        bounds = [variable.bounds for variable in variables]
        lower = limits((low for low, _ in bounds), missing=-np.inf)
        upper = limits((high for _, high in bounds), missing=np.inf)
        kinds = [self.kind(variable) for variable in variables]
        discrete = np.array([kind.discrete for kind in kinds], bool)
        ladders = {
            column: kind.ladder for column, kind in enumerate(kinds) if kind.ladder is not None
        }
        given = np.array([variable.value for variable in variables], float)
        start = np.where(np.isfinite(given), given, _default_start(lower, upper))
        return VariableArrays(
            lower, upper, start, discrete, ladders, np.nan_to_num(given, nan=np.inf)
        )


def limits(values: Iterable[float | None], missing: float) -> Array:
    """Lower or upper limits as an array, with `missing` for those that are absent or vast."""
    given = np.array([missing if value is None else value for value in values], float)
    return np.where(given * np.sign(missing) >= _INFINITE, missing, given)


def _kind_of(domain: Domain, variable: Variable) -> DomainKind:
    first, _, step = domain.get_interval()
    if step == 1 and (first is None or first % 1 == 0):
        return DomainKind(discrete=True)
    if domain.isfinite():
        return _ladder(domain)
    if step == 0:
        return DomainKind(discrete=False)
    raise UnsupportedError(
        f"{variable.name}: its domain must be an interval, the integers or a finite set"
    )


def _ladder(levels: Domain) -> DomainKind:
    return DomainKind(discrete=True, ladder=np.array(sorted(levels), float))


@np.errstate(invalid="ignore")
def _default_start(lower: Array, upper: Array) -> Array:
    """The middle of a modest range. That of a vast one says nothing of a variable's size."""
    spread = upper - lower
    nearer_end = np.minimum(np.abs(lower), np.abs(upper))
    modest = np.isfinite(spread) & (spread <= 1e3 * np.maximum(1, nearer_end))
    # Just inside a bound, logarithms and powers are defined.
    near_zero = np.clip(0, lower + 1, upper - 1)
    return np.where(modest, (lower + upper) / 2, near_zero)
