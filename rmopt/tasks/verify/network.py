"""Check a network's bounds against each other, and against a simulation of its policy."""

import math

from rmopt.errors import UnsupportedError
from rmopt.problems.network.instance import Network
from rmopt.problems.network.result import NetworkFigures
from rmopt.problems.result import Result
from rmopt.tasks.simulation.entry import simulate
from rmopt.tasks.solve.entry import solve
from rmopt.tasks.solve.request import Request
from rmopt.tasks.verify.findings import (
    BoundedPolicy,
    Contradiction,
    Finding,
    NothingChecked,
    PolicyContradiction,
    ProvedPolicy,
    ShareOfBound,
    UnfinishedPolicy,
)
from rmopt.tasks.verify.methods import LEAST_SECONDS
from rmopt.tasks.verify.verification import Remark, Verification, methods_table, results_among

_SHARE_FOR_DP = 0.6  # of the time
_STANDARD_ERRORS = 4.5  # chance alone exceeds this once in 150,000 checks
_UNSEEN_SEASONS = 12  # so few that a sample, and its standard error, may miss them
_TOLERANCE = 1e-5  # relative, between the values of two methods


def verify_network(network: Network, request: Request) -> Verification:
    checks = _Checks(network, request)
    checks.run_all()
    return Verification(
        ok=not checks.refutations,
        methods=methods_table(checks.runs),
        results=results_among(checks.runs),
        grid_proved_by=["dp"] if checks.is_exact else [],
        grid_cost=None,
        findings=checks.findings,
        refutations=checks.refutations,
    )


class _Checks:
    def __init__(self, network: Network, request: Request) -> None:
        self.network = network
        self.request = request
        self.is_exact = False
        self.runs: list[Result | Remark] = []
        self.findings: list[Finding] = []
        self.refutations: list[Contradiction] = []

    def run_all(self) -> None:
        result = self._solve("dp", "dp", _SHARE_FOR_DP)
        figures = NetworkFigures.of(result)
        if figures is None or result.objective is None or result.bound is None:
            self.findings.append(UnfinishedPolicy())
            self.refutations.append(NothingChecked())
            return
        revenue = figures.simulated_revenue
        least_revenue = revenue - self._margin(figures.standard_error, figures.seasons)
        self.is_exact = result.status == "optimal"
        if self.is_exact:
            self.findings.append(ProvedPolicy(result.objective))
            self._check_by_simulation(result.objective, figures.seasons)
            least_revenue = max(least_revenue, result.objective)
        else:
            self.findings.append(BoundedPolicy(revenue, figures.standard_error, result.bound))

        bounds = figures.bounds | self._model_bounds(figures.bounds["lp"])
        for name, bound in bounds.items():
            if least_revenue > bound * (1 + _TOLERANCE):
                self.refutations.append(PolicyContradiction("beaten", name, bound))
            elif bound and name != "exact":
                self.findings.append(ShareOfBound(name, result.objective / bound))

    def _solve(self, solver: str, formulation: str, share: float) -> Result:
        request = self.request
        seconds_left = request.seconds_allowed - request.seconds_spent()
        result = solve(
            self.network,
            solver,
            formulation=formulation,
            time_limit=max(LEAST_SECONDS, share * seconds_left),
            seed=request.seed,
            progress=request.progress,
        )
        self.runs.append(result)
        return result

    def _model_bounds(self, own_lp_bound: float) -> dict[str, float]:
        """The Pyomo models' optima. The LP must match the one that `dp` states for itself."""
        bounds = {}
        for formulation in self.network.formulations:
            try:
                result = self._solve("highs", formulation, share=0.9)
            except UnsupportedError as error:
                self.runs.append(Remark("highs", str(error)))
                continue
            if result.status == "optimal" and result.bound is not None:
                bounds[formulation] = result.bound
        lp_bound = bounds.get("lp", own_lp_bound)
        if not math.isclose(lp_bound, own_lp_bound, rel_tol=_TOLERANCE, abs_tol=1e-9):
            self.refutations.append(PolicyContradiction("mismatch", "lp", lp_bound))
        return bounds

    def _check_by_simulation(self, optimum: float, seasons: int) -> None:
        comparison = simulate(self.network, "optimal", runs=seasons, seed=self.request.seed)
        estimate = comparison.means.iloc[0]
        margin = self._margin(estimate.standard_error, seasons) + _TOLERANCE * optimum
        note = f"of the optimal policy; may differ by {margin:,.6g}"
        self.runs.append(Remark("simulation", note, status="feasible", objective=estimate["mean"]))
        if abs(estimate["mean"] - optimum) > margin:
            self.refutations.append(PolicyContradiction("estimate", "simulation", estimate["mean"]))

    def _margin(self, standard_error: float, seasons: int) -> float:
        """How far chance may take a simulated mean from the expected revenue."""
        unseen = _UNSEEN_SEASONS * self.network.season.sellable_fare.max() / seasons
        return _STANDARD_ERRORS * standard_error + unseen
