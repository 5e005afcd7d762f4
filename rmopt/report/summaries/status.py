"""A result's status in plain words: what is proved, and how the answer was found."""

from decimal import ROUND_UP, Context

from rmopt.problems.result import Result
from rmopt.report.details import CommonDetails, currency_of
from rmopt.report.summaries.rail import is_rounded
from rmopt.report.wording import money, percent

# What a proof compares the answer with, by domain.
_RIVAL_ANSWERS = {
    "continuous": "answer",
    "grid": "answer on the grid of allowed values",
    "relaxation": "answer to the relaxed model",
}


def verdict(result: Result) -> str:
    """The status in a few words, for a title."""
    if result.status == "infeasible":
        return "the limits cannot all be met"
    if result.status == "unbounded":
        return "no finite optimum"
    if not result.usable:
        return "no answer found"
    if result.domain == "relaxation":
        return "a relaxation, not a plan to use"
    if is_rounded(result):
        answer = "a proved optimum" if result.status == "optimal" else "an answer not proved best"
        return f"fares rounded from {answer}"
    if result.status == "optimal":
        return "proved optimal"
    if result.gap is None:
        return "an answer, not proved best"
    if result.kind == "network" and result.bound:  # its objective is an estimate
        shortfall = 1 - (result.objective or 0) / result.bound  # as in its table of policies
        return f"simulated revenue {percent(shortfall)} below a proved bound"
    gap = percent(_rounded_up(result.gap)).removeprefix("under ")  # "within" says that already
    return f"proved within {gap} of the best"


def _rounded_up(gap: float) -> float:
    """The gap to two digits, never less than was proved."""
    return float(Context(prec=2, rounding=ROUND_UP).create_decimal(f"{gap:.12g}"))


def proof_line(result: Result) -> str:
    """One sentence on what the status means."""
    if result.status == "infeasible":
        return f"Infeasible: {result.stop_reason}."
    if result.status == "unbounded":
        return f"Unbounded: {result.stop_reason}."
    if result.kind == "network" and result.formulation == "dp":
        return _network_proof_line(result)
    if not result.usable:
        return f"No solution found: {result.stop_reason}. That does not prove that none exists."
    rival = _RIVAL_ANSWERS[result.domain]
    if result.bound is None:
        return f"It meets the model's limits, but a better {rival} may exist."
    if result.formulation == "dp":
        return "Proved for this model: no other way to post these prices earns more on average."
    if result.objective == result.bound:
        return f"Proved for this model: no {rival} does better."
    beat = "exceed" if result.sense == "maximize" else "go below"
    bound = money(result.bound, currency_of(result))
    return f"Proved for this model: no {rival} can {beat} {bound}."


def _network_proof_line(result: Result) -> str:
    bound = money(result.bound, currency_of(result))
    proof = f"Proved for this model: no booking policy can earn more than {bound} on average."
    return proof if result.usable else f"No policy found: {result.stop_reason}. {proof}"


def method_lines(result: Result) -> list[str]:
    """Sentences on the solver, the source of the proof, the steps and any approximation."""
    details = CommonDetails.of(result)
    lines = [_solver_line(result, details.method)]
    if result.bound_source and result.status == "no_solution":
        lines.append(f"A bound on the objective was proved by {result.bound_source}.")
    elif result.bound_source:
        lines.append(f"The proof is by {result.bound_source}.")
    if len(details.steps) > 1:
        for position, step in enumerate(details.steps, start=1):
            lines.append(f"Step {position}: {step}.")
    if details.approximation_error is not None:
        solver_gap = percent(details.solver_gap) or "unknown"
        verb = "overstates" if details.approximation_error > 0 else "understates"
        lines.append(
            f"The approximation {verb} this answer's objective by "
            f"{percent(abs(details.approximation_error))}; the solver's gap on the "
            f"approximation is {solver_gap}."
        )
    return lines


def versions_line(result: Result) -> str:
    """What it takes to repeat the run."""
    versions = ", ".join(f"{name} {version}" for name, version in result.versions.items())
    return f"Seed {result.seed}; {versions}."


def _solver_line(result: Result, method: str) -> str:
    seconds = result.timings.get("total", 0)
    line = f"Status {result.status} ({result.domain}) in {seconds:.1f} s: solver {method}"
    if result.formulation:
        line += f", formulation {result.formulation}"
    if result.usable:  # otherwise the proof line gives the reason
        line += f"; {result.stop_reason}"
    return line + "."
