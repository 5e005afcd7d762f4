"""Numbers and statuses in plain words, the same in every kind of output."""

import math
from typing import Any

from rmopt.backends.result import Result

_DOMAINS = {
    "continuous": "over continuous values",
    "grid": "on the grid",
    "relaxation": "for the relaxation",
}


def number(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if isinstance(value, int) or abs(value) >= 1e4:
        return f"{value:,.0f}"
    return f"{value:,.2f}" if abs(value) >= 0.1 or value == 0 else f"{value:.3g}"


def money(value: float | None, result: Result) -> str:
    return f"{number(value)} {result.details.get('currency', '')}".strip()


def percent(share: float | None, signed: bool = False) -> str:
    if share is None or math.isnan(share):
        return ""
    if signed:
        return f"{share:+.1%}"
    return "under 0.0001%" if 0 < share < 1e-6 else f"{100 * share:.3g}%"


def proof(result: Result) -> str:
    """One sentence on what the status means."""
    domain = _DOMAINS[result.domain]
    if result.status == "optimal":
        return f"Proved optimal {domain}, by {result.bound_source}."
    if not result.usable:
        lead = {"infeasible": "Infeasible", "unbounded": "Unbounded"}
        return f"{lead.get(result.status, 'No solution found')}: {result.stop_reason}."
    kind = "A local optimum" if result.status == "locally_optimal" else "A feasible answer"
    if result.gap is None:
        return f"{kind} {domain} ({result.stop_reason}); a better one may exist."
    return (
        f"{kind} {domain} ({result.stop_reason}), proved within {percent(result.gap)} of the "
        f"best possible by {result.bound_source}."
    )
