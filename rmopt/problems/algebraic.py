"""Problems that set every price in advance.

Each states one continuous model, and gets its price rules, its grid formulation and its linear
formulations from here.
"""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import ClassVar

import numpy as np
import pyomo.environ as pyo
from pydantic import Field

from rmopt.algebra.linear_form import Recipe, make_linear
from rmopt.algebra.pyomo_types import Model, NamedExpression
from rmopt.errors import InputError, UnsupportedError
from rmopt.files import Table
from rmopt.problems.instance import Instance, Settings
from rmopt.problems.rules import PriceRules, Rule

DEFAULT_SEGMENTS = 8
LINEAR_FORMULATIONS = ("mip", "lp", "pwl")
MAX_TOTAL_LEVELS = 50_000_000  # summed over all prices
MAX_DISTINCT_LEVELS = 2_000_000  # the same, counting once a grid that several prices share


class RuledSettings(Settings):
    rules: list[Rule] = Field(default_factory=list)


class Algebraic(Instance):
    """The base of such a problem. docs/changing.md shows how to write one."""

    formulations: ClassVar[tuple[str, ...]] = ("nlp", "grid", "mip", "lp", "pwl")
    price_labels: ClassVar[tuple[str, ...]]  # the columns that say which price is which
    rules: PriceRules  # set by _read

    @abstractmethod
    def _state(self, model: Model, mutable: bool) -> None:
        """Add the components of the continuous model.

        Parameters that a linear form would put into its tables are mutable only if `mutable`.
        """

    @abstractmethod
    def _grid(self) -> Iterable[Sequence[float]]:
        """The allowed values of each price, in the order of `model.price`."""

    def _nonlinear_expressions(self, model: Model) -> list[NamedExpression]:
        """The named expressions that hold all of the model's nonlinear terms."""
        return self._curved(model)

    def _curved(self, model: Model) -> list[NamedExpression]:
        """Another name for `_nonlinear_expressions`. A subclass defines one of the two."""
        raise NotImplementedError(f"{type(self).__name__} must define _nonlinear_expressions")

    def _formulate(self, model: Model, formulation: str, segments: int | None) -> None:
        if formulation == "pwl":
            segments = _checked_segments(segments)
        is_linear = formulation in LINEAR_FORMULATIONS
        self._state(model, mutable=not is_linear)
        self.rules.add_to(model)
        if formulation != "nlp":
            self.put_on_grid(model)
        if is_linear:
            expressions = self._nonlinear_expressions(model)
            make_linear(model, expressions, relaxed=formulation == "lp", segments=segments)

    def grids(self) -> list[Sequence[float]]:
        """List the allowed values of each price. A locked price joins its grid.

        Returns:
            The rising levels of each price, in the order of `model.price`.

        Example:
            >>> len(rmopt.load("hotel-week").grids())
            7
        """
        try:
            grids = list(_within_limits(self._grid()))
        except UnsupportedError as error:
            raise UnsupportedError(f"{self.source}: {error}") from None
        for position, prices in self.rules.locked().items():
            grids[position] = sorted({*grids[position], *prices})
        return grids

    def put_on_grid(self, model: Model) -> None:
        """Give each price of a continuous model its grid, as a finite Pyomo Set for its domain.

        Args:
            model: An `nlp` model of this instance, which is changed in place.

        Example:
            >>> hotel = rmopt.load("hotel-week")
            >>> model = hotel.build("nlp")
            >>> hotel.put_on_grid(model)
            >>> rmopt.solve(model).domain
            'grid'
        """
        grids = [tuple(grid) for grid in self.grids()]
        distinct = list(dict.fromkeys(grids))
        number_of = {grid: number for number, grid in enumerate(distinct)}
        model.grid = pyo.Set(
            range(len(distinct)),
            initialize=dict(enumerate(distinct)),
            doc="The distinct price grids",
        )
        for price, grid in zip(model.price.values(), grids, strict=False):
            price.domain = model.grid[number_of[grid]]
            if not price.fixed and price.value is not None:
                nearest = np.abs(np.subtract(grid, price.value)).argmin()
                price.value = grid[int(nearest)]

    def price_keys(self, table: Table) -> list[tuple[str, ...]]:
        """Say which price each row of a price list is for.

        Args:
            table: A price list, with the columns that `price_labels` names.

        Returns:
            The labels of each row, as a key of `rules.position`.

        Example:
            >>> from rmopt.files import read_table
            >>> rail = rmopt.load("rail-single")
            >>> keys = rail.price_keys(read_table(rmopt.solve(rail).prices, name="prices"))
            >>> keys == list(rail.rules.position)
            True
        """
        columns = [table.text(label) for label in self.price_labels]
        return list(zip(*columns, strict=True))


def linear_recipe(instance: Instance, formulation: str, segments: int | None) -> Recipe | None:
    """How a formulation follows from the formulation `grid`, if it is a linear form of that."""
    is_usual = type(instance)._formulate is Algebraic._formulate and "grid" in instance.formulations
    is_linear = formulation in LINEAR_FORMULATIONS and formulation in instance.formulations
    if not (is_usual and is_linear):
        return None
    if formulation == "pwl":
        return Recipe(relaxed=False, segments=_checked_segments(segments))
    return Recipe(relaxed=formulation == "lp", segments=None) if segments is None else None


def _checked_segments(segments: int | None) -> int:
    if segments is None:
        return DEFAULT_SEGMENTS
    if not isinstance(segments, int) or segments < 1:
        raise InputError(f"segments is {segments!r}; give a whole number from 1")
    return segments


def _within_limits(grids: Iterable[Sequence[float]]) -> Iterator[Sequence[float]]:
    """The grids are made one at a time, so an absurd number of levels is refused early."""
    total_levels = 0
    distinct_levels = 0
    seen = {}  # each grid is held, so that its id is not used again
    for grid in grids:
        total_levels += len(grid)
        if id(grid) not in seen:
            seen[id(grid)] = grid
            distinct_levels += len(grid)
        if total_levels > MAX_TOTAL_LEVELS or distinct_levels > MAX_DISTINCT_LEVELS:
            raise UnsupportedError(
                f"the price grids are over the limit of {MAX_TOTAL_LEVELS:,} levels in all, or "
                f"{MAX_DISTINCT_LEVELS:,} in grids that differ; use a larger price_step"
            )
        yield grid
