"""Check a dynamic programme against other policies, Pyomo formulations and simulation."""

from rmopt.backends.run import Run
from rmopt.errors import UnsupportedError
from rmopt.problems.dynamic import Dynamic, OptimalPolicy
from rmopt.problems.result import Result
from rmopt.tasks.simulation.entry import simulate
from rmopt.tasks.solve.entry import solve
from rmopt.tasks.solve.request import Request
from rmopt.tasks.verify.findings import (
    Contradiction,
    Finding,
    NothingChecked,
    PolicyContradiction,
    ProvedPolicy,
    SameValue,
    ShareOfBound,
    UnfinishedPolicy,
)
from rmopt.tasks.verify.methods import LEAST_SECONDS
from rmopt.tasks.verify.verification import Remark, Verification, methods_table, results_among

_SEASONS = 20_000
_STANDARD_ERRORS = 4.5  # chance alone exceeds this once in 150,000 checks
_UNSEEN_SEASONS = 12  # so few that a sample, and its standard error, may miss them


def verify_policy(instance: Dynamic, request: Request) -> Verification:
    result = solve(instance, "dp", time_limit=request.seconds_allowed, progress=request.progress)
    checks = _Checks(instance, request, result)
    # A Result holds its policy as a table, which cannot be simulated.
    deadline = request.started + request.seconds_allowed
    optimum = instance.optimise(Run(deadline=deadline)) if result.usable else None
    if optimum is None:
        checks.findings.append(UnfinishedPolicy())
        checks.refutations.append(NothingChecked())
    else:
        checks.run_all(optimum)
    return Verification(
        ok=not checks.refutations,
        methods=methods_table(checks.runs),
        results=results_among(checks.runs),
        grid_proved_by=[result.solver] if result.status == "optimal" else [],
        grid_cost=None,
        findings=checks.findings,
        refutations=checks.refutations,
    )


class _Checks:
    def __init__(self, instance: Dynamic, request: Request, result: Result) -> None:
        self.instance = instance
        self.request = request
        self.result = result
        self.value = result.objective or 0.0
        self.slack = 1e-7 * max(1, abs(self.value))
        self.runs: list[Result | Remark] = [result]
        self.findings: list[Finding] = []
        self.refutations: list[Contradiction] = []

    def run_all(self, optimum: OptimalPolicy) -> None:
        self.findings.append(ProvedPolicy(self.value))
        self._check_named_policies()
        for formulation in self.instance.relations:
            self._check_formulation(formulation)
        self._check_by_simulation(optimum)

    def _check_named_policies(self) -> None:
        not_covered = self.result.details.get("outside_optimum", ())
        table = self.result.tables["policies"]
        for policy, revenue in zip(table.policy, table.expected_revenue, strict=True):
            if revenue > self.value + self.slack and policy not in not_covered:
                self.refutations.append(PolicyContradiction("policy", policy, revenue))

    def _check_formulation(self, formulation: str) -> None:
        seconds_left = self.request.seconds_allowed - self.request.seconds_spent()
        seconds = max(LEAST_SECONDS, seconds_left / 2)
        try:
            other = solve(self.instance, "highs", formulation=formulation, time_limit=seconds)
        except UnsupportedError as error:
            self.runs.append(Remark("highs", str(error)))
            return
        self.runs.append(other)
        if other.bound is not None:
            self._check_bound(formulation, other.bound)
        if other.objective is not None:
            self._check_answer(formulation, other.objective)

    def _check_bound(self, formulation: str, bound: float) -> None:
        relation = self.instance.relations[formulation]
        if relation in ("above", "equal") and bound < self.value - self.slack:
            self.refutations.append(PolicyContradiction("bound", formulation, bound))
        elif relation == "above" and bound:
            self.findings.append(ShareOfBound(formulation, self.value / bound))

    def _check_answer(self, formulation: str, objective: float) -> None:
        relation = self.instance.relations[formulation]
        if relation in ("below", "equal") and objective > self.value + self.slack:
            self.refutations.append(PolicyContradiction("answer", formulation, objective))
        elif relation == "equal" and objective >= self.value - self.slack:
            self.findings.append(SameValue(formulation))

    def _check_by_simulation(self, optimum: OptimalPolicy) -> None:
        policies = {"optimal": optimum.policy}
        comparison = simulate(self.instance, policies, runs=_SEASONS, seed=self.request.seed)
        estimate = comparison.means.iloc[0]
        unseen = _UNSEEN_SEASONS * abs(self.value) / _SEASONS
        sampling_error = _STANDARD_ERRORS * estimate.standard_error + unseen
        self._check_estimate("evaluation", estimate.exact, self.slack)
        self._check_estimate("simulation", estimate["mean"], self.slack + sampling_error)

    def _check_estimate(self, method: str, estimate: float, margin: float) -> None:
        note = f"of the optimal policy; may differ by {margin:,.6g}"
        self.runs.append(Remark(method, note, status="feasible", objective=estimate))
        if abs(estimate - self.value) > margin:
            self.refutations.append(PolicyContradiction("estimate", method, estimate))
