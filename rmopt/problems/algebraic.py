"""Problems that set every price in advance. Each states one continuous model, and gets its price
rules and its grid and linear formulations from here."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, ClassVar

import numpy as np
import pyomo.environ as pyo
from pydantic import Field

from rmopt.algebra.linear_form import make_linear
from rmopt.errors import InputError, UnsupportedError
from rmopt.files import Table
from rmopt.problems.instance import Instance, Settings
from rmopt.problems.rules import PriceRules, Rule

DEFAULT_SEGMENTS = 8
MAX_TOTAL_LEVELS = 50_000_000  # summed over all prices
MAX_DISTINCT_LEVELS = 2_000_000  # the same, counting once a grid that several prices share


def _within_limits(grids: Iterable[Sequence[float]]) -> Iterator[Sequence[float]]:
    """The grids are made one at a time, so an absurd number of levels is refused early."""
    total, distinct, seen = 0, 0, {}
    for grid in grids:
        total += len(grid)
        if id(grid) not in seen:
            seen[id(grid)] = grid  # held, so that its id is not used again
            distinct += len(grid)
        if total > MAX_TOTAL_LEVELS or distinct > MAX_DISTINCT_LEVELS:
            raise UnsupportedError(
                f"the price grids are over the limit of {MAX_TOTAL_LEVELS:,} levels in all, or "
                f"{MAX_DISTINCT_LEVELS:,} in grids that differ; use a larger price_step"
            )
        yield grid


class RuledSettings(Settings):
    rules: list[Rule] = Field(default_factory=list)


class Algebraic(Instance):
    formulations: ClassVar[tuple[str, ...]] = ("nlp", "grid", "mip", "lp", "pwl")
    price_labels: ClassVar[tuple[str, ...]]  # the columns that say which price is which
    rules: PriceRules  # set by _read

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

    def _formulate(self, model: Any, formulation: str, segments: int | None) -> None:
        if formulation == "pwl":
            segments = DEFAULT_SEGMENTS if segments is None else segments
            if not isinstance(segments, int) or segments < 1:
                raise InputError(f"segments is {segments!r}; give a whole number from 1")
        linear = formulation in ("mip", "lp", "pwl")
        self._state(model, mutable=not linear)
        self.rules.add_to(model)
        if formulation != "nlp":
            self.put_on_grid(model)
        if linear:
            make_linear(model, self._curved(model), formulation == "lp", segments)

    def grids(self) -> list[Sequence[float]]:
        """The allowed values of each price. A locked price joins its grid."""
        try:
            grids = list(_within_limits(self._grid()))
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
