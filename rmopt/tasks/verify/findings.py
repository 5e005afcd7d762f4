"""What a verification can find. `rmopt.report.verification` puts each finding into words.

Amounts are in the sense of the user's own objective.
"""

from dataclasses import dataclass
from typing import Literal

from rmopt.problems.result import Domain, Result

# Prices set in advance


@dataclass(frozen=True)
class ProvedOptimum:
    domain: Domain
    objective: float
    solvers: list[str]


@dataclass(frozen=True)
class UnprovedOptimum:
    domain: Domain
    objective: float
    gap: float | None


@dataclass(frozen=True)
class ProvedInfeasible:
    domain: Domain
    solvers: list[str]
    cause: str


@dataclass(frozen=True)
class LocalShortfall:
    solver: str
    shortfall: float


@dataclass(frozen=True)
class GridCost:
    """What the grid loses, as shares of the best continuous objective."""

    share: float  # between the best answers found
    least: float
    most: float | None  # None without a bound on continuous prices
    is_proved: bool


@dataclass(frozen=True)
class PriceListCheck:
    feasible: bool
    on_grid: bool
    objective: float | None = None
    reason: str | None = None  # why it is not feasible
    shortfall: float | None = None  # as a share of the best objective found


@dataclass(frozen=True)
class NoAnswer:
    """No method found a feasible point, or none did on the grid."""

    only_on_grid: bool = False


@dataclass(frozen=True)
class RefutedClaim:
    """A feasible answer beats a result's bound, or shows its `infeasible` to be wrong."""

    claim: Result
    witness: Result | None  # None for the user's price list
    objective: float


# Pricing policies


@dataclass(frozen=True)
class ProvedPolicy:
    expected_revenue: float


@dataclass(frozen=True)
class BoundedPolicy:
    """A network's policy, whose revenue is known only by simulation."""

    mean_revenue: float
    standard_error: float
    bound: float


@dataclass(frozen=True)
class UnfinishedPolicy:
    """The dynamic programme ran out of time."""


@dataclass(frozen=True)
class NothingChecked:
    """There was no optimal policy to check."""


@dataclass(frozen=True)
class ShareOfBound:
    formulation: str
    share: float


@dataclass(frozen=True)
class SameValue:
    formulation: str


@dataclass(frozen=True)
class PolicyContradiction:
    """A value that cannot be right if the value that `dp` found is."""

    kind: Literal["policy", "bound", "answer", "estimate", "beaten", "mismatch"]
    source: str  # the policy, the formulation, or the way of estimating
    value: float


Contradiction = RefutedClaim | PolicyContradiction | NothingChecked
Finding = (
    ProvedOptimum
    | UnprovedOptimum
    | ProvedInfeasible
    | LocalShortfall
    | GridCost
    | PriceListCheck
    | NoAnswer
    | ProvedPolicy
    | BoundedPolicy
    | UnfinishedPolicy
    | ShareOfBound
    | SameValue
)
