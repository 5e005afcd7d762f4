"""The options of the genetic algorithm. The manual's page on the grid explains them."""

from dataclasses import dataclass
from typing import Literal

from rmopt.algebra.program import Program
from rmopt.backends.options import read_options
from rmopt.backends.run import Options
from rmopt.errors import InputError, UnsupportedError

_MOST_NUMBERS = 2e8  # in one scored population


@dataclass(frozen=True)
class Settings:
    population: int = 120
    generations: int = 1500  # in each start
    stall: int = 120  # generations without a gain before a start ends; 0 for never
    starts: int = 3
    selection: Literal["tournament", "roulette"] = "tournament"
    tournament_size: int = 2
    crossover: Literal["mixed", "single_point", "arithmetic"] = "mixed"
    crossover_rate: float = 0.9
    mutation: Literal["creep", "uniform"] = "creep"
    mutation_rate: float | None = None  # per gene; by default two genes a child
    elite: int = 2
    polish: bool = True


def read_settings(options: Options, program: Program) -> Settings:
    """The user's options, if they make sense and the population fits in memory."""
    settings = read_options("ga", options, Settings)
    _require_rate("crossover_rate", settings.crossover_rate)
    if settings.mutation_rate is not None:
        _require_rate("mutation_rate", settings.mutation_rate)
    _require_at_least("population", settings.population, settings.elite + 2)
    _require_at_least("starts", settings.starts, 1)
    _require_at_least("tournament_size", settings.tournament_size, 1)
    if settings.population * program.width > _MOST_NUMBERS:
        raise UnsupportedError("the GA's population would not fit in memory; make it smaller")
    return settings


def _require_rate(name: str, rate: object) -> None:
    if not (isinstance(rate, int | float) and 0 <= rate <= 1):
        raise InputError(f"ga option {name} is {rate!r}; it must be from 0 to 1")


def _require_at_least(name: str, value: int, least: int) -> None:
    if value < least:
        raise InputError(f"ga option {name} is {value}; it must be at least {least}")
