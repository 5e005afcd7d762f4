"""The keys of a container instance. The docstring of `Container` says what each means."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from rmopt.demand.willingness import Outside, as_typed
from rmopt.files.schema import Count, NonNegative, Positive, Schema
from rmopt.problems.instance import Settings

MAX_LEVELS = 2_000  # prices on the grid
MAX_TRANSITIONS = 2_000_000_000  # weeks times states times demands


class Rule1(Schema):
    rise: NonNegative
    large_rise: NonNegative


class Rule2(Schema):
    cut: NonNegative
    rise: NonNegative


class Rule3(Schema):
    quota: Annotated[Count, Field(le=1_000_000)]
    rise: NonNegative


class Season(Schema):
    name: str
    first: Count
    last: Count


class ContainerSettings(Settings):
    weeks: Annotated[Count, Field(le=104)]
    slots: Annotated[Count, Field(le=2_000)]
    prospects: Annotated[Count, Field(le=500)]
    min_price: NonNegative
    max_price: Positive
    price_step: Positive
    start_price: NonNegative | None = None
    outside: Outside = "extend"
    service: str | None = None
    seasons: list[Season] = Field(default_factory=list)
    rule_1: Rule1 | None = None
    rule_2: Rule2 | None = None
    rule_3: Rule3 | None = None

    @property
    def level_count(self) -> int:
        """The number of prices on the grid."""
        span = as_typed(self.max_price) - as_typed(self.min_price)
        return span // as_typed(self.price_step) + 1

    def steps(self, amount: float) -> int:
        """An amount of money in grid steps. One that spans the whole grid needs no more."""
        return min(as_typed(amount) // as_typed(self.price_step), self.level_count)

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.min_price > self.max_price:
            raise ValueError("min_price is above max_price; lower the floor or raise the ceiling")
        if self.level_count > MAX_LEVELS:
            raise ValueError(f"the grid has over {MAX_LEVELS:,} prices; use a larger price_step")

        # A state is the slots left and what a policy remembers: a level, or rule 3's queue.
        memories = self.level_count
        if self.rule_3:
            memories = max(memories, self.slots + 1)
        states = (self.slots + 1) * memories
        transitions = self.weeks * states * (self.prospects + 1)
        if transitions > MAX_TRANSITIONS:
            raise ValueError(
                f"weeks, slots, prices and prospects make {transitions:,} transitions, over the "
                f"limit of {MAX_TRANSITIONS:,}; use a larger price_step, or count slots in larger "
                "lots"
            )
        return self

    @model_validator(mode="after")
    def _check_rules(self) -> Self:
        rules = {"rule_1": self.rule_1, "rule_2": self.rule_2, "rule_3": self.rule_3}
        for name, rule in rules.items():
            if rule is None:
                continue
            if self.start_price is None:
                raise ValueError(f"{name} needs start_price; add it")
            price_moves = rule.model_dump(exclude={"quota"})
            for key, amount in price_moves.items():
                if as_typed(amount) % as_typed(self.price_step) != 0:
                    raise ValueError(
                        f"{name}.{key} is {amount:.12g}, which would leave the price grid; "
                        "choose a price_step that divides it"
                    )
        return self

    @model_validator(mode="after")
    def _check_seasons(self) -> Self:
        if not self.seasons:
            return self
        for season in self.seasons:
            if not season.first <= season.last <= self.weeks:
                raise ValueError(
                    f"seasons: {season.name!r} runs from week {season.first} to {season.last}; "
                    f"keep first <= last <= {self.weeks}"
                )
        for week in range(1, self.weeks + 1):
            covering = [season for season in self.seasons if season.first <= week <= season.last]
            if len(covering) != 1:
                fault = "overlap in" if covering else "leave a gap at"
                raise ValueError(f"seasons {fault} week {week}; give each week one season")
        return self
