"""Compare the methods' answers with each other's claims."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from rmopt.problems.result import Domain, Result
from rmopt.proofs.budget import relative_gap
from rmopt.tasks.verify.findings import (
    Finding,
    GridCost,
    LocalShortfall,
    NoAnswer,
    PriceListCheck,
    ProvedInfeasible,
    ProvedOptimum,
    RefutedClaim,
    UnprovedOptimum,
)
from rmopt.tasks.verify.verification import (
    NO_TIME,
    Remark,
    Verification,
    methods_table,
    results_among,
)

_TOLERANCE = 1e-6  # solvers differ by less than this share without contradiction


def conclude(runs: Sequence[Result | Remark], price_list: PriceListCheck | None) -> Verification:
    results = results_among(runs)
    evidence = _Evidence(results, price_list)
    best = evidence.best("grid", "continuous")
    grid_cost = evidence.grid_cost()

    findings: list[Finding] = []
    findings += evidence.optimum("continuous")
    findings += evidence.optimum("grid")
    findings += evidence.local_shortfalls()
    if grid_cost is not None:
        findings.append(grid_cost)
    if price_list:
        findings.append(evidence.with_shortfall(price_list))
    is_grid_settled = evidence.best("grid") is not None or evidence.solvers_with(
        "grid", "infeasible"
    )
    lacked_time = any(isinstance(run, Remark) and run.note == NO_TIME for run in runs)
    has_grid = any(result.domain == "grid" for result in results)
    if not evidence.answers:
        findings.append(NoAnswer())
    elif (has_grid or lacked_time) and not is_grid_settled:
        findings.append(NoAnswer(only_on_grid=True))

    refutations = list(evidence.refutations())
    prices_hold = price_list is None or price_list.feasible
    return Verification(
        ok=best is not None and not refutations and prices_hold,
        methods=methods_table(runs),
        results=results,
        grid_proved_by=evidence.solvers_with("grid", "optimal"),
        grid_cost=None if grid_cost is None else grid_cost.share,
        findings=findings,
        refutations=refutations,
    )


@dataclass(frozen=True)
class _Answer:
    result: Result | None  # None for the user's price list
    domain: Domain
    value: float

    def is_covered_by(self, claim: Result) -> bool:
        """A grid point lies in every domain, but a relaxation's point may lie in no other."""
        return self.domain == "grid" or self.domain == claim.domain == "continuous"


class _Evidence:
    """Every answer and claim. A `value` is an objective times `sense`, so that more is better."""

    def __init__(self, results: list[Result], price_list: PriceListCheck | None) -> None:
        self.results = results
        self.sense = -1 if any(result.sense == "minimize" for result in results) else 1
        self.answers = [
            _Answer(result, result.domain, self.sense * result.objective)
            for result in results
            if result.objective is not None
        ]
        if price_list and price_list.objective is not None:
            domain: Domain = "grid" if price_list.on_grid else "continuous"
            self.answers.append(_Answer(None, domain, self.sense * price_list.objective))

    def best(self, *domains: Domain) -> float | None:
        values = [answer.value for answer in self.answers if answer.domain in domains]
        return max(values, default=None)

    def solvers_with(self, domain: Domain, status: str) -> list[str]:
        return [r.solver for r in self.results if r.domain == domain and r.status == status]

    def refutations(self) -> Iterator[RefutedClaim]:
        for answer in self.answers:
            for claim in self.results:
                if answer.is_covered_by(claim) and self._refutes(answer, claim):
                    yield RefutedClaim(claim, answer.result, self.sense * answer.value)

    def optimum(self, domain: Domain) -> list[Finding]:
        """What is known of the best answer in one domain, if anything is."""
        denials = [r for r in self.results if r.domain == domain and r.status == "infeasible"]
        if denials:
            # Solvers that give the same reason have shared one check, which is one proof.
            solvers = {r.stop_reason: r.solver for r in reversed(denials)}
            return [ProvedInfeasible(domain, [*reversed(solvers.values())], denials[0].stop_reason)]
        value = self.best(domain)
        if value is None:
            return []
        if provers := self.solvers_with(domain, "optimal"):
            return [ProvedOptimum(domain, self.sense * value, provers)]
        bound = self.least_bound(domain)
        gap = None if bound is None else relative_gap(value, bound)
        return [UnprovedOptimum(domain, self.sense * value, gap)]

    def least_bound(self, domain: Domain) -> float | None:
        # Every bound holds on the grid, but only a continuous one holds off it.
        return self._least_bound_of([r for r in self.results if domain in ("grid", r.domain)])

    def _least_bound_of(self, results: list[Result]) -> float | None:
        return min((self.sense * r.bound for r in results if r.bound is not None), default=None)

    def local_shortfalls(self) -> Iterator[LocalShortfall]:
        for answer in self.answers:
            best = self.best(answer.domain)
            if answer.result and answer.result.status == "locally_optimal" and best:
                shortfall = _shortfall(answer.value, best)
                if shortfall > _TOLERANCE:
                    yield LocalShortfall(answer.result.solver, shortfall)

    def grid_cost(self) -> GridCost | None:
        # For a model that is on a grid already, IPOPT's relaxation gives the continuous prices.
        off_grid = [r for r in self.results if r.domain == "relaxation" and r.solver == "ipopt"]
        off_grid = off_grid or [r for r in self.results if r.domain == "continuous"]
        values = [self.sense * r.objective for r in off_grid if r.objective is not None]
        on_grid = self.best("grid")
        if on_grid is None or not values:
            return None
        best = max(*values, self.best("continuous") or values[0])
        grid_bound = self.least_bound("grid")
        continuous_bound = self._least_bound_of(off_grid)
        is_solved = any(result.status == "optimal" for result in off_grid)
        return GridCost(
            share=max(0, _shortfall(on_grid, best)),
            least=0 if grid_bound is None else max(0, _shortfall(grid_bound, best)),
            most=None
            if continuous_bound is None
            else max(0, _shortfall(on_grid, continuous_bound)),
            is_proved=is_solved and bool(self.solvers_with("grid", "optimal")),
        )

    def with_shortfall(self, price_list: PriceListCheck) -> PriceListCheck:
        best = self.best("grid", "continuous")
        if price_list.objective is None or best is None:
            return price_list
        return replace(price_list, shortfall=_shortfall(self.sense * price_list.objective, best))

    def _refutes(self, answer: _Answer, claim: Result) -> bool:
        if claim.status == "infeasible":
            return True
        if claim.bound is None:
            return False
        return answer.value > self.sense * claim.bound + _TOLERANCE * max(1, abs(answer.value))


def _shortfall(value: float, best: float) -> float:
    return (best - value) / max(abs(best), 1e-9)
