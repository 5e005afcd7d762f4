"""A typed view of the details that a result of any kind may have."""

from dataclasses import dataclass
from typing import Self

from rmopt.problems.result import Result


@dataclass(frozen=True)
class CommonDetails:
    """What reports read from `Result.details`, besides each problem's own figures.

    Attributes:
        currency: The label for amounts of money, or "".
        description: What the instance's data are, or "".
        reading: Sentences that say how the user's file was understood.
        assumptions: Sentences that say what else the answer rests on.
        method: The method that found the answer, or else the solver's name.
        steps: What a solver of several steps did, in order.
        approximation_error: The share by which an approximate model misstates the answer's
            objective, or None if the model was exact.
        solver_gap: The solver's gap on that approximate model, if it is known.
    """

    currency: str
    description: str
    reading: list[str]
    assumptions: list[str]
    method: str
    steps: list[str]
    approximation_error: float | None
    solver_gap: float | None

    @classmethod
    def of(cls, result: Result) -> Self:
        details = result.details
        reading = list(details.get("reading", []))
        said_elsewhere = {*reading, *result.warnings}
        assumptions = details.get("assumptions", [])
        return cls(
            currency=details.get("currency") or "",
            description=details.get("description", ""),
            reading=reading,
            assumptions=[sentence for sentence in assumptions if sentence not in said_elsewhere],
            method=details.get("method") or result.solver,
            steps=list(details.get("steps", [])),
            approximation_error=details.get("approximation_error"),
            solver_gap=details.get("solver_gap"),
        )


def currency_of(result: Result) -> str:
    """The label for a result's amounts of money, or "" if it has none."""
    return CommonDetails.of(result).currency
